"""This compositor node gives a camera a frame whose shape changes over time.

As the eye moves before a quad that is no parallelogram, the frame's shape must change, and Blender can keyframe
neither the resolution nor the pixel aspect. So the camera sees a little more than the quad, and a keyframed Scale
node in the compositor stretches the quad to fill the image.
"""

from typing import Any

import bpy
from bpy.types import CompositorNodeGroup, CompositorNodeTree, FCurve, Node, NodeSocket, NodeTree, Scene

from ...core.numerics.arrays import Floats
from .. import saved
from ..scene import compat
from ..scene.typed import as_type, not_none


def stretch_group(name: str, frames: list[int], factors: Floats) -> NodeTree:
    """Return a new node group that stretches the image. `factors` has an X and a Y for each frame."""
    tree = not_none(bpy.data.node_groups.new(f"{name} Stretch", "CompositorNodeTree"))
    saved.IS_STRETCH_GROUP.write(tree, True)
    interface = not_none(tree.interface)
    color: Any = "NodeSocketColor"  # The stubs list no socket types.
    interface.new_socket("Image", in_out="INPUT", socket_type=color)
    interface.new_socket("Image", in_out="OUTPUT", socket_type=color)
    start = _add_node(tree, "NodeGroupInput", "Screen with a Margin", -260)
    scale = _add_node(tree, "CompositorNodeScale", "Stretch the Margin Away", 0)
    end = _add_node(tree, "NodeGroupOutput", "Exactly the Screen", 260)
    tree.links.new(start.outputs[0], scale.inputs["Image"])
    tree.links.new(scale.outputs[0], end.inputs[0])
    for frame, pair in zip(frames, factors, strict=True):
        for axis, factor in zip("XY", pair, strict=True):
            compat.set_default(scale.inputs[axis], factor)
            scale.inputs[axis].keyframe_insert("default_value", frame=frame)
    return tree


def _add_node(tree: NodeTree, kind: str, label: str, x: float) -> Node:
    node = tree.nodes.new(kind)
    node.label = label
    node.width = 200  # Room for the label.
    node.location.x = x
    return node


def set_stretch(scene: Scene, group: NodeTree | None) -> bool:
    """Put `group` last in the scene's compositor, in place of any other camera's. None only removes.

    Says whether that has switched on nodes of the user's.
    """
    if any(_stretch_nodes(tree) for tree in compat.compositors(scene)):
        compat.own_compositors(scene)
    for tree in compat.compositors(scene):
        for node in _stretch_nodes(tree):
            _dissolve(tree, node)
    if group is None:
        return False
    was_off = not compat.composites(scene)
    tree, results = compat.last_compositor(scene)
    has_more = len(tree.nodes) > 2
    for result in results:
        _insert(tree, group, result)
    scene.render.use_compositing = True
    return was_off and has_more


def remove_stretch(group: NodeTree) -> None:
    """Remove the group of a camera that has let go of it, unless a duplicate of the camera still has it."""
    if any(isinstance(user, bpy.types.Camera) for user in bpy.data.user_map(subset=[group])[group]):
        return
    for tree in {tree for scene in bpy.data.scenes for tree in compat.compositors(scene)}:
        for node in _stretch_nodes(tree):
            if node.node_tree == group:
                _dissolve(tree, node)
    action = group.animation_data.action if group.animation_data else None
    bpy.data.node_groups.remove(group)
    if action and not action.users:
        bpy.data.actions.remove(action)


def _stretch_nodes(tree: NodeTree) -> list[CompositorNodeGroup]:
    groups = [node for node in tree.nodes if isinstance(node, CompositorNodeGroup)]
    return [node for node in groups if node.node_tree and saved.IS_STRETCH_GROUP.read(node.node_tree)]


def _dissolve(tree: NodeTree, node: Node) -> None:
    """Remove a node, and join what came before it to what came after."""
    for before in not_none(node.inputs[0].links):
        for after in not_none(node.outputs[0].links):
            tree.links.new(not_none(before.from_socket), not_none(after.to_socket))
    tree.nodes.remove(node)


def _insert(tree: NodeTree, group: NodeTree, result: NodeSocket) -> None:
    """Put the group between `result` and what feeds it."""
    output = not_none(result.node)
    feed = not_none(result.links)[0]
    x = output.location.x
    node = as_type(_add_node(tree, "CompositorNodeGroup", "Stretch to the Screen", x), CompositorNodeGroup)
    node.node_tree = as_type(group, CompositorNodeTree)
    node.location.y = output.location.y + 180
    tree.links.new(not_none(feed.from_socket), node.inputs[0])
    tree.links.new(node.outputs[0], result)


def mend_stretches() -> None:
    """Move keyframes back to the right inputs of the Scale node, after Blender 5.0 has given it a new one."""
    for tree in bpy.data.node_groups:
        if not (saved.IS_STRETCH_GROUP.read(tree) and tree.is_editable):
            continue
        curves = {curve.data_path: curve for curve in compat.animation_curves(tree)}
        for node in tree.nodes:
            if node.type == "SCALE":
                _mend_keyframes(node, curves)


def _mend_keyframes(scale: Node, curves: dict[str, FCurve]) -> None:
    former = [scale.inputs[index].path_from_id("default_value") for index in (1, 2)]
    if set(curves) != set(former):
        return
    for path, axis in zip(former, "XY", strict=True):
        wanted = scale.inputs[axis].path_from_id("default_value")
        if wanted != path:
            curves[path].data_path = wanted
