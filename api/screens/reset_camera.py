"""This module takes a screen's camera back to a bare one, to be set up again. The user's own settings stay."""

import bpy
from bpy.types import ID, Object, Scene
from mathutils import Matrix

from .. import saved
from ..cameras.lens import camera_of
from ..cameras.stretch_node import remove_stretch
from ..scene import compat
from ..scene.drivers import remove_drivers
from ..scene.objects import animation_of, is_deleted, is_local, lock, make_single_user
from .motion_blur import LENS_PATHS
from .setup import ScreenSetup, all_setups, parts_in_use

_PLACE = ("location", "rotation_euler", "rotation_quaternion", "scale", "matrix_parent_inverse")
_LENS = ("lens", "sensor_width", "shift_x", "shift_y", "stereo.convergence_distance", *LENS_PATHS)


def reset_camera(camera: Object, setup: ScreenSetup) -> None:
    make_single_user(camera)
    data = camera_of(camera)
    if setup.options.kind != "still":
        for block, paths in (camera, _PLACE), (data, _LENS):
            remove_drivers(block, paths)
            _remove_keyframes(block, paths)
    for constraint in list(camera.constraints):
        if constraint.type in ("COPY_LOCATION", "TRACK_TO"):
            camera.constraints.remove(constraint)
    camera.parent = None
    camera.matrix_parent_inverse = camera.matrix_basis = Matrix.Identity(4)
    lock(camera, False)
    compat.blur_own_motion(camera, True)
    saved.HELD_LENS.remove(data)
    saved.MOVING_LENS.remove(data)
    if stretch := saved.STRETCH_GROUP.remove(data):
        remove_stretch(stretch)

    # A duplicate of the camera alone hangs from the same parts.
    kept = {part for other, its in all_setups().items() if other != camera for part in its.parts.values()}
    for part in {*setup.parts.values()} - kept:
        _remove(part)


def remove_leftovers(scene: Scene) -> None:
    """Remove the parts of cameras that have been deleted, unless the user has hung something from them."""
    used = parts_in_use()
    for obj in [obj for obj in scene.objects if saved.SCREEN_PART.read(obj) not in (None, "eye") and obj not in used]:
        if is_local(obj) and all(map(is_deleted, obj.children)):
            _remove(obj)


def _remove_keyframes(block: ID, paths: tuple[str, ...]) -> None:
    animation = animation_of(block)
    if animation is None or animation.action is None:
        return
    action = animation.action
    compat.remove_curves(block, paths)
    if not compat.animation_curves(block):
        animation.action = None
    if not action.users:
        bpy.data.actions.remove(action)


def _remove(part: Object) -> None:
    _remove_keyframes(part, _PLACE)
    data = part.data
    bpy.data.objects.remove(part)
    if data and not data.users:
        bpy.data.batch_remove([data])
