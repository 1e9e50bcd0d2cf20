"""Reading an image file's `Header` without decoding its pixels."""

import re
import struct
import zlib
from collections.abc import Callable
from pathlib import Path

from ...core import PerspectiveError
from ...core.images.limits import check_image_size
from ..binary import Bytes, bytes_of, damaged, integer_at
from ..suffixes import suffix
from .headers import ICC_MARK, Header
from .tiff_tags import FLOAT, GREY, INVERTED_GREY, RGB, SIGNED, UNSIGNED, Tag, read_tags

Reader = Callable[[Bytes, str], Header]

_JPEG_SCAN = 0xDA
_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_EXR_COLOR_ATTRIBUTES = (b"chromaticities", b"colorInteropID", b"acesImageContainerFlag")
_EXR_NOT_PLAIN = 0x1A  # The flags for tiles, deep data and several parts.


def read_header(path: Path) -> Header:
    """Also refuses a file that is cut short, which Blender would fill up with grey or black."""
    with bytes_of(path) as data:
        return header_of(data, path)


def header_of(data: Bytes, path: Path) -> Header:
    """Of the file with these contents and this name."""
    reader = _reader_for(data, path)
    if reader is None:
        raise PerspectiveError(f"'{path.name}' is not a PNG, JPEG, TIFF, WebP, OpenEXR, HDR, BMP or TGA image")
    try:
        return reader(data, path.name)
    except PerspectiveError:
        raise
    except (EOFError, struct.error, zlib.error, LookupError, ValueError):
        raise damaged(path) from None


def is_known_image(path: Path) -> bool:
    with bytes_of(path) as data:
        return _reader_for(data, path) is not None


def known_suffix(data: bytes) -> str:
    """For a file with these contents. Empty if its kind cannot be told."""
    reader = _reader_for(data, Path())
    return "" if reader is None else reader.__name__.replace("_", ".")


def _reader_for(data: Bytes, path: Path) -> Reader | None:
    for magic, reader in _READERS.items():
        if data[: len(magic)] == magic:
            return reader
    return _tga if suffix(path) == ".tga" else None  # The format has no magic number.


def _sized(name: str, width: int, height: int) -> Header:
    check_image_size(width, height, f"'{name}'")
    return Header(width, height)


def _need(whole: bool) -> None:
    if not whole:
        raise EOFError


def _png(data: Bytes, name: str) -> Header:
    width, height, bits, color = struct.unpack_from(">IIBB", data, 16)
    header = _sized(name, width, height)
    header.bits = max(bits, 8)
    header.is_grey = color in (0, 4)
    at = 8
    while True:
        length, kind = struct.unpack_from(">I4s", data, at)
        body = slice(at + 8, at + 8 + length)
        if kind == b"IEND":
            return header
        if kind == b"eXIf":
            header.take_exif(data[body])
        elif kind == b"iCCP":
            _, _, after_name = data[body].partition(b"\0")
            header.profile = zlib.decompressobj().decompress(after_name[1:], 1 << 24)
        elif kind in (b"gAMA", b"cHRM", b"sRGB", b"cICP"):
            header.png_color_chunks += ((kind, data[body]),)
        at += length + 12


def _jpeg(data: Bytes, name: str) -> Header:
    frame = b""
    exif = b""
    profile = b""
    at = 2
    while data[at + 1] != _JPEG_SCAN:
        marker = data[at + 1]
        length = integer_at(data, at + 2, ">H")
        body = data[at + 4 : at + 2 + length]
        if marker == 0xE1 and body.startswith(b"Exif"):
            exif = exif or body
        elif marker == 0xE2 and body.startswith(ICC_MARK):
            profile += body[len(ICC_MARK) + 2 :]
        elif marker in _JPEG_FRAMES:
            frame = body
        if marker == 0xFF:  # Padding.
            at += 1
        else:
            at += 2 + length
    _, height, width, channels = struct.unpack_from(">BHHB", frame)
    header = _sized(name, width, height)
    header.take_exif(exif)
    header.is_grey = channels == 1
    if channels < 4:  # A CMYK profile does not describe the RGB that Blender decodes.
        header.profile = profile
    _need(data.find(b"\xff\xd9", at) > 0)
    return header


