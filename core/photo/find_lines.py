"""This module finds the lines of a photograph that run along three axes at right angles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PerspectiveError
from ..numerics.arrays import Floats, Ints
from ..numerics.levenberg_marquardt import adjusted
from ..numerics.linear import lengths, normalized
from .edges import find_edges
from .residuals import rotations

_MOST_EDGES = 600
_SAMPLES = 6000
_SCORED_EDGES = 200
_FINALISTS = 12
_TOLERANCE = 1.0  # Working pixels between an edge's end and the line from its middle to the vanishing point.
_WIDEST_ANGLE = np.radians(2)  # A short edge must also point there within this.
_USUAL_FOCAL = 0.95  # Of the longer side.
_FOCAL_SPREAD = 0.5  # As a logarithm.


class _Edges(NamedTuple):
    """These edges are about the image's center, in units of its longer side."""

    middles: Floats
    halves: Floats  # From the middle to an end.
    tolerances: Floats

    def first(self, count: int) -> "_Edges":
        return _Edges(*(part[:count] for part in self))

    def misses(self, turns: Floats, focals: Floats) -> Floats:
        """Return how far each edge misses each vanishing point, in tolerances, as (cameras, axes, edges)."""
        x, y, z = (turns[:, row, :, None] for row in range(3))
        w = z / focals[:, None, None]
        x = x - w * self.middles[:, 0]
        y = y - w * self.middles[:, 1]
        return (x * self.halves[:, 1] - y * self.halves[:, 0]) / (np.sqrt(x * x + y * y) * self.tolerances + 1e-30)

    def support(self, turns: Floats, focals: Floats, slack: float = 1) -> Floats:
        """Return for each camera the length of the edges that agree with it. Unusual lenses need a little more."""
        agreement = np.maximum(1 - np.square(self.misses(turns, focals)).min(1) / slack**2, 0)
        return agreement @ lengths(self.halves) * (1 - 0.01 * (np.log(focals / _USUAL_FOCAL) / _FOCAL_SPREAD) ** 2)


def find_lines(rgb: ArrayLike) -> tuple[list[Floats], Ints]:
    """Return the straight edges of a photograph that run along three axes, and the axis of each, for `match_lines`.

    `rgb` is (height, width, 3) with the top row first, in bytes or floats. Axis 2 is the most upright one, and axis 0
    the other that runs most nearly across the picture. The longest lines come first; a picture may have none.

    >>> picture = np.zeros((300, 400, 3), np.uint8)
    >>> picture[50:250, 100:300] = 255
    >>> lines, axes = find_lines(picture)
    >>> sorted(axes.tolist())
    [0, 0, 2, 2]
    """
    picture = _checked(rgb)
    size = np.array(picture.shape[1::-1])
    found = find_edges(picture)
    ends = found.ends[:_MOST_EDGES]
    if len(ends) < 3:
        return [], np.empty(0, int)
    halves = (ends[:, 1] - ends[:, 0]) / 2 / size.max()
    tolerances = np.minimum(_TOLERANCE * found.pixel / size.max(), _WIDEST_ANGLE * lengths(halves))
    edges = _Edges((ends.mean(1) - size / 2) / size.max(), halves, tolerances)

    turns, focals = _finalists(edges)
    if not len(focals):
        return [], np.empty(0, int)
    best = int(edges.support(turns, focals).argmax())
    misses = np.abs(edges.misses(turns[[best]], focals[[best]])[0])[_named_axes(turns[best])]
    nearest, next_nearest, _ = np.sort(misses, 0)
    # An edge along the horizon points at two vanishing points, and cannot tell which is its own.
    kept = (nearest < 1) & (next_nearest > 1)
    return list(ends[kept]), misses.argmin(0)[kept]


def _checked(rgb: ArrayLike) -> Floats | Ints:
    try:
        picture = np.asarray(rgb)
    except ValueError:
        raise PerspectiveError("The picture must be rows of equal length") from None
    if picture.ndim == 2:
        picture = picture[..., None]
    if picture.dtype.kind not in "buif" or picture.ndim != 3 or picture.shape[2] > 4 or not picture.size:
        raise PerspectiveError(f"The picture must be numbers of shape (height, width, 3), not {picture.shape}")
    return picture


def _sampled(edges: _Edges) -> tuple[Floats, Floats]:
    """Return cameras picked by chance, each from a focal length, two edges for one axis and a third for the next."""
    chance = np.random.default_rng(0)
    weights = lengths(edges.halves)
    picked = chance.choice(len(weights), (3, _SAMPLES), p=weights / weights.sum())
    focals = _USUAL_FOCAL * np.exp(_FOCAL_SPREAD * chance.standard_normal(_SAMPLES))
    rays = np.concatenate([edges.middles[picked], np.broadcast_to(focals[:, None], (3, _SAMPLES, 1))], -1)
    planes = np.cross(rays, np.insert(edges.halves[picked], 2, 0, axis=-1))
    first = normalized(np.cross(planes[0], planes[1]))
    second = normalized(np.cross(first, planes[2]))
    is_sound = (picked[0] != picked[1]) & (picked[2] != picked[:2]).all(0) & (lengths(second) > 0.5)
    return np.stack([first, second, np.cross(first, second)], -1)[is_sound], focals[is_sound]


def _finalists(edges: _Edges) -> tuple[Floats, Floats]:
    turns, focals = _sampled(edges)
    if not len(focals):
        return turns, focals
    longest = edges.first(_SCORED_EDGES)
    parts = [slice(start, start + 100) for start in range(0, len(focals), 100)]  # Each fits the cache.
    support = np.concatenate([longest.support(turns[part], focals[part], slack=2) for part in parts])
    refined = [_refined(edges, turns[index], focals[index]) for index in np.argsort(-support)[:_FINALISTS]]
    return np.array([turn for turn, _ in refined]), np.array([focal for _, focal in refined])


def _refined(edges: _Edges, turn: Floats, focal: float) -> tuple[Floats, float]:
    """Refine a camera in turns: give each edge to its axis, and fit to those that agree, ever more strictly."""
    guess = np.array([0, 0, 0, np.log(focal)])
    for slack in 3, 2, 1.5, 1, 1:
        misses = np.abs(edges.misses(rotations(turn, guess[None]), np.exp(guess[3:]))[0])
        kept = np.flatnonzero(misses.min(0) < slack)
        axes = misses.argmin(0)[kept]
        weights = (1 - (misses.min(0)[kept] / slack) ** 2) * np.sqrt(lengths(edges.halves[kept]))
        agreeing = _Edges(*(part[kept] for part in edges))

        def residuals(guesses: Floats, axes: Ints = axes, weights: Floats = weights, own: _Edges = agreeing) -> Floats:
            missed = own.misses(rotations(turn, guesses), np.exp(guesses[:, 3]))[:, axes, np.arange(len(axes))]
            return np.column_stack([missed * weights, 0.05 * (guesses[:, 3] - np.log(_USUAL_FOCAL))])

        guess, _ = adjusted(residuals, guess, np.ones(4, bool), steps=2)
    return rotations(turn, guess[None])[0], float(np.exp(guess[3]))


def _named_axes(turn: Floats) -> list[int]:
    """Return which columns are X, Y and Z."""
    upright = int(np.abs(turn[1]).argmax())
    level = sorted({0, 1, 2} - {upright}, key=lambda axis: -abs(turn[0, axis]))
    return [*level, upright]
