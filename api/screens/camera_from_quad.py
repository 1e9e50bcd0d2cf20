"""Camera Through Quad adds a camera that looks through a quad."""

from collections.abc import Iterable
from typing import NamedTuple

from bpy.types import Object, Scene

from ...core import Cage, PerspectiveError
from ...core.cameras.screens import View, view_through
from ..cages.read_cage import CageLike
from ..cameras.eye import EyeLike
from ..cameras.new_camera import CameraRig, set_shared_settings
from ..cameras.render_settings import Framing, Keep, activate_camera
from ..cameras.scenes import evaluating, scene_or_current
from ..report import Report
from ..scene import compat
from ..scene.objects import check_local
from .find_camera import bare_camera, former_camera, with_eye_object
from .hide_screen import can_hide, clear_the_view, hide_screen
from .keyframes import frame_list, keyframe_camera, middle_aspect, views_over
from .live_camera import add_drivers, is_parallelogram
from .problems import render_problems
from .setup import ScreenKind, ScreenOptions, ScreenSetup


class QuadPlan(NamedTuple):
    setup: ScreenSetup
    quad: Cage | None  # Unless it is baked.
    views: list[View]  # One, or one for each frame.
    moves: bool
    framing: Framing
    former: Object | None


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
    live: bool = False,
    reuse: bool | None = None,
    report: Report | None = None,
) -> Object:
    """Add a camera at `eye` whose frame is exactly the quad, and return it. It becomes the scene's camera.

    The frame gets its shape by a change of the pixel aspect or, with `keep="pixel_aspect"`, of the height in pixels;
    a `report` that is passed in says which. With `own_scene`, a linked copy of the scene changes instead, so that each
    screen renders with its own settings. With `frames`, the camera is keyframed to follow the eye and the quad.
    `hide_quad` calls `hide_screen`, unless the quad is linked from a library or is only a part of its mesh.

    A `live` camera follows the eye and a parallelogram by itself, and a point as the eye becomes an empty. With
    `reuse`, a camera that the quad already has is set up again. By default, only a live one with the same eye is.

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
        live=live,
        reuse=reuse,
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
    live: bool = False,
    reuse: bool | None = None,
    report: Report | None = None,
) -> list[Object]:
    """Do `camera_from_quad` for several screens that share an eye: for all of them or, after an error, for none.

    >>> floor = api.create_cage([(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0)], "Floor")
    >>> wall = api.create_cage([(0, 4, 0), (4, 4, 0), (4, 4, 3), (0, 4, 3)], "Wall")
    >>> cameras = api.cameras_from_quads([floor, wall], (2, 1, 1.7))
    >>> [camera.users_scene[0].name for camera in cameras]
    ['Floor', 'Wall']
    """
    home = scene_or_current(scene)
    report = report or Report()
    check_local(home)
    kind = _kind(frames, live)
    options = ScreenOptions(kind, keep, rotate, [] if frames is None else frame_list(frames))

    plans = []
    to_hide = []
    for quad in quads:
        with evaluating(home, quad):
            setup = ScreenSetup(options).with_quad(quad).with_eye(eye, home)
            former = None
            if reuse or (live and reuse is None):
                former = former_camera(setup, home, any_eye=bool(reuse))
            plans.append(plan(setup, home, former))
            if hide_quad and setup.screen and can_hide(setup.screen):
                to_hide.append(setup.screen)

    if plans and live:
        shared = with_eye_object(plans[0].setup, home).eye
        plans = [each._replace(setup=each.setup.with_eye(shared, home)) for each in plans]
    cameras = [build(each, home, own_scene, report) for each in plans]
    for screen in to_hide:
        if live or reuse:
            clear_the_view(screen)
        else:
            hide_screen(screen)
    return cameras


def _kind(frames: Iterable[int] | None, live: bool) -> ScreenKind:
    if frames is None:
        return "live" if live else "still"
    if live:
        raise PerspectiveError("A camera is either live or baked over frames; choose one")
    return "baked"


def plan(setup: ScreenSetup, scene: Scene, former: Object | None) -> QuadPlan:
    """Work out a quad's camera without changing anything. Any error is raised here."""
    quad = None
    moves = False
    if setup.options.kind == "baked":
        views, moves = views_over(setup)
    else:
        quad = setup.quad()
        views = [view_through(quad, setup.eye_place())]
    if former and scene not in former.users_scene:
        scene = former.users_scene[0]
    framing = Framing.of_scene(scene).with_aspect(middle_aspect(views), setup.options.keep)
    return QuadPlan(setup, quad, views, moves, framing, former)


def build(plan: QuadPlan, home: Scene, apart: bool, report: Report) -> Object:
    setup = plan.setup
    name = setup.options.name
    camera, scene = bare_camera(name, plan.former, home, apart, report)
    with evaluating(home, setup.screen):
        parent = _rig(camera, plan, scene, report)
    setup.parts = {"parent": parent} if parent != camera else {}
    setup.store(camera)
    activate_camera(camera, plan.framing, scene, report)
    for problem in render_problems(camera, setup, scene):
        report.warn(problem)
    return camera


def _rig(camera: Object, plan: QuadPlan, scene: Scene, report: Report) -> Object:
    """Set the camera up as planned, and return its parent, or the camera itself if it needs none."""
    setup = plan.setup
    if plan.quad is None:
        return keyframe_camera(camera, plan.views, plan.moves, setup, plan.framing, scene, report).mount
    if setup.options.kind == "live":
        if setup.eye and is_parallelogram(plan.quad):
            set_shared_settings(camera, plan.views)
            compat.blur_own_motion(camera, False)  # `motion_blur` says why.
            return add_drivers(camera, plan.quad, setup, setup.eye, scene)
        report.warn(f"'{setup.options.name}' is no parallelogram, so its camera needs Update after a move, or Bake")
    rig = CameraRig(camera, plan.views, scene)
    rig.show(plan.views[0])
    return rig.mount
