"""This module finds the perspective map that best takes many points to their partners."""

from typing import Any

import numpy as np

from ..errors import PerspectiveError
from ..numerics.arrays import EPS64, Floats
from ..numerics.linear import affine, lengths
from .homography import BLOCK, Homography

_DEGENERATE = (
    "The points do not determine a perspective map: too many are repeated or lie in one line or plane; "
    "add points away from the others"
)


def least_squares(source: Floats, target: Floats) -> Homography:
    """Minimize the sum of squared distances in the target, for (k, d) points on both sides."""
    d = source.shape[-1]
    x, source_origin, source_scale, source_noise = _standardized(source)
    y, target_origin, target_scale, target_noise = _standardized(target)
    noise = 1e3 * (source_noise + target_noise)

    # The linear equations `numerator = y denominator` give a start that is exact for exact data.
    _, spread, directions = np.linalg.svd(_triangle(x, y, np.ones(len(x)), np.zeros_like(y))[:, :-1])
    matrix = directions[-1].reshape(d + 1, d + 1)
    undetermined = spread[matrix.size - 2] <= noise * spread[0]
    singular = np.linalg.svd(matrix, compute_uv=False)[-1] <= noise
    if undetermined or singular:
        raise PerspectiveError(_DEGENERATE)
    matrix = matrix * np.sign(matrix[d, d])
    _, lost = Homography.of(matrix).apply(x)
    if lost:
        raise PerspectiveError(
            "The map through these points would put some of them past its horizon; check that each source point "
            "is listed with its own target"
        )
    matrix = affine(np.eye(d) * target_scale) @ _refined(matrix, x, y) @ affine(np.eye(d) / source_scale)
    return Homography(matrix / matrix[d, d], source_origin, target_origin)


def _standardized(points: Floats) -> tuple[Floats, Floats, float, float]:
    """Return centered points of size 1, their center, their scale, and the rounding that they have."""
    center = points.mean(0)
    scale = float(lengths(points - center).mean())
    if scale == 0:
        raise PerspectiveError(_DEGENERATE)
    noise = EPS64 * float(np.abs(points).max()) / scale
    return (points - center) / scale, center, scale, noise


def _triangle(x: Floats, y: Floats, w: Floats, residuals: Floats) -> Floats:
    """Return the R of a QR factorization of the rows `[d y / d matrix, residual]`, built by blocks to bound memory."""
    d = x.shape[-1]
    # The stubs give `qr` a pair of matrices even with the mode "r".
    triangle: Any = np.zeros((0, (d + 1) ** 2 + 1))
    for start in range(0, len(x), BLOCK):
        part = slice(start, start + BLOCK)
        right = np.column_stack([x[part], np.ones(len(x[part]))]) / w[part, None]
        left = np.concatenate([np.broadcast_to(np.eye(d), (len(right), d, d)), -y[part, :, None]], -1)
        rows = np.einsum("kia,kb->kiab", left, right).reshape(len(right) * d, -1)
        rows = np.column_stack([rows, residuals[part].ravel()])
        triangle = np.linalg.qr(np.vstack([triangle, rows]), mode="r")
    return triangle


def _refined(matrix: Floats, x: Floats, y: Floats) -> Floats:
    """Take Gauss-Newton steps, halved until they lower the error and keep every point before the horizon."""
    mapped = Homography.of(matrix).apply(x)[0]
    error = np.square(mapped - y).sum()
    for _ in range(50):
        triangle = _triangle(x, mapped, Homography.of(matrix).denominators(x), y - mapped)
        step = np.linalg.lstsq(triangle[:, :-1], triangle[:, -1], rcond=1e-12)[0].reshape(matrix.shape)
        for share in 0.5 ** np.arange(8):
            trial = Homography.of(matrix + share * step).apply(x)[0]
            trial_error = np.square(trial - y).sum()
            if trial_error < error * (1 - 1e-12):
                matrix = matrix + share * step
                mapped = trial
                error = trial_error
                break
        else:
            break
    return matrix
