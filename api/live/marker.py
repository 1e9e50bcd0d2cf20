"""A light, a camera or an empty takes no modifier, so it follows a marker: a small mesh that takes one for it.

The marker hangs from the object's unmapped copy. Hanging it from the object, which follows it, would make a loop.
"""

import bpy
import numpy as np
from bpy.types import AreaLight, Camera, Light, Object, PointLight, SpotLight
from mathutils import Matrix

from .. import saved
from ..nodes.groups import add_modifier
from ..scene import buffers
from ..scene.animation import is_keyed
from ..scene.drivers import Variable, drive, remove_drivers
from ..scene.former_settings import change_setting, former_settings, remember, restore_settings
from ..scene.instances import shows_collection
from ..scene.objects import animation_of, has_shared_data, is_local
from ..scene.stand_ins import make_stand_in, remove_stand_in, stand_in_name, stand_in_of, stood_for
from ..scene.typed import mesh_of, not_none
from .nodes.marker_group import TARGETS, marker_group
from .object_copy import add_constraint, following_constraints
from .own_pose import keep_own_pose
from .unmapped_copy import UnmappedCopy

AIMING_TYPES = ("LIGHT", "CAMERA", "SPEAKER")
_STEPS = np.concatenate([np.zeros((1, 3)), np.eye(3), -np.eye(3)])

# The type and the settings of the constraint for each of the marker's targets.
_CONSTRAINTS: dict[str, tuple[str, dict[str, object]]] = {
    "Place": ("COPY_LOCATION", {}),
    "Aim": ("DAMPED_TRACK", {"track_axis": "TRACK_Z"}),
    "Up": ("LOCKED_TRACK", {"track_axis": "TRACK_Y", "lock_axis": "LOCK_Z"}),
    "Size": (
        "TRANSFORM",
        {"map_to": "SCALE", "mix_mode_scale": "MULTIPLY", "use_motion_extrapolate": True}
        | {f"from_max_{axis}": 1 for axis in "xyz"}
        | {f"to_min_{axis}_scale": 0 for axis in "xyz"},
    ),
    # Locked Track leaves every object right-handed.
    "Mirror": (
        "TRANSFORM",
        {"map_to": "SCALE", "mix_mode_scale": "MULTIPLY", "to_min_x_scale": -1, "to_max_x_scale": -1},
    ),
}


def is_only_a_place(obj: Object) -> bool:
    """Return whether the object has no shape, but only a place and perhaps an aim."""
    if obj.type == "EMPTY":
        return not (shows_collection(obj) or saved.COLLECTION_PROXY.read(obj))
    return obj.type in (*AIMING_TYPES, "LIGHT_PROBE")


def has_work_to_do(obj: Object) -> bool:
    """Return whether an object that is only a place must stay, since it acts on others in a way that names no reader.

    That is so for an empty with children, a force field, a rigid body constraint, and what belongs to a screen or a
    matched photograph.
    """
    if isinstance(obj.data, Camera) and (saved.SCREEN_SETUP.read(obj.data) or saved.MATCH.read(obj.data)):
        return True
    is_force = obj.field is not None and obj.field.type != "NONE"
    is_parent = obj.type == "EMPTY" and bool(obj.children)
    return is_force or is_parent or bool(obj.rigid_body_constraint or saved.SCREEN_PART.read(obj))


def marker_of(obj: Object) -> Object | None:
    return stand_in_of(obj, saved.MARKER)


def is_marker(obj: Object) -> bool:
    return marker_of(stood_for(obj)) == obj


def add_marker(obj: Object) -> Object:
    """Give an object a marker, which has no map yet, and return that."""
    name = stand_in_name(obj, "marker")
    marker = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    mesh_of(marker).vertices.add(len(_STEPS))
    for index, target in enumerate(TARGETS):
        marker.vertex_groups.new(name=target).add([index], 1, "REPLACE")
    marker.hide_render = marker.hide_viewport = True
    add_modifier(marker, "Targets", marker_group.tree()).use_pin_to_last = True
    make_stand_in(marker, obj, saved.MARKER)
    set_step(marker, 1)
    follow_marker(obj)
    return marker


def set_step(marker: Object, distance: float) -> None:
    """Put the marker's points at this distance from its origin. The map should be nearly linear over it."""
    buffers.write_attribute(mesh_of(marker), "position", "FLOAT_VECTOR", _STEPS * distance)
    mesh_of(marker).update()
    marker_group.set_input(marker_group.modifiers_of(marker)[0], "Step", float(distance))


