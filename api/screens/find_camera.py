"""This module decides which camera a screen gets, a new one or the one that it has, and in which scene."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from .. import saved
from ..cameras.lens import camera_of
from ..cameras.new_camera import new_camera
from ..report import Report
from ..scene.collections import link_beside
from ..scene.objects import is_deleted, is_local
from ..scene.parents import ancestors
from ..scene.transforms import evaluated_depsgraph, world_matrix
from .linked_scenes import main_scene_of, own_scene
from .reset_camera import remove_leftovers, reset_camera
from .setup import ScreenSetup, all_setups


def cameras_around(scene: Scene) -> dict[Object, ScreenSetup]:
    """Return the screen cameras in the scene, and in the scenes that its screens render from."""
    return {
        camera: setup
        for camera, setup in all_setups().items()
        if any(scene in (each, main_scene_of(each)) for each in camera.users_scene)
    }


def former_camera(setup: ScreenSetup, scene: Scene, *, any_eye: bool) -> Object | None:
    """Return the camera that looks through the same screen from the same eye or, with `any_eye`, from another."""
    found = {
        camera: its for camera, its in cameras_around(scene).items() if its.shares_screen(setup) and is_local(camera)
    }
    cameras = sorted(found, key=lambda camera: camera != scene.camera)
    alike = [camera for camera in cameras if _share_eye(setup, found[camera])]
    camera = next(iter(alike or (cameras if any_eye else [])), None)
    if camera:
        check_independent(setup, camera)
    return camera


def _share_eye(setup: ScreenSetup, former: ScreenSetup) -> bool:
    if setup.eye:
        return setup.eye == former.eye
    return bool(former.eye or former.options.point) and _is_same_place(setup.eye_place(), former.eye_place())


def _is_same_place(one: Floats, other: Floats) -> bool:
    return bool(np.allclose(one, other, rtol=1e-6, atol=1e-6))


def check_independent(setup: ScreenSetup, camera: Object) -> None:
    """Raise an error if the eye or the screen follows the camera, which then cannot follow them."""
    former = ScreenSetup.of_camera(camera)
    rig = {camera, *(former.parts.values() if former else ())}
    for obj in filter(None, (setup.eye, setup.screen)):
        if rig & {obj, *ancestors(obj)}:
            raise PerspectiveError(
                f"'{obj.name}' goes with '{camera.name}', which therefore cannot follow it; "
                "clear its parent, or choose another eye"
            )


def idle_eyes(scene: Scene) -> list[Object]:
    """Return the eyes that were made for a camera which has been deleted."""
    used = {setup.eye for setup in all_setups().values()}
    return [obj for obj in scene.objects if saved.SCREEN_PART.read(obj) == "eye" and obj not in used]


def with_eye_object(setup: ScreenSetup, scene: Scene) -> ScreenSetup:
    """Return the setup with an object as its eye: the one that other screens have at that point, or a new empty."""
    if setup.eye:
        return setup
    place = setup.eye_place()
    eyes = [*(other.eye for other in cameras_around(scene).values() if other.eye), *idle_eyes(scene)]
    eye = next((each for each in eyes if _is_same_place(world_matrix(each, evaluated_depsgraph())[:3, 3], place)), None)
    if eye is None:
        eye = bpy.data.objects.new("Eye", None)
        eye.location = place.tolist()
        eye.empty_display_type = "SPHERE"
        eye.empty_display_size = 0.04
        eye.show_name = True
        saved.SCREEN_PART.write(eye, "eye")
        link_beside(eye, None, scene)
    return replace(setup, eye=eye, options=replace(setup.options, point=[]))


def bare_camera(name: str, former: Object | None, home: Scene, apart: bool, report: Report) -> tuple[Object, Scene]:
    """Return the camera to set up, and its scene.

    With `apart` that is one of its own; a camera that has one keeps it.
    """
    remove_leftovers(home)
    place = home
    if former and home not in former.users_scene:  # Otherwise the copies only share its collection.
        place = next((scene for scene in former.users_scene if main_scene_of(scene) == home), home)
    if former and place == home and apart:
        for collection in former.users_collection:
            collection.objects.unlink(former)
        if home.camera == former:
            home.camera = None
    if former and (setup := ScreenSetup.of_camera(former)):
        if setup.options.kind == "portal":
            camera_of(former).clip_start = 0.1
        reset_camera(former, setup)
    if place == home and apart:
        place = own_scene(home, name, report)
    if former is None:
        return new_camera(f"{name} Camera", place), place
    if is_deleted(former):
        link_beside(former, None, place)
    return former, place
