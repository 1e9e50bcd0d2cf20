"""This module places a box before its corners are traced. The boxes to start from are about a camera at the origin."""

import numpy as np

from ..numerics.arrays import Floats, Ints, Mask
from ..numerics.linear import lengths, normalized
from .optics import Optics
from .residuals import CUBE
from .view_match import ViewMatch

_SHARE = 0.3  # Of the picture's shorter side, for one edge.

_CELLS = 200  # Along the longer side, in the maps of where lines run.
_TRIES = 400
_ROUNDS = 24
_LEAST_COVERED = 0.65

# The edges of the two faces that meet at the nearest upright edge, by their corners and axes.
_EDGES = np.array([(0, 4), (1, 5), (2, 6), (0, 1), (4, 5), (0, 2), (4, 6)])
_EDGE_AXES = np.array([2, 2, 2, 0, 0, 1, 1])


def usual_rotation() -> Floats:
    """Return the rotation of a camera that looks a little down on a box from one side."""
    backward = normalized(np.array([-0.55, -0.8, 0.35]))
    right = normalized(np.cross([0, 0, 1], backward))
    return np.column_stack([right, np.cross(backward, right), backward])


def box_at(pixel: Floats, optics: Optics, rotation: Floats, image_size: Floats) -> Floats:
    """Return the corners of a cube about what the pixel shows."""
    side = min(_SHARE * image_size.min() / optics.focal_px, 0.5)
    return rotation @ optics.rays(pixel) + side * (CUBE - 0.5)


def _shows_ground(optics: Optics, rotation: Floats, image_size: Floats) -> bool:
    return bool((rotation @ optics.rays(image_size * (0.5, 0.9)))[2] < 0)


def grounded(box: Floats, optics: Optics, rotation: Floats, image_size: Floats) -> Floats:
    """Lower the box until the camera is above its floor, if the picture has room below the horizon."""
    if not _shows_ground(optics, rotation, image_size):
        return box
    return box - (0, 0, max(box[:, 2].min() + np.ptp(box[:, 2]) / 4, 0))


def resized(match: ViewMatch, index: int, pixel: Floats, weights: Floats) -> Floats | None:
    """Return the corners' pixels once this one is at `pixel`, within whichever of its faces moves the others least.

    None if the box would turn inside out.
    """
    ray = match.rotation @ match.optics.rays(pixel)
    is_shared = (CUBE[index] == CUBE) & (match.size > 0)
    before = match.project(match.corners)
    choices = []
    face_axes = [0, 1, 2]
    if not match.size.all():  # A rectangle has one face.
        face_axes = [int(match.size.argmin())]
    for axis in face_axes:
        reach = (match.corners[index] - match.position)[axis] / (ray[axis] or np.inf)
        corners = np.where(is_shared, match.position + reach * ray, match.corners)
        if reach > 0 and (corners[7] - corners[0] >= match.size / 20).all():
            choices.append(match.project(corners))
    sound = [pixels for pixels in choices if np.isfinite(pixels).all()]
    return min(sound, key=lambda pixels: float(weights @ lengths(pixels - before)), default=None)


def box_on_lines(ends: Floats, axes: Ints, optics: Optics, rotation: Floats, image_size: Floats) -> Floats | None:
    """Return the corners of a large box whose edges mostly lie on these lines, if the search comes upon one.

    Each try takes an upright line for its nearest edge. In turns, it then moves its floor, its top and its two far
    sides to other lines, and keeps each move that lays more of its edges on lines.
    """
    if len(set(axes.tolist())) < 3:
        return None
    chance = np.random.default_rng(0)
    rays = optics.rays(ends) @ rotation.T
    maps = _line_maps(ends, axes, image_size)

    highest_floor = -0.02 if _shows_ground(optics, rotation, image_size) else np.inf

    def picked(*wanted: int) -> Ints:
        weights = lengths(ends[:, 1] - ends[:, 0]) * np.isin(axes, wanted)
        return chance.choice(len(ends), _TRIES, p=weights / weights.sum())

    near = rays[picked(2)].mean(1)
    near /= np.hypot(near[:, :1], near[:, 1:2])

    def bound(axis: int) -> Floats:
        """Return where some line's end is on one of the two faces."""
        lines = picked(0, 1) if axis == 2 else picked(axis, 2)
        normal = 1 - (axes[lines] if axis == 2 else np.full(_TRIES, axis))
        ray = rays[lines, chance.integers(2, size=_TRIES)]
        reach = near[np.arange(_TRIES), normal] / ray[np.arange(_TRIES), normal]
        return np.where(reach > 0, reach * ray[:, axis], np.nan)

    def judged(bounds: Floats) -> tuple[Floats, Floats]:
        """Return how much longer the edges on lines are than the others, and their share."""
        first, last = _opposite_corners(near, bounds)
        pixels = optics.pixels((first[:, None] + CUBE * (last - first)[:, None]) @ rotation)
        covered, whole = _on_lines(pixels[:, _EDGES], maps, image_size)
        is_sound = (bounds[:, :2] / near[:, :2] > 1).all(1) & (whole.min(1) > 0.06 * image_size.max())
        is_sound &= bounds[:, 2:].min(1) < highest_floor
        return np.where(is_sound, (2 * covered - whole).sum(1), -np.inf), covered.sum(1) / whole.sum(1)

    with np.errstate(all="ignore"):
        bounds = np.column_stack([bound(axis) for axis in (0, 1, 2, 2)])
        best, _ = judged(bounds)
        for turn in range(_ROUNDS):
            trial = bounds.copy()
            trial[:, turn % 4] = bound(min(turn % 4, 2))
            score, _ = judged(trial)
            bounds[score >= best] = trial[score >= best]
            best = np.maximum(score, best)
        winner = int(best.argmax())
        if not (best[winner] > 0 and judged(bounds)[1][winner] > _LEAST_COVERED):
            return None
    low, high = np.sort([corner[winner] for corner in _opposite_corners(near, bounds)], 0)
    return low + CUBE * (high - low)


def _opposite_corners(near: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    return np.column_stack([near[:, :2], bounds[:, 3]]), bounds[:, :3]


def _cells(ends: Floats, count: int, image_size: Floats) -> tuple[Ints, Ints]:
    """Return the cells of so many points along each line. What is outside the picture falls on empty border cells."""
    shares = (np.arange(count)[:, None] + 0.5) / count
    points = ends[..., :1, :] + shares * (ends[..., 1:, :] - ends[..., :1, :])
    cells = np.nan_to_num(points * _CELLS / image_size.max() + 3).clip(0, _CELLS + 5).astype(int)
    return cells[..., 1], cells[..., 0]


def _line_maps(ends: Floats, axes: Ints, image_size: Floats) -> Mask:
    maps = np.zeros((3, _CELLS + 6, _CELLS + 6), bool)
    half = 0.5 * image_size.max() / _CELLS
    for nudge in (-half, -half), (-half, half), (half, -half), (half, half):
        maps[(axes[:, None], *_cells(ends + nudge, _CELLS, image_size))] = True
    return maps


def _on_lines(edges: Floats, maps: Mask, image_size: Floats) -> tuple[Floats, Floats]:
    """Return the length of each edge that lies on lines of its axis, and its whole length."""
    whole = lengths(edges[..., 1, :] - edges[..., 0, :])
    return whole * maps[(_EDGE_AXES[:, None], *_cells(edges, 16, image_size))].mean(-1), whole