def copy_marker(duplicate: Object, marker: Object) -> Object:
    """Give the duplicate of an object a marker of its own, in place of the one that it was duplicated with."""
    _stop_following(duplicate)
    made = not_none(marker.copy())
    made.data = mesh_of(marker).copy()
    made.name = stand_in_name(duplicate, "marker")
    make_stand_in(made, duplicate, saved.MARKER)
    follow_marker(duplicate)
    return made


def _targets(obj: Object) -> list[str]:
    if obj.type not in AIMING_TYPES:
        return ["Place"]
    targets = ["Place", "Aim", "Up"]
    if isinstance(obj.data, AreaLight):  # A glowing surface stays in its plane, like the window that it fills.
        targets = ["Place", "Area Aim", "Up", "Area Size"]
    elif isinstance(obj.data, PointLight | SpotLight):
        targets.append("Size")
    space = obj.parent.matrix_world @ obj.matrix_parent_inverse if obj.parent else Matrix()
    return [*targets, "Mirror"] if (space @ obj.matrix_basis).is_negative else targets


def follow_marker(obj: Object) -> None:
    """Bring an object's unmapped copy, constraints and drivers in line with the object as it is now."""
    marker = not_none(marker_of(obj))
    keep_own_pose(obj, marker)
    ours = following_constraints(obj)
    are_last = obj.constraints[len(obj.constraints) - len(ours) :] == ours
    is_set_up = are_last and [getattr(each, "subtarget", "") for each in ours] == _targets(obj)
    if not is_set_up:
        _stop_following(obj)
        if isinstance(obj.data, Light) and is_local(obj.data) and has_shared_data(obj):
            change_setting(obj, "data", obj.data.copy())
    copy = UnmappedCopy(obj).update(leads=True)
    if marker.parent != copy:
        marker.parent = copy
    if not is_set_up:
        for target in _targets(obj):
            _add_constraint(obj, marker, target)
        _drive_light(obj, copy)


def _add_constraint(obj: Object, marker: Object, target: str) -> None:
    job = target.removeprefix("Area ")
    kind, settings = _CONSTRAINTS[job]
    add_constraint(obj, kind, f"Perspective {job}", marker, settings | {"subtarget": target})


def _drive_light(obj: Object, copy: Object) -> None:
    """Make a light grow with its set and light it as brightly as before. A setting with keyframes is left alone.

    Where lights have an exposure, that takes the change, so that their power can still be set.
    """
    light = obj.data
    if not isinstance(light, AreaLight | PointLight | SpotLight) or not is_local(light):
        return
    scales = {"x": (obj, "X"), "y": (obj, "Y"), "x0": (copy, "X"), "y0": (copy, "Y")}
    variables = {name: Variable(owner, f"SCALE_{axis}") for name, (owner, axis) in scales.items()}
    area = "(x * y + 1e-20) / (x0 * y0 + 1e-20)"  # One division by zero would switch a driver off for good.
    changes = {}
    if not isinstance(light, AreaLight) or getattr(light, "normalize", True):
        changes = {"exposure": f"+ log({area}, 2)"} if hasattr(light, "exposure") else {"energy": f"* {area}"}
    if not isinstance(light, AreaLight) and light.shadow_soft_size:
        changes["shadow_soft_size"] = f"* sqrt({area})"
    if light.use_custom_distance:
        changes["cutoff_distance"] = f"* sqrt({area})"
    for name, change in changes.items():
        if not is_keyed(light, (name,)):
            drive(light, name, f"{remember(obj, f'data.{name}'):.7g} {change}", variables)


def _stop_following(obj: Object) -> None:
    for constraint in following_constraints(obj):
        obj.constraints.remove(constraint)
    # A linked duplicate shares the drivers of the light that it was made from.
    if isinstance(obj.data, Light) and former_settings(obj) and has_shared_data(obj):
        obj.data = obj.data.copy()
    if obj.data:
        remove_drivers(obj.data, tuple(path.removeprefix("data.") for path in former_settings(obj)))
        animation = animation_of(obj.data)
        if animation and not (animation.action or animation.drivers or animation.nla_tracks):
            obj.data.animation_data_clear()
    restore_settings(obj)


def remove_marker(obj: Object) -> None:
    """Take an object's marker and unmapped copy away. It goes back to its own place, size and power."""
    marker = not_none(marker_of(obj))
    _stop_following(obj)
    remove_stand_in(marker)
    UnmappedCopy(obj).remove()
