"""This module holds what has been traced in a photograph, and measures by how many pixels a guess misses it.

A guess is a row of numbers of about size 1, in units of the image's longer side where they are lengths. The camera's
space is that of the pixels here: x right, y down, z ahead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..maps.corners import edge_ends, unit_corners
from ..numerics.arrays import Floats, Ints, Mask
from .optics import bent, magnification, unbent

TURN = slice(0, 3)  # A rotation vector, from the rotation that the search started at.
FOCAL = 3  # Its logarithm.
CENTRE = slice(4, 6)  # The principal point.
BEND = 6
PLACE = slice(7, 10)  # Where a pinhole shows the box's center, and the logarithm of its magnification there.
SIZE = slice(10, 13)  # Logarithms.
UNKNOWNS = 13

CUBE = unit_corners(3)


@dataclass(frozen=True)
class Evidence:
    """The evidence is the box's `corners`, NaN where hidden, and lines, with weights. `distortion` is a known k1."""

    image_size: Floats
    corners: Floats
    weights: Floats
    lines: Sequence[Floats]
    axes: Ints
    line_weights: Floats
    distortion: float = 0.0

    @cached_property
    def unit(self) -> float:
        return float(self.image_size.max())

    @cached_property
    def seen(self) -> Mask:
        return np.isfinite(self.corners[:, 0])

    @cached_property
    def spans(self) -> Mask:
        """Say along which axes the corners differ. A rectangle has two."""
        return np.ptp(CUBE[self.seen], axis=0) > 0 if self.seen.any() else np.zeros(3, bool)

    @cached_property
    def about_centre(self) -> Floats:
        """Return the corners that are seen, on a box of size 1 about the origin."""
        return (CUBE[self.seen] - 0.5) * self.spans

    @cached_property
    def points(self) -> Floats:
        return np.concatenate([np.empty((0, 2)), *self.lines])

    @cached_property
    def counts(self) -> Ints:
        return np.array([len(line) for line in self.lines], int)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    def segments(self) -> tuple[Floats, Ints, Floats]:
        """Return the ends of the lines and of the box's edges, with their axes and weights."""
        edges = edge_ends(3)
        edges = edges[self.seen[edges].all(1)]
        ends = np.concatenate([self.corners[edges], np.reshape([_ends(line) for line in self.lines], (-1, 2, 2))])
        axes = np.append(np.abs(CUBE[edges[:, 0]] - CUBE[edges[:, 1]]).argmax(1), self.axes).astype(int)
        return ends, axes, np.append(self.weights[edges].min(1), self.line_weights)

    def residuals(self, start: Floats, guesses: Floats) -> Floats:
        corners = self.corner_misses(start, guesses) * self.weights[self.seen, None]
        lines = self.line_misses(start, guesses) * np.repeat(self.line_weights, self.counts)
        return np.concatenate([corners.reshape(len(guesses), -1), lines], 1)

    @property
    def measurements(self) -> float:
        """Return how many independent numbers were traced. Each line spends one on its own place."""
        return float(2 * np.square(self.weights[self.seen]).sum() + (self.counts - 1) @ np.square(self.line_weights))

    def bends(self, guesses: Floats) -> Floats:
        return (guesses[:, BEND] + self.distortion * np.exp(-2 * guesses[:, FOCAL]))[:, None, None]

    def corner_misses(self, start: Floats, guesses: Floats) -> Floats:
        """Return how far each guess misses each corner, as (guesses, corners, 2). One behind the camera gives NaN."""
        if not self.seen.any():
            return np.empty((len(guesses), 0, 2))
        x, y, scale = guesses[:, PLACE].T
        local = self.about_centre * np.exp(guesses[:, None, SIZE] + scale[:, None, None])
        turned = local @ np.swapaxes(rotations(start, guesses), 1, 2)
        depths = 1 + turned[..., 2:] * np.exp(-guesses[:, FOCAL, None, None])
        offsets = (turned[..., :2] + np.stack([x, y], -1)[:, None]) / np.where(depths > 0, depths, np.nan)
        return self.unit * (guesses[:, None, CENTRE] + bent(offsets, self.bends(guesses))) - self.corners[self.seen]

    def line_misses(self, start: Floats, guesses: Floats) -> Floats:
        """Return each point's distance from its line through the vanishing point, as (guesses, points)."""
        if not len(self.lines):
            return np.empty((len(guesses), 0))
        bends = self.bends(guesses)
        points = unbent(self.points / self.unit - guesses[:, None, CENTRE], bends)
        middles = self._means(points)
        x, y = np.moveaxis(points - np.repeat(middles, self.counts, 1), -1, 0)

        directions = np.swapaxes(rotations(start, guesses), 1, 2)[:, self.axes]
        w = directions[..., 2] * np.exp(-guesses[:, FOCAL, None])
        w = np.where(np.abs(w) < 1e-14, 1e-14, w)
        toward = directions[..., :2] - w[..., None] * middles  # To the vanishing point, times w.
        reach = np.maximum(np.hypot(toward[..., 0], toward[..., 1]), 1e-14)
        cos, sin = (np.repeat(toward[..., axis] / reach, self.counts, 1) for axis in (0, 1))
        along = x * cos + y * sin
        across = y * cos - x * sin

        # The best line is the principal axis of the points about the vanishing point: a little askew of their middle.
        nearness = w / reach
        skew = 0.5 * np.arctan2(
            2 * nearness**2 * self._means(along * across), 1 + nearness**2 * self._means(along**2 - across**2)
        )
        askew, level, lift = (np.repeat(part, self.counts, 1) for part in (np.sin(skew), np.cos(skew), 1 / nearness))
        distances = across * level - (along - lift) * askew
        if bends.any():
            distances /= magnification(points, np.stack([-sin, cos], -1), bends)
        return self.unit * distances

    def _means(self, values: Floats) -> Floats:
        """Return the mean over each line's points, which lie along the second axis."""
        return np.add.reduceat(values, self.starts, 1) / self.counts.reshape(-1, *[1] * (values.ndim - 2))


def _ends(line: Floats) -> Floats:
    along = line[:, np.ptp(line, axis=0).argmax()]
    return line[[along.argmin(), along.argmax()]]


def rotations(start: Floats, guesses: Floats) -> Floats:
    """Return each guess's rotation from the box's axes to the camera's, by Cayley's formula."""
    half = guesses[:, TURN] / 2
    cross = np.zeros((len(guesses), 3, 3))
    cross[:, [2, 0, 1], [1, 2, 0]] = half
    cross[:, [1, 2, 0], [2, 0, 1]] = -half
    return (np.eye(3) + 2 * (cross + cross @ cross) / (1 + (half * half).sum(1))[:, None, None]) @ start
