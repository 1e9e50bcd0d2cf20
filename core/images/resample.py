"""This module sends an RGBA image through a perspective map, tile by tile.

Images are (height, width, 4), float32 or uint8. Coordinates are in pixels with the first pixel's center at 0.5, 0.5.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from ..maps.corners import unit_corners
from ..maps.homography import Homography
from ..numerics.arrays import Floats, Ints
from ..numerics.linear import affine, lengths, transposed
from ..numerics.parallel import Progress, in_parallel, per_thread

Filter = Literal["area", "bilinear", "nearest"]
Extension = Literal["clip", "extend", "repeat", "mirror"]
FILTERS: tuple[Filter, ...] = get_args(Filter)
EXTENSIONS: tuple[Extension, ...] = get_args(Extension)

PixelValues: TypeAlias = Floats | NDArray[np.uint8]
Number = TypeVar("Number", bound=np.generic)

_SAMPLES_PER_TILE = 1 << 16
_ACROSS_HORIZON = 16  # The most samples along a pixel's side, where the source's horizon is in the result.
_WIDE = 8  # Tiles are wider than high, because memory is fastest along rows.

# Added to alpha where it weighs colors, so that the colors of wholly transparent areas survive.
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
    """Colors with `straight_alpha` are weighted by their alpha while they are mixed, unless all are `opaque`."""

    values: PixelValues
    straight_alpha: bool = False
    opaque: bool = False


@dataclass
class Warp:
    """A warp's `matrix` leads from the result's pixels to those of `source`.

    The filter "area" is bilinear, with as many samples in each result pixel as it covers source pixels. Outside
    the source, "clip" is transparent.
    """

    source: Pixels
    matrix: Floats
    filter: Filter = "area"
    extension: Extension = "clip"
    _buffers: object = field(default_factory=per_thread, repr=False)

    @property
    def pixels(self) -> PixelValues:
        return self.source.values

    def run(
        self,
        box: tuple[int, int, int, int],
        outline: Floats,
        store: Callable[[Tile, Floats], None],
        progress: Progress | None = None,
    ) -> None:
        """Lend `store` the colors of every tile of `box`, in any order and from any thread.

        `box` is (left, bottom, width, height), and `outline` bounds what matters in it.
        """
        in_parallel(lambda tile: store(tile, self._tile(tile)), self._all_tiles(box, outline), progress)

    def _all_tiles(self, box: tuple[int, int, int, int], outline: Floats) -> list[Tile]:
        return list(self._tiles(*box, np.nan_to_num(self._footprints(outline).max(0), posinf=_ACROSS_HORIZON)))

    def render(self, width: int, height: int, progress: Progress | None = None) -> Floats:
        result = np.empty((height, width, 4), np.float32)

        def store(tile: Tile, colors: Floats) -> None:
            result[tile.area] = colors

        self.run((0, 0, width, height), unit_corners(2) * (width, height), store, progress)
        return result

    def _footprints(self, points: Floats) -> Floats:
        """Return how many source pixels one step across, and one step up, covers at each point."""
        if self.filter != "area":
            return np.ones_like(points)
        homography = Homography.of(self.matrix)
        steps = lengths(transposed(homography.jacobian(points)))
        return np.where(homography.denominators(points)[:, None] > 0, steps, np.inf)

    def _tiles(self, left: int, bottom: int, width: int, height: int, most: Floats) -> Iterator[Tile]:
        corners = unit_corners(2) * (width, height) + (left, bottom)
        footprint = np.minimum(self._footprints(corners).max(0), most)
        if self._is_outside(corners):
            footprint = np.ones(2)
        # Bilinear samples bridge a gap of a little over one pixel, and a second one would only blur.
        across, up = np.ceil(np.maximum(footprint - 0.1, 1)).astype(int).tolist()
        if width * across * height * up <= _SAMPLES_PER_TILE or width * height == 1:
            yield Tile(left, bottom, width, height, across, up)
        elif height == 1 or (width > 1 and width * across > _WIDE * height * up):
            yield from self._tiles(left, bottom, width // 2, height, most)
            yield from self._tiles(left + width // 2, bottom, width - width // 2, height, most)
        else:
            yield from self._tiles(left, bottom, width, height // 2, most)
            yield from self._tiles(left, bottom + height // 2, width, height - height // 2, most)

    def _is_outside(self, corners: Floats) -> bool:
        """Return whether the area between these corners shows nothing of the source."""
        x, y, w = self.matrix @ np.insert(corners, 2, 1, axis=1).T
        height, width = self.pixels.shape[:2]
        sides = np.array([w, x + w, (width + 1) * w - x, y + w, (height + 1) * w - y])
        return bool((sides[: 5 if self.extension == "clip" else 1] < 0).all(1).any())

    def _grid(self, tile: Tile) -> tuple[Floats, Floats, Floats]:
        """Return the matrix from the tile's samples to the source's pixels, and the samples' columns and rows."""
        matrix = self.matrix @ affine(np.diag([1 / tile.across, 1 / tile.up]), np.array([tile.left, tile.bottom]))
        return matrix, np.arange(tile.width * tile.across) + 0.5, np.arange(tile.height * tile.up) + 0.5

    def _tile(self, tile: Tile) -> Floats:
        colors, coverage = self._samples(*self._grid(tile))
        if coverage is not None:
            colors *= coverage[..., None]
        if tile.across > 1 or tile.up > 1:
            colors = _averaged(colors, tile)
        if self.source.straight_alpha and (coverage is not None or not self.source.opaque):
            _remove_weights(colors)
        return colors

    def _samples(self, matrix: Floats, columns: Floats, rows: Floats) -> tuple[Floats, Floats | None]:
        """Return the color of each sample, and its `_coverage` where some may be clipped."""
        if located := self._located(matrix, columns, rows):
            corners, shares = located
            return self._blend(corners, *shares), None
        x, y, w = ((a * columns + c) + (b * rows)[:, None] for a, b, c in matrix)
        # Samples past the horizon go to a place far outside the source.
        beyond = w <= 0
        x[beyond] = -1e9
        y[beyond] = -1e9
        w[beyond] = 1
        x = x / w
        y = y / w
        colors = self._nearest(x, y) if self.filter == "nearest" else self._bilinear(x, y)
        if self.extension == "clip":
            return colors, self._coverage(matrix, x, y, w)
        return colors, None

    def _coverage(self, matrix: Floats, x: Floats, y: Floats, w: Floats) -> Floats:
        """Return the share of each sample that lies on the source, which smooths the source's edges."""
        coverage = np.ones(x.shape, np.float32)
        for along, row, size in zip((x, y), matrix, self.pixels.shape[1::-1], strict=False):
            rate = np.sqrt((row[0] - along * matrix[2, 0]) ** 2 + (row[1] - along * matrix[2, 1]) ** 2)
            depth = np.minimum(along, size - along) * w / np.maximum(rate, 1e-300)
            if self.filter == "nearest":
                coverage *= depth >= 0
            else:
                coverage *= (depth + 0.5).clip(0, 1)
        return coverage

    def _wrapped(self, index: Floats, axis: int) -> Ints:
        size = self.pixels.shape[axis]
        if self.extension == "repeat":
            return (index % size).astype(np.intp)
        if self.extension == "mirror":
            index = size - 0.5 - np.abs(index % (2 * size) - size + 0.5)
        return index.clip(0, size - 1).astype(np.intp)

    def _buffer(self, name: str, shape: tuple[int, ...], dtype: type[Number]) -> NDArray[Number]:
        """Return this thread's memory for a purpose. Getting it anew for each tile would take a third of the time."""
        kept = vars(self._buffers)
        size = math.prod(shape)
        if len(kept.get(name, ())) < size:
            kept[name] = np.empty(size, dtype)
        return kept[name][:size].reshape(shape)

    def _fetch(self, index: Ints, start: int = 0, into: str = "colors") -> Floats:
        colors = self._buffer(into, (*index.shape, 4), np.float32)
        # One item for a whole pixel: far faster than indexing rows of four.
        if self.pixels.dtype == np.uint8:
            packed = self.pixels.reshape(-1).view(np.uint32)[start:].take(index, mode="clip")
            np.divide(packed.view(np.uint8).reshape(colors.shape), np.float32(255), out=colors)
        else:
            whole = self.pixels.reshape(-1).view(np.complex128)
            whole[start:].take(index, mode="clip", out=colors.view(np.complex128)[..., 0])
        if self.source.straight_alpha and not self.source.opaque:
            weight = colors[..., 3] * (1 - _GHOST) + _GHOST
            colors *= weight[..., None]
            colors[..., 3] = weight
        return colors

    def _nearest(self, x: Floats, y: Floats) -> Floats:
        row = self._wrapped(np.floor(y), 0)
        column = self._wrapped(np.floor(x), 1)
        return self._fetch(row * self.pixels.shape[1] + column)

    def _bilinear(self, x: Floats, y: Floats) -> Floats:
        left = np.floor(x - 0.5)
        below = np.floor(y - 0.5)
        rows = [self._wrapped(below + step, 0) * self.pixels.shape[1] for step in (0, 1)]
        columns = [self._wrapped(left + step, 1) for step in (0, 1)]
        corners = [(row + column, 0) for row in rows for column in columns]
        return self._blend(corners, x - 0.5 - left, y - 0.5 - below)

    def _is_inside(self, corners: Floats) -> bool:
        """Return whether `_located` can take the tile with these (2, 4) corners."""
        low = corners.min(1)
        high = corners.max(1)
        clear = (low > 1).all() and (high < np.subtract(self.pixels.shape[1::-1], 1)).all()
        return bool(clear and self.filter != "nearest" and (high - low).max() < 1024)

    def _located(self, matrix: Floats, columns: Floats, rows: Floats) -> tuple[list[tuple[Ints, int]], Floats] | None:
        """Return what `_blend` takes, away from the border. From a nearby pixel, float32 is right to 1e-4 pixel."""
        *ends, w = matrix @ [columns[[0, -1, 0, -1]], rows[[0, 0, -1, -1]], np.ones(4)]
        if not (w.min() > 0 and self._is_inside(ends / w)):
            return None
        origin = np.floor((ends / w).min(1)) - 1
        local = affine(np.eye(2), -origin - 0.5) @ matrix / w.max()
        by_column = (local[:, :1] * columns + local[:, 2:]).astype(np.float32)
        by_row = (local[:, 1:2] * rows).astype(np.float32)
        shape = len(rows), len(columns)
        places = np.add(by_column[:, None], by_row[..., None], out=self._buffer("places", (3, *shape), np.float32))
        shares = places[:2]
        shares /= places[2]
        whole = np.floor(shares, out=self._buffer("whole", (2, *shape), np.float32))
        shares -= whole
        stride = self.pixels.shape[1]
        index = self._buffer("index", shape, np.intp)
        np.multiply(whole[1].astype(np.int32), stride, out=index)
        index += whole[0].astype(np.int32)
        start = int(origin[1] * stride + origin[0])
        return [(index, start + step) for step in (0, 1, stride, stride + 1)], shares

    def _blend(self, corners: list[tuple[Ints, int]], rightward: Floats, upward: Floats) -> Floats:
        """Blend between four pixels, each given by its indices and an offset to them."""
        across = self._per_channel(rightward)
        low = _mix(self._fetch(*corners[0], "start"), self._fetch(*corners[1], "low"), across)
        high = _mix(self._fetch(*corners[2], "start"), self._fetch(*corners[3]), across)
        return _mix(low, high, self._per_channel(upward))

    def _per_channel(self, shares: Floats) -> Floats:
        """Return each share four times over, since numpy is slow to broadcast along so short an axis."""
        result = self._buffer("shares", (*shares.shape, 4), np.float32)
        pairs = self._buffer("pairs", shares.shape, np.complex64)
        np.multiply(shares, np.complex64(1 + 1j), out=pairs)
        halves = result.view(np.complex64)
        halves[..., 0] = pairs
        halves[..., 1] = pairs
        return result


def _averaged(samples: Floats, tile: Tile) -> Floats:
    """Return one color for each pixel of the tile."""
    rows = samples.reshape(tile.height, tile.up, -1).sum(1)
    colors = np.einsum("rcsk->rck", rows.reshape(tile.height, tile.width, tile.across, 4))
    colors /= tile.across * tile.up
    return colors


def _remove_weights(colors: Floats) -> None:
    """Turn premultiplied colors back into straight ones, in place."""
    alpha = colors[..., 3].copy()
    colors /= np.maximum(alpha, _GHOST / 2)[..., None]
    colors[..., 3] = ((alpha - _GHOST) / (1 - _GHOST)).clip(0, 1)


def _mix(start: Floats, end: Floats, share: Floats) -> Floats:
    """Mix two arrays into `end`."""
    end -= start
    end *= share
    end += start
    return end
