"""This module handles Truevision TGA files."""

import struct
from pathlib import Path

from ...core.images.resample import PixelValues
from ..binary import Bytes
from .headers import Header, header_of_size, need
from .strips import strips

_START = struct.Struct("<BBB5x4xHHBB")
_FROM_THE_TOP = 0x20
_TRUE_COLOR, _GRAY = 2, 3


def read_header(data: Bytes, name: str) -> Header:
    _, has_palette, kind, width, height, depth, descriptor = _START.unpack_from(data)
    need(has_palette <= 1 and kind in (1, 2, 3, 9, 10, 11) and depth in (1, 8, 15, 16, 24, 32))
    header = header_of_size(name, f"{depth}-bit TGA", width, height)
    header.is_gray = kind & 7 == _GRAY
    if not descriptor & 15:  # No bits are said to be alpha, yet many writers put it there.
        header.alpha = "unless empty"
    if depth == 1 or descriptor & 0xC0:
        header.objection = "save it in 24 or 32 bits, without interleaving"
    need(kind > 3 or _START.size + width * height * depth // 8 <= len(data))
    return header


def write_tga(path: Path, values: PixelValues, header: Header, *, alpha: bool) -> None:
    height, width = values.shape[:2]
    is_gray = header.is_gray and not alpha
    channels = [0] if is_gray else [2, 1, 0, 3][: 3 + alpha]
    kind = _GRAY if is_gray else _TRUE_COLOR
    with path.open("wb") as file:
        file.write(_START.pack(0, 0, kind, width, height, 8 * len(channels), _FROM_THE_TOP + 8 * alpha))
        file.writelines(strip.tobytes() for strip in strips(values, channels, header))
