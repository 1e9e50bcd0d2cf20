"""`Value`: an output socket that takes part in arithmetic. Each operation adds a node to the socket's tree."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

# The names that nodes have for each kind of socket, where they differ from the socket's own.
DATA_TYPES = {"VALUE": "FLOAT", "VECTOR": "FLOAT_VECTOR", "MATRIX": "FLOAT4X4"}


class Node:
    """Outputs by name or position, and `.out` for the first."""

    def __init__(self, tree: Any, kind: str, *ordered: Any, **named: Any) -> None:
        """Capitalised keywords are inputs, with underscores for spaces; the others are the node's properties."""
        self.node = node = tree.nodes.new(kind)
        for name, value in named.items():
            if name[0].islower():
                setattr(node, name, value)
        inputs = [socket for socket in node.inputs if socket.enabled]
        for socket, value in zip(inputs, ordered, strict=False):
            connect(value, socket)
        for name, value in named.items():
            if name[0].isupper():
                connect(value, next(socket for socket in inputs if socket.name == name.replace("_", " ")))

    def __getitem__(self, key: int | str) -> "Value":
        outputs = [socket for socket in self.node.outputs if socket.enabled]
        return Value(outputs[key] if isinstance(key, int) else next(out for out in outputs if out.name == key))

    @property
    def out(self) -> "Value":
        return self[0]


def connect(value: Any, socket: Any) -> None:
    if isinstance(value, Value):
        socket.id_data.links.new(value.socket, socket)
    elif value is not None:
        socket.default_value = (value,) * 3 if socket.type == "VECTOR" and not isinstance(value, tuple) else value


def node(kind: str, *ordered: Any, **named: Any) -> Node:
    """A node in the tree that its inputs come from."""
    tree = next(value for value in (*ordered, *named.values()) if isinstance(value, Value)).tree
    return Node(tree, kind, *ordered, **named)


def math(operation: str, *operands: Any) -> "Value":
    if not any(map(_is_vector, operands)):
        return node("ShaderNodeMath", *operands, operation=operation).out
    if operation == "MULTIPLY" and not all(map(_is_vector, operands)):
        return node("ShaderNodeVectorMath", *sorted(operands, key=_is_vector, reverse=True), operation="SCALE").out
    return node("ShaderNodeVectorMath", *operands, operation=operation).out


def _is_vector(value: Any) -> bool:
    return isinstance(value, tuple) or (isinstance(value, Value) and value.socket.type == "VECTOR")


def _operator(operation: str, *, reflected: bool = False) -> Any:
    return lambda a, b: math(operation, b, a) if reflected else math(operation, a, b)


def _logic(operation: str) -> Any:
    return lambda *operands: node("FunctionNodeBooleanMath", *operands, operation=operation).out


def _comparison(operation: str) -> Any:
    return lambda a, b: node("FunctionNodeCompare", a, b, data_type="FLOAT", operation=operation).out


class Value:
    def __init__(self, socket: Any) -> None:
        self.socket, self.tree = socket, socket.id_data

    __add__ = __radd__ = _operator("ADD")
    __mul__ = __rmul__ = _operator("MULTIPLY")
    __sub__, __rsub__ = _operator("SUBTRACT"), _operator("SUBTRACT", reflected=True)
    __truediv__, __rtruediv__ = _operator("DIVIDE"), _operator("DIVIDE", reflected=True)
    __mod__ = _operator("MODULO")
    __and__, __or__, __invert__ = _logic("AND"), _logic("OR"), _logic("NOT")
    __gt__, __lt__ = _comparison("GREATER_THAN"), _comparison("LESS_THAN")
    dot, cross = _operator("DOT_PRODUCT"), _operator("CROSS_PRODUCT")

    def __neg__(self) -> "Value":
        return self * -1

    def __abs__(self) -> "Value":
        return math("ABSOLUTE", self)

    def __matmul__(self, other: "Value") -> "Value":
        return node("FunctionNodeMatrixMultiply", self, other).out

    def __iter__(self) -> Iterator["Value"]:
        """A vector's x, y and z."""
        return iter(self._components)

    @cached_property
    def _components(self) -> list["Value"]:
        separated = node("ShaderNodeSeparateXYZ", self)
        return [separated[axis] for axis in range(3)]

    @property
    def length(self) -> "Value":
        return math("LENGTH", self)

    @property
    def normalized(self) -> "Value":
        return math("NORMALIZE", self)

    @property
    def data_type(self) -> str:
        return DATA_TYPES.get(self.socket.type, self.socket.type)

    def named(self, label: str) -> "Value":
        """Label the node, for whoever opens the tree."""
        self.socket.node.label = label
        return self


def vector(x: Any, y: Any, z: Any) -> Value:
    return node("ShaderNodeCombineXYZ", x, y, z).out


def mix(share: Any, start: Any, end: Any) -> Value:
    """Not clamped."""
    kind = "VECTOR" if _is_vector(start) or _is_vector(end) else "FLOAT"
    return node("ShaderNodeMix", share, start, end, data_type=kind, clamp_factor=False).out
