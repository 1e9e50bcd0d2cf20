"""This module finds the straight edges in a photograph."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints

_WORKING_SIDE = 1100  # Pixels. A larger photograph is averaged down to no more than this.
_BLUR = 0.9
_FAINTEST = 0.006  # The change for each pixel, of the picture's range.
_SECTORS = 8
_SHORTEST = 0.02  # Of the longer side.
_ROUGHEST = 0.45  # Working pixels, as a root mean square.


class Edges(NamedTuple):
    """`ends` is (n, 2, 2), in the photograph's pixels. `pixel` is the size of those in which they were found."""

    ends: Floats
    pixel: float


class _Points(NamedTuple):
    rows: Ints
    columns: Ints
    places: Floats
    angles: Floats
    strengths: Floats


def find_edges(rgb: Floats | Ints) -> Edges:
    """Return the straight edges, the longest first. `rgb` is (height, width, channels), with the top row first."""
    step = -(-max(rgb.shape[:2]) // _WORKING_SIDE)
    grey = _grey(rgb, step)
    if min(grey.shape) < 16:
        return Edges(np.empty((0, 2, 2)), step)
    points = _ridges(_blurred(grey))
    ends, roughness = _fitted(points, _runs(points, grey.shape), _SHORTEST * max(grey.shape))
    ends = ends[roughness < _ROUGHEST]
    return Edges(step * ends[np.argsort(-np.hypot(*(ends[:, 1] - ends[:, 0]).T))], step)


def _grey(rgb: Floats | Ints, step: int) -> Floats:
    """Return the picture in gray, averaged over blocks of `step` pixels and stretched from about 0 to 1."""
    height, width = rgb.shape[0] // step, rgb.shape[1] // step
    rows = rgb[: height * step, : width * step].reshape(height, step, width * step, rgb.shape[2]).sum(1, np.float32)
    weights = np.array([0.3, 0.59, 0.11] if rgb.shape[2] >= 3 else [1.0], np.float32)
    grey = np.nan_to_num(rows[..., : len(weights)] @ weights, posinf=0, neginf=0).reshape(height, width, step).sum(2)
    if not grey.size:
        return grey
    low, high = np.percentile(grey[::2, ::2], (1, 99))
    spread = high - low or np.ptp(grey) or 1
    return ((grey - low) / spread).clip(-0.5, 1.5).astype(np.float32)


def _blurred(grey: Floats) -> Floats:
    taps = np.exp(-0.5 * (np.arange(-3, 4) / _BLUR) ** 2)
    taps = (taps / taps.sum()).astype(np.float32)
    for _ in range(2):
        padded = np.pad(grey, ((3, 3), (0, 0)), "edge")
        grey = np.sum([tap * padded[at : at + len(grey)] for at, tap in enumerate(taps)], 0).T
    return grey


def _ridges(grey: Floats) -> _Points:
    """Find where the gradient peaks in the row or column across an edge, by a parabola through three pixels."""
    down, right = (np.asarray(np.gradient(grey, axis=axis)) for axis in (0, 1))
    strength = np.hypot(down, right)
    margin = 4  # Frames and sensors leave false edges there.
    rows, columns = margin + np.array(np.nonzero(strength[margin:-margin, margin:-margin] > _FAINTEST))
    along_row = np.abs(right[rows, columns]) > np.abs(down[rows, columns])
    here = strength[rows, columns]
    before = strength[rows - ~along_row, columns - along_row]
    after = strength[rows + ~along_row, columns + along_row]
    peaks = (here > before) & (here >= after)
    rows, columns, along_row, here, before, after = (
        values[peaks] for values in (rows, columns, along_row, here, before, after)
    )
    offsets = 0.5 * (after - before) / np.maximum(2 * here - before - after, 1e-12)
    places = np.column_stack([columns + offsets * along_row, rows + offsets * ~along_row]) + 0.5
    return _Points(rows, columns, places, np.arctan2(down[rows, columns], right[rows, columns]), here)


def _runs(points: _Points, shape: tuple[int, ...]) -> Ints:
    """Return a number for each point's run.

    Directions are cut into sectors in two ways, and it takes its longer run.
    """
    count = len(points.rows)
    index = np.full(shape, -1, np.int32)
    index[points.rows, points.columns] = np.arange(count)
    others = np.concatenate([index[points.rows + y, points.columns + x] for y, x in ((0, 1), (1, -1), (1, 0), (1, 1))])
    pairs = np.array([np.tile(np.arange(count), 4), others])[:, others >= 0]
    cuts = []
    for shift in 0, 0.5:
        sectors = np.floor(points.angles * _SECTORS / (2 * np.pi) + shift) % _SECTORS
        cuts.append(_components(count, pairs[:, sectors[pairs[0]] == sectors[pairs[1]]]))
    first, second = cuts
    return np.where(np.bincount(first)[first] >= np.bincount(second)[second], first, second + count)


def _components(count: int, pairs: Ints) -> Ints:
    """Return for each item the lowest one that a chain of pairs leads to."""
    roots = np.arange(count)
    while pairs.size:
        roots[pairs.max(0)] = pairs.min(0)
        while not np.array_equal(further := roots[roots], roots):
            roots = further
        pairs = roots[pairs]
        pairs = pairs[:, pairs[0] != pairs[1]]
    return roots


def _fitted(points: _Points, runs: Ints, shortest: float) -> tuple[Floats, Floats]:
    """Return the ends of a line through each long run, and how far its points stray from that."""
    kept = np.flatnonzero(np.bincount(runs)[runs] >= 0.7 * shortest)
    if not len(kept):
        return np.empty((0, 2, 2)), np.empty(0)
    kept = kept[np.argsort(runs[kept], kind="stable")]
    _, starts, run = np.unique(runs[kept], return_index=True, return_inverse=True)
    places = points.places[kept].astype(np.float64)
    strengths = points.strengths[kept].astype(np.float64)

    def means(values: Floats, weights: Floats) -> Floats:
        return np.bincount(run, values * weights) / np.bincount(run, weights)

    across = np.zeros(len(kept))
    for _ in range(3):  # Points that stray, as where a run rounds a corner, count less each time.
        weights = strengths / (1 + (across / 0.4) ** 2)
        middles = np.column_stack([means(values, weights) for values in places.T])
        x, y = (places - middles[run]).T
        angles = 0.5 * np.arctan2(2 * means(x * y, weights), means(x * x - y * y, weights))
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        along = x * directions[run, 0] + y * directions[run, 1]
        across = y * directions[run, 0] - x * directions[run, 1]

    along = np.where(np.abs(across) < 1, along, 0)
    reach = np.column_stack([np.minimum.reduceat(along, starts), np.maximum.reduceat(along, starts)])
    is_long = reach[:, 1] - reach[:, 0] >= shortest
    ends = middles[:, None] + reach[..., None] * directions[:, None]
    return ends[is_long], np.sqrt(means(across**2, weights))[is_long]
