"""Cameras that look through a quad."""

from collections.abc import Iterable
from typing import NamedTuple

from bpy.types import Object, Scene

from ...core import Cage
from ...core.cameras.screens import View, view_through
from ..cages.reading import CageLike, as_cage
from ..report import Report
from ..scene.access import check_local
from .eyes import EyeLike, eye_point
from .following import baked_camera, frame_list, middle_aspect, views_over
from .framing import Framing, Keep, adopt
from .hiding import can_hide, hide_screen
from .rigs import still_camera
from .scenes import evaluating, linked_scene, scene_or_current


class _Plan(NamedTuple):
    name: str
    views: list[View]  # One, or one for each frame.
    framing: Framing


def camera_from_quad(
    quad: CageLike,
    eye: EyeLike,
    scene: Scene | None = None,
    *,
    keep: Keep = "resolution",
    frames: Iterable[int] | None = None,
    rotate: int = 0,
    own_scene: bool = False,
    hide_quad: bool = False,
    report: Report | None = None,
) -> Object:
    """A new camera at `eye` whose frame is exactly the quad. It becomes the scene's camera.

    The frame gets its shape by a change of the pixel aspect or, with `keep="pixel_aspect"`, of the height in pixels;
    a `report` that is passed in says which. With `own_scene`, a linked copy of the scene changes instead, so that each
    screen renders with its own settings. With `frames`, the camera is keyframed to follow the eye and the quad.
    `hide_quad` calls `hide_screen`, unless the quad is linked from a library or is only a part of its mesh.

    >>> screen = api.create_cage([(0, 0), (4, 0), (4, 2), (0, 2)], "Screen")
    >>> camera = api.camera_from_quad(screen, (1, 1, 8), keep="pixel_aspect")
    >>> camera.name, round(camera.data.lens), round(camera.data.shift_x, 3)
    ('Screen Camera', 72, 0.25)
    >>> bpy.context.scene.render.resolution_y
    960
    """
    (camera,) = cameras_from_quads(
        [quad],
        eye,
        scene,
        keep=keep,
        frames=frames,
        rotate=rotate,
        own_scene=own_scene,
        hide_quad=hide_quad,
        report=report,
    )
    return camera


def cameras_from_quads(
    quads: Iterable[CageLike],
    eye: EyeLike,
    scene: Scene | None = None,
    *,
    keep: Keep = "resolution",
    frames: Iterable[int] | None = None,
    rotate: int = 0,
    own_scene: bool = True,
    hide_quad: bool = False,
    report: Report | None = None,
) -> list[Object]:
    """`camera_from_quad` for several screens that share an eye: all of them or, after an error, none.

    >>> floor = api.create_cage([(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0)], "Floor")
    >>> wall = api.create_cage([(0, 4, 0), (4, 4, 0), (4, 4, 3), (0, 4, 3)], "Wall")
    >>> cameras = api.cameras_from_quads([floor, wall], (2, 1, 1.7))
    >>> [camera.users_scene[0].name for camera in cameras]
    ['Floor', 'Wall']
    """
    home = scene_or_current(scene)
    report = report or Report()
    check_local(home)
    if frames is not None:
        frames = frame_list(frames)

    plans = []
    to_hide = []
    for quad in quads:
        with evaluating(home, quad):
            if frames is None:
                views = [view_through(as_cage(quad, rotate=rotate), eye_point(eye, home))]
            else:
                views = views_over(frames, quad, eye, home, rotate)
            if hide_quad and isinstance(quad, Object) and can_hide(quad):
                to_hide.append(quad)
        framing = Framing.of_scene(home).with_aspect(middle_aspect(views), keep)
        plans.append(_Plan(_name_of(quad), views, framing))

    cameras = []
    for plan in plans:
        place = home
        if own_scene:
            place = linked_scene(home, plan.name)
            report.warn(f"'{plan.name}' renders from its own scene, '{place.name}'")
        camera = _add_camera(plan, frames, place, report)
        adopt(camera, plan.framing, place, report)
        cameras.append(camera)
    for screen in to_hide:
        hide_screen(screen)
    return cameras


def _name_of(quad: CageLike) -> str:
    if isinstance(quad, Object | Cage) and quad.name:
        return quad.name
    return "Screen"


def _add_camera(plan: _Plan, frames: list[int] | None, scene: Scene, report: Report) -> Object:
    name = f"{plan.name} Camera"
    if frames is None:
        return still_camera(name, plan.views[0], scene)
    camera, stretch = baked_camera(name, plan.views, frames, plan.framing, scene)
    if stretch:
        report.warn(
            f"The shape of the frame changes as '{plan.name}' is seen from elsewhere, so a keyframed node in the "
            f"compositor stretches it by up to {stretch:.1%}; only finished renders show the exact frame"
        )
    return camera
