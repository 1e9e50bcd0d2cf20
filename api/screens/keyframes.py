"""This module keyframes a camera to follow a moving eye and a moving quad."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, PerspectiveError
from ...core.cameras.screens import View, eye_side, view_through
from ...core.numerics.arrays import Floats
from .. import saved
from ..cages.read_cage import has_stored_order
from ..cameras.new_camera import CameraRig
from ..cameras.render_settings import Framing
from ..cameras.stretch_node import stretch_group
from ..report import Report
from ..scene import compat
from ..scene.typed import current_scene
from .motion_blur import hold_lens
from .setup import ScreenSetup

_UNSEEN = 0.1  # Pixels at the border. A stretch of less is not worth a compositor.


def frame_list(frames: Iterable[int]) -> list[int]:
    """Return the frames in order, and each once."""
    if not isinstance(frames, Iterable):
        raise PerspectiveError(f"frames must list the frames to bake, such as range(1, 101), not {frames!r}")
    listed = sorted({int(frame) for frame in frames})
    if not listed:
        raise PerspectiveError("There are no frames to bake; the first must not come after the last")
    return listed


def views_over(setup: ScreenSetup) -> tuple[list[View], bool]:
    """Return a view for each frame, and whether the quad moves."""
    # A quad without a stored order is read afresh at each frame, and may come out in another order.
    is_unordered = setup.screen and not has_stored_order(setup.screen)
    moves = False
    views = []
    sides = set()
    former = None
    with _keeping_time() as clock:
        for frame in setup.options.frames:
            clock.frame_set(frame)
            try:
                cage = setup.quad()
                if is_unordered and former is not None and cage.dimension == 2:
                    cage = _ordered_like(cage, former)
                point = setup.eye_place()
                views.append(view_through(cage, point))
                sides.add(eye_side(cage, point))
                if len(sides) > 1:
                    raise PerspectiveError(f"The eye has crossed the plane of {cage.label}; bake each side apart")
            except PerspectiveError as error:
                raise type(error)(f"At frame {frame}: {error}") from None
            moves |= former is not None and not np.array_equal(cage.corners, former.corners)
            former = cage
    return views, moves


@contextmanager
def _keeping_time() -> Iterator[Scene]:
    """Yield the current scene, and put it back to its frame afterwards."""
    scene = current_scene()
    frame = scene.frame_current
    subframe = scene.frame_subframe
    try:
        yield scene
    finally:
        scene.frame_set(frame, subframe=subframe)


def _ordered_like(quad: Cage, former: Cage) -> Cage:
    """Return the quad in the order in which each corner is the one that it was."""
    orders = [quad.reoriented(turns, flip) for flip in (False, True) for turns in range(4)]
    before = former.corners - former.corners.mean(0)
    return max(orders, key=lambda order: (order.corners * before).sum())


def middle_aspect(views: list[View]) -> float:
    """Return the one shape of frame that needs the least stretch to become that of any view."""
    aspects = [view.aspect for view in views]
    return float(np.sqrt(min(aspects) * max(aspects)))


def keyframe_camera(
    camera: Object, views: list[View], moves: bool, setup: ScreenSetup, framing: Framing, scene: Scene, report: Report
) -> CameraRig:
    frames = setup.options.frames
    stretches = _stretches(views)
    largest = float(stretches.max() - 1)
    if largest * max(framing.resolution) / 2 <= _UNSEEN:
        return _keyframed(camera, views, frames, moves, scene)
    widened = [replace(view, extent=view.extent * factors) for view, factors in zip(views, stretches, strict=True)]
    rig = _keyframed(camera, widened, frames, moves, scene)
    saved.STRETCH_GROUP.write(rig.data, stretch_group(camera.name, frames, stretches))
    report.warn(
        f"The shape of the frame changes as '{setup.options.name}' is seen from elsewhere, so a keyframed node in the "
        f"compositor stretches it by up to {largest:.1%}; only finished renders show the exact frame"
    )
    return rig


def _stretches(views: list[View]) -> Floats:
    """Return how much wider or taller than its quad each view must be to have the middle aspect, as (n, 2)."""
    aspects = np.array([view.aspect for view in views])
    middle = middle_aspect(views)
    return np.column_stack([middle / aspects, aspects / middle]).clip(1)


def _keyframed(camera: Object, views: list[View], frames: list[int], moves: bool, scene: Scene) -> CameraRig:
    rig = CameraRig(camera, views, scene)
    for view, frame in zip(views, frames, strict=True):
        rig.show(view)
        rig.keyframe(frame)
    # A quad that moves may carry the eye along, and the scene should then blur as it goes by.
    rides = moves and rig.mount == camera
    compat.blur_own_motion(camera, rides)
    if not rides:
        hold_lens(camera, frames, [view.extent[0] for view in views])
    return rig
