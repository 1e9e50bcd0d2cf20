"""Cameras that look through a quad or a cuboid, and the cage of a camera."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene
from numpy.typing import ArrayLike

from ...core import Cage, CageError, PerspectiveError
from ...core.cameras.screens import View, eye_side, view_of, view_through
from ...core.cameras.volumes import as_view
from ...core.numerics.arrays import EPS32, Floats, finite_array
from ...core.numerics.linear import transform
from ..cages.bounds import squared_axes
from ..cages.editing import create_cage
from ..cages.reading import CageLike, as_cage, has_stored_order
from ..report import Report
from ..scene import compat
from ..scene.access import check_local, one_object
from ..scene.placement import refresh, world_matrix
from ..scene.typed import current_scene
from .framing import STRETCH_PROPERTY, Framing, adopt
from .lenses import evaluating, read_lens, scene_or_current
from .rigs import Rig
from .stretching import stretch_group

Eye = Object | ArrayLike | None


def eye_point(eye: Eye, scene: Any) -> Floats:
    """A point, an object's origin or, for None or "cursor", the 3D cursor."""
    if eye is None or (isinstance(eye, str) and eye.lower() == "cursor"):
        return np.array(scene.cursor.location, np.float64)
    if isinstance(eye, Object | str):
        return world_matrix(one_object(eye, "The eye"), refresh())[:3, 3]
    return finite_array(eye, "The eye", (3,))


def camera_from_quad(
    quad: CageLike,
    eye: Eye,
    scene: Scene | None = None,
    *,
    keep: str = "resolution",
    frames: Iterable[int] | None = None,
    rotate: int = 0,
    own_scene: bool = False,
    report: Report | None = None,
) -> Object:
    """A new camera at `eye` whose frame is exactly the quad. It becomes the scene's camera.

    The frame gets its shape by a change of the pixel aspect or, with `keep="pixel_aspect"`, of the height in pixels;
    a `report` that is passed in says which. With `own_scene`, a linked copy of the scene changes instead, so that each
    screen renders with its own settings. With `frames`, the camera is keyframed to follow the eye and the quad.
    """
    (camera,) = cameras_from_quads(
        [quad], eye, scene, keep=keep, frames=frames, rotate=rotate, own_scene=own_scene, report=report
    )
    return camera


def cameras_from_quads(
    quads: Iterable[CageLike],
    eye: Eye,
    scene: Scene | None = None,
    *,
    keep: str = "resolution",
    frames: Iterable[int] | None = None,
    rotate: int = 0,
    own_scene: bool = True,
    report: Report | None = None,
) -> list[Object]:
    """`camera_from_quad` for several screens that share an eye: all of them or, after an error, none."""
    home, report, planned = scene_or_current(scene), report or Report(), []
    check_local(home)
    if frames is not None and not isinstance(frames, Iterable):
        raise PerspectiveError(f"frames must list the frames to bake, such as range(1, 101), not {frames!r}")
    keys = None if frames is None else sorted(set(map(int, frames)))
    if keys == []:
        raise PerspectiveError("There are no frames to bake; the first must not come after the last")
    for quad in quads:
        with evaluating(home, quad):
            views = _views(quad, eye, home, rotate, keys)
        aspects = [view.aspect for view in views]
        framing = Framing.of_scene(home).with_aspect(float(np.sqrt(min(aspects) * max(aspects))), keep)
        planned.append((getattr(quad, "name", "") or "Screen", views, framing))
    return [
        _build(name, views, keys, framing, _linked_scene(home, name, report) if own_scene else home, report)
        for name, views, framing in planned
    ]


def _views(quad: CageLike, eye: Eye, scene: Any, rotate: int, frames: list[int] | None) -> list[View]:
    if frames is None:
        return [view_through(as_cage(quad, rotate=rotate), eye_point(eye, scene))]
    clock, views, sides, cage = current_scene(), [], set(), None
    now = clock.frame_current, clock.frame_subframe
    try:
        for frame in frames:
            clock.frame_set(frame)
            try:
                cage = _following(as_cage(quad, rotate=rotate), cage, quad)
                views.append(view_through(cage, point := eye_point(eye, scene)))
                sides.add(eye_side(cage, point))
                if len(sides) > 1:
                    raise PerspectiveError(f"The eye has crossed the plane of {cage.label}; bake each side apart")
            except PerspectiveError as error:
                raise type(error)(f"At frame {frame}: {error}") from None
    finally:
        clock.frame_set(now[0], subframe=now[1])
    return views


