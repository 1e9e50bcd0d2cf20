"""A `CageShape` is one end of a live map. It is read from a cage object, or from a modifier's rest shape."""

from typing import NamedTuple

import numpy as np
from bpy.types import NodesModifier, Object

from ...core import Cage, CageError, CageMap
from ...core.cages.cage_map import Fit, Height
from ...core.maps.corners import binary_order
from ...core.numerics.arrays import EPS32, Floats
from ...core.numerics.linear import lengths, transform
from ..cages.read_cage import locate_corners
from ..nodes.groups import Group
from ..scene.buffers import to_array
from ..scene.transforms import handedness


class CageShape(NamedTuple):
    """A shape is the corners of a source or target. A target need be convex only once it is blended by strength."""

    name: str
    points: Floats
    side: int
    rounding: float
    moved: int | None = None  # The corner to blame if they are not convex.

    @classmethod
    def of(cls, cage: Cage) -> "CageShape":
        return cls(cage.name, cage.corners, cage.side, cage.rounding)

    @classmethod
    def read(cls, cage: Object) -> "CageShape":
        reading = locate_corners(cage, use_selection=False)
        if not reading.stored:
            raise CageError(f"'{cage.name}' has no stored corner order; give it one with Reorder Corners")
        return cls(reading.name, reading.points, reading.side, reading.rounding, reading.moved)

    @property
    def cage(self) -> Cage:
        return Cage(self.points, self.name, side=self.side, rounding=self.rounding, moved=self.moved)

    def check(self) -> Cage:
        """Raise a `CageError` unless the corners are a sound cage, and return that cage."""
        return self.cage

    def transformed(self, matrix: Floats) -> "CageShape":
        points = transform(matrix, self.points)
        reach = lengths(np.abs(matrix[:3, :3]) @ np.ptp(self.points, axis=0))
        return self._replace(points=points, side=self.side * handedness(matrix), rounding=2 * EPS32 * float(reach))

    def is_like(self, cage: Cage) -> bool:
        if self.points.shape != cage.corners.shape or (cage.dimension == 2 and self.side != cage.side):
            return False
        return bool(np.abs(self.points - cage.corners).max() <= cage.tolerance)


def map_between(start: CageShape, end: CageShape, strength: float, fit: Fit, height: Height) -> CageMap:
    if len(start.points) != len(end.points):
        CageMap(start.cage, end.cage)  # Raises, naming both.
    between = CageShape(
        end.name if strength == 1 else f"{end.name} at strength {strength:.2f}",
        start.points + strength * (end.points - start.points),
        start.side if strength < 0.5 else end.side,
        max(start.rounding, end.rounding),
        end.moved,
    )
    return CageMap(start.cage, between.cage, fit, height)


def read_rest_shape(group: Group, modifier: NodesModifier, name: str) -> CageShape:
    """Return the rest shape in a modifier's inputs, in the space of the object that holds it."""

    def get(part: object) -> Floats:
        return to_array(group.get_input(modifier, f"Rest {part}"))

    order = binary_order(2 if get("Is Quad") else 3)
    return CageShape(name, np.array([get(index) for index in order]) + get("Centre"), int(get("Side")), 0)


def write_rest_shape(group: Group, modifier: NodesModifier, rest: CageShape) -> None:
    dimension = 2 if len(rest.points) == 4 else 3
    centre = rest.points.mean(0).astype(np.float32)
    group.set_input(modifier, "Rest Is Quad", dimension == 2)
    group.set_input(modifier, "Rest Side", float(rest.side))
    group.set_input(modifier, "Rest Centre", centre.tolist())
    for index, corner in enumerate(np.resize(rest.points[binary_order(dimension)], (8, 3))):
        group.set_input(modifier, f"Rest {index}", (corner - centre).tolist())
