"""A layout says where each point of a screen goes in its picture. A screen is (n, 3, 3) and a layout (n, 3, 2)."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.linear import determinant, lengths, normalized, times
from .unfold import Hinges, hinges_of, unfold, welded

_UP = np.array([0.0, 0, 1])
_SAMPLES = 64
_CLOSABLE = 0.02  # Of the screen's size: gaps that unfolding may leave in a screen that is not quite a strip.
_FEW_FACES = 12  # So many may be laid out as a net, with cuts.


class Layout(NamedTuple):
    uvs: Floats
    is_unrolled: bool  # Otherwise it goes by the angles at the eye.


def areas(corners: Floats) -> Floats:
    """Return the triangles' areas, as vectors in 3D and as signed numbers in 2D."""
    sides = corners[:, 1:] - corners[:, :1]
    if corners.shape[-1] == 2:
        return determinant(sides) / 2
    return np.cross(sides[:, 0], sides[:, 1]) / 2


def facing(corners: Floats, eye: Floats) -> Floats:
    """Return the solid angle of each triangle at the eye, roughly. It is negative from behind."""
    rays = eye - corners.mean(1)
    return (areas(corners) * rays).sum(1) / lengths(corners - eye).max(1) ** 3


def layout_fault(corners: Floats, uvs: Floats) -> str | None:
    """Return why this layout does not give each point of the screen a place of its own, or None if it does."""
    sizes = lengths(areas(corners))
    shares = np.abs(areas(uvs))
    if (
        not np.isfinite(uvs).all()
        or sizes[shares <= 1e-4 * shares.sum() * sizes / sizes.sum()].sum() > 1e-4 * sizes.sum()
    ):
        return "gives some faces no area"
    spread = np.searchsorted(np.cumsum(sizes), (np.arange(_SAMPLES) + 0.5) / _SAMPLES * sizes.sum())
    samples = (0.27, 0.31, 0.42) @ uvs[np.unique(spread)]
    if any(_count_under(sample, uvs) > 1 for sample in samples):
        return "lays faces over each other"
    return None


def _count_under(point: Floats, uvs: Floats) -> int:
    rays = uvs - point
    turns = rays[..., 0] * np.roll(rays[..., 1], -1, 1) - rays[..., 1] * np.roll(rays[..., 0], -1, 1)
    return int(((turns > 0).all(1) | (turns < 0).all(1)).sum())


def proportions(corners: Floats, uvs: Floats) -> float:
    """Return the width over the height of a picture whose pixels are square on the screen, on average."""
    used = areas(uvs) != 0
    steps = np.linalg.solve((uvs[:, 1:] - uvs[:, :1])[used], (corners[:, 1:] - corners[:, :1])[used])
    width, height = np.abs(areas(uvs))[used] @ lengths(steps)
    return float(width / height)


def lay_out(points: Floats, triangles: Ints, faces: Ints, eye: Floats) -> Layout | None:
    """Unroll the screen to fill the picture, upright and from left to right as the eye sees it.

    One that cannot lie flat goes by angles, as a dome's picture does. The result is None if parts of it then hide each
    other.

    `faces` numbers the face that each triangle is part of.
    """
    corners = points[triangles]
    vertices = welded(points, triangles)
    real = (vertices != np.roll(vertices, 1, 1)).all(1) & (lengths(areas(corners)) > 0)
    uvs = np.zeros((len(triangles), 3, 2))
    unrolled = _unrolled(corners[real], vertices[real], faces[real], eye)
    for flat in unrolled, _by_angles(corners[real], eye):
        if flat is not None and not layout_fault(corners[real], flat):
            low = flat.min((0, 1))
            uvs[real] = (flat - low) / (flat.max((0, 1)) - low)
            return Layout(uvs, is_unrolled=flat is unrolled)
    return None


