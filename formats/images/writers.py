"""Writing pixels to image files exactly as they are, with their colour profile.

PNG, TIFF and OpenEXR are written here: Blender would premultiply 16-bit colours, and drop or replace what says
which colour space the values are in.
"""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.numerics.arrays import Floats
from .headers import ICC_MARK, Header

_ROWS = 16  # As OpenEXR's ZIP compression demands.


def _strips(values: Floats, channels: list[int], header: Header, order: str) -> Iterator[NDArray[Any]]:
    """From the top down, in the file's own number type."""
    for start in range(0, len(values), _ROWS):
        rows = values[::-1][start : start + _ROWS][..., channels]
        if not header.is_float:
            rows = np.rint(rows.clip(0, 1) * (2**header.bits - 1))
        yield rows.astype(f"{order}{'f' if header.is_float else 'u'}{header.bits // 8}", order="C")


def _channels(header: Header, *, alpha: bool) -> list[int]:
    return ([0] if header.is_grey else [0, 1, 2]) + [3] * alpha


def write_png(path: Path, values: Floats, header: Header, *, alpha: bool) -> None:
    with path.open("wb") as file:

        def chunk(kind: bytes, body: bytes) -> None:
            file.write(struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body)))

        file.write(b"\x89PNG\r\n\x1a\n")
        color = 2 * (not header.is_grey) + 4 * alpha
        chunk(b"IHDR", struct.pack(">IIBBBBB", *values.shape[1::-1], header.bits, color, 0, 0, 0))
        for kind, body in header.png_color_chunks:
            chunk(kind, body)
        if header.profile:
            chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(header.profile))
        stream = zlib.compressobj(3)
        for strip in _strips(values, _channels(header, alpha=alpha), header, ">"):
            rows = strip.view(np.uint8)
            rows[:, 1:] -= rows[:, :-1].copy()  # Filter 1: each pixel less the one to its left.
            chunk(b"IDAT", stream.compress(np.insert(rows.reshape(len(rows), -1), 0, 1, axis=1).tobytes()))
        chunk(b"IDAT", stream.flush())
        chunk(b"IEND", b"")


def write_tiff(path: Path, values: Floats, header: Header, *, alpha: bool) -> None:
    channels = _channels(header, alpha=alpha)
    with path.open("wb") as file:
        file.write(b"II*\0\0\0\0\0")
        offsets, sizes = [], []
        for strip in _strips(values, channels, header, "<"):
            offsets.append(file.tell())
            sizes.append(file.write(zlib.compress(strip.tobytes(), 3)))
        tags = {
            256: ("I", [values.shape[1]]),
            257: ("I", [values.shape[0]]),
            258: ("H", [header.bits] * len(channels)),
            259: ("H", [8]),  # Deflate.
            262: ("H", [1 if header.is_grey else 2]),
            273: ("I", offsets),
            277: ("H", [len(channels)]),
            278: ("I", [_ROWS]),
            279: ("I", sizes),
            338: ("H", [1 if header.is_float else 2] * alpha),  # Premultiplied or straight alpha.
            339: ("H", [3 if header.is_float else 1] * len(channels)),
            34675: ("B", list(header.profile)),
        }
        entries = []
        for tag, (code, items) in tags.items():
            body = struct.pack(f"<{len(items)}{code}", *items)
            file.write(b"\0" * (file.tell() % 2))
            if len(body) > 4:
                body, _ = struct.pack("<I", file.tell()), file.write(body)
            if items:
                entries.append(struct.pack("<HHI4s", tag, {"B": 7, "H": 3, "I": 4}[code], len(items), body))
        directory = file.tell()
        file.write(struct.pack("<H", len(entries)) + b"".join(entries) + b"\0\0\0\0")
        file.seek(4)
        file.write(struct.pack("<I", directory))


def write_exr(path: Path, values: Floats, header: Header, *, alpha: bool) -> None:
    height, width = values.shape[:2]
    names, window = "ABGR"[not alpha :], struct.pack("<4i", 0, 0, width - 1, height - 1)
    channels = b"".join(name.encode() + struct.pack("<xi4x2i", header.bits // 16, 1, 1) for name in names) + b"\0"
    attributes = {
        "channels\0chlist": channels,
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
        table, offsets = file.tell(), []
        file.write(bytes(8 * -(-height // _ROWS)))
        for index, strip in enumerate(_strips(values, ["RGBA".index(name) for name in names], header, "<")):
            raw = strip.transpose(0, 2, 1).tobytes()
            # The format's filter: even bytes before odd ones, then each less the one before it.
            shuffled = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.ravel()
            shuffled[1:] -= shuffled[:-1] + np.uint8(128)
            block = min(raw, zlib.compress(shuffled.tobytes(), 3), key=len)
            offsets.append(file.tell())
            file.write(struct.pack("<2i", index * _ROWS, len(block)) + block)
        file.seek(table)
        file.write(struct.pack(f"<{len(offsets)}Q", *offsets))


def set_jpeg_profile(path: Path, profile: bytes) -> None:
    data, at, kept = path.read_bytes(), 2, b""
    while 0xE0 <= data[at + 1] <= 0xEF:
        end = at + 2 + struct.unpack_from(">H", data, at + 2)[0]
        kept, at = kept + data[at:end] * (not data.startswith(ICC_MARK, at + 4)), end
    parts = [profile[start : start + 65000] for start in range(0, len(profile), 65000)]
    for number, part in enumerate(parts, 1):
        body = ICC_MARK + bytes([number, len(parts)]) + part
        kept += b"\xff\xe2" + struct.pack(">H", len(body) + 2) + body
    path.write_bytes(data[:2] + kept + data[at:])
