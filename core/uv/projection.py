"""A `Projection` is a map from space to UVs."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats

# Beside and behind a projector, plain UVs mean nothing. They are kept small, so that shaders can still compare them.
FARTHEST_UV = 16.0
LEAST_Q = 1e-9


class Projection(NamedTuple):
    """`rows` is (3, 4): from a point to (u q, v q, q). Points where q is `floor` or less are refused, if it is set.

    With an `eye`, in homogeneous coordinates, faces that turn away from it get no part of the image.
    """

    rows: Floats
    floor: float | None
    eye: Floats | None = None

    def then(self, change: Floats) -> "Projection":
        """Return the projection with its UVs put through an affine 3x3 matrix."""
        return self._replace(rows=change @ self.rows)

    def after(self, matrix: Floats) -> "Projection":
        """Return the projection for the points that this 4x4 matrix takes into its space."""
        eye = None if self.eye is None else np.linalg.lstsq(matrix, self.eye, rcond=None)[0]
        return Projection(self.rows @ matrix, self.floor, eye)

    def exact(self, points: Floats) -> Floats:
        """Return the points' homogeneous UVs. No q is zero, which would mean that there is no correction."""
        result = points @ self.rows[:, :3].T + self.rows[:, 3]
        result[np.abs(result[:, 2]) < LEAST_Q, 2] = -LEAST_Q
        return result

    def plain(self, exact: Floats) -> Floats:
        uvs = exact[:, :2] / np.maximum(exact[:, 2:], LEAST_Q)
        return uvs.clip(-FARTHEST_UV, FARTHEST_UV) if self.floor is None else uvs
