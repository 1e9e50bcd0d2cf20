"""Writing pixels to image files exactly as they are, with their colour profile.

PNG, TIFF and OpenEXR are written here: Blender would premultiply 16-bit colours, and drop or replace what says
which colour space the values are in.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from ...core.numerics.arrays import Floats
from ..binary import integer_at
from .headers import ICC_MARK, Header
from .tiff_tags import FLOAT, GREY, RGB, UNSIGNED, Tag

_ROWS = 16  # As OpenEXR's ZIP compression demands.
_TIFF_TYPES = {"B": 7, "H": 3, "I": 4}  # For each of `struct`'s codes.
_JPEG_SEGMENT = 65000  # The bytes of a profile that go into one.


def _strips(
    values: Floats, channels: list[int], header: Header, order: Literal["<", ">"]
) -> Iterator[NDArray[np.number]]:
    """From the top down, in the file's own number type."""
    kind = "f" if header.is_float else "u"
    dtype = f"{order}{kind}{header.bits // 8}"
    for start in range(0, len(values), _ROWS):
        rows = values[::-1][start : start + _ROWS][..., channels]
        if not header.is_float:
            rows = np.rint(rows.clip(0, 1) * (2**header.bits - 1))
        yield rows.astype(dtype, order="C")


def _channels(header: Header, *, alpha: bool) -> list[int]:
    channels = [0]
    if not header.is_grey:
        channels += [1, 2]
    if alpha:
        channels.append(3)
    return channels


def write_png(path: Path, values: Floats, header: Header, *, alpha: bool) -> None:
    height, width = values.shape[:2]
    channels = _channels(header, alpha=alpha)
    color_type = {1: 0, 2: 4, 3: 2, 4: 6}[len(channels)]  # Grey, grey and alpha, RGB, RGBA.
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
        for strip in _strips(values, channels, header, ">"):
            rows = strip.view(np.uint8)
            rows[:, 1:] -= rows[:, :-1].copy()  # Filter 1: each pixel less the one to its left.
            marked = np.insert(rows.reshape(len(rows), -1), 0, 1, axis=1)  # Each row starts with its filter's number.
            chunk(b"IDAT", stream.compress(marked.tobytes()))
        chunk(b"IDAT", stream.flush())
        chunk(b"IEND", b"")


def write_tiff(path: Path, values: Floats, header: Header, *, alpha: bool) -> None:
    channels = _channels(header, alpha=alpha)
    with path.open("wb") as file:
        file.write(b"II*\0\0\0\0\0")
        offsets = []
        sizes = []
        for strip in _strips(values, channels, header, "<"):
            offsets.append(file.tell())
            sizes.append(file.write(zlib.compress(strip.tobytes(), 3)))
        photometric = GREY if header.is_grey else RGB
        sample_format = FLOAT if header.is_float else UNSIGNED
        tags = {
            Tag.WIDTH: ("I", [values.shape[1]]),
            Tag.HEIGHT: ("I", [values.shape[0]]),
            Tag.BITS: ("H", [header.bits] * len(channels)),
            Tag.COMPRESSION: ("H", [8]),  # Deflate.
            Tag.PHOTOMETRIC: ("H", [photometric]),
            Tag.STRIPS: ("I", offsets),
            Tag.CHANNELS: ("H", [len(channels)]),
            Tag.ROWS_PER_STRIP: ("I", [_ROWS]),
            Tag.STRIP_SIZES: ("I", sizes),
            Tag.EXTRA_CHANNELS: ("H", _tiff_extra_channels(header, alpha=alpha)),
            Tag.SAMPLE_FORMAT: ("H", [sample_format] * len(channels)),
            Tag.PROFILE: ("B", list(header.profile)),
        }
        directory = _write_tiff_directory(file, tags)
        file.seek(4)
        file.write(struct.pack("<I", directory))


def _tiff_extra_channels(header: Header, *, alpha: bool) -> list[int]:
    if not alpha:
        return []
    if header.is_float:
        return [1]  # Premultiplied alpha.
    return [2]  # Straight alpha.


def _write_tiff_directory(file: BinaryIO, tags: dict[Tag, tuple[str, list[int]]]) -> int:
    """Each tag has a `struct` code and its values; one without values is left out. Returns the directory's offset."""
    entries = []
    for tag, (code, items) in tags.items():
        if file.tell() % 2:
            file.write(b"\0")  # Offsets must be even.
        body = struct.pack(f"<{len(items)}{code}", *items)
        if len(body) > 4:  # Too long for its entry, which then says where it is.
            offset = file.tell()
            file.write(body)
            body = struct.pack("<I", offset)
        if items:
            entries.append(struct.pack("<HHI4s", tag, _TIFF_TYPES[code], len(items), body))
    directory = file.tell()
    file.write(struct.pack("<H", len(entries)) + b"".join(entries) + b"\0\0\0\0")
    return directory


def write_exr(path: Path, values: Floats, header: Header, *, alpha: bool) -> None:
    height, width = values.shape[:2]
    names = "ABGR" if alpha else "BGR"
    channels = ["RGBA".index(name) for name in names]
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    channel_list = b"".join(name.encode() + struct.pack("<xi4x2i", header.bits // 16, 1, 1) for name in names)
    attributes = {
        "channels\0chlist": channel_list + b"\0",
        "compression\0compression": b"\3",
        "dataWindow\0box2i": window,
        "displayWindow\0box2i": window,
        "lineOrder\0lineOrder": b"\0",
        "pixelAspectRatio\0float": struct.pack("<f", 1),
        "screenWindowCenter\0v2f": bytes(8),
        "screenWindowWidth\0float": struct.pack("<f", 1),
    }
    with path.open("wb") as file:
        file.write(b"v/1\1\2\0\0\0" + header.exr_color_attributes)
        file.writelines(key.encode() + struct.pack("<xI", len(body)) + body for key, body in attributes.items())
        file.write(b"\0")
        table = file.tell()
        file.write(bytes(8 * math.ceil(height / _ROWS)))
        offsets = []
        for index, strip in enumerate(_strips(values, channels, header, "<")):
            block = _exr_block(strip.transpose(0, 2, 1).tobytes())
            offsets.append(file.tell())
            file.write(struct.pack("<2i", index * _ROWS, len(block)) + block)
        file.seek(table)
        file.write(struct.pack(f"<{len(offsets)}Q", *offsets))


def _exr_block(raw: bytes) -> bytes:
    """Compressed, unless that makes it no shorter."""
    # The format's filter: even bytes before odd ones, then each less the one before it.
    shuffled = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.ravel()
    shuffled[1:] -= shuffled[:-1] + np.uint8(128)
    return min(raw, zlib.compress(shuffled.tobytes(), 3), key=len)


def set_jpeg_profile(path: Path, profile: bytes) -> None:
    data = path.read_bytes()
    segments = b""
    at = 2
    while 0xE0 <= data[at + 1] <= 0xEF:  # The applications' segments come first.
        end = at + 2 + integer_at(data, at + 2, ">H")
        if not data.startswith(ICC_MARK, at + 4):
            segments += data[at:end]
        at = end
    parts = [profile[start : start + _JPEG_SEGMENT] for start in range(0, len(profile), _JPEG_SEGMENT)]
    for number, part in enumerate(parts, 1):
        body = ICC_MARK + bytes([number, len(parts)]) + part
        segments += b"\xff\xe2" + struct.pack(">H", len(body) + 2) + body
    path.write_bytes(data[:2] + segments + data[at:])
