"""This module finds a cage's corners, and their order, in a small mesh. Vertex numbers play no part."""

import itertools
from functools import cache

import numpy as np

from ..errors import CageError, counted
from ..maps.corners import corner_edges, corner_turns, dimension_of, neighbors
from ..maps.solve import signed_means
from ..numerics.arrays import Floats, Ints, Mask, all_along
from ..numerics.linear import lengths, normalized
from .cage import symmetry_order

# A cuboid whose twelve triangles share nothing has 36.
MAX_VERTICES = 48

# A quad stands upright, like a sign on a wall, while its normal is within about 20 degrees of horizontal.
_UPRIGHT = 0.35

# Added to the axes so that a cage at exactly 45 degrees to them still has one nearest order.
_TIE_BREAK = 1e-3 * np.array([[0, 1, 0.37], [-1, 0, 0.61], [-0.37, -0.61, 0]])


def not_a_cage(label: str, vertices: int) -> CageError:
    return CageError(
        f"{label} has {counted(vertices, 'vertex', 'vertices')}; a cage is one quad (4 corners) or one cuboid (8)"
    )


def weld(positions: Floats, edges: Ints, rounding: float) -> Ints:
    """Return for each vertex the first one at its place. Importers split vertices, and leave no edge between them."""
    together = lengths(positions[:, None] - positions) <= 2 * rounding
    if len(positions) in (4, 8) and together[edges[:, 0], edges[:, 1]].any():
        return np.arange(len(positions))  # Collapsed rather than split.
    return np.argmax(together, axis=1)


def find_corners(positions: Floats, edges: Ints, rounding: float, label: str, *, loose: bool = False) -> Ints:
    """Return one vertex for each corner, in some valid corner order.

    With `loose`, or without any edge, geometry decides where the edges do not.
    """
    vertices, corner_of = np.unique(weld(positions, edges, rounding), return_inverse=True)
    count = len(vertices)
    if count not in (4, 8):
        raise not_a_cage(label, count)
    d = dimension_of(count)
    joined = np.zeros((count, count), bool)
    joined[corner_of[edges[:, 0]], corner_of[edges[:, 1]]] = True
    joined |= joined.T

    orders = _all_orders(d)
    fitting = _follows_edges(orders, joined, d)
    if d == 2 and fitting.all() and not loose and _is_solid(positions[vertices], rounding):
        raise CageError(f"{label} is a tetrahedron; a cage is one quad or one cuboid")
    if fitting.any():
        orders = orders[fitting]
    elif len(edges) and not loose:
        raise _wrong_edges(label, joined)
    strain = _strain(positions[vertices][orders], rounding)
    return vertices[orders[np.argmin(strain)]]


def _wrong_edges(label: str, joined: Mask) -> CageError:
    edges = counted(int(np.triu(joined).sum()), "edge")
    if len(joined) == 4:
        return CageError(f"{label} has 4 vertices, but its {edges} do not form a quad; join them in one loop")
    return CageError(f"{label} has 8 vertices, but its {edges} do not form a cuboid, which has six four-sided faces")


@cache
def _all_orders(d: int) -> Ints:
    """Return every way to join 2**d points into a quad (3 ways) or a cuboid (840), up to symmetry."""
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, 2**d))])
    return orders[(np.diff(orders[:, neighbors(d)[0]]) > 0).all(1)]


def _follows_edges(orders: Ints, joined: Mask, d: int) -> Mask:
    """Return which orders suit the edges. Further ones may cut across faces, but not through a cuboid's inside."""
    has_edges = all_along(joined[orders[:, :, None], orders[:, neighbors(d)]], (1, 2))
    if d == 2:
        return has_edges
    cuts_through = joined[orders, orders[:, ::-1]].any(1)
    return has_edges & ~cuts_through


def _is_solid(points: Floats, rounding: float) -> bool:
    return bool(np.linalg.svd(points - points.mean(0), compute_uv=False)[-1] > 4 * rounding)


def _strain(candidates: Floats, rounding: float) -> Floats:
    """Return a score that is least for the largest quad, or for the convex cuboid with the flattest faces."""
    if candidates.shape[1] == 4:
        return -lengths(np.cross(candidates[:, 2] - candidates[:, 0], candidates[:, 3] - candidates[:, 1]))
    edges = corner_edges(candidates)
    bend = np.zeros(len(candidates))
    for first, second in (0, 1), (1, 2), (2, 0):
        normals = normalized(np.cross(edges[:, :, first], edges[:, :, second]))
        across_the_face = np.arange(8) ^ (1 << first | 1 << second)
        bend += lengths(normals - normals[:, across_the_face]).mean(1)
    convex = np.abs(corner_turns(candidates, rounding).sum(1)) == 8
    return np.where(convex, bend, bend + 10)


def default_order(corners: Floats, axes: Floats, facing: Floats | None = None, *, outward: bool = False) -> Ints:
    """Return the right-handed order nearest to `axes`, whose rows are right-handed unit vectors.

    An upright quad gets its second axis upward and looks the way of its face normal, `facing`. With `outward`, as
    for a face of a larger mesh, every quad looks that way.
    """
    d = dimension_of(len(corners))
    own = normalized(signed_means(corners)[1 << np.arange(d)])
    symmetries = _symmetries(d)
    turned = symmetries @ own
    wanted = axes + _TIE_BREAK @ axes
    if d == 3:
        allowed = np.linalg.det(turned) >= 0
    else:
        normals = normalized(np.cross(turned[:, 0], turned[:, 1]))
        upright = abs(normals[0] @ axes[2]) < _UPRIGHT
        if facing is None or not facing.any() or not (upright or outward):
            facing = axes[2]
            if upright:
                facing = wanted[0] / 2 - wanted[1]
        allowed = normals @ facing >= 0
        if upright:
            wanted = np.array([np.cross(wanted[2], normals[np.argmax(allowed)]), wanted[2]])
    nearness = (turned * wanted[:d]).sum((1, 2))
    nearest = np.argmax(np.where(allowed, nearness, -np.inf))
    return symmetry_order(symmetries[nearest])


@cache
def _symmetries(d: int) -> Ints:
    signs = np.array(list(itertools.product((1, -1), repeat=d)))
    swaps = np.eye(d, dtype=int)[list(itertools.permutations(range(d)))]
    return (signs[:, None, :, None] * swaps).reshape(-1, d, d)
