"""Sending an RGBA image through a perspective map, tile by tile.

Images are (height, width, 4), float32 or uint8. Coordinates are in pixels with the first pixel's centre at 0.5, 0.5.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .corners import unit_corners
from .linear import lengths, transposed
from .parallel import Progress, in_parallel
from .projection import Projection

FILTERS = ("area", "bilinear", "nearest")
EXTENSIONS = ("clip", "extend", "repeat")

_SAMPLES_PER_TILE = 1 << 15

# Added to alpha where it weighs colours, so that the colours of wholly transparent areas survive.
_GHOST = np.float32(1e-5)


class Tile(NamedTuple):
    left: int
    bottom: int
    width: int
    height: int
    across: int  # Samples for each pixel, along each axis.
    up: int

    @property
    def area(self) -> tuple[slice, slice]:
        return slice(self.bottom, self.bottom + self.height), slice(self.left, self.left + self.width)


class Pixels(NamedTuple):
    """Colours with `straight_alpha` are weighted by their alpha while they are mixed, unless all are `opaque`."""

    values: NDArray[Any]
    straight_alpha: bool = False
    opaque: bool = False


@dataclass
class Warp:
    """`matrix` leads from the result's pixels to those of `source`.

    The filter "area" is bilinear, with as many samples in each result pixel as it covers source pixels. Outside
    the source, "clip" is transparent.
    """

    source: Pixels
    matrix: Floats
    filter: str = "area"
    extension: str = "clip"

    @property
    def pixels(self) -> NDArray[Any]:
        return self.source.values

    def run(
        self,
        box: tuple[int, int, int, int],
        outline: Floats,
        store: Callable[[Tile, Floats], None],
        progress: Progress | None = None,
    ) -> None:
        """Hand `store` every tile of `box` (left, bottom, width, height). `outline` bounds what matters in it."""
        most = self._footprints(outline).max(0)
        in_parallel(lambda tile: store(tile, self._tile(tile)), list(self._tiles(*box, most)), progress)

    def render(self, width: int, height: int, progress: Progress | None = None) -> Floats:
        result = np.empty((height, width, 4), np.float32)

        def store(tile: Tile, colors: Floats) -> None:
            result[tile.area] = colors

        self.run((0, 0, width, height), unit_corners(2) * (width, height), store, progress)
        return result

    def _footprints(self, points: Floats) -> Floats:
        """How many source pixels one step across, and one step up, covers at each point."""
        if self.filter != "area":
            return np.ones_like(points)
        projection = Projection.of(self.matrix)
        steps = lengths(transposed(projection.jacobian(points)))
        return np.where(projection.denominators(points)[:, None] > 0, steps, np.inf)

    def _tiles(self, left: int, bottom: int, width: int, height: int, most: Floats) -> Iterator[Tile]:
        footprint = np.minimum(self._footprints(unit_corners(2) * (width, height) + (left, bottom)).max(0), most)
        # Bilinear samples bridge a gap of a little over one pixel, and a second one would only blur.
        across, up = np.ceil(np.maximum(footprint - 0.1, 1)).astype(int).tolist()
        if width * across * height * up <= _SAMPLES_PER_TILE or width * height == 1:
            yield Tile(left, bottom, width, height, across, up)
        elif height == 1 or (width > 1 and width * across > height * up):
            yield from self._tiles(left, bottom, width // 2, height, most)
            yield from self._tiles(left + width // 2, bottom, width - width // 2, height, most)
        else:
            yield from self._tiles(left, bottom, width, height // 2, most)
            yield from self._tiles(left, bottom + height // 2, width, height - height // 2, most)

    def _tile(self, tile: Tile) -> Floats:
        columns = tile.left + (np.arange(tile.width * tile.across) + 0.5) / tile.across
        rows = tile.bottom + (np.arange(tile.height * tile.up) + 0.5) / tile.up
        x, y, w = ((a * columns + c) + (b * rows)[:, None] for a, b, c in self.matrix)
        if min(w[0, 0], w[0, -1], w[-1, 0], w[-1, -1]) <= 0:
            beyond = w <= 0
            x[beyond], y[beyond], w[beyond] = -1e9, -1e9, 1
        x /= w
        y /= w
        height, width = self.pixels.shape[:2]
        inside = x.min() > 1 and y.min() > 1 and x.max() < width - 1 and y.max() < height - 1
        coverage = None if inside or self.extension != "clip" else self._coverage(x, y, w, tile)
        colors = self._nearest(x, y) if self.filter == "nearest" else self._bilinear(x, y, inside=inside)
        if coverage is not None:
            colors *= coverage[..., None]
        if tile.across > 1 or tile.up > 1:
            colors = colors.reshape(tile.height, tile.up, -1).sum(1)
            colors = np.einsum("rcsk->rck", colors.reshape(tile.height, tile.width, tile.across, 4))
            colors /= tile.across * tile.up
        if self.source.straight_alpha and (coverage is not None or not self.source.opaque):
            alpha = colors[..., 3].copy()
            colors /= np.maximum(alpha, _GHOST / 2)[..., None]
            colors[..., 3] = ((alpha - _GHOST) / (1 - _GHOST)).clip(0, 1)
        return colors

    def _coverage(self, x: Floats, y: Floats, w: Floats, tile: Tile) -> Floats:
        """The share of each sample that lies on the source, which smooths the source's edges."""
        coverage = np.ones(x.shape, np.float32)
        for along, row, size in zip((x, y), self.matrix, self.pixels.shape[1::-1], strict=False):
            rate = np.hypot(*((row[i] - along * self.matrix[2, i]) / n for i, n in enumerate((tile.across, tile.up))))
            depth = np.minimum(along, size - along) * w / np.maximum(rate, 1e-300)
            coverage *= depth >= 0 if self.filter == "nearest" else (depth + 0.5).clip(0, 1)
        return coverage

    def _wrapped(self, index: Floats, axis: int) -> NDArray[Any]:
        size = self.pixels.shape[axis]
        return (index % size if self.extension == "repeat" else index.clip(0, size - 1)).astype(np.intp)

    def _fetch(self, index: NDArray[Any]) -> Floats:
        # One item for a whole pixel: far faster than indexing rows of four.
        whole = self.pixels.reshape(-1).view(np.uint32 if self.pixels.dtype == np.uint8 else np.complex128)
        colors = whole.take(index, mode="clip").view(self.pixels.dtype).reshape(*index.shape, 4)
        if colors.dtype == np.uint8:
            colors = colors / np.float32(255)
        if self.source.straight_alpha and not self.source.opaque:
            weight = colors[..., 3] * (1 - _GHOST) + _GHOST
            colors *= weight[..., None]
            colors[..., 3] = weight
        return colors

    def _nearest(self, x: Floats, y: Floats) -> Floats:
        return self._fetch(self._wrapped(np.floor(y), 0) * self.pixels.shape[1] + self._wrapped(np.floor(x), 1))

    def _bilinear(self, x: Floats, y: Floats, *, inside: bool) -> Floats:
        stride = self.pixels.shape[1]
        x -= 0.5
        y -= 0.5
        left, below = np.floor(x), np.floor(y)
        if inside:
            first = (below * stride + left).astype(np.intp)
            indices = [first, first + 1, first + stride, first + (stride + 1)]
        else:
            rows = [self._wrapped(below + step, 0) * stride for step in (0, 1)]
            indices = [row + self._wrapped(left + step, 1) for row in rows for step in (0, 1)]
        rightward, upward = _per_channel(x - left), _per_channel(y - below)
        a, b, c, d = map(self._fetch, indices)
        return _mix(_mix(a, b, rightward), _mix(c, d, rightward), upward)


def _per_channel(shares: Floats) -> Floats:
    """Each share four times over, since numpy is slow to broadcast along so short an axis."""
    pairs = shares.astype(np.float32) * np.complex64(1 + 1j)
    result = np.empty((*shares.shape, 2), np.complex64)
    result[..., 0] = result[..., 1] = pairs
    return result.view(np.float32)


def _mix(start: Floats, end: Floats, share: Floats) -> Floats:
    """Overwrites `end`."""
    end -= start
    end *= share
    end += start
    return end