def _unrolled(corners: Floats, vertices: Ints, faces: Ints, eye: Floats) -> Floats | None:
    hinges = hinges_of(vertices)
    centered = corners - corners.mean((0, 1))
    axes = np.linalg.svd(centered.reshape(-1, 3), full_matrices=False)[2]
    size = float(lengths(np.ptp(corners, axis=(0, 1))))
    if np.abs(centered @ axes[2]).max() < 1e-5 * size:  # Flat already, with whatever gaps it has.
        return _upright(centered @ axes[:2].T, corners, np.zeros(len(corners), int), hinges, eye)

    is_inside_a_face = faces[hinges.first[:, 0] // 3] == faces[hinges.second[:, 0] // 3]
    middles = corners.reshape(-1, 3)[hinges.first].mean(1)
    flat, pieces = unfold(corners, hinges, np.where(is_inside_a_face, -1, _toward_the_back(middles, corners, eye)))
    ends = flat.reshape(-1, 2)
    gaps = lengths(ends[hinges.first] - ends[hinges.second]).max(1)
    is_torn = (gaps > _CLOSABLE * size) & (gaps < size)  # A ring's cut gapes wider than that.
    if is_torn.any() and len(np.unique(faces)) > _FEW_FACES:
        return None
    flat = _upright(_closed(flat, vertices, _CLOSABLE * size), corners, pieces, hinges, eye)
    return _side_by_side(flat, corners, pieces, eye)


def _bearings(rays: Floats, front: Floats) -> Floats:
    """Return angles about the vertical, growing to the right. With no `front` to speak of, they start from +Y."""
    x, y, _ = front if lengths(front[:2]) > 1e-3 * lengths(rays).max(initial=0) else (0, 1, 0)
    return np.arctan2(rays @ np.array([y, -x, 0]), rays @ np.array([x, y, 0]))


def _toward_the_back(places: Floats, corners: Floats, eye: Floats) -> Floats:
    """Return how near places are to where a ring is cut: behind a viewer inside it, or on its far side otherwise."""
    center = (corners.min((0, 1)) + corners.max((0, 1))) / 2
    front = center - eye
    if lengths(front[:2]) > lengths((corners - center)[..., :2]).max():
        front = -front
    return np.abs(_bearings(places - center, front) - 0.003)  # Off center, so that no two columns tie.


def _closed(flat: Floats, vertices: Ints, reach: float) -> Floats:
    """Bring the copies of a vertex together, unless a cut runs between them."""
    ends = flat.reshape(-1, 2)
    _, firsts, numbers = np.unique(vertices.ravel(), return_index=True, return_inverse=True)
    groups = 2 * numbers + (lengths(ends - ends[firsts][numbers]) > reach)
    means = (_sums(ends, groups) / np.bincount(groups).clip(1)[:, None])[groups]
    is_spread = np.bincount(groups, lengths(ends - means) > reach) > 0
    return np.where(is_spread[groups, None], ends, means).reshape(flat.shape)


def _sums(values: Floats, groups: Ints, count: int = 0) -> Floats:
    return np.column_stack([np.bincount(groups, column, count) for column in values.T])


def _upright(flat: Floats, corners: Floats, pieces: Ints, hinges: Hinges, eye: Floats) -> Floats:
    """Unmirror each piece, and turn it so that its top is up."""
    nearness = 1 / lengths(corners - eye).max(1)  # Of a column, the near side counts.
    is_mirrored = np.bincount(pieces, np.sign(areas(flat)) * facing(corners, eye) * nearness) < 0
    flat = np.where(is_mirrored[pieces, None, None], flat * (-1, 1), flat)

    # A floor has its top away from the viewer, and a ceiling toward them.
    ahead = corners.mean((0, 1)) - eye
    away = normalized(ahead * (1, 1, 0)) if lengths(ahead[:2]) > 1e-3 * lengths(ahead) else np.array([0.0, 1, 0])
    rise = _slopes(flat, corners @ _UP, pieces)
    is_level = lengths(rise) < 0.05 * np.bincount(pieces, np.abs(areas(flat)))
    up = np.where(is_level[:, None], _slopes(flat, corners @ away * -np.sign(ahead[2]), pieces), rise)
    angles = _along_borders(np.arctan2(up[:, 1], up[:, 0]), flat, pieces, hinges)
    cos, sin = np.cos(angles), np.sin(angles)
    turns = np.moveaxis(np.array([[sin, -cos], [cos, sin]]), -1, 0)
    return times(turns[pieces][:, None], flat)


def _slopes(flat: Floats, heights: Floats, pieces: Ints) -> Floats:
    """Return the gradient in the layout, summed over each piece's area."""
    opposite = np.roll(flat, 1, 1) - np.roll(flat, -1, 1)
    x, y = (opposite * heights[..., None]).sum(1).T * np.sign(areas(flat)) / 2
    return _sums(np.column_stack([-y, x]), pieces)


def _along_borders(angles: Floats, flat: Floats, pieces: Ints, hinges: Hinges) -> Floats:
    """Snap angles to a square outline's nearest direction, so that a leaning strip fills the picture."""
    start, end = np.moveaxis(flat.reshape(-1, 2)[hinges.borders], 1, 0)
    quadrupled = 4 * np.arctan2(*(end - start).T[::-1])
    votes = np.column_stack([np.cos(quadrupled), np.sin(quadrupled), np.ones(len(start))])
    cos, sin, total = _sums(votes * lengths(end - start)[:, None], pieces[hinges.borders[:, 0] // 3], len(angles)).T
    square = np.arctan2(sin, cos) / 4
    nearest = square + np.round((angles - square) / (np.pi / 2)) * np.pi / 2
    return np.where(np.hypot(cos, sin) > 0.995 * total, nearest, angles)


def _side_by_side(flat: Floats, corners: Floats, pieces: Ints, eye: Floats) -> Floats:
    """Place the pieces in the order in which the eye sees them, each at its own height."""
    sizes = lengths(areas(corners))[:, None]
    means = _sums(np.hstack([corners.mean(1), flat.mean(1)]) * sizes, pieces) / _sums(sizes, pieces)
    rays = means[:, :3] - eye
    order = _bearings(rays, normalized(rays).mean(0) * lengths(rays).max()).argsort()
    left = np.full(len(means), np.inf)
    right = -left
    np.minimum.at(left, pieces, flat[..., 0].min(1))
    np.maximum.at(right, pieces, flat[..., 0].max(1))
    ends = np.empty(len(means))
    ends[order] = np.cumsum((right - left)[order])
    return flat + np.column_stack([ends - right, means[:, 2] - means[:, 4]])[pieces][:, None]


def _by_angles(corners: Floats, eye: Floats) -> Floats | None:
    """Return the layout of a fisheye's picture that looks at the middle of the screen."""
    rays = normalized(corners - eye)
    ahead = np.abs(facing(corners, eye)) @ rays.mean(1)
    if not ahead.any():
        return None
    ahead = normalized(ahead)
    right = normalized(np.cross(ahead, _UP) if lengths(ahead[:2]) > 0.05 else np.array([1.0, 0, 0]))
    up = normalized(np.cross(right, ahead))
    aside = rays @ np.column_stack([np.cross(ahead, up), up])
    return normalized(aside) * np.arctan2(lengths(aside), rays @ ahead)[..., None]
