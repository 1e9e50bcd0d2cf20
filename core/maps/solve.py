"""This module solves the map from the unit hypercube to convex corners, in any dimension.

Equation numbers are those of Eberly's "Perspective Mappings"; docs/mathematics.md has the derivations.
"""

from typing import Literal

import numpy as np

from ..errors import CageError, FitError
from ..numerics.arrays import EPS64, Floats, in_blocks
from ..numerics.linear import determinant, inverse, lengths, times, transposed
from .corners import (
    binary_order,
    capital,
    corner_edges,
    dimension_of,
    member_name,
    miss_tolerance,
    size_of,
    unit_corners,
)
from .homography import Homography

# The fits that one matrix can describe.
ProjectiveFit = Literal["exact", "best"]


def solve(corners: Floats, fit: ProjectiveFit, name: str) -> Homography:
    """Return the map to corners that have passed `check_convex`. Its denominator is 1 at corner 0."""
    d = corners.shape[-1]
    origin = corners[..., 0, :]
    local = corners - origin[..., None, :]
    with np.errstate(all="ignore"):
        matrix = through_corners(local) if local.ndim == 2 else in_blocks(through_corners, local)
        if d > 2:
            # The paper's formula reads d + 2 corners. Where the others disagree, all get an equal say.
            missed = ~(_miss(matrix, local) <= 64 * EPS64 * size_of(local))
            if missed.any():
                matrix[missed] = best_fit(local[missed])
                _check_fit(matrix, local, miss_tolerance(corners), fit, name)
    return Homography(matrix, np.zeros_like(origin), origin)


def through_corners(local: Floats) -> Floats:
    """Return the paper's map, through corner 0 (at the origin), its d neighbors and the opposite corner."""
    d = local.shape[-1]
    order = binary_order(d)
    edges = transposed(local[..., order[1 << np.arange(d)], :])
    a = times(inverse(edges), local[..., order[-1], :])  # (48)
    c_last = a.sum(-1, keepdims=True) - 1  # (60)
    c = (d - 1) * a - c_last
    matrix = np.zeros((*local.shape[:-2], d + 1, d + 1), order="F")
    matrix[..., :d, :d] = edges * ((d - 1) * a / c_last)[..., None, :]  # (59), divided through by c_last
    matrix[..., d, :d] = c / c_last
    matrix[..., d, d] = 1
    return matrix


def signed_means(corners: Floats) -> Floats:
    """Return the `c[A]` of `q(s) = sum of c[A] prod(s[j] for j in A)` over s in {-1, 1}^d. A is indexed by its bits."""
    *batch, count, coordinates = corners.shape
    d = dimension_of(count)
    means = corners[..., binary_order(d), :]
    for axis in range(d):
        low, high = np.moveaxis(means.reshape(*batch, -1, 2, 1 << axis, coordinates), -3, 0)
        means = np.stack([high + low, high - low], -3) / 2
    return means.reshape(corners.shape)


def best_fit(local: Floats) -> Floats:
    """Return `N(s) / (1 + l.s)` with the `l` that leaves least of the terms of degree two or more in `q(s) (1 + l.s)`.

    The corners may have more coordinates than dimensions, as a quad in space has; the matrix then has more rows.
    """
    *batch, count, _ = local.shape
    d = dimension_of(count)
    subsets = np.arange(count)
    axes = 1 << np.arange(d)
    c = signed_means(local)
    by_slope = transposed(c[..., subsets[:, None] ^ axes, :])  # Term A of the product is c[A] + by_slope[A] l.
    higher = subsets[(subsets & (subsets - 1)) != 0]  # Those with two bits or more.
    # QR rather than the normal equations, which would square the condition number of a long thin cage.
    q, r = np.linalg.qr(by_slope[..., higher, :, :].reshape(*batch, -1, d))
    slope = -times(inverse(r), times(transposed(q), c[..., higher, :].reshape(*batch, -1)))

    lower = np.append(axes, 0)
    numerator = c[..., lower, :] + times(by_slope[..., lower, :, :], slope[..., None, :])
    denominator = np.concatenate([slope, np.ones_like(slope[..., :1])], -1)
    matrix = np.concatenate([transposed(numerator), denominator[..., None, :]], -2)
    matrix[..., d] -= matrix[..., :d].sum(-1)  # s = 2 x - 1
    matrix[..., :d] *= 2
    return matrix / np.abs(matrix[..., -1:, -1:])


def _miss(matrix: Floats, local: Floats) -> Floats:
    """Return the miss, or NaN where a corner's denominator is not positive, as the paper allows for d >= 3."""
    unit = np.broadcast_to(unit_corners(local.shape[-1]), local.shape)
    return lengths(Homography.of(matrix).apply(unit)[0] - local).max(-1)


def _check_fit(matrix: Floats, local: Floats, tolerance: Floats, fit: ProjectiveFit, name: str) -> None:
    miss = _miss(matrix, local)
    # A cage twisted by half a turn passes every corner's check, yet its best fit has no volume left.
    volume = determinant(matrix) / determinant(corner_edges(local)[..., 0, :, :])
    has_volume = np.isfinite(miss) & (volume > 1e-9)
    hopeless = ~((miss <= tolerance) | has_volume)
    if hopeless.any():
        name, _ = member_name(name, hopeless)
        raise CageError(f"{capital(name)} is too twisted for any perspective map; bring it closer to a box or frustum")
    if fit == "exact" and (miss > tolerance).any():
        name, index = member_name(name, miss > tolerance)
        raise inexact(name, float(miss[index]))


def inexact(name: str, miss: float) -> FitError:
    return FitError(
        f"{capital(name)} has no exact perspective map: the nearest one misses a corner by {miss:.3g}; "
        "use the fit 'best', or move the corners",
        miss,
    )
