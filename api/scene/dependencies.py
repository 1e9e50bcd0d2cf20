"""This module finds the objects that others are made from: cutters, rigs, lattices and prototypes."""

from collections.abc import Collection

import bpy
from bpy.types import ID, Camera, NodesModifier, NodeTree, Object, Scene

from . import compat
from .node_trees import inputs_of

_SHOW_NOTHING = ("EMPTY", "ARMATURE", "LATTICE")

# The properties by which modifiers name the objects that they take a place or a shape from.
_POINTERS = (
    *("object", "target", "auxiliary_target", "mirror_object", "offset_object", "origin", "curve", "collection"),
    *("object_from", "object_to", "texture_coords_object", "start_position_object"),
)


def inputs_among(candidates: Collection[Object], consumers: Collection[Object]) -> dict[Object, Object]:
    """Return the candidates that a consumer's shape, place or texture depends on, each with one such consumer.

    A dependency counts through node groups, collections, materials and objects that renders do not show.
    """
    if not consumers or len(candidates) < 2:
        return {}
    uses: dict[ID, list[ID]] = {}
    for block, users in bpy.data.user_map().items():
        for user in users:
            uses.setdefault(user, []).append(block)
    found: dict[Object, Object] = {}
    seen: set[ID] = set()
    for consumer in consumers:
        waiting: list[ID] = [consumer]
        while waiting:
            user = waiting.pop()
            for block in uses.get(user, ()):
                if block == consumer or isinstance(block, Scene) or _is_only_attached(user, block):
                    continue
                if isinstance(block, Object):
                    found.setdefault(block, consumer)
                if block not in seen and (not isinstance(block, Object) or is_unseen(block)):
                    seen.add(block)
                    waiting.append(block)
    return {obj: found[obj] for obj in candidates if obj in found}


def _is_only_attached(user: ID, block: ID) -> bool:
    """Return whether the user merely hangs from a visible parent, or focuses on the block. Both are to be mapped."""
    if isinstance(user, Camera):
        return True
    if not (isinstance(user, Object) and isinstance(block, Object)):
        return False
    is_plain_parent = user.parent == block and user.parent_type == "OBJECT" and not is_unseen(block)
    return is_plain_parent and block not in objects_used_by(user)


def objects_used_by(obj: Object, until: Object | None = None) -> list[Object]:
    """Return the objects that shape this one: a deforming parent, and what its modifiers use, down to `until`."""
    used: list[object] = [obj.parent] if obj.parent_type in ("ARMATURE", "LATTICE") else []
    for modifier in obj.modifiers:
        used += [getattr(modifier, name, None) for name in _POINTERS]
        if isinstance(modifier, NodesModifier) and modifier.node_group:
            used += [compat.get_input(modifier, identifier) for identifier in _pointer_inputs(modifier.node_group)]
        if until and until in used:
            break
    objects = [each for each in used if isinstance(each, Object)]
    for each in used:
        if isinstance(each, bpy.types.Collection):
            objects += each.all_objects
    return objects


def _pointer_inputs(tree: NodeTree) -> list[str]:
    return [each.identifier for each in inputs_of(tree) if each.socket_type == "NodeSocketObject"]


def is_unseen(obj: Object) -> bool:
    """Return whether renders show nothing of the object where it stands."""
    if obj.hide_render or (obj.parent and obj.parent.instance_type in ("VERTS", "FACES")):
        return True
    if obj.type == "EMPTY":
        return obj.instance_type != "COLLECTION"
    if isinstance(obj.data, bpy.types.Curve) and obj.type == "CURVE":
        curve = obj.data
        is_filled = curve.dimensions == "2D" and curve.fill_mode != "NONE"
        return not (obj.modifiers or is_filled or curve.bevel_depth or curve.extrude or curve.bevel_object)
    return obj.type in _SHOW_NOTHING or all(home.hide_render for home in obj.users_collection)
