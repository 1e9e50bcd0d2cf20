"""This module works out homogeneous texture coordinates, which are perspective-correct.

A face corner carries (u q, v q, q). That varies linearly over a flat face, so a renderer interpolates it without
error, and dividing gives the exact UV at every pixel.
"""

import numpy as np

from ..errors import PerspectiveError
from ..maps.perspective_map import PerspectiveMap
from ..numerics.arrays import EPS32, Floats, Ints, Mask
from ..numerics.linear import determinant, inverse, lengths, times
from .faces import around


def homogeneous(uvs: Floats, q: Floats) -> Floats:
    result = np.empty((*q.shape, 3), uvs.dtype)
    result[..., 0] = uvs[..., 0] * q
    result[..., 1] = uvs[..., 1] * q
    result[..., 2] = q
    return result


def quad_weights(positions: Floats, uvs: Floats) -> tuple[Floats, Mask, Mask]:
    """Return the q of (n, 4) quad corners, and which quads are convex in the mesh and in the UVs.

    The denominator of a quad's map from the unit square is, at each corner, proportional to the area that the
    opposite corner spans. The map from face to UVs divides one such denominator by the other.
    """
    in_mesh = _corner_areas(positions)
    in_uvs = _corner_areas(uvs)
    with np.errstate(all="ignore"):
        q = (in_uvs / in_mesh)[[2, 3, 0, 1]]
        convex_in_mesh = in_mesh.min(0) > 8 * EPS32
        convex_in_uvs = in_uvs.min(0) > 8 * EPS32
        return (q / q.mean(0)).T, convex_in_mesh, convex_in_uvs


def _corner_areas(quads: Floats) -> Floats:
    """Return the area at each corner as a share of the quad's, seen along the quad's normal, as (4, n)."""
    p = np.ascontiguousarray(quads.transpose(1, 2, 0), np.float64)
    from_0_to_2 = p[2] - p[0]
    from_1_to_3 = p[3] - p[1]
    normal = _cross(from_0_to_2, from_1_to_3)
    with np.errstate(all="ignore"):
        scale = 1 / _dot(normal, normal)
        first = _dot(_cross(p[1] - p[0], from_1_to_3), normal) * scale
        second = _dot(_cross(p[1] - p[0], from_0_to_2), normal) * scale
    # The triangles on the two sides of a diagonal make up the whole.
    return np.array([first, second, 1 - first, 1 - second])


def _cross(a: Floats, b: Floats) -> list[Floats]:
    """Return the cross product of vectors given as one row for each coordinate. In 2D it has only its z."""
    if len(a) == 2:
        return [a[0] * b[1] - a[1] * b[0]]
    return [a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))]


def _dot(a: list[Floats], b: list[Floats]) -> Floats:
    total = a[0] * b[0]
    for axis in range(1, len(a)):
        total += a[axis] * b[axis]
    return total


def region_weights(positions: Floats, uvs: Floats, name: str) -> Floats:
    """Return (k, 3) homogeneous UVs from one map for all the corners of a flat region.

    Where the region's outline is a quad, the map keeps the UVs of its four corners; otherwise it stays as near to
    all of them as it can.
    """
    centered = positions - positions.mean(0)
    axes = np.linalg.eigh(centered.T @ centered)[1]
    heights = centered @ axes[:, 0]
    flat = centered @ axes[:, 1:]
    if np.ptp(heights) > 1e-3 * np.ptp(flat, axis=0).max():
        raise PerspectiveError(f"The faces of '{name}' are not flat; select one flat region, or correct each quad")
    try:
        corners = outline_quad(flat)
        if corners is None:
            mapping = PerspectiveMap.from_points(flat, uvs)
        else:
            mapping = PerspectiveMap.between(flat[corners], uvs[corners])
    except PerspectiveError as error:
        raise PerspectiveError(f"The UVs of '{name}' follow no one map; unwrap the region in one piece") from error
    result = np.column_stack([flat, np.ones(len(flat))]) @ mapping.matrix.T
    return result / result[:, 2].mean()


def outline_quad(points: Floats) -> Ints | None:
    """Return the four 2D points that span all others, counterclockwise, or None if the outline is no quad."""
    centered = points - points.mean(0)
    centered /= lengths(centered).max() or 1
    # Of the points along an edge, this favors the ends.
    bonus = 1e-4 * lengths(centered) ** 2

    def outside(a: int, b: int) -> Floats:
        edge = centered[b] - centered[a]
        return (centered - centered[a]) @ (edge[1], -edge[0])

    first = int(np.argmax(bonus))
    ring = [first, int(np.argmax(lengths(centered - centered[first])))]
    while True:
        distances = np.array([outside(a, b) for a, b in zip(ring, ring[1:] + ring[:1], strict=True)])
        spans_all = distances.max() <= 3e-4
        if spans_all and len(ring) == 4:
            return np.array(ring)
        if spans_all or len(ring) == 4:
            return None
        edge, point = np.unravel_index(np.argmax(distances + bonus), distances.shape)
        ring.insert(int(edge) + 1, int(point))


def components(count: int, pairs: Ints) -> Ints:
    """Return for each of `count` items the least item that (m, 2) `pairs` connect it to."""
    labels = np.arange(count)
    while True:
        ends = labels[pairs]
        pairs = ends[ends[:, 0] != ends[:, 1]]
        if not len(pairs):
            return labels
        np.minimum.at(labels, pairs.max(1), pairs.min(1))
        labels = _roots(labels)


def _roots(parents: Ints) -> Ints:
    """Return where each chain of parents ends. Every round halves the chains."""
    while True:
        grandparents = parents[parents]
        if (grandparents == parents).all():
            return parents
        parents = grandparents


def divided(exact: Floats, otherwise: Floats) -> Floats:
    """Return the values that (..., k + 1) homogeneous ones stand for, and `otherwise` where their q is zero."""
    result = otherwise.astype(exact.dtype)
    q = np.ascontiguousarray(exact[..., -1])
    known = q != 0
    for axis in range(result.shape[-1]):  # numpy is several times slower along so short an axis.
        np.divide(exact[..., axis], q, out=result[..., axis], where=known)
    return result


def after_edit(exact: Floats, before: Floats, after: Floats, starts: Ints) -> Floats:
    """Return the homogeneous UVs once the plain ones have been edited from `before` to `after`.

    A corner that a cut has added has a plain UV beside its exact one. That offset turns and scales with the face.
    """
    offsets = divided(exact, before) - before
    cut = np.flatnonzero(np.abs(offsets).max(1) > 1e-6)
    if len(cut):
        neighbors = np.column_stack([around(starts, len(exact), step)[cut] for step in (1, -1)])
        old_edges = (before[neighbors] - before[cut, None]).transpose(0, 2, 1)
        new_edges = (after[neighbors] - after[cut, None]).transpose(0, 2, 1)
        spans = np.abs(determinant(old_edges)) > 1e-3 * np.square(old_edges).sum((1, 2))
        offsets[cut[spans]] = times(new_edges[spans] @ inverse(old_edges[spans]), offsets[cut[spans]])
    return homogeneous(after + offsets, exact[:, 2])
