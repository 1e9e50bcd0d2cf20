"""Homogeneous UVs through edits and maps, and how far plain UVs slip from them.

Faces are runs of face corners, given by their `starts`.
"""

from functools import reduce

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.linear import determinant, inverse, lengths, times
from .texturing import homogeneous

# A texture that slips by less than this share of its width is left alone.
VISIBLE_SLIP = 5e-4
# And by less than this, a thirtieth of a texel at 8K, even for an export.
NEGLIGIBLE_SLIP = 4e-6


def divided(exact: Floats, otherwise: Floats) -> Floats:
    """The values that (..., k + 1) homogeneous ones stand for, and `otherwise` where their q is zero."""
    result = otherwise.astype(exact.dtype)
    q = np.ascontiguousarray(exact[..., -1])
    known = q != 0
    for axis in range(result.shape[-1]):  # numpy is several times slower along so short an axis.
        np.divide(exact[..., axis], q, out=result[..., axis], where=known)
    return result


def around(starts: Ints, count: int, step: int) -> Ints:
    """For each of `count` face corners, the one so many steps further round its face."""
    sizes = np.diff(starts, append=count)
    first = np.repeat(starts, sizes)
    return first + (np.arange(count) - first + step) % np.repeat(sizes, sizes)


def after_edit(exact: Floats, before: Floats, after: Floats, starts: Ints) -> Floats:
    """The homogeneous UVs once the plain ones have been edited from `before` to `after`.

    A corner that a cut has added has a plain UV beside its exact one. That offset turns and scales with the face.
    """
    offsets = divided(exact, before) - before
    cut = np.flatnonzero(np.abs(offsets).max(1) > 1e-6)
    if len(cut):
        neighbours = np.column_stack([around(starts, len(exact), step)[cut] for step in (1, -1)])
        old_edges = (before[neighbours] - before[cut, None]).transpose(0, 2, 1)
        new_edges = (after[neighbours] - after[cut, None]).transpose(0, 2, 1)
        spans = np.abs(determinant(old_edges)) > 1e-3 * np.square(old_edges).sum((1, 2))
        offsets[cut[spans]] = times(new_edges[spans] @ inverse(old_edges[spans]), offsets[cut[spans]])
    return homogeneous(after + offsets, exact[:, 2])


def _per_face(pick: np.ufunc, values: Floats, starts: Ints) -> Floats:
    """Where all faces are triangles, or all quads, going corner by corner is several times faster than `reduceat`."""
    size = len(values) // max(len(starts), 1)
    if size in (3, 4) and (np.diff(starts, append=len(values)) == size).all():
        return reduce(pick, (values[corner::size] for corner in range(size)))
    return pick.reduceat(values, starts)


def ranges(values: Floats, starts: Ints) -> Floats:
    """(faces, k): how far each of k values varies over each face."""
    spans = [_per_face(np.maximum, column, starts) - _per_face(np.minimum, column, starts) for column in values.T]
    return np.array(spans).T


def slip(values: Floats, q: Floats, starts: Ints) -> float:
    """At most how far (corners, k) values, interpolated without their weights `q`, stray from where they belong."""
    least = np.sqrt(_per_face(np.minimum, q, starts).clip(0))
    most = np.sqrt(_per_face(np.maximum, q, starts).clip(0))
    shares = np.divide(most - least, most + least, out=np.zeros_like(most), where=least > 0)
    return float((lengths(ranges(values, starts)) * shares).max(initial=0))


def slip_under_taper(values: Floats, unit: Floats, starts: Ints, taper: float) -> float:
    """About what `slip` becomes in a cage that tapers so much in the worst direction.

    `unit` is each face corner's place in the cage's unit square or cube.
    """
    reach = np.nan_to_num(ranges(unit, starts).max(1), nan=1)
    return float((lengths(ranges(values, starts)) * reach).max(initial=0)) * (taper - 1) / 4
