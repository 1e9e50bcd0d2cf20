"""This module unfolds triangles into the plane, each hinged on a neighbor."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints, Mask
from ..numerics.linear import lengths, normalized, times

_NEXT = np.array([1, 2, 0])


class Hinges(NamedTuple):
    """Hinges are edges that two triangles share. A corner's number is three times its triangle's, plus its place."""

    first: Ints  # (n, 2): the edge's two corners in one triangle.
    second: Ints  # The same two vertices in the other.
    borders: Ints  # (m, 2): the corners of the edges that are not shared.


def welded(points: Floats, triangles: Ints) -> Ints:
    """Return the triangles with one number for vertices that lie together, as those of joined planes do."""
    cell = 1e-4 * np.ptp(points, axis=0).max()
    cells = np.floor((points - points.min(0)) / cell + 0.37)  # Round coordinates stay clear of the cells' walls.
    return np.unique(cells, axis=0, return_inverse=True)[1].reshape(-1)[triangles]


def hinges_of(triangles: Ints) -> Hinges:
    corners = np.arange(triangles.size).reshape(-1, 3)
    edges = np.column_stack([corners.ravel(), corners[:, _NEXT].ravel()])
    vertices = triangles.ravel()[edges]
    edges = np.take_along_axis(edges, vertices.argsort(1), 1)
    keys = vertices.min(1) * (int(triangles.max()) + 1) + vertices.max(1)
    order = keys.argsort(kind="stable")
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    is_border = np.ones(len(edges), bool)
    is_border[order[repeats]] = is_border[order[repeats + 1]] = False
    return Hinges(edges[order[repeats]], edges[order[repeats + 1]], edges[is_border])


def unfold(corners: Floats, hinges: Hinges, costs: Floats) -> tuple[Floats, Ints]:
    """Return the corners in the plane, and a number for each triangle's piece. The costliest hinges are cut.

    This is Boruvka's spanning tree: in each round every piece joins its cheapest neighbor, so a strip of any length
    takes a few rounds.
    """
    flat = _each_flat(corners)
    pieces = np.arange(len(corners))
    order = costs.argsort(kind="stable")
    sides = np.stack([hinges.first[order], hinges.second[order]], 1)
    while (is_open := pieces[sides[:, 0, 0] // 3] != pieces[sides[:, 1, 0] // 3]).any():
        sides = sides[is_open]
        flat, pieces = _join_cheapest(flat, pieces, sides)
    return flat[..., :2], np.unique(pieces, return_inverse=True)[1]


def _each_flat(corners: Floats) -> Floats:
    """Return each triangle in its own plane, as (x, y, 1)."""
    local = corners - corners[:, :1]
    x = normalized(local[:, 1])
    y = normalized(np.cross(np.cross(x, local[:, 2]), x))
    return np.stack([times(local, x), times(local, y), np.ones(corners.shape[:2])], -1)


def _join_cheapest(flat: Floats, pieces: Ints, sides: Ints) -> tuple[Floats, Ints]:
    """Join pieces at their cheapest hinges. `sides` is (hinges, 2, 2), the cheapest first."""
    moving, found = np.unique(pieces[sides[..., 0] // 3].ravel(), return_index=True)
    own = sides[found // 2, found % 2]
    other = sides[found // 2, 1 - found % 2]
    parents = np.arange(len(pieces))
    parents[moving] = pieces[other[:, 0] // 3]
    moves = np.tile(np.eye(3), (len(pieces), 1, 1))
    moves[moving] = _frame(flat, other, outward=True) @ np.linalg.inv(_frame(flat, own, outward=False))

    is_held: Mask = (parents[parents[moving]] == moving) & (moving < parents[moving])  # Of two that chose each other.
    parents[moving[is_held]] = moving[is_held]
    moves[moving[is_held]] = np.eye(3)
    while (parents[parents] != parents).any():
        moves = moves[parents] @ moves
        parents = parents[parents]
    return times(moves[pieces][:, None], flat), parents[pieces]


def _frame(flat: Floats, edges: Ints, *, outward: bool) -> Floats:
    """Return a frame at each edge's start: along it, and across it into or out of its triangle."""
    points = flat.reshape(-1, 3)
    start = points[edges[:, 0]]
    along = points[edges[:, 1]] - start
    along /= lengths(along)[:, None]
    across = np.cross((0, 0, 1), along)
    inward = ((flat[edges[:, 0] // 3].mean(1) - start) * across).sum(1) > 0
    across[inward == outward] *= -1
    return np.stack([along, across, start], -1)
