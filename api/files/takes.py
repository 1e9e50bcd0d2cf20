"""The takes of an imported file, each of which moves several objects, and playing them one at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import bpy
from bpy.types import ID, Action

from ...formats.models.fbx_takes import Take
from ..scene import compat
from ..scene.objects import animation_of
from ..scene.typed import current_scene, key_of, not_none
from .origins import Origin

_LONGEST_NAME = 59  # In bytes, less a number that may be appended.


class Performance(NamedTuple):
    take: Take
    parts: dict[ID, tuple[Action, object]]  # For each data-block: its action, and its slot in that from Blender 4.4.


def _performers() -> list[ID]:
    blocks = [block for obj in current_scene().objects for block in (obj, key_of(obj.data), obj.data)]
    return list(dict.fromkeys(filter(animation_of, filter(None, blocks))))


def performances(origin: Origin) -> list[Performance]:
    """Return the scene's takes. There are none unless it came from a format that has them."""
    found: dict[str, Performance] = {}
    if origin.format == "glTF":  # Its importer gives each animation a track of that name.
        for block in _performers():
            for track in reversed(not_none(animation_of(block)).nla_tracks):
                for strip in track.strips:
                    parts = found.setdefault(track.name, Performance(Take(track.name), {})).parts
                    parts[block] = not_none(strip.action), getattr(strip, "action_slot", None)
        order = origin.inventory.names("animation") if origin.inventory else []
        return sorted(found.values(), key=lambda each: [*order, each.take.name].index(each.take.name))
    # FBX's makes an action for each take and data-block in turn, and only its name tells which.
    left = sorted(bpy.data.actions, key=lambda action: action.session_uid)
    played = []
    for take in origin.takes:
        parts = {}
        for block in _performers():
            if action := next((each for each in left if _is_named_for(each, block, take)), None):
                left.remove(action)
                parts[block] = action, next(iter(getattr(action, "slots", ())), None)
        played += [Performance(take, parts)] if parts else []
    return played


def _is_named_for(action: Action, block: ID, take: Take) -> bool:
    wanted = f"{block.name}|{take.name}|".encode()
    return f"{action.name}|".encode().startswith(wanted[:_LONGEST_NAME])


def one_at_a_time(played: list[Performance]) -> Iterator[Take]:
    """Yield each take while the scene plays it alone, over its own range of frames."""
    scene = current_scene()
    performers = _performers()
    rest = {obj: obj.matrix_basis.copy() for obj in scene.objects}
    for number, (take, parts) in enumerate(played):
        for block in performers:
            animation = not_none(animation_of(block))
            animation.use_nla = False
            compat.assign_action(animation, *parts.get(block, (None, None)))
        for obj, matrix in rest.items():
            obj.matrix_basis = matrix
        ends = [end for action, _ in parts.values() for end in action.frame_range[:]]
        scene.frame_start = scene.frame_end = 0
        scene.frame_end = max(-round(-max(ends) + 0.49), 0)
        scene.frame_start = max(round(min(ends) - 0.49), 0)
        scene.name = f"Take {number}"  # The exporter derives the numbers of a take's records from this.
        yield take._replace(resting=frozenset(obj.name for obj in scene.objects if obj not in parts))
