"""A `Value` is an output socket that takes part in arithmetic. Each operation adds a node to the socket's tree."""

from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

import bpy
from bpy.types import NodeSocket, NodeTree

from ..scene import compat
from ..scene.typed import as_type, not_none

# What may feed an input: another node's output, or a constant. None leaves the input as it is.
Operand: TypeAlias = "Value | float | str | tuple[float, ...] | None"

# The names that nodes have for each kind of socket, where they differ from the socket's own.
DATA_TYPES = {"VALUE": "FLOAT", "VECTOR": "FLOAT_VECTOR", "MATRIX": "FLOAT4X4"}


class Node:
    """This wraps a new node. Its outputs are found by name or position, and `.out` is the first."""

    def __init__(self, tree: NodeTree, kind: str, *ordered: Operand, **named: "Operand | bpy.types.ID") -> None:
        """Add the node. Capitalized keywords are inputs, with underscores for spaces; the others are its properties."""
        self.node = not_none(tree.nodes.new(kind))
        for name, setting in named.items():
            if name[0].islower() and getattr(self.node, name) != setting:  # Each change has Blender go over the tree.
                setattr(self.node, name, setting)
        inputs = [socket for socket in self.node.inputs if socket.enabled]
        for socket, value in zip(inputs, ordered, strict=False):
            connect(value, socket)
        for name, setting in named.items():
            if name[0].isupper():
                connect(setting, _named(inputs, name.replace("_", " ")))

    def __getitem__(self, key: int | str) -> "Value":
        outputs = [socket for socket in self.node.outputs if socket.enabled]
        if isinstance(key, int):
            return Value(outputs[key])
        return Value(_named(outputs, key))

    @property
    def out(self) -> "Value":
        return self[0]


def _named(sockets: list[NodeSocket], name: str) -> NodeSocket:
    """Return the socket of this name. Blender translates a socket's name only as it draws it."""
    return next(socket for socket in sockets if socket.name == name)


def connect(value: "Operand | bpy.types.ID", socket: NodeSocket) -> None:
    if isinstance(value, Value):
        value.tree.links.new(value.socket, socket)
    elif isinstance(value, int | float) and socket.type == "VECTOR":
        compat.set_default(socket, (value, value, value))
    elif value is not None:
        compat.set_default(socket, value)


def tree_among(*operands: object) -> NodeTree:
    return next(value for value in operands if isinstance(value, Value)).tree


def node(kind: str, *ordered: Operand, **named: Operand) -> Node:
    """Add a node to the tree that its inputs come from."""
    return Node(tree_among(*ordered, *named.values()), kind, *ordered, **named)


def math(operation: str, *operands: Operand) -> "Value":
    vectors = [value for value in operands if _is_vector(value)]
    numbers = [value for value in operands if not _is_vector(value)]
    if not vectors:
        return node("ShaderNodeMath", *operands, operation=operation).out
    if operation == "MULTIPLY" and numbers:
        return node("ShaderNodeVectorMath", *vectors, *numbers, operation="SCALE").out
    return node("ShaderNodeVectorMath", *operands, operation=operation).out


def _is_vector(value: Operand) -> bool:
    return isinstance(value, tuple) or (isinstance(value, Value) and value.socket.type == "VECTOR")


def _logic(operation: str, *operands: Operand) -> "Value":
    return node("FunctionNodeBooleanMath", *operands, operation=operation).out


class Value:
    def __init__(self, socket: NodeSocket) -> None:
        self.socket = socket
        self.tree = as_type(socket.id_data, NodeTree)

    def __add__(self, other: Operand) -> "Value":
        return math("ADD", self, other)

    def __mul__(self, other: Operand) -> "Value":
        return math("MULTIPLY", self, other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Operand) -> "Value":
        return math("SUBTRACT", self, other)

    def __rsub__(self, other: Operand) -> "Value":
        return math("SUBTRACT", other, self)

    def __truediv__(self, other: Operand) -> "Value":
        return math("DIVIDE", self, other)

    def __rtruediv__(self, other: Operand) -> "Value":
        return math("DIVIDE", other, self)

    def __mod__(self, other: Operand) -> "Value":
        return math("MODULO", self, other)

    def __neg__(self) -> "Value":
        return self * -1

    def __abs__(self) -> "Value":
        return math("ABSOLUTE", self)

    def __matmul__(self, other: "Value") -> "Value":
        return node("FunctionNodeMatrixMultiply", self, other).out

    def __and__(self, other: Operand) -> "Value":
        return _logic("AND", self, other)

    def __or__(self, other: Operand) -> "Value":
        return _logic("OR", self, other)

    def __invert__(self) -> "Value":
        return _logic("NOT", self)

    def __gt__(self, other: Operand) -> "Value":
        return self._compared("GREATER_THAN", other)

    def __lt__(self, other: Operand) -> "Value":
        return self._compared("LESS_THAN", other)

    def _compared(self, operation: str, other: Operand) -> "Value":
        if isinstance(self.tree, bpy.types.ShaderNodeTree):  # Shaders have no booleans: 0 and 1 serve.
            return math(operation, self, other)
        return node("FunctionNodeCompare", self, other, data_type="FLOAT", operation=operation).out

    def dot(self, other: Operand) -> "Value":
        return math("DOT_PRODUCT", self, other)

    def cross(self, other: Operand) -> "Value":
        return math("CROSS_PRODUCT", self, other)

    def __iter__(self) -> Iterator["Value"]:
        """Yield a vector's x, y and z."""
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
        not_none(self.socket.node).label = label
        return self


def vector(x: Operand, y: Operand, z: Operand) -> Value:
    return node("ShaderNodeCombineXYZ", x, y, z).out


def mix(share: Operand, start: Operand, end: Operand) -> Value:
    """Return a mix of two values, which is not clamped."""
    kind = "VECTOR" if _is_vector(start) or _is_vector(end) else "FLOAT"
    return node("ShaderNodeMix", share, start, end, data_type=kind, clamp_factor=False).out
