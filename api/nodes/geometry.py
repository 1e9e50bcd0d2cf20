"""This module offers Geometry Nodes as functions on `Value`s."""

from bpy.types import GeometryNodeMenuSwitch, NodeTree

from ..scene.typed import as_type
from .arrange import step
from .groups import group
from .values import Node, Operand, Value, connect, node, vector


def input_field(tree: NodeTree, name: str) -> Value:
    """Return an input field, such as "Position" or "Index"."""
    return Node(tree, f"GeometryNodeInput{name}").out


def named_attribute(tree: NodeTree, name: Operand, data_type: str = "FLOAT") -> Node:
    return Node(tree, "GeometryNodeInputNamedAttribute", Name=name, data_type=data_type)


def choose(condition: Value | bool, if_true: Operand, if_false: Operand) -> Value:
    """Return one of two values by a condition. Unless that is a field, the other branch is not evaluated at all."""
    kinds = {value.socket.type for value in (if_true, if_false) if isinstance(value, Value)}
    input_type = "FLOAT"
    if len(kinds) == 1 and kinds != {"VALUE"}:
        (input_type,) = kinds
    return node("GeometryNodeSwitch", condition, if_false, if_true, input_type=input_type).out


def menu_index(choice: Value, names: tuple[str, ...]) -> Value:
    """Return the index of a menu's chosen item, and give the menu these items."""
    switch = Node(choice.tree, "GeometryNodeMenuSwitch", data_type="INT").node
    items = as_type(switch, GeometryNodeMenuSwitch).enum_items
    items.clear()
    for index, name in enumerate(names):
        items.new(name)
        connect(index, switch.inputs[name])
    connect(choice, switch.inputs[0])
    return Value(switch.outputs[0])


def object_info(obj: Value) -> Node:
    """Return a node with an object's "Geometry" in its own space, and its "Transform" and "Location" in the world."""
    return node("GeometryNodeObjectInfo", obj, transform_space="ORIGINAL")


def own_object(tree: NodeTree) -> Node:
    return object_info(Node(tree, "GeometryNodeSelfObject").out)


def translation(offset: Value) -> Value:
    return node("FunctionNodeCombineTransform", offset).out


def statistic(geometry: Value, field: Value, domain: str = "POINT") -> Node:
    """Return a node with a field's "Mean", "Min", "Max" and "Range"."""
    kind = "FLOAT_VECTOR" if field.socket.type == "VECTOR" else "FLOAT"
    return node("GeometryNodeAttributeStatistic", Geometry=geometry, Attribute=field, data_type=kind, domain=domain)


def sample(geometry: Value, field: Value, index: Operand, domain: str = "POINT") -> Value:
    kind = field.data_type
    return node(
        "GeometryNodeSampleIndex", Geometry=geometry, Value=field, Index=index, data_type=kind, domain=domain
    ).out


def at_index(field: Value, index: Value, domain: str = "POINT") -> Value:
    return node("GeometryNodeFieldAtIndex", Value=field, Index=index, data_type=field.data_type, domain=domain).out


def on_domain(field: Value, domain: str) -> Value:
    """Evaluate a field on a domain. On a face, numbers are averaged, and a condition must hold at every corner."""
    return node("GeometryNodeFieldOnDomain", field, domain=domain, data_type=field.data_type).out


def has_attribute(geometry: Value, name: str) -> Value:
    """Return whether the geometry has an attribute, as a single value that can switch between geometries."""
    return sample(geometry, named_attribute(geometry.tree, name)["Exists"], 0)


def stored(geometry: Value, name: str, field: Value, domain: str = "POINT", where: Value | None = None) -> Value:
    kind = field.data_type
    return node("GeometryNodeStoreNamedAttribute", geometry, where, name, field, data_type=kind, domain=domain).out


def without(geometry: Value, name: str) -> Value:
    return node("GeometryNodeRemoveAttribute", geometry, Name=name).out


def apart(geometry: Value) -> tuple[Value, Value]:
    """Return the object's own geometry, and its instances.

    Most nodes reach into instances, and turn instanced objects into bare geometry, without their lights or materials.
    """
    own = node("GeometryNodeDeleteGeometry", geometry, domain="INSTANCE").out
    return own, node("GeometryNodeSeparateComponents", geometry)["Instances"]


def joined(first: Value, second: Value) -> Value:
    result = node("GeometryNodeJoinGeometry", first)
    connect(second, result.node.inputs[0])
    return result.out


def moved(geometry: Value, position: Value) -> Value:
    return node("GeometryNodeSetPosition", Geometry=geometry, Position=position).out


_COLUMNS = ("X", "Y", "Z", "Offset")


# These two are groups because Blender goes over a whole tree for each node and link that is added to it.
@group(".Perspective From Columns", **dict.fromkeys((*_COLUMNS, "Tilt"), "Vector"), Constant="Float")
def from_columns(x: Value, y: Value, z: Value, offset: Value, tilt: Value, constant: Value) -> dict[str, Value]:
    """Make a matrix from its four columns and its last row."""
    step(x.tree, "Column by column")
    pairs = zip((x, y, z, offset), (*tilt, constant), strict=True)
    entries = [entry for column, last in pairs for entry in (*column, last)]
    return {"Matrix": node("FunctionNodeCombineMatrix", *entries).out}


@group(".Perspective To Columns", Matrix="Matrix")
def to_columns(m: Value) -> dict[str, Value]:
    """Split a matrix into its four columns and its last row."""
    step(m.tree, "Column by column")
    entries = node("FunctionNodeSeparateMatrix", m)
    vectors = {name: vector(*(entries[4 * column + row] for row in range(3))) for column, name in enumerate(_COLUMNS)}
    return vectors | {"Tilt": vector(entries[3], entries[7], entries[11]), "Constant": entries[15]}


def matrix(columns: list[Value], tilt: Value | None = None, constant: Operand = 1) -> Value:
    """Return a matrix from three or four column vectors, and its last row."""
    x, y, z, offset, *_ = *columns, None
    return from_columns(x, y, z, offset, tilt, constant).out


def columns(m: Value) -> tuple[list[Value], Value, Value]:
    """Return a matrix's four column vectors, and its last row as a vector and a number."""
    parts = to_columns(m)
    return [parts[name] for name in _COLUMNS], parts["Tilt"], parts["Constant"]


def inverse(m: Value) -> Value:
    return node("FunctionNodeInvertMatrix", m).out


def project(m: Value, point: Operand) -> Value:
    return node("FunctionNodeProjectPoint", point, m).out


def transform(m: Value, point: Operand) -> Value:
    """Return a point under a matrix, without the perspective division."""
    return node("FunctionNodeTransformPoint", point, m).out


def direction(m: Value, step: Operand) -> Value:
    return node("FunctionNodeTransformDirection", step, m).out


def triple(a: Value, b: Value, c: Value) -> Value:
    return a.cross(b).dot(c)
