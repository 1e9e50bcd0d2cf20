"""This module defines the order of corners, and checks that they make a convex quad, cuboid or hypercuboid."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CageError
from ..numerics.arrays import EPS32, Floats, Ints, Mask, all_along, in_blocks, real_array, relative_rounding
from ..numerics.linear import determinant, lengths

MAX_DIMENSION = 16


def binary_order(dimension: int) -> Ints:
    """Return the indices that sort corners by the bits of their unit coordinates, and back. Only a quad's differ."""
    if dimension == 2:
        return np.array([0, 1, 3, 2])
    return np.arange(2**dimension)


def unit_corners(dimension: int) -> Floats:
    """Return the corners of the unit square, cube or hypercube, in corner order.

    >>> unit_corners(2).tolist()
    [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
    """
    bits = (binary_order(dimension)[:, None] >> np.arange(dimension)) & 1
    return bits.astype(np.float64)


def neighbors(dimension: int) -> Ints:
    """Return for each corner and axis the corner at the other end of that edge."""
    order = binary_order(dimension)
    return order[order[:, None] ^ (1 << np.arange(dimension))]


def edge_ends(dimension: int) -> Ints:
    """Return the corners that each edge joins, as (edges, 2)."""
    others = neighbors(dimension)
    corner, axis = np.nonzero(others > np.arange(len(others))[:, None])
    return np.stack([corner, others[corner, axis]], 1)


def dimension_of(corner_count: int) -> int:
    """Return 2 for the four corners of a quad, 3 for the eight of a cuboid, and so on."""
    return corner_count.bit_length() - 1


def corner_edges(corners: Floats) -> Floats:
    """Return the edges at each corner, each pointing up its axis, as (..., 2**d, d, coordinates)."""
    d = dimension_of(corners.shape[-2])
    return (corners[..., neighbors(d), :] - corners[..., None, :]) * (1 - 2 * unit_corners(d))[..., None]


def size_of(corners: Floats) -> Floats:
    """Return the diagonal of the corners' bounding box."""
    return lengths(np.ptp(corners, axis=-2))


def miss_tolerance(corners: Floats) -> Floats:
    """Return the largest miss that float32 rounding at the corners' place explains, but at most 0.1% of their size."""
    size = size_of(corners)
    return np.minimum(4 * EPS32 * (size + np.abs(corners).max((-1, -2))), 1e-3 * size)


def shape_name(dimension: int) -> str:
    return {2: "quad", 3: "cuboid"}.get(dimension, "hypercuboid")


def checked_corners(values: ArrayLike, role: str = "") -> Floats:
    """Return (2**d, d) or (n, 2**d, d) convex corners as a float64 copy. Anything else raises `CageError`."""
    given = real_array(values, "Corners")
    if not _is_corner_shape(given.shape):
        subject = f"{role} corners".lstrip()
        raise CageError(
            f"The {subject} have shape {given.shape}; give (4, 2) for a quad, (8, 3) for "
            "a cuboid, (2**d, d) in d dimensions, or a stack of these"
        )
    d = given.shape[-1]
    if d > MAX_DIMENSION:
        raise CageError(f"The corners have {d} dimensions; the limit is {MAX_DIMENSION}")
    # With the batch innermost in memory, every later step runs along long rows.
    corners = np.array(given, dtype=np.float64, order="F")
    rounding = relative_rounding(given) * np.abs(corners).max((-1, -2))
    check_convex(corners, rounding, f"the {role or shape_name(d)}")
    return corners


def _is_corner_shape(shape: tuple[int, ...]) -> bool:
    if len(shape) not in (2, 3):
        return False
    count, d = shape[-2:]
    return d >= 2 and count == 2**d


