"""This module decodes Windows and OS/2 bitmaps, since Blender's decoder ignores the masks of their channels."""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.images.resample import PixelValues
from ..binary import Bytes, integer_at
from .headers import Header, header_of_size, need
from .strips import strips

_OS2 = 12  # The size of its header.
_PLAIN, _MASKED, _MASKED_WITH_ALPHA = 0, 3, 6
_COMPRESSIONS = {1: "run-length", 2: "run-length", 4: "JPEG", 5: "PNG"}
_USUAL_MASKS = {16: (0x7C00, 0x3E0, 0x1F, 0), 24: (0xFF0000, 0xFF00, 0xFF, 0), 32: (0xFF0000, 0xFF00, 0xFF, 0)}

KIND = "BMP"


class _Layout(NamedTuple):
    start: int
    info_size: int
    width: int
    height: int  # Below zero from the top down.
    bits: int
    compression: int

    @classmethod
    def of(cls, data: Bytes) -> "_Layout":
        start, size = struct.unpack_from("<II", data, 10)
        if size == _OS2:
            width, height, bits = struct.unpack_from("<HH2xH", data, 18)
            return cls(start, size, width, height, bits, _PLAIN)
        return cls(start, size, *struct.unpack_from("<ii2xHI", data, 18))

    @property
    def stride(self) -> int:
        return (self.width * self.bits + 31) // 32 * 4


def read_header(data: Bytes, name: str) -> Header:
    layout = _Layout.of(data)
    header = header_of_size(name, KIND, layout.width, abs(layout.height))
    is_known = layout.info_size in (_OS2, 40, 52, 56, 108, 124) and layout.bits in (1, 2, 4, 8, 16, 24, 32)
    if is_known and layout.compression in (_PLAIN, _MASKED, _MASKED_WITH_ALPHA):
        need(layout.start + layout.stride * header.height <= len(data))
    else:
        need(integer_at(data, 2, "<I") <= len(data))
        header.kind = f"{layout.bits}-bit {_COMPRESSIONS.get(layout.compression, 'uncommon')} {KIND}"
        header.objection = "" if is_known and layout.compression in (1, 2) else "save it in 24 bits"
    if layout.info_size == 124 and data[70:74] == b"DEBM":
        start, size = struct.unpack_from("<II", data, 126)
        header.take_profile(data[14 + start : 14 + start + size])
    return header


def decode(data: bytes) -> NDArray[np.uint8]:
    """Return RGBA from the bottom row up, for a file whose header is of the plain `KIND`."""
    layout = _Layout.of(data)
    height = abs(layout.height)
    rows = np.frombuffer(data, np.uint8, layout.stride * height, layout.start).reshape(height, -1)
    rows = rows[:: int(np.sign(layout.height))]
    if layout.bits <= 8:
        return _palette(data, layout)[_indices(rows, layout.bits)[:, : layout.width]]
    words = np.zeros((height, layout.width, 4), np.uint8)
    words[..., : layout.bits // 8] = rows[:, : layout.width * layout.bits // 8].reshape(height, layout.width, -1)
    masks: tuple[int, ...] = _USUAL_MASKS[layout.bits]
    if layout.compression != _PLAIN:
        has_alpha = layout.info_size >= 56 or layout.compression == _MASKED_WITH_ALPHA
        masks = (*struct.unpack_from("<3I", data, 54), integer_at(data, 66, "<I") if has_alpha else 0)
    pixels = np.zeros_like(words)
    pixels[..., 3] = 255
    for channel, mask in enumerate(masks):
        if mask:
            pixels[..., channel] = (words.view("<u4")[..., 0] & np.uint32(mask)) * (255 / mask) + 0.5
    return pixels


def _indices(rows: NDArray[np.uint8], bits: int) -> NDArray[np.uint8]:
    shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
    return (rows[..., None] >> shifts & np.uint8(2**bits - 1)).reshape(len(rows), -1)


def _palette(data: bytes, layout: _Layout) -> NDArray[np.uint8]:
    size = 3 if layout.info_size == _OS2 else 4
    listed = data[14 + layout.info_size : layout.start][: 256 * size].ljust(256 * size, b"\0")
    return np.insert(np.frombuffer(listed, np.uint8).reshape(256, size)[:, 2::-1], 3, 255, axis=1)


def write_bmp(path: Path, values: PixelValues, header: Header, *, alpha: bool) -> None:
    height, width = values.shape[:2]
    layout = _Layout(0, 108 if alpha else 40, width, height, 32 if alpha else 24, _MASKED if alpha else _PLAIN)
    size = layout.stride * height
    info = struct.pack("<IiiHHII2i8x", layout.info_size, width, height, 1, layout.bits, layout.compression, size, 0, 0)
    if alpha:
        info += struct.pack("<4I4s48x", 0xFF0000, 0xFF00, 0xFF, 0xFF000000, b"BGRs")
    with path.open("wb") as file:
        file.write(b"BM" + struct.pack("<I4xI", 14 + len(info) + size, 14 + len(info)) + info)
        for strip in strips(values[::-1], [2, 1, 0, 3][: 3 + alpha], header):
            rows = strip.reshape(len(strip), -1)
            file.write(np.pad(rows, ((0, 0), (0, layout.stride - rows.shape[1]))).tobytes())
