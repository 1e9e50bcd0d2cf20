"""This module writes PNG, since Blender would premultiply 16-bit colors and drop what names their color space."""

import struct
import zlib
from pathlib import Path

import numpy as np

from ...core.images.resample import PixelValues
from ..binary import Bytes, integer_at
from .headers import Header, header_of_size
from .strips import channels_of, strips

# The values of sRGB in those chunks.
_SRGB = {b"gAMA": (45455,), b"cHRM": (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)}


def read_header(data: Bytes, name: str) -> Header:
    width, height, bits, color = struct.unpack_from(">IIBB", data, 16)
    header = header_of_size(name, "PNG", width, height)
    header.bits = max(bits, 8)
    header.is_gray = color in (0, 4)
    at = 8
    while True:
        length, kind = struct.unpack_from(">I4s", data, at)
        body = slice(at + 8, at + 8 + length)
        if kind == b"IEND":
            header.has_own_colors = not header.profile and _has_own_colors(dict(header.png_color_chunks))
            return header
        if kind == b"eXIf":
            header.take_exif(data[body])
        elif kind == b"iCCP":
            _, _, after_name = data[body].partition(b"\0")
            header.take_profile(zlib.decompressobj().decompress(after_name[1:], 1 << 24))
        elif kind in (b"gAMA", b"cHRM", b"sRGB", b"cICP"):
            header.png_color_chunks += ((kind, data[body]),)
        elif kind == b"acTL" and integer_at(data, at + 8, ">I") > 1:
            header.left_out.append("its further frames")
        at += length + 12


def _has_own_colors(chunks: dict[bytes, bytes]) -> bool:
    if b"cICP" in chunks:
        return chunks[b"cICP"][:2] != bytes([1, 13])
    stated = [(np.frombuffer(chunks[kind], ">u4"), usual) for kind, usual in _SRGB.items() if kind in chunks]
    return b"sRGB" not in chunks and not all(np.allclose(values, usual, rtol=0.01) for values, usual in stated)


def write_png(path: Path, values: PixelValues, header: Header, *, alpha: bool) -> None:
    height, width = values.shape[:2]
    channels = channels_of(header, alpha=alpha)
    color_type = {1: 0, 2: 4, 3: 2, 4: 6}[len(channels)]  # Gray, gray and alpha, RGB, RGBA.
    with path.open("wb") as file:

        def chunk(kind: bytes, body: bytes) -> None:
            file.write(struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body)))

        file.write(b"\x89PNG\r\n\x1a\n")
        chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, header.bits, color_type, 0, 0, 0))
        for kind, body in header.png_color_chunks:
            chunk(kind, body)
        if header.profile:
            chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(header.profile))
        stream = zlib.compressobj(3)
        for strip in strips(values, channels, header, ">"):
            rows = strip.view(np.uint8)
            rows[:, 1:] -= rows[:, :-1].copy()  # Filter 1: each pixel less the one to its left.
            marked = np.insert(rows.reshape(len(rows), -1), 0, 1, axis=1)  # Each row starts with its filter's number.
            chunk(b"IDAT", stream.compress(marked.tobytes()))
        chunk(b"IDAT", stream.flush())
        chunk(b"IEND", b"")
