"""What an image file says about itself, read without decoding it. Blender keeps none of this but the size."""

import mmap
import re
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core import PerspectiveError
from ...core.images.limits import check_image_size
from ..suffixes import suffix

ICC_MARK = b"ICC_PROFILE\0"


@dataclass
class Header:
    width: int
    height: int
    bits: int = 8
    is_float: bool = False  # Then it is also linear, with premultiplied alpha.
    orientation: int = 1  # EXIF's number for how a viewer turns and mirrors the stored pixels.
    profile: bytes = b""  # ICC.
    is_grey: bool = False
    png_color_chunks: tuple[tuple[bytes, bytes], ...] = ()
    exr_color_attributes: bytes = b""


def read_header(path: Path) -> Header:
    """Also refuses a file that is cut short, which Blender would fill up with grey or black."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        reader = next((reader for magic, reader in _READERS.items() if data[: len(magic)] == magic), None)
        reader = reader or (_tga if suffix(path) == ".tga" else None)
        if reader is None:
            raise PerspectiveError(f"'{path.name}' is not a PNG, JPEG, TIFF, WebP, OpenEXR, HDR, BMP or TGA image")
        try:
            return reader(data, path.name)
        except (EOFError, struct.error, zlib.error, LookupError, ValueError) as error:
            if isinstance(error, PerspectiveError):
                raise
            raise PerspectiveError(f"'{path.name}' is cut short or damaged") from None


def _sized(name: str, width: int, height: int, **facts: Any) -> Header:
    check_image_size(width, height, f"'{name}'")
    return Header(width, height, **facts)


def _need(present: object) -> None:
    if not present:
        raise EOFError


def _png(data: Any, name: str) -> Header:
    width, height, bits, color = struct.unpack_from(">IIBB", data, 16)
    header, at = _sized(name, width, height, bits=max(bits, 8), is_grey=color in (0, 4)), 8
    while (chunk := struct.unpack_from(">I4s", data, at))[1] != b"IEND":
        length, kind = chunk
        body = b"" if kind == b"IDAT" else data[at + 8 : at + 8 + length]
        if kind == b"eXIf":
            header.orientation = _orientation(body)
        elif kind == b"iCCP":
            header.profile = zlib.decompressobj().decompress(body.partition(b"\0")[2][1:], 1 << 24)
        elif kind in (b"gAMA", b"cHRM", b"sRGB", b"cICP"):
            header.png_color_chunks += ((kind, body),)
        at += length + 12
    return header


def _jpeg(data: Any, name: str) -> Header:
    at, frame, orientation, profile = 2, b"", 1, b""
    while (marker := data[at + 1]) != 0xDA:
        length = struct.unpack_from(">H", data, at + 2)[0]
        body = data[at + 4 : at + 2 + length]
        if marker == 0xE1 and body.startswith(b"Exif"):
            orientation = _orientation(body)
        elif marker == 0xE2 and body.startswith(ICC_MARK):
            profile += body[len(ICC_MARK) + 2 :]
        elif 0xC0 <= marker <= 0xCF and marker not in (0xC4, 0xC8, 0xCC):
            frame = body
        at += 1 if marker == 0xFF else 2 + length
    _, height, width, channels = struct.unpack_from(">BHHB", frame)
    # A CMYK profile does not describe the RGB that Blender decodes.
    header = _sized(
        name, width, height, orientation=orientation, profile=profile * (channels < 4), is_grey=channels == 1
    )
    _need(data.find(b"\xff\xd9", at) > 0)
    return header


def _tags(data: Any) -> dict[int, tuple[int, ...]]:
    """The whole-number tags in the first directory of a TIFF structure, which EXIF is too."""
    order = "<" if data[:2] == b"II" else ">"
    is_big = struct.unpack_from(order + "H", data, 2)[0] == 43
    word, counter, start = ("Q", "Q", 8) if is_big else ("I", "H", 4)
    size, at = struct.calcsize(word), struct.unpack_from(order + word, data, start)[0]
    first, tags = at + struct.calcsize(counter), {}
    for index in range(struct.unpack_from(order + counter, data, at)[0]):
        entry = first + index * (4 + 2 * size)
        tag, kind, count, offset = struct.unpack_from(f"{order}HH{word}{word}", data, entry)
        if (code := {1: "B", 3: "H", 4: "I", 7: "B", 16: "Q"}.get(kind)) and tag in _TAGS.values():
            inline = count * struct.calcsize(code) <= size
            tags[tag] = struct.unpack_from(f"{order}{count}{code}", data, entry + 4 + size if inline else offset)
    return tags


_TAGS = {
    "width": 256,
    "height": 257,
    "bits": 258,
    "photometric": 262,
    "strips": 273,
    "orientation": 274,
    "strip sizes": 279,
    "tiles": 324,
    "tile sizes": 325,
    "format": 339,
    "profile": 34675,
}


def _orientation(exif: bytes) -> int:
    try:
        value = _tags(exif.removeprefix(b"Exif\0\0"))[_TAGS["orientation"]][0]
    except (struct.error, LookupError):
        return 1  # Viewers too show the picture as it is stored.
    return value if 1 <= value <= 8 else 1


def _tiff(data: Any, name: str) -> Header:
    found = _tags(data)
    tags = {key: found[number] for key, number in _TAGS.items() if number in found}
    header = _sized(name, tags["width"][0], tags["height"][0], bits=max(tags.get("bits", (8,))[0], 8))
    if tags.get("format") == (2,) * len(tags.get("bits", ())) or (header.bits > 16 and 3 not in tags.get("format", ())):
        raise PerspectiveError(f"'{name}' holds signed or 32-bit whole numbers, which Blender cannot read unchanged")
    header.is_float, header.is_grey = tags.get("format", (1,))[0] == 3, tags.get("photometric", (2,))[0] < 2
    header.orientation, header.profile = tags.get("orientation", (1,))[0], bytes(tags.get("profile", ()))
    part = "strip" if "strips" in tags else "tile"
    _need(max(map(sum, zip(tags[f"{part}s"], tags[f"{part} sizes"], strict=True))) <= len(data))
    return header


def _webp(data: Any, name: str) -> Header:
    end, at, chunks = 8 + struct.unpack_from("<I", data, 4)[0], 12, {}
    _need(end <= len(data))
    while at < end:
        kind, length = struct.unpack_from("<4sI", data, at)
        chunks[kind] = data[at + 8 : at + 8 + (length if kind in (b"EXIF", b"ICCP") else 10)]
        at += 8 + length + length % 2
    if b"VP8X" in chunks:
        width, height = (1 + int.from_bytes(chunks[b"VP8X"][start : start + 3], "little") for start in (4, 7))
    elif b"VP8L" in chunks:
        width, height = (1 + (struct.unpack_from("<I", chunks[b"VP8L"], 1)[0] >> shift & 0x3FFF) for shift in (0, 14))
    else:
        width, height = (side & 0x3FFF for side in struct.unpack_from("<HH", chunks[b"VP8 "], 6))
    return _sized(
        name, width, height, orientation=_orientation(chunks.get(b"EXIF", b"")), profile=chunks.get(b"ICCP", b"")
    )


def _exr(data: Any, name: str) -> Header:
    at, values, color = 8, {}, b""
    while data[at]:
        key_end = data.find(b"\0", at)
        size_at = data.find(b"\0", key_end + 1) + 1
        _need(0 < key_end < size_at)
        size = struct.unpack_from("<I", data, size_at)[0]
        if data[at:key_end] in (b"chromaticities", b"colorInteropID", b"acesImageContainerFlag"):
            color += data[at : size_at + 4 + size]
        values[data[at:key_end]], at = data[size_at + 4 : size_at + 4 + size], size_at + 4 + size
    left, top, right, bottom = struct.unpack("<4i", values[b"dataWindow"])
    is_half = values[b"channels"].partition(b"\0")[2][0] == 1
    header = _sized(name, right - left + 1, bottom - top + 1, bits=16 if is_half else 32, is_float=True)
    header.exr_color_attributes = color
    if data[5] & 0x1A == 0:  # Plain scan lines, in one part: a table of offsets follows, up to the first block.
        first = struct.unpack_from("<Q", data, at + 1)[0]
        last = (
            max(struct.unpack_from(f"<{max(first - at - 1, 8) // 8}Q", data, at + 1))
            if values[b"lineOrder"] == b"\0"
            else first
        )
        _need(last + 8 + struct.unpack_from("<I", data, last + 4)[0] <= len(data))
    return header


def _hdr(data: Any, name: str) -> Header:
    (height, width), *_ = re.findall(rb"[-+]Y (\d+) [-+]X (\d+)", data[:4096])
    return _sized(name, int(width), int(height), bits=32, is_float=True)


def _bmp(data: Any, name: str) -> Header:
    width, height = struct.unpack_from("<ii", data, 18)
    header = _sized(name, width, abs(height))
    _need(struct.unpack_from("<I", data, 2)[0] <= len(data))
    return header


def _tga(data: Any, name: str) -> Header:
    width, height, depth = struct.unpack_from("<HHB", data, 12)
    header = _sized(name, width, height)
    _need(data[2] > 3 or 18 + width * height * depth // 8 <= len(data))
    return header


_READERS = {
    b"\x89PNG": _png,
    b"\xff\xd8": _jpeg,
    b"II*\0": _tiff,
    b"MM\0*": _tiff,
    b"II+\0": _tiff,
    b"MM\0+": _tiff,
    b"RIFF": _webp,
    b"v/1\x01": _exr,
    b"#?": _hdr,
    b"BM": _bmp,
}
