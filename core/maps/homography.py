"""A `Homography` is a homogeneous matrix between two local origins, with the loop that sends points through it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import EPS64, Floats, in_blocks
from ..numerics.linear import affine, inverse, times
from ..numerics.parallel import in_parallel, side_by_side, workers

# Points at a time: few enough for the buffers to stay in the processor's cache.
BLOCK = 16384
_POINTS_PER_THREAD = 400_000

# Where numpy has no tuned BLAS, as in Debian's Blender, einsum takes half the time of matmul; elsewhere, longer.
_BLAS = getattr(np.__config__, "CONFIG", {}).get("Build Dependencies", {}).get("blas", {}).get("name", "").lower()
_multiply: Callable[..., object] = partial(np.einsum, "ij,jn->in")
if any(name in _BLAS for name in ("openblas", "mkl", "accelerate")):
    _multiply = np.matmul


class Homography(NamedTuple):
    """This is `x -> target + divide(matrix (x - source, 1))`, where the denominator is positive. Nothing is checked.

    The origins stay out of the matrix because folding them in loses about nine digits on a unit quad at offset 1e6.
    Leading axes are a batch.
    """

    matrix: Floats
    source: Floats
    target: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Homography":
        origin = np.zeros((*matrix.shape[:-2], matrix.shape[-1] - 1))
        return cls(matrix, origin, origin)

    def inverse(self) -> "Homography":
        if self.matrix.ndim == 2:
            return Homography(inverse(self.matrix), self.target, self.source)
        return Homography(in_blocks(inverse, self.matrix), self.target, self.source)

    def after(self, first: "Homography") -> "Homography":
        matrix = np.einsum("...ij,...jk->...ik", self.matrix, _shifted(first.matrix, first.target - self.source))
        shape = (*matrix.shape[:-2], matrix.shape[-1] - 1)
        return Homography(matrix, np.broadcast_to(first.source, shape), np.broadcast_to(self.target, shape))

    def between_frames(self, given: Floats, wanted: Floats) -> "Homography":
        """Return the same map for points given in one affine frame and wanted in another."""
        into = given[:-1, :-1]
        out_of = inverse(wanted[:-1, :-1])
        return Homography(
            affine(out_of) @ self.matrix @ affine(into),
            inverse(into) @ (self.source - given[:-1, -1]),
            out_of @ (self.target - wanted[:-1, -1]),
        )

    def folded(self) -> Floats:
        """Return one matrix that includes both origins."""
        matrix = _shifted(self.matrix, self.target)
        matrix[..., -1] -= times(matrix[..., :-1], self.source)
        return matrix

    def denominators(self, points: Floats) -> Floats:
        matrix, source, _ = self._aligned(points)
        return np.einsum("...j,...j->...", matrix[..., -1, :-1], points - source) + matrix[..., -1, -1]

    def jacobian(self, points: Floats) -> Floats:
        """Return the derivative of output i by input j, as (..., d, d) in float64."""
        matrix, source, _ = self._aligned(points)
        homogeneous = times(matrix[..., :-1], points - source) + matrix[..., -1]
        w = homogeneous[..., -1:, None]
        with np.errstate(all="ignore"):
            return (matrix[..., :-1, :-1] - homogeneous[..., :-1, None] / w * matrix[..., -1:, :-1]) / w

    def turned(self, points: Floats, normals: Floats) -> Floats:
        """Return unit vectors along the Jacobian's cofactors times (n, 3) normals, in their type, for one matrix.

        The cofactors of the matrix itself take each tangent plane to its image, so no Jacobian is needed.
        """
        others = [np.delete(np.arange(4), index) for index in range(4)]
        minors = np.linalg.det([[self.matrix[np.ix_(rows, columns)] for columns in others] for rows in others[:3]])
        to_normal = minors * (-1.0) ** np.add.outer(np.arange(3), np.arange(4))
        result = np.empty_like(normals)

        def turn(start: int) -> None:
            part = slice(start, start + BLOCK)
            offsets = np.subtract(points[part].T, self.source[:, None], order="C")
            planes = np.empty((4, offsets.shape[1]))
            planes[:3] = normals[part].T
            planes[3] = -np.einsum("in,in->n", planes[:3], offsets)
            vectors = np.asarray(_multiply(to_normal, planes))
            vectors /= np.sqrt(np.einsum("in,in->n", vectors, vectors)).clip(1e-300)
            result[part] = vectors.T

        in_parallel(turn, range(0, len(points), BLOCK))
        return result

    def apply(self, points: Floats, floor: float = 0.0) -> tuple[Floats, int]:
        """Return the mapped points in the input's type, and how many are NaN for a denominator at or below `floor`."""
        with np.errstate(all="ignore"):
            if self.matrix.ndim == 2:
                flat = points.reshape(-1, points.shape[-1])
                result = np.empty(flat.shape, points.dtype)
                lost = self._apply_to_many(flat, result, max(floor, float(_noise(self.matrix))))
                return result.reshape(points.shape), lost
            matrix, source, target = self._aligned(points)
            homogeneous = times(matrix[..., :-1], points - source) + matrix[..., -1]
            w = homogeneous[..., -1]
            lost = _blank(w, np.maximum(floor, _noise(matrix)))
            mapped = homogeneous[..., :-1] / w[..., None] + target
            return mapped.astype(points.dtype, copy=False), lost

    def _apply_to_many(self, points: Floats, result: Floats, floor: float) -> int:
        kernel = self
        if points.dtype == np.float32:
            # Folding the origins in costs float64 digits that float32 points do not have, and saves two passes.
            kernel = Homography.of(self.folded())
        threads = min(workers(), 1 + len(points) // _POINTS_PER_THREAD)
        # Together, the buffers stay under a tenth of what the points and their results take.
        block = int(np.clip(len(points) // (36 * threads), 1024, BLOCK))
        parts = list(zip(np.array_split(points, threads), np.array_split(result, threads), strict=True))
        return sum(side_by_side(lambda part: kernel._apply_in_blocks(*part, floor, block), parts))

    def _apply_in_blocks(self, points: Floats, result: Floats, floor: float, block: int) -> int:
        """Map points as rows of one coordinate each, since numpy is several times slower along an axis of length 3.

        Each numpy call hands Python's lock to the other threads and waits to get it back, so there are few.
        """
        local, homogeneous = np.empty((2, len(self.matrix), min(block, len(points))))
        local[-1] = 1
        shifted = bool(self.source.any() or self.target.any())
        lost = 0
        invalid: list[bool] = []
        with np.errstate(all="ignore", invalid="call", call=lambda *_: invalid.append(True)):
            for start in range(0, len(points), block):
                given = points[start : start + block].T
                wanted = result[start : start + block].T
                x = local[:, : given.shape[1]]
                y = homogeneous[:, : given.shape[1]]
                x[:-1] = given
                if shifted:
                    x[:-1] -= self.source[:, None]
                _multiply(self.matrix, x, out=y)
                clear = y[-1].min() > floor
                if clear:
                    self._divide(y, wanted, shifted=shifted)
                if not clear or invalid:  # An infinite point passes the test above, and shows in the division.
                    _multiply(self.matrix, x, out=y)
                    lost += _blank(y[-1], floor)
                    self._divide(y, wanted, shifted=shifted)
                    invalid.clear()
        return lost

    def _divide(self, homogeneous: Floats, out: Floats, *, shifted: bool) -> None:
        numerators = homogeneous[:-1]
        w = homogeneous[-1]
        if shifted:
            numerators /= w
            np.add(numerators, self.target[:, None], out=out, order="C")
        else:
            np.divide(numerators, w, out=out, order="C")

    def _aligned(self, points: Floats) -> "Homography":
        """Return the map with axes inserted, so that a batch lines up with the first axis of `points`."""
        if self.matrix.ndim == 2:
            return self
        spread = (slice(None), *(None,) * (points.ndim - 2))
        return Homography(self.matrix[spread], self.source[spread], self.target[spread])


def _shifted(matrix: Floats, offset: Floats) -> Floats:
    """Return `matrix` followed by a translation."""
    padded = np.concatenate([offset, np.zeros_like(offset[..., :1])], -1)
    return matrix + padded[..., None] * matrix[..., -1:, :]


def _noise(matrix: Floats) -> Floats:
    """Return the size below which a denominator is what rounding left of zero."""
    return 64 * EPS64 * np.abs(matrix[..., -1, -1])


def _blank(w: Floats, floor: Floats | float) -> int:
    """Turn the denominators of lost points into NaN, and count them."""
    lost = ~((w > floor) & (w < np.inf))
    w[lost] = np.nan
    return int(lost.sum())
