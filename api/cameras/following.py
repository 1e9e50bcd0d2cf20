"""A camera that is keyframed to follow a moving eye and a moving quad."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, PerspectiveError
from ...core.cameras.screens import View, eye_side, view_through
from ...core.numerics.arrays import Floats
from ..cages.reading import CageLike, as_cage, has_stored_order
from ..scene.typed import current_scene
from .eyes import EyeLike, eye_point
from .framing import STRETCH_PROPERTY, Framing
from .rigs import Rig
from .stretching import stretch_group

_UNSEEN = 0.1  # Pixels at the border. A stretch of less is not worth a compositor.


def frame_list(frames: Iterable[int]) -> list[int]:
    """In order, and each once."""
    if not isinstance(frames, Iterable):
        raise PerspectiveError(f"frames must list the frames to bake, such as range(1, 101), not {frames!r}")
    listed = sorted({int(frame) for frame in frames})
    if not listed:
        raise PerspectiveError("There are no frames to bake; the first must not come after the last")
    return listed


def views_over(frames: list[int], quad: CageLike, eye: EyeLike, scene: Scene, rotate: int) -> list[View]:
    # A quad without a stored order is read afresh at each frame, and may come out in another order.
    is_unordered = isinstance(quad, Object) and not has_stored_order(quad)
    views = []
    sides = set()
    former = None
    with _keeping_time() as clock:
        for frame in frames:
            clock.frame_set(frame)
            try:
                cage = as_cage(quad, rotate=rotate)
                if is_unordered and former is not None and cage.dimension == 2:
                    cage = _ordered_like(cage, former)
                point = eye_point(eye, scene)
                views.append(view_through(cage, point))
                sides.add(eye_side(cage, point))
                if len(sides) > 1:
                    raise PerspectiveError(f"The eye has crossed the plane of {cage.label}; bake each side apart")
            except PerspectiveError as error:
                raise type(error)(f"At frame {frame}: {error}") from None
            former = cage
    return views


@contextmanager
def _keeping_time() -> Iterator[Scene]:
    """The current scene, which goes back to its frame afterwards."""
    scene = current_scene()
    frame = scene.frame_current
    subframe = scene.frame_subframe
    try:
        yield scene
    finally:
        scene.frame_set(frame, subframe=subframe)


def _ordered_like(quad: Cage, former: Cage) -> Cage:
    """The order in which each corner is the one that it was."""
    orders = [quad.reoriented(turns, flip) for flip in (False, True) for turns in range(4)]
    before = former.corners - former.corners.mean(0)
    return max(orders, key=lambda order: (order.corners * before).sum())


def middle_aspect(views: list[View]) -> float:
    """The one shape of frame that needs the least stretch to become that of any view."""
    aspects = [view.aspect for view in views]
    return float(np.sqrt(min(aspects) * max(aspects)))


def baked_camera(
    name: str, views: list[View], frames: list[int], framing: Framing, scene: Scene
) -> tuple[Object, float]:
    """The camera, and the largest share by which the compositor stretches its frame: zero if it need not."""
    stretches = _stretches(views)
    largest = float(stretches.max() - 1)
    if largest * max(framing.resolution) / 2 <= _UNSEEN:
        return _keyframed(name, views, frames, scene).camera, 0.0
    widened = [replace(view, extent=view.extent * factors) for view, factors in zip(views, stretches, strict=True)]
    rig = _keyframed(name, widened, frames, scene)
    rig.data[STRETCH_PROPERTY] = stretch_group(rig.camera.name, frames, stretches)
    return rig.camera, largest


def _stretches(views: list[View]) -> Floats:
    """(n, 2): how much wider or taller than its quad each view must be, to have the middle aspect."""
    aspects = np.array([view.aspect for view in views])
    middle = middle_aspect(views)
    return np.column_stack([middle / aspects, aspects / middle]).clip(1)


def _keyframed(name: str, views: list[View], frames: list[int], scene: Scene) -> Rig:
    rig = Rig(name, views, scene)
    for view, frame in zip(views, frames, strict=True):
        rig.show(view)
        rig.keyframe(frame)
    return rig
