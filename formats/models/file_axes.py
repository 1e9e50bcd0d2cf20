"""`FileAxes` relates a file's own axes and units to Blender's Z-up world."""

from dataclasses import dataclass

import numpy as np

from ...core.cages.cage import Cage, symmetry_order
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, transform


def _direction(axis: str) -> Floats:
    direction = np.eye(3)["XYZ".index(axis[-1])]
    if axis.startswith("-"):
        return -direction
    return direction


def _nearest_axis(direction: Floats) -> str:
    letter = "XYZ"[np.argmax(np.abs(direction))]
    if direction.min() < -direction.max():
        return f"-{letter}"
    return letter


@dataclass(frozen=True)
class FileAxes:
    """These are the file's axes that become Blender's +Y and +Z, and the length of its unit in Blender."""

    forward: str = "Y"
    up: str = "Z"
    unit: float = 1.0

    @classmethod
    def of(cls, linear: Floats) -> "FileAxes":
        """Return the axes of a file to which an importer has applied this 3x3 matrix."""
        _, forward, up = linear
        unit = float(f"{np.abs(up).max():.6g}")  # Without the noise of float32.
        return cls(_nearest_axis(forward), _nearest_axis(up), unit)

    @property
    def axes(self) -> Floats:
        """Return the file's X, Y and Z in the world, as rows."""
        forward = _direction(self.forward)
        up = _direction(self.up)
        return np.column_stack([np.cross(forward, up), forward, up])

    @property
    def matrix(self) -> Floats:
        """Return the matrix from the file's coordinates to the world's."""
        return affine(self.axes.T * self.unit)

    def to_world(self, points: Floats) -> Floats:
        return transform(self.matrix, points)

    def ordered(self, cage: Cage) -> Cage:
        """Reorder a cuboid that was ordered along Blender's axes along the file's instead."""
        if cage.dimension == 2:
            return cage
        order = symmetry_order(self.axes.astype(int))
        return Cage(cage.corners[order], cage.name, rounding=cage.rounding, label=cage.label)


Y_UP = FileAxes("-Z", "Y")
