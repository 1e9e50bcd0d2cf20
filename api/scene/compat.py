"""This module hides where Blender 4.2 and its successors differ. The stubs describe one version, so it needs `Any`."""

import sys
from typing import Any, Literal

import bpy
import bmesh
from bpy.types import (
    ID,
    Action,
    AnimData,
    Driver,
    FCurve,
    ImageFormatSettings,
    Material,
    Mesh,
    Node,
    NodesModifier,
    NodeSocket,
    NodeTree,
    Object,
    Scene,
    World,
    bpy_struct,
)

from ...core.numerics.arrays import Mask
from . import buffers
from .objects import animation_of, is_shared
from .typed import not_none

Engine = Literal["cycles", "eevee", "workbench"]


def since(major: int, minor: int) -> bool:
    return tuple(bpy.app.version) >= (major, minor, 0)


def _in_any_version(value: bpy_struct | bmesh.types.BMesh) -> Any:
    """Return the value without its type, for members that the stubs' version of Blender lacks."""
    return value


def node_tree(owner: Material | World) -> NodeTree:
    """Return a material's or world's nodes, and switch them on. From 5.0 they always are on."""
    if not since(5, 0):
        _in_any_version(owner).use_nodes = True
    return not_none(owner.node_tree)


def uses_nodes(material: Material) -> bool:
    return since(5, 0) or bool(_in_any_version(material).use_nodes)


def new_material(name: str) -> Material:
    material = bpy.data.materials.new(name)
    node_tree(material)
    return material


def principled(material: Material) -> Node:
    """Return the Principled BSDF of a material from `new_material`."""
    return next(node for node in node_tree(material).nodes if node.type == "BSDF_PRINCIPLED")


def set_default(socket: NodeSocket, value: object) -> None:
    """Set a socket's value. Sockets change their class from version to version, and only subclasses have a value."""
    _in_any_version(socket).default_value = value


def get_default(socket: NodeSocket) -> Any:
    return _in_any_version(socket).default_value


def new_world(name: str, color: tuple[float, float, float]) -> World:
    world = bpy.data.worlds.new(name)
    background = next(node for node in node_tree(world).nodes if node.type == "BACKGROUND")
    set_default(background.inputs["Color"], (*color, 1))
    return world


def resample_evaluated(node: Node) -> None:
    """Set a Resample Curve node to Evaluated. Its mode became an input in 5.0."""
    if "Mode" in node.inputs:
        set_default(node.inputs["Mode"], "Evaluated")
    else:
        _in_any_version(node).mode = "EVALUATED"


def triangulate_as_rendered(node: Node) -> None:
    """Make a Triangulate node cut as renderers do. Its methods became inputs in 5.0."""
    if "Quad Method" in node.inputs:
        set_default(node.inputs["Quad Method"], "Fixed")
        set_default(node.inputs["N-gon Method"], "Clip")
    else:
        _in_any_version(node).quad_method = "FIXED"
        _in_any_version(node).ngon_method = "CLIP"


def _input_slot(modifier: NodesModifier, identifier: str) -> Any:
    """Return what holds a modifier's input. That is None before 5.2, where inputs are custom properties."""
    if not hasattr(modifier, "properties"):
        return None
    return getattr(_in_any_version(modifier).properties.inputs, identifier)


def input_property(modifier: NodesModifier, identifier: str) -> tuple[bpy_struct, str]:
    """Return the owner and path of a node modifier's input, as `UILayout.prop` and `keyframe_insert` take them."""
    if slot := _input_slot(modifier, identifier):
        return slot, "value"
    return modifier, f'["{identifier}"]'


def get_input(modifier: NodesModifier, identifier: str) -> object:
    """Return the value of a node modifier's input. A menu gives the name of its item."""
    if slot := _input_slot(modifier, identifier):
        return slot.value
    value = modifier[identifier]
    return next((name for name, number in _menu_items(modifier, identifier).items() if number == value), value)


