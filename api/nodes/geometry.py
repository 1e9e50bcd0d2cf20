"""Geometry Nodes as functions on `Value`s."""

from bpy.types import GeometryNodeMenuSwitch, NodeTree

from ..scene.typed import narrowed
from .values import Node, Operand, Value, connect, node, vector


def source(tree: NodeTree, name: str) -> Value:
    """An input field, such as "Position" or "Index"."""
    return Node(tree, f"GeometryNodeInput{name}").out


def named_attribute(tree: NodeTree, name: Operand, data_type: str = "FLOAT") -> Node:
    return Node(tree, "GeometryNodeInputNamedAttribute", Name=name, data_type=data_type)


def choose(condition: Value, if_true: Operand, if_false: Operand) -> Value:
    """On a single condition, the other branch is not evaluated at all."""
    kinds = {value.socket.type for value in (if_true, if_false) if isinstance(value, Value)}
    input_type = "FLOAT"
    if len(kinds) == 1 and kinds != {"VALUE"}:
        (input_type,) = kinds
    return node("GeometryNodeSwitch", condition, if_false, if_true, input_type=input_type).out


def menu_index(choice: Value, names: tuple[str, ...]) -> Value:
    """Also gives the menu its items."""
    switch = Node(choice.tree, "GeometryNodeMenuSwitch", data_type="INT").node
    items = narrowed(switch, GeometryNodeMenuSwitch).enum_items
    items.clear()
    for index, name in enumerate(names):
        items.new(name)
        connect(index, switch.inputs[name])
    connect(choice, switch.inputs[0])
    return Value(switch.outputs[0])


def object_info(obj: Value) -> Node:
    """Its "Geometry" in its own space, and its "Transform" and "Location" in the world."""
    return node("GeometryNodeObjectInfo", obj, transform_space="ORIGINAL")


def own_object(tree: NodeTree) -> Node:
    return object_info(Node(tree, "GeometryNodeSelfObject").out)


def translation(offset: Value) -> Value:
    return node("FunctionNodeCombineTransform", offset).out


def statistic(geometry: Value, field: Value, domain: str = "POINT") -> Node:
    """Has the outputs "Mean", "Min", "Max" and "Range"."""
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
    """From corners to faces, numbers are averaged, and a condition holds where it does at every corner."""
    return node("GeometryNodeFieldOnDomain", field, domain=domain, data_type=field.data_type).out


def has_attribute(geometry: Value, name: str) -> Value:
    """As a single value, which can switch between geometries."""
    return sample(geometry, named_attribute(geometry.tree, name)["Exists"], 0)


def stored(geometry: Value, name: str, field: Value, domain: str = "POINT", where: Value | None = None) -> Value:
    kind = field.data_type
    return node("GeometryNodeStoreNamedAttribute", geometry, where, name, field, data_type=kind, domain=domain).out


def without(geometry: Value, name: str) -> Value:
    return node("GeometryNodeRemoveAttribute", geometry, Name=name).out


def apart(geometry: Value) -> tuple[Value, Value]:
    """The object's own geometry, and its instances.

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


def matrix(columns: list[Value], last_row: tuple[Operand, ...] = (0, 0, 0, 1)) -> Value:
    """From three or four column vectors."""
    entries = [entry for column, last in zip(columns, last_row, strict=False) for entry in (*column, last)]
    return node("FunctionNodeCombineMatrix", *entries).out


def columns(m: Value) -> tuple[list[Value], Value, Value]:
    """The four column vectors, and the last row as a vector and a number."""
    entries = node("FunctionNodeSeparateMatrix", m)
    vectors = [vector(*(entries[4 * column + row] for row in range(3))) for column in range(4)]
    return vectors, vector(entries[3], entries[7], entries[11]), entries[15]


def inverse(m: Value) -> Value:
    return node("FunctionNodeInvertMatrix", m).out


def project(m: Value, point: Operand) -> Value:
    return node("FunctionNodeProjectPoint", point, m).out


def transform(m: Value, point: Operand) -> Value:
    """Without the division."""
    return node("FunctionNodeTransformPoint", point, m).out


def direction(m: Value, step: Operand) -> Value:
    return node("FunctionNodeTransformDirection", step, m).out


def triple(a: Value, b: Value, c: Value) -> Value:
    return a.cross(b).dot(c)