def member_name(name: str, bad: Mask) -> tuple[str, tuple[int, ...]]:
    """Return what to call the first bad member of a batch, and its index."""
    if bad.ndim == 0:
        return name, ()
    index = int(np.argmax(bad))
    return f"{name} at index {index}", (index,)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def check_finite(corners: Floats, name: str) -> None:
    finite = all_along(np.isfinite(corners), -1)
    if not finite.all():
        name, index = member_name(name, ~all_along(finite, -1))
        raise CageError(f"Corner {np.argmin(finite[index])} of {name} is not finite; replace the NaN or infinity")


def check_convex(corners: Floats, rounding: Floats | float, name: str, moved: int | None = None) -> None:
    """Raise an error unless every corner spans a volume of one sign, beyond what `rounding` explains.

    A corner that was `moved` gets the blame, also where it is its neighbors that have come to point inward.
    """
    check_finite(corners, name)
    if corners.ndim == 2:
        turns = corner_turns(corners, rounding)
    else:
        turns = in_blocks(corner_turns, corners, np.asarray(rounding), block=max(1, 32768 // corners.shape[1]))
    bad = np.abs(turns.sum(-1)) != corners.shape[-2]
    if bad.any():
        name, index = member_name(name, bad)
        raise CageError(_diagnosis(corners[index], turns[index], float(np.asarray(rounding)[index]), name, moved))


def corner_turns(corners: Floats, rounding: Floats | float) -> Floats:
    """Return for each corner 1 if its edges are right-handed, -1 if left-handed, and 0 if they span no volume."""
    d = corners.shape[-1]
    edges = corner_edges(corners)
    length = lengths(edges)
    with np.errstate(all="ignore"):
        directions = edges / length[..., None]
        doubt = np.asarray(rounding)[..., None] * (1 / length).sum(-1)
        volume = determinant(directions)
    flat = ~(np.abs(volume) > doubt)
    if d > 2:
        # Many fair angles multiply to a small volume, so the suspects get the sharper and slower test.
        suspect = flat & np.isfinite(volume) & (volume != 0)
        flat[suspect] = np.linalg.svd(directions[suspect], compute_uv=False)[:, -1] <= doubt[suspect]
    return np.where(flat, 0.0, np.sign(volume))


def _diagnosis(corners: Floats, turns: Floats, rounding: float, name: str, moved: int | None) -> str:
    d = corners.shape[-1]
    spread = np.linalg.svd(corners - corners.mean(0), compute_uv=False)
    if d > 2 and spread[-1] <= rounding * len(corners):
        return f"{capital(name)} is flat; move its corners apart until it has a volume"
    indices = np.arange(len(corners))
    # Beyond a cuboid there are too many pairs to compare them all.
    others = np.tile(indices, (len(corners), 1)) if d <= 3 else neighbors(d)
    together = lengths(corners[others] - corners[:, None]) <= 2 * rounding
    repeated = together & (others != indices[:, None])
    if repeated.any():
        corner, slot = np.argwhere(repeated)[0]
        return f"Corners {corner} and {others[corner, slot]} of {name} are repeated, at the same place; move them apart"
    if moved is not None and turns[moved] * turns.sum() < 0:
        return f"Corner {moved} of {name} points inward; move it outward until the {shape_name(d)} is convex"
    if moved is not None and turns[moved]:
        return f"Corner {moved} of {name} has been moved too far; move it back until the {shape_name(d)} is convex"
    if not turns.all():
        corner = np.argmin(np.abs(turns)) if moved is None else moved
        if d == 2:
            return f"Corner {corner} of {name} lies in line (collinear) with its neighbors; move it outward"
        return f"Corner {corner} of {name} lies in one flat plane with its neighbors; move it outward"
    if d == 2 and turns.sum() == 0:
        return f"The edges of {name} cross like a bow tie; put the corners in order round the outline"
    if turns.sum() == 0:
        return (
            f"The edges of {name} cross; untwist it, or list its corners in the order 000, 100, 010, 110, 001 and so on"
        )
    corner = np.argmin(turns * turns.sum())
    return f"Corner {corner} of {name} points inward; move it outward until the {shape_name(d)} is convex"