def set_input(modifier: NodesModifier, identifier: str, value: object) -> None:
    if slot := _input_slot(modifier, identifier):
        slot.value = value
    elif isinstance(value, list):
        modifier[identifier][:] = value  # In place, which keeps the type that the modifier expects.
    else:
        modifier[identifier] = _menu_items(modifier, identifier).get(value, value)
    not_none(modifier.id_data).update_tag()


def add_input_driver(modifier: NodesModifier, identifier: str) -> Driver:
    owner, path = input_property(modifier, identifier)
    return _in_any_version(owner).driver_add(path).driver


def remove_input_driver(modifier: NodesModifier, identifier: str) -> None:
    owner, path = input_property(modifier, identifier)
    owner.driver_remove(path)
    block = not_none(modifier.id_data)
    animation = animation_of(block)
    if animation and not (animation.action or animation.drivers or animation.nla_tracks):
        block.animation_data_clear()


def sets_normals_in_nodes() -> bool:
    return since(4, 5)


def _menu_items(modifier: NodesModifier, identifier: str) -> dict[object, int]:
    if not isinstance(modifier[identifier], int):
        return {}
    items = _in_any_version(modifier).id_properties_ui(identifier).as_dict().get("items", ())
    return {item[0]: item[-1] for item in items}


def takes_nodes(obj: Object) -> bool:
    """Return whether a node modifier can go on the object and move its points.

    Empties take one from 5.2. But that version does not wait for the collection's objects before it runs the modifier,
    so only an empty that has one already gets another there.
    """
    if obj.type == "EMPTY":
        return (since(5, 3) or len(obj.modifiers) > 0) and obj.instance_type == "COLLECTION"
    return obj.type in ("MESH", "CURVE", "FONT", "CURVES", "POINTCLOUD", "GREASEPENCIL")


def current_drawings(obj: Object) -> list[buffers.Geometry]:
    """Return the drawings that a Grease Pencil object shows at this frame."""
    frames = [layer.current_frame() for layer in _in_any_version(obj).data.layers]
    return [frame.drawing for frame in frames if frame]


def uv_selection(mesh: Mesh, uv_map: str, *, synced: bool) -> Mask | None:
    """Return which face corners the UV editor has selected, or None where that follows the mesh's selection.

    Up to 4.5 each UV map has its own. From 5.0 they share one, which may also hold with sync selection on.
    """
    if synced and not (since(5, 0) and _has_own_uv_selection(mesh)):
        return None
    name = ".uv_select_vert" if since(5, 0) else f".vs.{uv_map}"
    return buffers.attribute_or(mesh, name, "BOOLEAN", "CORNER", len(mesh.loops))


def _has_own_uv_selection(mesh: Mesh) -> bool:
    probe = bmesh.new()
    try:
        probe.from_mesh(mesh)
        return _in_any_version(probe).uv_select_sync_valid
    finally:
        probe.free()


def _compositor_slots(scene: Scene) -> list[tuple[bpy_struct, str]]:
    """Return where the trees are kept: in the scene in 4.x, as one node group from 5.0, and as a stack from 5.3."""
    if hasattr(scene, "compositor_effects"):
        return [(effect, "node_group") for effect in _in_any_version(scene).compositor_effects]
    return [(scene, "compositing_node_group" if since(5, 0) else "node_tree")]


def compositors(scene: Scene) -> list[NodeTree]:
    return [tree for owner, field in _compositor_slots(scene) if (tree := getattr(owner, field))]


def own_compositors(scene: Scene) -> None:
    """Copy the trees that another scene uses too."""
    if not since(5, 0):
        return
    for owner, field in _compositor_slots(scene):
        tree = getattr(owner, field)
        if tree and is_shared(tree):
            setattr(owner, field, tree.copy())


