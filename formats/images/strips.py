"""This module prepares pixels on their way into a file."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...core.images.resample import PixelValues
from .headers import Header

ROWS = 16  # As OpenEXR's ZIP compression demands.


def strips(
    values: PixelValues, channels: list[int], header: Header, order: Literal["<", ">"] = "<"
) -> Iterator[NDArray[np.number]]:
    """Yield strips from the top down, in the file's own number type. Bytes are for files of bytes."""
    kind = "f" if header.is_float else "u"
    dtype = f"{order}{kind}{header.bits // 8}"
    for start in range(0, len(values), ROWS):
        rows = values[::-1][start : start + ROWS][..., channels]
        if not header.is_float and rows.dtype != np.uint8:
            rows = np.rint(rows.clip(0, 1) * (2**header.bits - 1))
        yield rows.astype(dtype, order="C")


def channels_of(header: Header, *, alpha: bool) -> list[int]:
    channels = [0]
    if not header.is_gray:
        channels += [1, 2]
    if alpha:
        channels.append(3)
    return channels
