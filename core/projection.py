"""A homogeneous matrix between two local origins, and the loop that sends points through it."""

from typing import NamedTuple

import numpy as np

from .arrays import EPS64, Floats
from .linear import affine, inverse, times

# Small enough for the buffers to stay in the processor's cache.
BLOCK = 8192


class Projection(NamedTuple):
    """`x -> target + divide(matrix (x - source, 1))`, valid where the denominator is positive. Nothing is checked.

    The origins stay out of the matrix because folding them in loses about nine digits on a unit quad at offset 1e6.
    Leading axes are a batch.
    """

    matrix: Floats
    source: Floats
    target: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Projection":
        origin = np.zeros((*matrix.shape[:-2], matrix.shape[-1] - 1))
        return cls(matrix, origin, origin)

    def inverse(self) -> "Projection":
        return Projection(inverse(self.matrix), self.target, self.source)

    def after(self, first: "Projection") -> "Projection":
        matrix = np.einsum("...ij,...jk->...ik", self.matrix, _shifted(first.matrix, first.target - self.source))
        shape = (*matrix.shape[:-2], matrix.shape[-1] - 1)
        return Projection(matrix, np.broadcast_to(first.source, shape), np.broadcast_to(self.target, shape))

    def between_frames(self, given: Floats, wanted: Floats) -> "Projection":
        """The same map for points given in one affine frame and wanted in another; each is a frame-to-world matrix."""
        into, out_of = given[:-1, :-1], inverse(wanted[:-1, :-1])
        return Projection(
            affine(out_of) @ self.matrix @ affine(into),
            inverse(into) @ (self.source - given[:-1, -1]),
            out_of @ (self.target - wanted[:-1, -1]),
        )

    def folded(self) -> Floats:
        """One matrix that includes both origins."""
        matrix = _shifted(self.matrix, self.target)
        matrix[..., -1] -= times(matrix[..., :-1], self.source)
        return matrix

    def denominators(self, points: Floats) -> Floats:
        matrix, source, _ = self._aligned(points)
        return np.einsum("...j,...j->...", matrix[..., -1, :-1], points - source) + matrix[..., -1, -1]

    def jacobian(self, points: Floats) -> Floats:
        """(..., d, d) in float64: the derivative of output i by input j."""
        matrix, source, _ = self._aligned(points)
        homogeneous = times(matrix[..., :-1], points - source) + matrix[..., -1]
        w = homogeneous[..., -1:, None]
        with np.errstate(all="ignore"):
            return (matrix[..., :-1, :-1] - homogeneous[..., :-1, None] / w * matrix[..., -1:, :-1]) / w

    def apply(self, points: Floats, floor: float = 0.0) -> tuple[Floats, int]:
        """The mapped points in the input's type, and how many are NaN for a denominator at or below `floor`."""
        with np.errstate(all="ignore"):
            if self.matrix.ndim == 2:
                flat = points.reshape(-1, points.shape[-1])
                result = np.empty(flat.shape, points.dtype)
                lost = self._apply_in_blocks(flat, result, max(floor, float(_noise(self.matrix))))
                return result.reshape(points.shape), lost
            matrix, source, target = self._aligned(points)
            homogeneous = times(matrix[..., :-1], points - source) + matrix[..., -1]
            w = homogeneous[..., -1]
            lost = _blank(w, np.maximum(floor, _noise(matrix)))
            return (homogeneous[..., :-1] / w[..., None] + target).astype(points.dtype, copy=False), lost

    def _apply_in_blocks(self, points: Floats, result: Floats, floor: float) -> int:
        # Rows of one coordinate each: numpy is several times slower along an axis of length 2 or 3.
        local, homogeneous = np.ones((2, len(self.matrix), min(BLOCK, len(points))))
        lost = 0
        for start in range(0, len(points), BLOCK):
            block = points[start : start + BLOCK]
            x, y = local[:, : len(block)], homogeneous[:, : len(block)]
            x[:-1] = block.T
            x[:-1] -= self.source[:, None]
            np.matmul(self.matrix, x, out=y)
            if not (y[-1].min() > floor and y[-1].max() < np.inf):
                lost += _blank(y[-1], floor)
            y[:-1] /= y[-1]
            y[:-1] += self.target[:, None]
            for axis, row in enumerate(y[:-1]):
                result[start : start + BLOCK, axis] = row
        return lost

    def _aligned(self, points: Floats) -> "Projection":
        """With axes inserted so that a batch lines up with the first axis of `points`."""
        if self.matrix.ndim == 2:
            return self
        spread = (slice(None), *(None,) * (points.ndim - 2))
        return Projection(self.matrix[spread], self.source[spread], self.target[spread])


def _shifted(matrix: Floats, offset: Floats) -> Floats:
    """`matrix` followed by a translation."""
    padded = np.concatenate([offset, np.zeros_like(offset[..., :1])], -1)
    return matrix + padded[..., None] * matrix[..., -1:, :]


def _noise(matrix: Floats) -> Floats:
    """Below this a denominator is what rounding left of zero."""
    return 64 * EPS64 * np.abs(matrix[..., -1, -1])


def _blank(w: Floats, floor: Floats | float) -> int:
    lost = ~((w > floor) & (w < np.inf))
    w[lost] = np.nan
    return int(lost.sum())