def _add_compositor(scene: Scene) -> None:
    tree = not_none(bpy.data.node_groups.new("Compositor", "CompositorNodeTree"))
    _in_any_version(tree).interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    if hasattr(scene, "compositor_effects"):
        _in_any_version(scene).compositor_effects.new(tree.name).node_group = tree
    else:
        _in_any_version(scene).compositing_node_group = tree


def _rendered_compositors(scene: Scene) -> list[NodeTree]:
    slots = [(owner, field) for owner, field in _compositor_slots(scene) if getattr(owner, "enable_for_render", True)]
    return [tree for owner, field in slots if (tree := getattr(owner, field))]


def composites(scene: Scene) -> bool:
    return scene.render.use_compositing and (since(5, 0) or _in_any_version(scene).use_nodes)


def last_compositor(scene: Scene) -> tuple[NodeTree, list[NodeSocket]]:
    """Return the tree that has the last word on a render, made if need be, and the inputs that take its result.

    A tree may have several outputs, and a click on one makes it the one that counts. So these are those of all.
    """
    if not since(5, 0):
        _in_any_version(scene).use_nodes = True
    elif not _rendered_compositors(scene):
        _add_compositor(scene)
    own_compositors(scene)
    tree = _rendered_compositors(scene)[-1]
    kind = "NodeGroupOutput" if since(5, 0) else "CompositorNodeComposite"
    outputs = [node for node in tree.nodes if node.bl_idname == kind] or [tree.nodes.new(kind)]
    for output in [node for node in outputs if not node.inputs[0].is_linked]:
        render = tree.nodes.new("CompositorNodeRLayers")
        _in_any_version(render).scene = scene
        render.location.x = output.location.x - 400
        tree.links.new(render.outputs["Image"], output.inputs[0])
    return tree, [output.inputs[0] for output in outputs]


def _curve_holders(block: ID) -> list[Any]:
    """Return what holds a data-block's keyframed curves. From 4.4, they belong to a slot of its action."""
    animation = animation_of(block)
    if animation is None or animation.action is None:
        return []
    action = _in_any_version(animation.action)
    if not since(4, 4):
        return [action]
    if animation.action_slot is None:
        return []
    strips = [strip for layer in action.layers for strip in layer.strips]
    return list(filter(None, (strip.channelbag(animation.action_slot) for strip in strips)))


def animation_curves(block: ID) -> list[FCurve]:
    """Return the keyframed curves of a data-block."""
    return [curve for holder in _curve_holders(block) for curve in holder.fcurves]


def remove_curves(block: ID, paths: tuple[str, ...]) -> None:
    for holder in _curve_holders(block):
        for curve in [curve for curve in holder.fcurves if curve.data_path in paths]:
            holder.fcurves.remove(curve)


def blur_own_motion(obj: Object, blurs: bool) -> None:
    """Switch an object's motion blur in Cycles, unless that add-on is off."""
    if hasattr(obj, "cycles"):
        _in_any_version(obj).cycles.use_motion_blur = blurs


def assign_action(animation: AnimData, action: Action | None, slot: object) -> None:
    animation.action = action
    if action and slot:
        _in_any_version(animation).action_slot = slot


def set_engine(scene: Scene, engine: Engine) -> None:
    eevee = "BLENDER_EEVEE" if since(5, 0) else "BLENDER_EEVEE_NEXT"
    names = {"cycles": "CYCLES", "eevee": eevee, "workbench": "BLENDER_WORKBENCH"}
    _in_any_version(scene.render).engine = names[engine]


def can_denoise() -> bool:
    """Return whether Cycles has its denoiser. Debian builds it without, and it then refuses to render with one."""
    return bool(getattr(sys.modules.get("_cycles"), "with_openimagedenoise", False))


def set_image_format(settings: ImageFormatSettings, file_format: str) -> None:
    """Set an output's image format. From 5.0, a scene that is set to video lists none until that is changed."""
    if since(5, 0):
        settings.media_type = "IMAGE"
    _in_any_version(settings).file_format = file_format


def keeps_usd_units() -> bool:
    return since(4, 4)