def _following(cage: Cage, former: Cage | None, quad: Any) -> Cage:
    """A quad without a stored order is read afresh at each frame; this keeps each corner the one that it was."""
    if former is None or not isinstance(quad, Object) or has_stored_order(quad) or cage.dimension != 2:
        return cage
    orders = [cage.reoriented(turns, flip) for flip in (False, True) for turns in range(4)]
    before = former.corners - former.corners.mean(0)
    return max(orders, key=lambda order: (order.corners * before).sum())


def _linked_scene(scene: Any, name: str, report: Report) -> Any:
    copy = scene.copy()
    copy.name, copy.camera = name, None
    for marker in copy.timeline_markers:
        marker.camera = None
    compat.own_compositors(copy)
    for tree in compat.compositors(copy):
        for node in tree.nodes:
            if node.type == "R_LAYERS" and node.scene == scene:
                node.scene = copy
    copy.render.filepath = f"{scene.render.filepath}{bpy.path.clean_name(copy.name)}_"
    report.warn(f"'{name}' renders from its own scene, '{copy.name}'")
    return copy


def _build(name: str, views: list[View], frames: list[int] | None, framing: Framing, scene: Any, report: Report) -> Any:
    aspects = np.array([view.aspect for view in views])
    shape = np.sqrt(aspects.min() * aspects.max())
    stretches = np.column_stack([shape / aspects, aspects / shape]).clip(1)
    # Less than a tenth of a pixel at the border is not worth a compositor.
    stretched = frames is not None and (stretches.max() - 1) * max(framing[:2]) / 2 > 0.1
    if stretched:
        views = [replace(view, extent=view.extent * factors) for view, factors in zip(views, stretches, strict=True)]
    rig = Rig(f"{name} Camera", views, scene)
    for view, frame in zip(views, frames or [None], strict=True):  # type: ignore[list-item]
        rig.show(view, frame)
    if stretched and frames:
        rig.camera.data[STRETCH_PROPERTY] = stretch_group(rig.camera.name, frames, stretches)
        report.warn(
            f"The shape of the frame changes as '{name}' is seen from elsewhere, so a keyframed node in the compositor "
            f"stretches it by up to {stretches.max() - 1:.1%}; only finished renders show the exact frame"
        )
    adopt(rig.camera, framing, scene, report)
    for layer in scene.view_layers:
        layer.update()
    return rig.camera


def camera_from_cuboid(
    cage: CageLike,
    scene: Scene | None = None,
    *,
    keep: str = "resolution",
    rotate: int = 0,
    report: Report | None = None,
) -> Object:
    """A new camera whose view volume is the cuboid: a perspective one where its side edges meet, and an orthographic
    one where they run parallel. The options are those of `camera_from_quad`."""
    home = scene_or_current(scene)
    check_local(home)
    with evaluating(home, cage):
        cuboid = as_cage(cage)
    view = view_of(as_view(cuboid).reoriented(rotate))
    framing = Framing.of_scene(home).with_aspect(view.aspect, keep)
    return _build(cuboid.name or "Cuboid", [view], None, framing, home, report or Report())


def cage_from_camera(
    camera: Object, scene: Scene | None = None, *, near: float | None = None, far: float | None = None
) -> Object:
    """A new cuboid cage around what the camera sees, from `near` to `far` or between its clipping distances.

    Corners 0-3 are the near face: bottom left, bottom right, top left, top right.
    """
    home = scene_or_current(scene)
    lens = read_lens(camera, home)
    local = lens.volume(near, far)
    try:
        cage = Cage(transform(lens.world, local), rounding=2 * EPS32 * float(np.abs(local).max()))
    except CageError:
        raise PerspectiveError(
            f"The near and far distances of '{camera.name}' are too unlike for a mesh to hold both; bring them closer"
        ) from None
    # With its origin at the eye, the small near face keeps its precision.
    axes = squared_axes(lens.world[:3, :3].T)
    return create_cage(cage, f"{camera.name} Cage", axes=axes, origin=lens.world[:3, 3], scene=home)
