"""This module reads WebP headers."""

import struct

from ..binary import Bytes, integer_at
from .headers import Header, header_of_size, need


def read_header(data: Bytes, name: str) -> Header:
    end = 8 + integer_at(data, 4, "<I")
    need(end <= len(data) and data[8:12] == b"WEBP")
    chunks: dict[bytes, bytes] = {}
    at = 12
    while at < end:
        kind, length = struct.unpack_from("<4sI", data, at)
        needed = length if kind in (b"EXIF", b"ICCP") else 10  # Of the pixels, only the size at their start.
        chunks.setdefault(kind, data[at + 8 : at + 8 + needed])
        at += 8 + (16 if kind == b"ANMF" else length + length % 2)  # A frame has chunks of its own inside it.
    is_animated = b"ANMF" in chunks
    header = header_of_size(name, "animated WebP" if is_animated else "WebP", *_size(chunks))
    header.is_lossy = b"VP8L" not in chunks
    header.take_exif(chunks.get(b"EXIF", b""))
    header.take_profile(chunks.get(b"ICCP", b""))
    if is_animated:
        header.left_out.append("its further frames")
    return header


def _size(chunks: dict[bytes, bytes]) -> tuple[int, int]:
    if b"VP8X" in chunks:
        extended = chunks[b"VP8X"]
        return 1 + int.from_bytes(extended[4:7], "little"), 1 + int.from_bytes(extended[7:10], "little")
    if b"VP8L" in chunks:
        packed = integer_at(chunks[b"VP8L"], 1, "<I")
        return 1 + (packed & 0x3FFF), 1 + ((packed >> 14) & 0x3FFF)
    width, height = struct.unpack_from("<HH", chunks[b"VP8 "], 6)
    return width & 0x3FFF, height & 0x3FFF
