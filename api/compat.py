"""Where Blender 4.2 and its successors differ."""

import importlib.util
import sys
from typing import Any

import bpy
import bmesh

from . import buffers
from .access import is_shared


def node_tree(owner: Any) -> Any:
    """A material's or world's nodes, switched on. From 5.0 they always are."""
    if bpy.app.version < (5, 0, 0):
        owner.use_nodes = True
    return owner.node_tree


def new_material(name: str) -> Any:
    material = bpy.data.materials.new(name)
    node_tree(material)
    return material


def principled(material: Any) -> Any:
    return next((node for node in node_tree(material).nodes if node.type == "BSDF_PRINCIPLED"), None)


def new_world(name: str, color: tuple[float, float, float]) -> Any:
    world = bpy.data.worlds.new(name)
    background = next(node for node in node_tree(world).nodes if node.type == "BACKGROUND")
    background.inputs["Color"].default_value = (*color, 1)
    return world


def resample_evaluated(node: Any) -> None:
    """The mode of Resample Curve became an input in 5.0."""
    if "Mode" in node.inputs:
        node.inputs["Mode"].default_value = "Evaluated"
    else:
        node.mode = "EVALUATED"


def input_property(modifier: Any, identifier: str) -> tuple[Any, str]:
    """The owner and path of a node modifier's input, as `UILayout.prop` and `keyframe_insert` take them."""
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier), "value"
    return modifier, f'["{identifier}"]'


def get_input(modifier: Any, identifier: str) -> Any:
    """A menu gives the name of its item."""
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier).value
    value = modifier[identifier]
    return next((name for name, number in _menu_items(modifier, identifier).items() if number == value), value)


def set_input(modifier: Any, identifier: str, value: Any) -> None:
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, identifier).value = value
    else:
        modifier[identifier] = _menu_items(modifier, identifier).get(value, value)
    modifier.id_data.update_tag()


def _menu_items(modifier: Any, identifier: str) -> dict[Any, int]:
    if not isinstance(modifier[identifier], int):
        return {}
    return {item[0]: item[-1] for item in modifier.id_properties_ui(identifier).as_dict().get("items", ())}


def takes_nodes(obj: Any) -> bool:
    """Whether a node modifier can go on the object and move its points. Empties take one only in late versions."""
    if obj.type == "EMPTY":
        return bpy.app.version >= (5, 2, 0) and obj.instance_type == "COLLECTION"
    return obj.type in ("MESH", "CURVE", "FONT", "CURVES", "POINTCLOUD", "GREASEPENCIL")


def point_shader() -> Any:
    """Vulkan and Metal need a shader made for points, which Python has from 4.5."""
    return "POINT_UNIFORM_COLOR" if bpy.app.version >= (4, 5, 0) else "UNIFORM_COLOR"


def uv_selection(mesh: Any, uv_map: str, *, synced: bool) -> Any:
    """Which face corners the UV editor has selected; None where that just follows the mesh's selection.

    Up to 4.5 each UV map has its own. From 5.0 they share one, which may also hold with sync selection on.
    """
    if bpy.app.version < (5, 0, 0):
        return None if synced else buffers.attribute_or(mesh, f".vs.{uv_map}", "BOOLEAN", "CORNER", len(mesh.loops))
    if synced and not _has_own_uv_selection(mesh):
        return None
    return buffers.attribute_or(mesh, ".uv_select_vert", "BOOLEAN", "CORNER", len(mesh.loops))


def _has_own_uv_selection(mesh: Any) -> bool:
    probe: Any = bmesh.new()
    try:
        probe.from_mesh(mesh)
        return probe.uv_select_sync_valid
    finally:
        probe.free()


def compositors(scene: Any) -> list[Any]:
    """The scene's compositor trees: part of the scene in 4.x, one node group from 5.0, and a stack from 5.3."""
    if hasattr(scene, "compositor_effects"):
        return [effect.node_group for effect in scene.compositor_effects if effect.node_group]
    return list(filter(None, [scene.node_tree if bpy.app.version < (5, 0, 0) else scene.compositing_node_group]))


def own_compositors(scene: Any) -> None:
    """Copy the trees that another scene uses too."""
    if hasattr(scene, "compositor_effects"):
        slots = [(effect, "node_group") for effect in scene.compositor_effects]
    else:
        slots = [(scene, "compositing_node_group")] * (bpy.app.version >= (5, 0, 0))
    for owner, name in slots:
        if (tree := getattr(owner, name)) and is_shared(tree):
            setattr(owner, name, tree.copy())


def last_compositor(scene: Any) -> tuple[Any, Any]:
    """The tree that has the last word on the picture, made if need be, and the connected input for its result."""
    stacked = hasattr(scene, "compositor_effects")
    if bpy.app.version < (5, 0, 0):
        scene.use_nodes = True
    elif not compositors(scene):
        made: Any = bpy.data.node_groups.new("Compositor", "CompositorNodeTree")
        made.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        if stacked:
            scene.compositor_effects.new(made.name).node_group = made
        else:
            scene.compositing_node_group = made
    own_compositors(scene)
    tree = compositors(scene)[-1]
    kind = "CompositorNodeComposite" if bpy.app.version < (5, 0, 0) else "NodeGroupOutput"
    result = (next((node for node in tree.nodes if node.bl_idname == kind), None) or tree.nodes.new(kind)).inputs[0]
    if not result.is_linked:
        render = tree.nodes.new("CompositorNodeRLayers")
        render.scene, render.location.x = scene, result.node.location.x - 400
        tree.links.new(render.outputs["Image"], result)
    return tree, result


def animation_curves(block: Any) -> list[Any]:
    """The keyframed curves of a data-block. From 4.4 they belong to a slot of its action."""
    animation = block.animation_data
    if animation is None or animation.action is None:
        return []
    if bpy.app.version < (4, 4, 0):
        return list(animation.action.fcurves)
    if animation.action_slot is None:
        return []
    bags = [strip.channelbag(animation.action_slot) for layer in animation.action.layers for strip in layer.strips]
    return [curve for bag in bags if bag for curve in bag.fcurves]


def engine_name(engine: str) -> str:
    eevee = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0, 0) else "BLENDER_EEVEE"
    return {"cycles": "CYCLES", "eevee": eevee, "workbench": "BLENDER_WORKBENCH"}[engine]


def can_denoise() -> bool:
    """Debian builds Cycles without its denoiser, and then refuses to render with denoising on."""
    return bool(getattr(sys.modules.get("_cycles"), "with_openimagedenoise", False))


def set_image_format(settings: Any, file_format: str) -> None:
    """From 5.0, a scene that is set to video lists no image formats."""
    if hasattr(settings, "media_type"):
        settings.media_type = "IMAGE"
    settings.file_format = file_format


def keeps_usd_units() -> bool:
    return bpy.app.version >= (4, 4, 0)


def usd_modules() -> Any:
    """USD's `Usd` and `UsdGeom`; None in the bpy 4.2 wheel, which lacks them."""
    if not importlib.util.find_spec("pxr"):  # Only the bpy module keeps them out of sight.
        getattr(bpy.utils, "expose_bundled_modules", lambda: None)()
    try:
        return importlib.import_module("pxr.Usd"), importlib.import_module("pxr.UsdGeom")
    except ImportError:
        return None
