"""This module finds rough cameras for the search to start from, in closed form for each of many focal lengths."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.levenberg_marquardt import costs
from ..numerics.linear import normalized
from .optics import unbent
from .residuals import CENTRE, FOCAL, PLACE, SIZE, UNKNOWNS, Evidence


class Start(NamedTuple):
    cost: float
    rotation: Floats
    guess: Floats


def starts(evidence: Evidence, centre: Floats, focals: Floats) -> list[Start]:
    """Return cameras to start from, the best first. `centre` and `focals` are in units of the image's longer side."""
    ends, axes, weights = evidence.segments()
    found = []
    for focal in focals:
        guess = np.zeros(UNKNOWNS)
        guess[FOCAL] = np.log(focal)
        guess[CENTRE] = centre
        rays = _rays(evidence, ends, guess)
        planes = np.cross(rays[:, 0], rays[:, 1]) * weights[:, None]
        for rotation in _rotations(planes, axes):
            for turned, placed in _with_box(evidence, rotation, guess):
                with np.errstate(all="ignore"):
                    found.append(Start(float(costs(evidence.residuals(turned, placed[None]))[0]), turned, placed))
    return sorted((start for start in found if np.isfinite(start.cost)), key=lambda start: start.cost)


def _rays(evidence: Evidence, pixels: Floats, guess: Floats) -> Floats:
    offsets = unbent(pixels / evidence.unit - guess[CENTRE], evidence.bends(guess[None]).item())
    return normalized(np.insert(offsets, 2, np.exp(guess[FOCAL]), axis=-1))


def _rotations(planes: Floats, axes: Floats) -> Iterator[Floats]:
    """Yield rotations that suit the lines.

    Each axis with two lines gives its own direction, and the other lines give the turn about that.

    `planes` are the normals of those through the eye and each line, in which the line's axis must lie.
    """
    moments = [planes[axes == axis].T @ planes[axes == axis] for axis in range(3)]
    for axis in np.flatnonzero(np.bincount(axes.astype(int), minlength=3) > 1):
        first, *others = np.linalg.eigh(moments[axis])[1].T
        across = np.array(others)
        # If the next axis is u, the last is at right angles to it, so one quadratic form in u holds both.
        form = across @ (moments[(axis + 1) % 3] - moments[(axis + 2) % 3]) @ across.T
        second = np.linalg.eigh(form)[1][:, 0] @ across
        yield np.roll(np.column_stack([first, second, np.cross(first, second)]), axis, axis=1)


def _with_box(evidence: Evidence, rotation: Floats, guess: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield the camera with its axes pointing the way that the corners run, and the box's place and size filled in."""
    if not evidence.seen.any():
        yield rotation, guess
        return
    rays = _rays(evidence, evidence.corners[evidence.seen], guess)
    sight = normalized(rays.mean(0))
    # From afar, a box looks the same as its mirror image in depth, so the edges may have suggested that one.
    for axes in rotation, rotation - 2 * np.outer(sight, sight @ rotation):
        middle, size = _box_along(evidence, axes, rays)
        turned = axes * np.where(size < 0, -1, 1)
        if np.linalg.det(turned) < 0 and not evidence.spans.all():
            turned[:, ~evidence.spans] *= -1
        if np.linalg.det(turned) < 0 or middle[2] <= 0:
            continue
        placed = guess.copy()
        magnification = np.exp(guess[FOCAL]) / middle[2]
        placed[PLACE] = *middle[:2] * magnification, np.log(magnification)
        placed[SIZE] = np.log(np.maximum(np.abs(size), 1e-3 * np.abs(size).max()))
        yield turned, placed


def _box_along(evidence: Evidence, axes: Floats, rays: Floats) -> tuple[Floats, Floats]:
    """Return the center and the signed size of the box with these axes whose corners lie nearest to their rays."""
    sight = normalized(rays.mean(0))
    off_ray = np.eye(3) - rays[:, :, None] * rays[:, None]
    across = np.linalg.svd(sight[None])[2][1:].T
    moves = np.concatenate([np.broadcast_to(across, (len(rays), 3, 2)), axes * evidence.about_centre[:, None]], 2)
    solved = np.linalg.lstsq((off_ray @ moves).reshape(-1, 5), -(off_ray @ sight).ravel(), rcond=None)[0]
    return sight + across @ solved[:2], np.where(evidence.spans, solved[2:], np.abs(solved[2:]).max() + 1e-12)
