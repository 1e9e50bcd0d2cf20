"""This module tells what changes with time, and looks at other frames without leaving the current one."""

from collections.abc import Iterator

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Object

from . import compat
from .objects import animation_of
from .typed import current_scene, not_none

_PLACING = ("location", "rotation", "scale", "delta_", "constraints", "matrix")
_SAMPLED_FRAMES = 6
_STRIP_SETTINGS = (
    *("action_slot", "action_frame_start", "action_frame_end", "scale", "repeat", "frame_start_ui"),
    *("blend_type", "extrapolation", "blend_in", "blend_out", "use_reverse", "mute"),
)


def is_keyed(block: ID | None, paths: tuple[str, ...] = ("",)) -> bool:
    """Return whether keyframes or drivers change a property whose path starts with one of these.

    Strips may change any.
    """
    animation = animation_of(block)
    if block is None or animation is None:
        return False
    curves = [*compat.animation_curves(block), *animation.drivers]
    if any(curve.data_path.startswith(paths) for curve in curves):
        return True
    return any(track.strips for track in animation.nla_tracks if not track.mute)


def moves_over_time(obj: Object, depth: int = 64, *, within: Object | None = None) -> bool:
    """Return whether the object's place is animated: by itself, by constraints, or by its parents up to `within`."""
    if moves_by_itself(obj, depth):
        return True
    parent = obj.parent
    if parent is None or parent == within or not depth:
        return False
    if obj.parent_type != "OBJECT" and is_animated_at_all(parent):
        return True
    return moves_over_time(parent, depth - 1, within=within)


def is_simulated(obj: Object) -> bool:
    """Return whether the object is an active rigid body, in a file that has a simulation to move it."""
    if obj.rigid_body is None or obj.rigid_body.type != "ACTIVE":
        return False
    return any(scene.rigidbody_world and scene.rigidbody_world.collection for scene in bpy.data.scenes)


def moves_by_itself(obj: Object, depth: int = 64) -> bool:
    if is_keyed(obj, _PLACING) or is_simulated(obj):
        return True
    if not depth:  # Constraints may form a loop.
        return False
    for constraint in obj.constraints:
        target = getattr(constraint, "target", None)
        if constraint.enabled and (constraint.type == "TRANSFORM_CACHE" or (target and is_animated_at_all(target))):
            return True
        if constraint.enabled and target and moves_over_time(target, min(depth - 1, 4)):
            return True
    return False


def is_animated_at_all(obj: Object) -> bool:
    return any(map(is_keyed, (obj, obj.data, getattr(obj.data, "shape_keys", None))))


def copy_animation(source: ID, target: ID) -> None:
    """Give a data-block another's action, strips and drivers. Drivers that read the other then read this one."""
    animation = animation_of(source)
    if animation is None:
        return
    own = not_none(target.animation_data_create())
    compat.assign_action(own, animation.action, getattr(animation, "action_slot", None))
    for curve in animation.drivers:
        for variable in not_none(not_none(own.drivers.from_existing(src_driver=curve)).driver).variables:
            for each in [each for each in variable.targets if each.id == source]:
                each.id = target
    for track in animation.nla_tracks:
        own_track = own.nla_tracks.new()
        own_track.name, own_track.mute = track.name, track.mute
        for strip in [strip for strip in track.strips if strip.action]:
            own_strip = own_track.strips.new(strip.name, int(strip.frame_start), not_none(strip.action))
            for name in [name for name in _STRIP_SETTINGS if hasattr(strip, name)]:
                setattr(own_strip, name, getattr(strip, name))


def sample_frames() -> list[int]:
    """Return a few frames from the first keyframe to the last, or over the scene's range if there are none."""
    scene = current_scene()
    ends = [end for action in bpy.data.actions if action.users for end in action.frame_range[:]]
    ends = ends or [scene.frame_start, scene.frame_end]
    return sorted(set(np.linspace(min(ends), max(ends), _SAMPLED_FRAMES).round().astype(int).tolist()))


def at_frames(objects: list[Object], frames: list[int]) -> Iterator[tuple[int, Depsgraph]]:
    """Yield each frame with a dependency graph that has the objects at that frame.

    That is in a scene of their own, since changing the real one's frame would drop poses that have no keyframe yet.
    """
    if not objects:
        return
    scene = bpy.data.scenes.new("Perspective Frames")
    try:
        for obj in objects:
            scene.collection.objects.link(obj)
        for frame in frames:
            scene.frame_set(frame)
            yield frame, not_none(scene.view_layers[0].depsgraph)
    finally:
        bpy.data.scenes.remove(scene)
