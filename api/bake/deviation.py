"""This module measures how far what objects show is from where a map should have sent what they showed before."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...core import PerspectiveError
from ...core.numerics.arrays import EPS32, Floats
from ...core.numerics.linear import lengths, normalized, transform
from ..cages.bounds import point_sets_by_owner
from ..live.binding_kinds import sharing_maps
from ..live.marker import is_only_a_place
from ..live.proxy import collection_proxy_of
from ..scene.animation import at_frames, is_animated_at_all, moves_over_time
from ..scene.buffers import to_array
from ..scene.dependencies import objects_used_by
from ..scene.transforms import evaluated_depsgraph, world_matrix
from ..scene.typed import not_none

VISIBLE_ERROR = 1e-3  # As a share of the object's size.

_MOST_POINTS = 500_000
_MOST_STRANDS = 30
_SIMULATIONS = {"CLOTH", "DYNAMIC_PAINT", "FLUID", "PARTICLE_SYSTEM", "SOFT_BODY"}
_HAVE_POINTS = ("MESH", "CURVE", "SURFACE", "FONT", "CURVES", "POINTCLOUD", "EMPTY")
_DIRECTIONS = normalized(np.array([way for way in itertools.product((-1.0, 0, 1), repeat=3) if any(way)]))


class Deviation(NamedTuple):
    share: float  # Of the object's size.
    distance: float
    frame: int | None  # None for the current one.

    def __str__(self) -> str:
        when = "" if self.frame is None else f" at frame {self.frame}"
        return f"{self.distance:.3g} ({self.share:.1%} of its size){when}"


class _Shape(NamedTuple):
    sizes: list[int]  # Of the object's own geometry and of each instance.
    points: Floats  # All of them, unless they are very many.


MapOf = Callable[[Object], Callable[[Floats], Floats] | None]


class DeviationCheck:
    """Make a check before the objects change. It notes what they show, now and at some other `frames`."""

    def __init__(self, objects: Iterable[Object], frames: list[int], *, most_points: float = np.inf) -> None:
        """The other frames are left out if the objects show more than `most_points`, and so take long to evaluate."""
        self.objects = [obj for obj in dict.fromkeys(objects) if obj.type in _HAVE_POINTS or is_only_a_place(obj)]
        self._frames = frames
        self._animated = list(filter(_changes_over_time, self.objects)) if frames else []
        self._before: dict[int | None, dict[Object, _Shape]] = {}
        for frame, shapes in self._shapes({}):
            self._before[frame] = shapes
            if frame is None and sum(sum(shape.sizes) for shape in shapes.values()) > most_points:
                self._animated = []

    def deviations(self, map_of: MapOf, parts: Mapping[Object, list[Object]] | None = None) -> dict[Object, Deviation]:
        """Return each object's worst deviation, where that is large enough to see.

        `map_of` is asked at each frame for an object's map, and gives None if it has none to go by. `parts` lists
        what shows in place of each object that has been replaced.
        """
        worst: dict[Object, Deviation] = {}
        for frame, shapes in self._shapes(parts or {}):
            with sharing_maps():
                wanted = {obj: _mapped(shape, map_of(obj)) for obj, shape in self._before[frame].items()}
            sizes = {obj: float(np.ptp(shape.points, axis=0).max()) for obj, shape in wanted.items() if shape}
            for obj, shape in wanted.items():
                if shape is None:
                    continue
                size = sizes[obj] or max(sizes.values()) or 1  # A light has no size of its own.
                rounding = 16 * EPS32 * float(np.abs(shape.points).max())
                distance = _distance(shape, shapes[obj], VISIBLE_ERROR * size) if obj in shapes else size
                if distance > rounding and distance / size > (
                    worst[obj].share * 1.01 if obj in worst else VISIBLE_ERROR
                ):
                    worst[obj] = Deviation(distance / size, distance, frame)
        return worst

    def _shapes(self, parts: Mapping[Object, list[Object]]) -> Iterator[tuple[int | None, dict[Object, _Shape]]]:
        """Yield the shapes at each frame, while the context is that of the frame."""
        if not self.objects:
            return
        shown = {obj: parts.get(obj) or [collection_proxy_of(obj) or obj] for obj in self.objects}
        yield None, _shown(shown, evaluated_depsgraph())
        animated = {obj: shown[obj] for obj in self._animated}
        for frame, depsgraph in at_frames([part for own in animated.values() for part in own], self._frames):
            with bpy.context.temp_override(scene=depsgraph.scene, view_layer=depsgraph.view_layer):
                yield frame, _shown(animated, depsgraph)


def unchanged(_: Object) -> Callable[[Floats], Floats]:
    """Return the map for an object that is to go on showing the same."""
    return np.asarray


def _mapped(shape: _Shape, mapping: Callable[[Floats], Floats] | None) -> _Shape | None:
    """Return the mapped shape. One that reaches past the horizon has none, and has a warning of its own."""
    if mapping is None:
        return None
    try:
        points = mapping(shape.points)
    except PerspectiveError:
        return None
    return shape._replace(points=points) if np.isfinite(points).all() else None


def _changes_over_time(obj: Object) -> bool:
    """Return whether other frames may show something else. A simulation cannot jump to them."""
    if obj.rigid_body or any(modifier.type in _SIMULATIONS for modifier in obj.modifiers):
        return False
    return any(is_animated_at_all(each) or moves_over_time(each) for each in (obj, *objects_used_by(obj)))


def _shown(parts: Mapping[Object, list[Object]], depsgraph: Depsgraph) -> dict[Object, _Shape]:
    evaluated = [part for own in parts.values() for part in own if part.evaluated_get(depsgraph).is_evaluated]
    point_sets = defaultdict(list)
    for part, point_set in point_sets_by_owner(evaluated, depsgraph):
        point_sets[part].append(point_set)
    for part in evaluated:
        if is_only_a_place(part) and [part] == parts.get(part):
            point_sets[part] = [(np.zeros((1, 3)), world_matrix(part, depsgraph))]
        elif part.instance_type in ("VERTS", "FACES") and not part.show_instancer_for_render:
            point_sets[part] = point_sets[part][1:]
        if part.particle_systems and len(tips := _hair_tips(part.evaluated_get(depsgraph))):
            point_sets[part].append((tips, np.eye(4)))
    shapes = {}
    for obj, own_parts in parts.items():
        if own := [point_set for part in own_parts for point_set in point_sets[part]]:
            sizes = [len(points) for points, _ in own]
            stride = 1 + sum(sizes) // _MOST_POINTS
            shapes[obj] = _Shape(sizes, np.concatenate([transform(world, points[::stride]) for points, world in own]))
    return shapes


def _hair_tips(evaluated: Object) -> Floats:
    """Return the tips of a few strands of particle hair, in the world. Python gets them only one at a time."""
    tips = []
    for system in evaluated.particle_systems:
        settings = not_none(system.settings)
        if settings.type == "HAIR" and settings.render_type == "PATH":
            count = len(system.particles)
            strands = range(0, count, 1 + count // _MOST_STRANDS)
            tips += [system.co_hair(evaluated, particle_no=each, step=2**settings.display_step) for each in strands]
    found = to_array(tips).reshape(-1, 3)
    return found[found.any(1)]  # Strands that the viewport leaves out are at zero.


def _distance(wanted: _Shape, shown: _Shape, tolerance: float) -> float:
    """Return the distance of two shapes: point by point where they have the same points, or else between outlines."""
    if wanted.sizes == shown.sizes:
        in_order = float(lengths(wanted.points - shown.points).max())
        if in_order <= tolerance or _in_any_order(wanted, shown) > tolerance / 2:
            return in_order
    if len(wanted.points) == len(shown.points) == sum(wanted.sizes) == sum(shown.sizes):
        return _in_any_order(wanted, shown)
    if max(sum(wanted.sizes), sum(shown.sizes)) > _MOST_POINTS:  # Two samples of one shape have different outlines.
        return 0.0
    reaches = [(shape.points @ _DIRECTIONS.T).max(0) for shape in (wanted, shown)]
    return float(np.abs(reaches[0] - reaches[1]).max())


def _in_any_order(one: _Shape, other: _Shape) -> float:
    """Return a distance that is zero for the same points in another order, as making instances real gives them."""
    return float(np.abs(np.sort(one.points, axis=0) - np.sort(other.points, axis=0)).max())
