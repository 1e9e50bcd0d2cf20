"""This module measures how far plain UVs slip from homogeneous ones.

Faces are runs of face corners, given by their `starts`.
"""

from functools import reduce

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.linear import lengths

# A texture that slips by less than this share of its width is left alone.
VISIBLE_SLIP = 5e-4
# And by less than this, a thirtieth of a texel at 8K, even for an export.
NEGLIGIBLE_SLIP = 4e-6


def _per_face(pick: np.ufunc, values: Floats, starts: Ints) -> Floats:
    """Reduce values over each face. For all triangles or all quads, going corner by corner beats `reduceat`."""
    size = len(values) // max(len(starts), 1)
    if size in (3, 4) and (np.diff(starts, append=len(values)) == size).all():
        return reduce(pick, (values[corner::size] for corner in range(size)))
    return pick.reduceat(values, starts)


def ranges(values: Floats, starts: Ints) -> Floats:
    """Return how far each of k values varies over each face, as (faces, k)."""
    spans = [_per_face(np.maximum, column, starts) - _per_face(np.minimum, column, starts) for column in values.T]
    return np.array(spans).T


def slip(values: Floats, q: Floats, starts: Ints) -> float:
    """Return at most how far (corners, k) values stray if they are interpolated without their weights `q`."""
    least = np.sqrt(_per_face(np.minimum, q, starts).clip(0))
    most = np.sqrt(_per_face(np.maximum, q, starts).clip(0))
    shares = np.divide(most - least, most + least, out=np.zeros_like(most), where=least > 0)
    return float((lengths(ranges(values, starts)) * shares).max(initial=0))


def slip_under_taper(values: Floats, unit: Floats, starts: Ints, taper: float) -> float:
    """Return about what `slip` becomes in a cage that tapers so much in the worst direction.

    `unit` is each face corner's place in the cage's unit square or cube.
    """
    reach = np.nan_to_num(ranges(unit, starts).max(1), nan=1)
    return float((lengths(ranges(values, starts)) * reach).max(initial=0)) * (taper - 1) / 4


def edge_errors(start: Floats, end: Floats, texels: Floats) -> Floats:
    """Return the most that linear UVs stray from exact ones between two homogeneous corners, in texels.

    Within a triangle the error is linear along each line of constant q, so it is largest on an edge.
    """
    span = lengths((end[..., :2] / end[..., 2:] - start[..., :2] / start[..., 2:]) * texels)
    a = np.sqrt(start[..., 2])
    b = np.sqrt(end[..., 2])
    return span * np.abs(a - b) / (a + b)
