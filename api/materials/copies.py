"""This module copies materials and node groups that others use too, and swaps unchanged copies back."""

from collections.abc import Collection
from typing import TypeVar

import bpy
from bpy.types import ID, Material, Node, NodeTree, Property, bpy_struct

from .. import saved
from ..scene import compat
from ..scene.objects import animation_of
from ..scene.typed import not_none
from .insert_nodes import feeder_without_corrections, is_added

Shading = TypeVar("Shading", Material, NodeTree)

_DEPTH = 4  # Far enough for the points of a color curve.
_NO_CONTENT = {
    "use_nodes",
    "rna_type",
    "select",
    "animation_data",
    "texture_paint_images",
    "texture_paint_slots",
    "paint_active_slot",
}


def copy_of(block: Shading) -> Shading:
    copy = not_none(block.copy())
    saved.COPY_OF.write(copy, unchanged_origin(block) or block)
    return copy


def unchanged_origin(block: Shading) -> Shading | None:
    """Return what this is a copy of, while the two differ only in their corrections."""
    origin = saved.COPY_OF.read(block)
    if isinstance(origin, type(block)) and _content(origin) == _content(block):
        return origin
    return None


def remove_unused_copies(given_back: Collection[ID]) -> None:
    """Remove the copies that were given back, and then the copies of groups that only they held."""
    if not given_back:
        return
    bpy.data.batch_remove([block for block in given_back if not block.users])
    while unused := [tree for tree in bpy.data.node_groups if saved.COPY_OF.read(tree) and not tree.users]:
        bpy.data.batch_remove(unused)


def _content(block: Material | NodeTree) -> object:
    curves = compat.animation_curves(block)
    keys = [(curve.data_path, [key.co.to_tuple() for key in curve.keyframe_points]) for curve in curves]
    animation = animation_of(block)
    drivers = len(animation.drivers) if animation else 0
    if isinstance(block, Material):
        return keys, drivers, _settings(block, _DEPTH, ID)
    return keys, drivers, {node.name: _node_content(node) for node in block.nodes if not is_added(node)}


def _node_content(node: Node) -> object:
    inputs: list[object] = []
    for socket in node.inputs:
        if output := feeder_without_corrections(socket):
            inputs.append((not_none(output.node).name, output.identifier))
        else:
            inputs.append(_plain(getattr(socket, "default_value", None)))
    outputs = [_plain(getattr(socket, "default_value", None)) for socket in node.outputs]  # Value and RGB nodes.
    return node.bl_idname, node.label, node.mute, inputs, outputs, _settings(node, _DEPTH, Node)


def _properties(kind: bpy_struct | type[bpy_struct]) -> list[Property]:
    return list(kind.bl_rna.properties)


def _settings(struct: bpy_struct, depth: int, base: type[bpy_struct] | None = None) -> list[object]:
    """Return the values of all properties, less those that every `base` has."""
    ignored = _NO_CONTENT | {each.identifier for each in _properties(base)} if base else _NO_CONTENT
    values: list[object] = []
    for each in _properties(struct):
        if each.identifier in ignored:
            continue
        value = getattr(struct, each.identifier)
        if isinstance(value, NodeTree):
            values.append(_content(value))
        elif each.type not in ("POINTER", "COLLECTION") or value is None or isinstance(value, ID):
            values.append(_plain(value))
        elif depth:
            items = value if each.type == "COLLECTION" else [value]
            values.append([_settings(item, depth - 1) for item in items])
    return values


def _plain(value: object) -> object:
    """Turn arrays and vectors into something that compares by value."""
    if isinstance(value, str | set | bpy_struct) or not hasattr(value, "__getitem__"):
        return value
    return [_plain(item) for item in value[:]]
