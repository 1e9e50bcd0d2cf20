"""This module finds a quad in a larger mesh: the outline of several faces in a plane, or a board's broad side."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.linear import lengths, normalized
from ..uv.faces import normals

PARALLEL = 0.999  # The least cosine between faces of one side.
_FLAT = 1e-4  # As a share of the size, by which points may leave a plane or an outline.
_THICKEST_BOARD = 0.35  # As a share of its shorter side.
_DIAGONALS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


class Side(NamedTuple):
    """A side's `corners` run counterclockwise for the viewer. Its faces' `winding` is -1 if they look the other way."""

    corners: Floats
    normal: Floats
    winding: int


def outline_corners(points: Floats, rounding: float) -> Ints | None:
    """Return the four points, in a loop, that span all the others in one plane. Return None if no four do."""
    local = points - points.mean(0)
    size = lengths(local).max()
    if not size > 0:
        return None
    tolerance = _FLAT * size + 4 * rounding
    # Of points that are as far from a line, this picks one at an end of their row.
    outward = 1e-3 * lengths(local) ** 2 / size
    first = np.argmax(outward)
    second = np.argmax(lengths(local - local[first]))
    across = np.cross(normalized(local[second] - local[first]), local - local[first])
    third = np.argmax(lengths(across) + outward)
    normal = normalized(across[third])
    loop = np.array([first, second, third])
    beyond = _beyond_edges(local, loop, normal)
    edge, fourth = np.unravel_index(np.argmax(beyond + outward * (beyond > tolerance)), beyond.shape)
    if beyond[edge, fourth] <= tolerance:
        return None
    loop = np.insert(loop, edge + 1, fourth)
    is_flat = np.ptp(local @ normal) <= tolerance
    return loop if is_flat and _beyond_edges(local, loop, normal).max() <= tolerance else None


def _beyond_edges(points: Floats, loop: Ints, normal: Floats) -> Floats:
    """Return how far each point lies outside each edge of a counterclockwise loop, as (edges, points)."""
    starts = points[loop]
    outward = normalized(np.cross(np.roll(starts, -1, 0) - starts, normal))
    return outward @ points.T - (outward * starts).sum(1)[:, None]


def broad_side(points: Floats, starts: Ints, viewer: Floats, axes: Floats, rounding: float) -> Side | None:
    """Return the broad side of a board that faces the viewer, or None if the mesh is no board.

    `points` has each face corner's place, and `starts` each face's first corner. A side that is no quad, as with
    rounded corners, gives the quad inside it along the board's own `axes`.
    """
    vectors = normals(points, starts)
    areas, directions = lengths(vectors), normalized(vectors)
    main = np.linalg.eigh(vectors.T @ directions)[1][:, -1]
    normal = directions[np.argmax(areas * (np.abs(directions @ main) > 0.95))]
    if not abs(normal @ main) > 0.95:
        return None
    if normal @ (viewer - points.mean(0)) < 0:
        normal = -normal
    facing = directions @ normal
    heights = points[starts] @ normal
    is_parallel = np.abs(facing) > PARALLEL
    is_large = is_parallel & (areas >= areas[is_parallel].max() / 2)
    winding = int(np.sign(facing[np.argmax(np.where(is_large, heights, -np.inf))]))

    is_alike = winding * facing > PARALLEL
    largest = np.argmax(areas * is_alike)
    chosen = is_alike & (np.abs(heights - heights[largest]) <= 1e-3 * np.sqrt(areas[largest]) + 4 * rounding)
    on_side = points[np.repeat(chosen, np.diff(starts, append=len(points)))]
    loop = outline_corners(on_side, rounding)
    corners = on_side[_inner_corners(on_side, normal, axes) if loop is None else loop]
    if np.cross(corners[2] - corners[0], corners[3] - corners[1]) @ normal < 0:
        corners = corners[::-1]
    edges = lengths(np.roll(corners, 1, 0) - corners)
    shorter = min(edges[::2].mean(), edges[1::2].mean())
    return Side(corners, normal, winding) if np.ptp(points @ normal) < _THICKEST_BOARD * shorter else None


def _inner_corners(points: Floats, normal: Floats, axes: Floats) -> Ints:
    """Return the points of a plane that lie farthest along the diagonals of their box."""
    up = normalized(np.cross(normal, axes[np.argmin(np.abs(axes @ normal))]))
    flat = points @ np.column_stack([np.cross(up, normal), up])
    return np.argmax(flat / np.ptp(flat, axis=0) @ _DIAGONALS.T, axis=0)
