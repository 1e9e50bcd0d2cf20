"""This module resamples bytes in whole numbers, several times faster than through floats and within one step of that.

Two of a pixel's four bytes are spread over one 32-bit word, so that one multiplication weighs both.
"""

import numpy as np
from numpy.typing import NDArray

from ..maps.corners import unit_corners
from ..numerics.arrays import Floats, Ints
from ..numerics.parallel import in_parallel
from .resample import Tile, Warp

Words = NDArray[np.uint32]

_LANES = np.uint32(0x00FF00FF)
_HALF = np.uint32(0x00800080)
_EIGHT = np.uint32(8)
_MOST_SAMPLES = 256  # Of a pixel, whose sum must fit a lane.


class ByteWarp(Warp):
    def render_bytes(self, width: int, height: int) -> NDArray[np.uint8]:
        result = np.empty((height, width, 4), np.uint8)
        words = result.view(np.uint32)[..., 0]

        def fill(tile: Tile) -> None:
            is_plain = self.source.opaque and tile.across * tile.up <= _MOST_SAMPLES
            located = self._located(*self._grid(tile)) if is_plain else None
            if located is None:
                result[tile.area] = self._tile(tile).clip(0, 1) * 255 + 0.5
                return
            even, odd = (_averaged(lanes, tile) for lanes in self._blended(*located))
            odd <<= _EIGHT
            np.bitwise_or(even, odd, out=words[tile.area])

        in_parallel(fill, self._all_tiles((0, 0, width, height), unit_corners(2) * (width, height)))
        return result

    def _blended(self, corners: list[tuple[Ints, int]], shares: Floats) -> Words:
        """Return the even bytes and the odd ones, as (2, rows, columns)."""
        shape = shares.shape[1:]
        shares *= 256
        shares += 0.5
        weights = self._buffer("weights", shares.shape, np.int32)
        np.copyto(weights, shares, casting="unsafe")
        rightward, upward = weights.view(np.uint32)
        source = self.pixels.reshape(-1).view(np.uint32)
        rows = []
        for name, pair in ("lower", corners[:2]), ("upper", corners[2:]):
            left, right = (self._buffer(key, (2, *shape), np.uint32) for key in ("left", name))
            for lanes, (index, start) in zip((left, right), pair, strict=True):
                source[start:].take(index, mode="clip", out=lanes[0])
                np.right_shift(lanes[0], _EIGHT, out=lanes[1])
                lanes &= _LANES
            rows.append(_mixed(left, right, rightward))
        return _mixed(rows[0], rows[1], upward)


def _mixed(start: Words, end: Words, weights: Words) -> Words:
    """Mix two arrays into `end`. What one lane borrows from the next, the sum gives back."""
    end -= start
    end *= weights
    end += _HALF
    end >>= _EIGHT
    end += start
    end &= _LANES
    return end


def _averaged(lanes: Words, tile: Tile) -> Words:
    count = tile.across * tile.up
    if count == 1:
        return lanes
    rows = lanes.reshape(tile.height, tile.up, -1).sum(1, dtype=np.uint32)
    total = rows[:, :: tile.across].copy()
    for column in range(1, tile.across):
        total += rows[:, column :: tile.across]
    halves = total.view(np.uint16)
    halves += count // 2
    halves //= count
    return total
