"""This module finds a screen's camera again, and suggests an eye for a new one."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object, Scene
from numpy.typing import ArrayLike

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats, finite_array
from ...core.numerics.linear import lengths, normalized
from ...core.screens.layouts import areas, facing
from ..cameras.eye import eye_point
from ..cameras.scenes import evaluating, scene_or_current
from ..scene.objects import one_object
from .find_camera import cameras_around, idle_eyes
from .linked_scenes import main_scene_of
from .problems import render_problems, staleness
from .screen_mesh import read_screen
from .setup import ScreenKind, ScreenOptions, ScreenSetup

_SURROUNDING = 3  # Steradians: a quarter of all directions.


@dataclass(frozen=True)
class ScreenCamera:
    """This is a `camera` with its `screen` and `eye`, each None if it is no object, and the `scene` that it renders.

    `kind` is "live", "still" or "baked" for a quad, and "portal" for a screen of any shape.

    >>> camera = api.camera_from_quad([(0, 0), (4, 0), (4, 2), (0, 2)], (1, 1, 8), live=True)
    >>> found = api.screen_camera(camera)
    >>> found.kind, found.eye.name, found.stale(), found.problems()
    ('live', 'Eye', None, [])
    """

    camera: Object
    screen: Object | None
    eye: Object | None
    scene: Scene
    kind: ScreenKind

    @property
    def options(self) -> ScreenOptions:
        """Return what the camera was made with, such as `.keep`, `.rotate`, `.frames` and `.layout`."""
        return setup_of(self.camera).options

    @property
    def is_unrolled(self) -> bool:
        return "layout" in setup_of(self.camera).parts

    def stale(self) -> str | None:
        """Return why the camera needs `update_camera`, or None if it does not."""
        with evaluating(self.scene, self.camera):
            return staleness(self.camera, setup_of(self.camera), self.scene)

    def problems(self) -> list[str]:
        """Return a sentence for each of the scene's render settings that the camera cannot do justice to."""
        try:
            return list(render_problems(self.camera, setup_of(self.camera), self.scene))
        except PerspectiveError:  # `stale` tells of that.
            return []


def setup_of(camera: Object) -> ScreenSetup:
    setup = ScreenSetup.of_camera(camera)
    if setup is None:
        raise PerspectiveError(f"'{camera.name}' is no screen's camera; select the screen, and add one")
    return setup


def scene_of_camera(camera: Object, scene: Scene | None) -> Scene:
    """Return the given or current scene, unless the camera is only in another."""
    home = scene_or_current(scene)
    if (main := main_scene_of(home)) and main in camera.users_scene and home.camera != camera:
        return main
    return home if home in camera.users_scene else next(iter(camera.users_scene), home)


def screen_cameras(scene: Scene | None = None) -> list[ScreenCamera]:
    """Return the screen cameras of the scene, its own camera first, and of the scenes that its screens render from.

    >>> _ = api.cameras_from_quads([[(0, 0), (1, 0), (1, 1), (0, 1)], [(1, 0), (2, 0), (2, 1), (1, 1)]], (0, 0, 3))
    >>> [each.kind for each in api.screen_cameras()]
    ['still', 'still']
    """
    home = scene_or_current(scene)
    found = []
    for camera, setup in cameras_around(home).items():
        kind = setup.options.kind
        if kind == "live" and not camera.constraints:
            kind = "still"
        found.append(ScreenCamera(camera, setup.screen, setup.eye, scene_of_camera(camera, home), kind))
    return sorted(found, key=lambda each: each.camera != home.camera)


def screen_camera(obj: Object, scene: Scene | None = None) -> ScreenCamera | None:
    """Return the screen camera that this object is the camera, the screen, the eye or another part of.

    >>> screen = api.create_cage([(0, 0), (4, 0), (4, 2), (0, 2)])
    >>> camera = api.camera_from_quad(screen, (1, 1, 8))
    >>> api.screen_camera(screen).camera == camera
    True
    """
    obj = one_object(obj, "The object")
    found = screen_cameras(scene)
    own = [each for each in found if obj == each.camera]
    others = [each for each in found if obj in (each.screen, each.eye, *setup_of(each.camera).parts.values())]
    return next(iter(own + others), None)


def suggest_eye(screen: Object, toward: ArrayLike | None = None, scene: Scene | None = None) -> Floats:
    """Return the 3D cursor if it has a fair view of the screen, or else a place before it, on the side of `toward`.

    A cursor at the origin counts only if the screen surrounds it. The eye of a deleted camera comes before both.

    >>> screen = api.create_cage([(-2, -1.5), (2, -1.5), (2, 1.5), (-2, 1.5)])
    >>> api.suggest_eye(screen, toward=(0, 0, -1)).tolist()
    [0.0, 0.0, -7.5]
    """
    corners = read_screen(one_object(screen, "The screen")).corners
    home = scene_or_current(scene)
    if idle := idle_eyes(home):
        return eye_point(idle[0], home)
    cursor = eye_point(None, home)
    normals = areas(corners)
    views = np.abs((normals * normalized(cursor - corners.mean(1))).sum(1))
    sizes = lengths(normals)
    is_fair = views.sum() > 0.1 * sizes.sum() and np.quantile(views / sizes.clip(1e-30), 0.25) > 1e-3
    if is_fair and (cursor.any() or np.abs(facing(corners, cursor)).sum() > _SURROUNDING):
        return cursor
    low, high = corners.min((0, 1)), corners.max((0, 1))
    middle = (low + high) / 2
    if toward is not None:
        normals[facing(corners, finite_array(toward, "The side", (3,))) < 0] *= -1
    return middle + 1.5 * lengths(high - low) * normalized(normals.sum(0))
