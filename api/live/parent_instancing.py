"""This module shows an object's instanced children by a node modifier instead, which a map can reach."""

import numpy as np
from bpy.types import NodesModifier, Object

from ...core.numerics.arrays import Floats
from ..nodes.arrange import step
from ..nodes.geometry import at_index, choose, columns, input_field, joined, matrix, sample
from ..nodes.groups import HIDDEN_INPUT, Input, add_modifier, group, make_modifier, settings_of
from ..nodes.values import Operand, Value, math, node
from ..scene import buffers
from ..scene.instances import instances_of
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import not_none


def _aimed(rotation: Value | None, towards: Operand, axis: str, pivot: str = "AUTO") -> Value:
    return node("FunctionNodeAlignRotationToVector", Rotation=rotation, Vector=towards, axis=axis, pivot_axis=pivot).out


def _on_vertex(mesh: Value, track: str, up: str) -> Value | None:
    """Return the rotation on a vertex: the child's tracking axis along the normal, and then its up axis upward."""
    if not track:
        return None
    normal = input_field(mesh.tree, "Normal") * (-1 if track.startswith("NEG") else 1)
    rotation = _aimed(None, normal, track[-1])
    if up == track[-1]:
        return rotation
    return _aimed(rotation, (0, 0, 1), up, pivot=track[-1])


def _on_face(mesh: Value) -> Value:
    """Return the rotation on a face: Z along the normal, and X along the first edge."""
    tree = mesh.tree

    def corner(number: int) -> Value:
        index = node("GeometryNodeCornersOfFace", input_field(tree, "Index"), Sort_Index=number).out
        return at_index(input_field(tree, "Position"), index, "CORNER")

    return _aimed(_aimed(None, input_field(tree, "Normal"), "Z"), corner(1) - corner(0), "X", pivot="Z")


@group(
    "Perspective Instances",
    Geometry="Geometry",
    Child=Input("Object", "The object to show on each vertex or face"),
    Face_Scale=Input("Float", "The size on a face of area 1; zero leaves the size as it is", HIDDEN_INPUT),
    X=Input("Vector", "An axis that Blender gives instances on faces", HIDDEN_INPUT),
    Y=Input("Vector", "An axis that Blender gives instances on faces", HIDDEN_INPUT),
    Z=Input("Vector", "An axis that Blender gives instances on faces", HIDDEN_INPUT),
    Show_Instancer=Input("Bool", "Also show the mesh itself", {"force_non_field": True}),
)
def child_instances(
    kind: str, track: str, up: str, geometry: Value, child: Value, face_scale: Value, *rest: Value
) -> dict[str, Value]:
    """Show an object on every vertex or face, as its parent's Instancing did."""
    *axes, shows_instancer = rest
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "A place and a turn for each")
    parts = node("GeometryNodeSeparateComponents", geometry)
    mesh = parts["Mesh"]
    on_faces = kind == "FACES"
    rotation = _on_face(mesh) if on_faces else _on_vertex(mesh, track, up)
    size = choose(face_scale > 0, math("SQRT", input_field(tree, "MeshFaceArea")) * face_scale, 1)
    own = node("FunctionNodeCombineTransform", input_field(tree, "Position"), rotation, size if on_faces else None).out
    (*turned, place), _, _ = columns(sample(mesh, own, input_field(tree, "Index"), "FACE" if on_faces else "POINT"))

    step(tree, "The child there")
    info = node("GeometryNodeObjectInfo", child, As_Instance=True, transform_space="ORIGINAL")
    (*child_axes, offset), _, _ = columns(
        node("GeometryNodeObjectInfo", child, transform_space="RELATIVE")["Transform"]
    )
    placed = matrix([*child_axes, place + offset]) @ matrix(axes) @ matrix(turned)
    points = node("GeometryNodeMeshToPoints", mesh, mode="FACES" if on_faces else "VERTICES").out
    instances = node("GeometryNodeInstanceOnPoints", points, Instance=info["Geometry"]).out
    instances = node("GeometryNodeSetInstanceTransform", instances, Transform=placed).out
    return {"Geometry": joined(choose(shows_instancer, geometry, parts["Instances"]), instances)}


def _matrices(obj: Object) -> Floats:
    """Return the matrices of the object's instances, sorted, since their order need not stay."""
    found = [
        buffers.to_array(instance.matrix_world).ravel() for _, instance in instances_of({obj}, evaluated_depsgraph())
    ]
    return np.sort(np.reshape(found, (-1, 16)), axis=0)


def show_by_modifier(obj: Object) -> None:
    """Replace the object's Instancing by modifiers, unless those would put any instance elsewhere than Blender does."""
    if obj.type != "MESH" or obj.instance_type not in ("VERTS", "FACES"):
        return
    children = [child for child in obj.children if not child.hide_render]
    if not children or not all(child.is_editable and child.instance_type == "NONE" for child in children):
        return
    before = _matrices(obj)
    for child in children:
        modifier = _add(obj, child)
        child_instances.set_input(modifier, "Show Instancer", obj.show_instancer_for_render or child != children[-1])
        child.hide_render = True
    obj.instance_type = "NONE"
    after = _matrices(obj)
    if before.shape != after.shape or not np.allclose(before, after, rtol=1e-3, atol=1e-3):
        show_by_parenting(obj)


def _add(obj: Object, child: Object) -> NodesModifier:
    on_faces = obj.instance_type == "FACES"
    track = child.track_axis if obj.use_instance_vertices_rotation and not on_faces else ""
    modifier = add_modifier(obj, child.name, child_instances.variant(obj.instance_type, track, child.up_axis).tree())
    child_instances.set_input(modifier, "Child", child)
    child_instances.set_input(modifier, "Face Scale", obj.instance_faces_scale if obj.use_instance_faces_scale else 0.0)
    axes = buffers.to_array(child.matrix_parent_inverse)[:3, :3] if on_faces else np.eye(3)
    for name, axis in zip("XYZ", axes.T, strict=True):
        child_instances.set_input(modifier, name, axis.tolist())
    return modifier


def show_by_parenting(obj: Object) -> None:
    """Undo `show_by_modifier`."""
    for modifier in child_instances.modifiers_of(obj):
        child = child_instances.get_input(modifier, "Child")
        if isinstance(child, Object) and child.parent == obj:
            obj.instance_type = settings_of(not_none(modifier.node_group))[0]
            child.hide_render = False
            obj.modifiers.remove(modifier)
