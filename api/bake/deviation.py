"""This module measures how far what objects show after a bake is from where it should be."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import lengths, normalized, transform
from ..cages.bounds import point_sets_by_owner
from ..scene.animation import at_frames, is_animated_at_all, moves_over_time, sample_frames
from ..scene.transforms import evaluated_depsgraph

VISIBLE_ERROR = 1e-3  # As a share of the object's size.

_MOST_POINTS = 20_000
_DIRECTIONS = normalized(np.array([way for way in itertools.product((-1.0, 0, 1), repeat=3) if any(way)]))


class Deviation(NamedTuple):
    share: float  # Of the object's size.
    distance: float
    frame: int | None  # None for the current one.

    def __str__(self) -> str:
        when = "" if self.frame is None else f" at frame {self.frame}"
        return f"{self.distance:.3g} ({self.share:.1%} of its size){when}"


class _Shape(NamedTuple):
    total: int
    sample: Floats


class DeviationCheck:
    """Make a check before the bake.

    Each object should come to show its map of what it shows now, or the same for None.
    """

    def __init__(self, mappings: Mapping[Object, CageMap | None]) -> None:
        self._objects = list(mappings)
        self._frames = sample_frames()
        self._animated = list(filter(_changes_over_time, mappings))
        self._wanted = {}
        for frame, obj, shape in self._shapes():
            mapping = mappings[obj]
            sample = mapping(shape.sample, horizon="nan") if mapping else shape.sample
            self._wanted[frame, obj] = shape._replace(sample=sample)

    def deviations(self, replaced: Mapping[Object, Object]) -> dict[Object, Deviation]:
        """Return each object's worst deviation, where it is large enough to see.

        `replaced` gives the copies of some.
        """
        originals = {new: old for old, new in replaced.items()}
        self._objects = [replaced.get(obj, obj) for obj in self._objects]
        self._animated = [replaced.get(obj, obj) for obj in self._animated]
        worst: dict[Object, Deviation] = {}
        for frame, shown, shape in self._shapes():
            obj = originals.get(shown, shown)
            wanted = self._wanted.get((frame, obj))
            if wanted is None or not np.isfinite(wanted.sample).any():
                continue
            distance = _distance(wanted, shape, in_order=obj.type in ("MESH", "EMPTY"))
            size = float((np.nanmax(wanted.sample, 0) - np.nanmin(wanted.sample, 0)).max())
            share = distance / (size or 1)
            if share > (worst[obj].share * 1.01 if obj in worst else VISIBLE_ERROR):
                worst[obj] = Deviation(share, distance, frame)
        return worst

    def _shapes(self) -> Iterator[tuple[int | None, Object, _Shape]]:
        if self._objects:
            for obj, shape in _shown(self._objects, evaluated_depsgraph()).items():
                yield None, obj, shape
        for frame, depsgraph in at_frames(self._animated, self._frames):
            for obj, shape in _shown(self._animated, depsgraph).items():
                yield frame, obj, shape


def _changes_over_time(obj: Object) -> bool:
    helpers = [helper for modifier in obj.modifiers if isinstance(helper := getattr(modifier, "object", None), Object)]
    return any(is_animated_at_all(each) or moves_over_time(each) for each in (obj, *helpers))


def _shown(objects: list[Object], depsgraph: Depsgraph) -> dict[Object, _Shape]:
    point_sets = defaultdict(list)
    for obj, point_set in point_sets_by_owner(objects, depsgraph):
        point_sets[obj].append(point_set)
    shapes = {}
    for obj, own in point_sets.items():
        count = sum(len(points) for points, _ in own)
        stride = 1 + count // _MOST_POINTS
        shapes[obj] = _Shape(count, np.concatenate([transform(world, points[::stride]) for points, world in own]))
    return shapes


def _distance(wanted: _Shape, shown: _Shape, *, in_order: bool) -> float:
    """Return the distance of two shapes: point by point where they have the same points, or else between outlines."""
    if in_order and wanted.total == shown.total and wanted.sample.shape == shown.sample.shape:
        return float(np.nanmax(lengths(wanted.sample - shown.sample)))
    reaches = [np.nanmax(shape.sample @ _DIRECTIONS.T, 0) for shape in (wanted, shown)]
    return float(np.abs(reaches[0] - reaches[1]).max())