def _tiff(data: Bytes, name: str) -> Header:
    tags = read_tags(data)

    def first(tag: Tag, default: int) -> int:
        return tags.get(tag, (default,))[0]

    header = _sized(name, tags[Tag.WIDTH][0], tags[Tag.HEIGHT][0])
    header.bits = max(first(Tag.BITS, 8), 8)
    is_signed = tags.get(Tag.SAMPLE_FORMAT) == (SIGNED,) * len(tags.get(Tag.BITS, ()))
    is_too_deep = header.bits > 16 and FLOAT not in tags.get(Tag.SAMPLE_FORMAT, ())
    if is_signed or is_too_deep:
        raise PerspectiveError(f"'{name}' holds signed or 32-bit whole numbers, which Blender cannot read unchanged")
    header.is_float = first(Tag.SAMPLE_FORMAT, UNSIGNED) == FLOAT
    header.is_grey = first(Tag.PHOTOMETRIC, RGB) in (GREY, INVERTED_GREY)
    header.take_exif(data)
    header.profile = bytes(tags.get(Tag.PROFILE, ()))
    if Tag.STRIPS in tags:
        parts = zip(tags[Tag.STRIPS], tags[Tag.STRIP_SIZES], strict=True)
    else:
        parts = zip(tags[Tag.TILES], tags[Tag.TILE_SIZES], strict=True)
    _need(max(start + size for start, size in parts) <= len(data))
    return header


def _webp(data: Bytes, name: str) -> Header:
    end = 8 + integer_at(data, 4, "<I")
    _need(end <= len(data))
    chunks = {}
    at = 12
    while at < end:
        kind, length = struct.unpack_from("<4sI", data, at)
        needed = 10  # Of the pixels, only the size at their start.
        if kind in (b"EXIF", b"ICCP"):
            needed = length
        chunks[kind] = data[at + 8 : at + 8 + needed]
        at += 8 + length + length % 2
    header = _sized(name, *_webp_size(chunks))
    header.take_exif(chunks.get(b"EXIF", b""))
    header.profile = chunks.get(b"ICCP", b"")
    return header


def _webp_size(chunks: dict[bytes, bytes]) -> tuple[int, int]:
    if b"VP8X" in chunks:
        extended = chunks[b"VP8X"]
        return 1 + int.from_bytes(extended[4:7], "little"), 1 + int.from_bytes(extended[7:10], "little")
    if b"VP8L" in chunks:
        packed = integer_at(chunks[b"VP8L"], 1, "<I")
        return 1 + (packed & 0x3FFF), 1 + ((packed >> 14) & 0x3FFF)
    width, height = struct.unpack_from("<HH", chunks[b"VP8 "], 6)
    return width & 0x3FFF, height & 0x3FFF


def _exr(data: Bytes, name: str) -> Header:
    attributes = {}
    color_attributes = b""
    at = 8
    while data[at]:
        # A key and a type, each ended by a zero, then a size and the value.
        key_end = data.find(b"\0", at)
        size_at = data.find(b"\0", key_end + 1) + 1
        _need(0 < key_end < size_at)
        end = size_at + 4 + integer_at(data, size_at, "<I")
        key = data[at:key_end]
        attributes[key] = data[size_at + 4 : end]
        if key in _EXR_COLOR_ATTRIBUTES:
            color_attributes += data[at:end]
        at = end
    left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
    _, _, first_channel = attributes[b"channels"].partition(b"\0")
    is_half = first_channel[0] == 1
    header = _sized(name, right - left + 1, bottom - top + 1)
    header.bits = 16 if is_half else 32
    header.is_float = True
    header.exr_color_attributes = color_attributes
    if not data[5] & _EXR_NOT_PLAIN:
        _need(_exr_end(data, at + 1, attributes[b"lineOrder"]) <= len(data))
    return header


def _exr_end(data: Bytes, table: int, line_order: bytes) -> int:
    """Where the last block of scan lines ends. The table of their offsets runs up to the first block."""
    top_block = integer_at(data, table, "<Q")
    last_block = top_block
    if line_order == b"\0":  # From the top down.
        count = max(top_block - table, 8) // 8
        last_block = max(struct.unpack_from(f"<{count}Q", data, table))
    return last_block + 8 + integer_at(data, last_block + 4, "<I")


def _hdr(data: Bytes, name: str) -> Header:
    height, width = re.findall(rb"[-+]Y (\d+) [-+]X (\d+)", data[:4096])[0]
    header = _sized(name, int(width), int(height))
    header.bits = 32
    header.is_float = True
    return header


def _bmp(data: Bytes, name: str) -> Header:
    width, height = struct.unpack_from("<ii", data, 18)
    header = _sized(name, width, abs(height))
    _need(integer_at(data, 2, "<I") <= len(data))
    return header


def _tga(data: Bytes, name: str) -> Header:
    width, height, depth = struct.unpack_from("<HHB", data, 12)
    header = _sized(name, width, height)
    is_compressed = data[2] > 3
    _need(is_compressed or 18 + width * height * depth // 8 <= len(data))
    return header


_READERS: dict[bytes, Reader] = {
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
