"""This module puts correction nodes into one node tree, and takes them out."""

import numpy as np
from bpy.types import Node as BlenderNode
from bpy.types import NodeSocket, NodeTree, ShaderNodeAttribute, ShaderNodeGroup

from ...core.numerics.arrays import Floats
from .. import saved
from ..nodes.groups import Group, is_outdated, settings_of
from ..nodes.values import Node, Value, connect
from ..scene import buffers, compat
from ..scene.transforms import invertible
from ..scene.typed import not_none
from .coordinates import Coordinates, Source, Use, implied_source, source_of, user_groups, uses_in
from .image_textures import linked_inputs, linked_output
from .shader_nodes import CORRECTIONS, perspective_generated, perspective_object, perspective_position, perspective_uv


def is_correction(node: BlenderNode | None) -> bool:
    return isinstance(node, ShaderNodeGroup) and any(group.made(node.node_tree) for group in CORRECTIONS)


def _corrections(tree: NodeTree) -> list[ShaderNodeGroup]:
    return [node for node in tree.nodes if isinstance(node, ShaderNodeGroup) and is_correction(node)]


def _uv_maps_of(correction: ShaderNodeGroup) -> set[str]:
    (uv_maps,) = settings_of(not_none(correction.node_tree)) or ([],)
    return set(uv_maps)


def _serves(node: BlenderNode | None, source: Source, wanted: Coordinates) -> bool:
    if not isinstance(node, ShaderNodeGroup) or not is_correction(node):
        return False
    if is_outdated(not_none(node.node_tree)):
        return False
    if source.kind == "uv":
        return wanted.uv_maps - {""} <= _uv_maps_of(node)
    if source.kind == "other object":
        steps = [compat.get_default(socket) for socket in list(not_none(node.inputs))[1:]]
        return np.allclose(buffers.to_array(steps), _steps(source), rtol=1e-4, atol=1e-6)
    return True


def lacks(tree: NodeTree | None, wanted: Coordinates) -> bool:
    """Return whether anything in the tree, or in its groups, takes one of these coordinates uncorrected."""
    if tree is None or not wanted:
        return False
    for use in uses_in(tree):
        if use.source in wanted and not all(_serves(socket.node, use.source, wanted) for socket in use.inputs):
            return True
    return any(lacks(node.node_tree, wanted) for node in user_groups(tree))


def has_surplus(tree: NodeTree | None, wanted: Coordinates) -> bool:
    """Return whether the tree, or one of its groups, corrects more than these coordinates."""
    if tree is None:
        return False
    for correction in _corrections(tree):
        output = _plain_feeder(not_none(correction.inputs)[0])
        source = output and source_of(output)
        if not wanted or (source and source not in wanted) or not _uv_maps_of(correction) <= wanted.uv_maps:
            return True
    return any(has_surplus(node.node_tree, wanted) for node in user_groups(tree))


def _plain_feeder(socket: NodeSocket) -> NodeSocket | None:
    output = linked_output(socket)
    while output and is_correction(output.node):
        output = linked_output(not_none(output.node).inputs[0])
    return output


def feeder_without_corrections(socket: NodeSocket) -> NodeSocket | None:
    """Return what would feed an input if the corrections were taken out."""
    output = _plain_feeder(socket)
    if output and saved.IS_ADDED_NODE.read(not_none(output.node)) and implied_source(not_none(socket.node)):
        return None
    return output


def is_added(node: BlenderNode) -> bool:
    return is_correction(node) or bool(saved.IS_ADDED_NODE.read(node))


def set_corrections(tree: NodeTree, wanted: Coordinates) -> None:
    """Leave exactly the corrections for these coordinates in the tree itself. Its groups stay as they are."""
    for correction in _corrections(tree):
        _bypass(tree, correction)
    uses = [use for use in uses_in(tree) if use.source in wanted]
    if not uses:
        return
    # The new nodes go below all others, where they cover none.
    left = min(node.location.x for node in tree.nodes)
    bottom = min(node.location.y for node in tree.nodes) - 380
    inserted: dict[NodeSocket | Source, Value] = {}
    for use in uses:
        key = use.output or use.source
        if key not in inserted:
            inserted[key] = _insert(tree, use, wanted, left, bottom - 240 * len(inserted))
        for socket in use.inputs:
            connect(inserted[key], socket)


def _insert(tree: NodeTree, use: Use, wanted: Coordinates, x: float, y: float) -> Value:
    if use.output:
        plain = Value(use.output)
    else:
        coordinates = Node(tree, "ShaderNodeTexCoord", location=(x - 420, y))
        saved.IS_ADDED_NODE.write(coordinates.node, True)
        plain = coordinates["UV" if use.source.kind == "uv" else "Generated"]
    correction = _group_for(use.source, wanted)(plain)
    for socket, along in zip(list(correction.node.inputs)[1:], _steps(use.source).tolist(), strict=False):
        connect(tuple(along), socket)
    correction.node.location = x - 200, y
    return correction.out


def _group_for(source: Source, wanted: Coordinates) -> Group:
    if source.kind == "uv":
        return perspective_uv.variant(sorted(wanted.uv_maps - {""}))
    return {"generated": perspective_generated, "object": perspective_object}.get(source.kind, perspective_position)


def _steps(source: Source) -> Floats:
    """Return, as rows, what a step along each of the world's axes adds to the coordinates."""
    if source.other and invertible(world := buffers.to_array(source.other.matrix_world)):
        return np.linalg.inv(world[:3, :3]).T
    return np.eye(3)


def _bypass(tree: NodeTree, correction: BlenderNode) -> None:
    output = linked_output(correction.inputs[0])
    inputs = linked_inputs(correction.outputs[0])
    # Format version 1 has an Attribute node beside the group.
    beside = [not_none(each.node) for socket in list(correction.inputs)[1:] if (each := linked_output(socket))]
    tree.nodes.remove(correction)
    for node in beside:
        if isinstance(node, ShaderNodeAttribute) and not _feeds_anything(node):
            tree.nodes.remove(node)
    if output is None:
        return
    source = not_none(output.node)
    was_added = saved.IS_ADDED_NODE.read(source)
    for socket in inputs:
        if not (was_added and implied_source(not_none(socket.node))):
            tree.links.new(output, socket)
    if was_added and not _feeds_anything(source):
        tree.nodes.remove(source)


def _feeds_anything(node: BlenderNode) -> bool:
    return any(output.is_linked for output in node.outputs)
