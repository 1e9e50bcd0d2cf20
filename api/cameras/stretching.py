"""A frame whose shape changes from frame to frame.

As the eye moves before a quad that is no parallelogram, the frame's shape must change, and Blender can keyframe
neither the resolution nor the pixel aspect. So the camera sees a little more than the quad, and a keyframed Scale
node in the compositor stretches the quad to fill the picture.
"""

from typing import Any

import bpy

from ...core.numerics.arrays import Floats
from ..scene import compat

_MARK = "perspective_map_stretches"


def stretch_group(name: str, frames: list[int], factors: Floats) -> Any:
    tree: Any = bpy.data.node_groups.new(f"{name} Stretch", "CompositorNodeTree")
    tree[_MARK] = True
    for direction in "INPUT", "OUTPUT":
        tree.interface.new_socket("Image", in_out=direction, socket_type="NodeSocketColor")
    start, scale, end = map(tree.nodes.new, ("NodeGroupInput", "CompositorNodeScale", "NodeGroupOutput"))
    start.location.x, end.location.x = -220, 220
    tree.links.new(start.outputs[0], scale.inputs["Image"])
    tree.links.new(scale.outputs[0], end.inputs[0])
    for frame, pair in zip(frames, factors, strict=True):
        for axis, factor in zip("XY", pair, strict=True):
            scale.inputs[axis].default_value = factor
            scale.inputs[axis].keyframe_insert("default_value", frame=frame)
    return tree


def set_stretch(scene: Any, group: Any) -> None:
    """Put `group` last in the scene's compositor, in place of any other camera's. None only removes."""
    if group is None and not any(map(_stretch_nodes, compat.compositors(scene))):
        return
    tree, result = compat.last_compositor(scene)
    for node in _stretch_nodes(tree):
        for before in node.inputs[0].links:
            for after in node.outputs[0].links:
                tree.links.new(before.from_socket, after.to_socket)
        tree.nodes.remove(node)
    if group is not None:
        node = tree.nodes.new("CompositorNodeGroup")
        node.node_tree, node.location = group, (result.node.location.x, result.node.location.y + 180)
        tree.links.new(result.links[0].from_socket, node.inputs[0])
        tree.links.new(node.outputs[0], result)
        scene.render.use_compositing = True


def _stretch_nodes(tree: Any) -> list[Any]:
    groups = [node for node in tree.nodes if node.type == "GROUP"]
    return [node for node in groups if node.node_tree and node.node_tree.get(_MARK)]


def mend_stretches() -> None:
    """Blender 5.0 gives the Scale node of an older file a new input, and leaves its keyframes on the wrong ones."""
    for tree in bpy.data.node_groups:
        if not (tree.get(_MARK) and tree.is_editable):
            continue
        curves = {curve.data_path: curve for curve in compat.animation_curves(tree)}
        for scale in [node for node in tree.nodes if node.type == "SCALE"]:
            former = [scale.inputs[index].path_from_id("default_value") for index in (1, 2)]
            if set(curves) == set(former):
                for path, axis in zip(former, "XY", strict=True):
                    wanted = scale.inputs[axis].path_from_id("default_value")
                    if wanted != path:
                        curves[path].data_path = wanted
