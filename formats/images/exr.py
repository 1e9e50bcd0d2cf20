"""This module reads OpenEXR headers and writes such files, since Blender would replace what names the color space."""

import math
import re
import struct
import zlib
from pathlib import Path

import numpy as np

from ...core.images.resample import PixelValues
from ..binary import Bytes, integer_at
from .headers import Header, header_of_size, need
from .strips import ROWS, strips

_COLOR_ATTRIBUTES = (b"chromaticities", b"colorInteropID", b"acesImageContainerFlag")
_REC_709 = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)
_TILED, _DEEP, _PARTS = 0x02, 0x08, 0x10
_WHOLE_NUMBERS, _HALF = 0, 1
_LOSSY = range(5, 10)  # Of the compression methods.


def read_header(data: Bytes, name: str) -> Header:
    attributes = {}
    color_attributes = b""
    at = 8
    while data[at]:
        # A key and a type, each ended by a zero, then a size and the value.
        key_end = data.find(b"\0", at)
        size_at = data.find(b"\0", key_end + 1) + 1
        need(0 < key_end < size_at)
        end = size_at + 4 + integer_at(data, size_at, "<I")
        key = data[at:key_end]
        attributes[key] = data[size_at + 4 : end]
        if key in _COLOR_ATTRIBUTES:
            color_attributes += data[at:end]
        at = end
    left, top, width, height = _window(attributes[b"displayWindow"])
    header = header_of_size(name, "OpenEXR", width, height)
    stored = _window(attributes[b"dataWindow"])
    if stored != (left, top, width, height):
        header_of_size(name, "OpenEXR", *stored[2:])
        header.data_window = stored[0] - left, stored[1] - top, stored[2], stored[3]
    _take_channels(header, attributes[b"channels"])
    if data[5] & (_DEEP | _PARTS):
        header.kind = "deep OpenEXR" if data[5] & _DEEP else "multi-part OpenEXR"
        header.objection = "save one flat RGB picture"
    header.is_float = True
    header.alpha = "premultiplied"
    header.is_lossy = attributes[b"compression"][0] in _LOSSY
    header.exr_color_attributes = color_attributes
    primaries = np.frombuffer(attributes.get(b"chromaticities", b""), "<f4")
    is_named = attributes.get(b"colorInteropID", b"lin_rec709_scene") != b"lin_rec709_scene"
    header.has_own_colors = is_named or (len(primaries) == 8 and not np.allclose(primaries, _REC_709, atol=2e-3))
    if not data[5] & (_TILED | _DEEP | _PARTS):
        need(_end(data, at + 1, attributes[b"lineOrder"]) <= len(data))
    return header


def _window(box: bytes) -> tuple[int, int, int, int]:
    left, top, right, bottom = struct.unpack("<4i", box)
    return left, top, right - left + 1, bottom - top + 1


def _take_channels(header: Header, listed: bytes) -> None:
    """Read the list of channels. Each is a name, a type of number, and twelve more bytes."""
    types = {name.decode(errors="replace"): kind[0] for name, kind in re.findall(rb"(?s)([^\0]+)\0(.).{15}", listed)}
    read = [name for name in types if name in (("R", "G", "B", "A") if "R" in types else ("Y", "A"))]
    others = [name for name in types if name not in read]
    header.has_alpha_channel = "A" in read
    header.bits = 16 if all(types[name] == _HALF for name in read) else 32
    is_picture = {*read} - {"A"} in ({"R", "G", "B"}, {"Y"}) and _WHOLE_NUMBERS not in map(types.get, read)
    if not is_picture or any("." in name or name in ("RY", "BY") for name in others):
        header.kind = f"OpenEXR with the channels {', '.join(list(types)[:6])}"
        header.objection = "save one flat RGB picture"
    elif others:
        header.left_out.append(f"its channels {', '.join(others)}")


def _end(data: Bytes, table: int, line_order: bytes) -> int:
    """Return where the last block of scan lines ends. The table of their offsets runs up to the first block."""
    top_block = integer_at(data, table, "<Q")
    last_block = top_block
    if line_order == b"\0":  # From the top down.
        count = max(top_block - table, 8) // 8
        last_block = max(struct.unpack_from(f"<{count}Q", data, table))
    return last_block + 8 + integer_at(data, last_block + 4, "<I")


def write_exr(path: Path, values: PixelValues, header: Header, *, alpha: bool) -> None:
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
        file.write(bytes(8 * math.ceil(height / ROWS)))
        offsets = []
        for index, strip in enumerate(strips(values, channels, header, "<")):
            block = _block(strip.transpose(0, 2, 1).tobytes())
            offsets.append(file.tell())
            file.write(struct.pack("<2i", index * ROWS, len(block)) + block)
        file.seek(table)
        file.write(struct.pack(f"<{len(offsets)}Q", *offsets))


def _block(raw: bytes) -> bytes:
    """Return a block compressed, unless that makes it no shorter."""
    # The format's filter: even bytes before odd ones, then each less the one before it.
    shuffled = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.ravel()
    shuffled[1:] -= shuffled[:-1] + np.uint8(128)
    return min(raw, zlib.compress(shuffled.tobytes(), 3), key=len)
