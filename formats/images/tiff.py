"""This module writes TIFF, since Blender would premultiply 16-bit colors and drop their profile."""

import struct
import zlib
from pathlib import Path
from typing import BinaryIO

from ...core.errors import counted
from ...core.images.resample import PixelValues
from ..binary import Bytes
from .headers import Alpha, Header, header_of_size, need
from .strips import ROWS, channels_of, strips
from .tiff_tags import FLOAT, GRAY, INVERTED_GRAY, RGB, SIGNED, UNSIGNED, Tag, has_further_directories, read_tags

_TIFF_TYPES = {"B": 7, "H": 3, "I": 4}  # For each of `struct`'s codes.

_PALETTE, _CMYK, _YCBCR = 3, 5, 6
_COLORS = {
    INVERTED_GRAY: "inverted gray",
    GRAY: "gray",
    RGB: "RGB",
    _PALETTE: "palette",
    _CMYK: "CMYK",
    _YCBCR: "YCbCr",
}
_OTHER_COLORS = {4: "mask", 8: "Lab", 9: "Lab", 10: "Lab", 32803: "raw", 34892: "raw", 32844: "LogL", 32845: "LogLuv"}
_COLOR_CHANNELS = {RGB: 3, _CMYK: 4, _YCBCR: 3}
_JPEG = 7
_COMPRESSIONS = {
    **dict.fromkeys((1, 2, 3, 4, 5, 8, 32773, 32946), ""),
    6: "old-style JPEG",
    _JPEG: "JPEG",
    34712: "JPEG 2000",
    34887: "LERC",
    34925: "LZMA",
    50000: "Zstandard",
    50001: "WebP",
    50002: "JPEG XL",
    52546: "JPEG XL",
}
_ALPHAS: dict[int, Alpha] = {0: "none", 1: "premultiplied", 2: "straight"}


def read_header(data: Bytes, name: str) -> Header:
    tags = read_tags(data)

    def first(tag: Tag, default: int) -> int:
        return (*tags.get(tag, ()), default)[0]

    bits = first(Tag.BITS, 1)
    colors = first(Tag.PHOTOMETRIC, RGB)
    number = first(Tag.SAMPLE_FORMAT, UNSIGNED)
    compression = first(Tag.COMPRESSION, 1)
    extra = first(Tag.CHANNELS, 1) - _COLOR_CHANNELS.get(colors, 1)
    is_tiled = Tag.TILES in tags
    traits = [
        f"{bits}-bit",
        {UNSIGNED: "", SIGNED: "signed", FLOAT: "float"}.get(number, "complex"),
        (_COLORS | _OTHER_COLORS).get(colors, f"photometric {colors}"),
        "TIFF",
        "with alpha" if extra > 0 and colors in _COLORS else "",
        "in tiles" if is_tiled else "",
        f"compressed with {method}" if (method := _COMPRESSIONS.get(compression, f"method {compression}")) else "",
    ]
    header = header_of_size(name, " ".join(filter(None, traits)), tags[Tag.WIDTH][0], tags[Tag.HEIGHT][0])
    header.bits = max(bits, 8)
    header.is_float = number == FLOAT
    header.is_gray = colors in (GRAY, INVERTED_GRAY)
    header.is_bilevel = header.is_gray and bits == 1
    header.is_lossy = compression == _JPEG
    header.alpha = _ALPHAS.get(first(Tag.EXTRA_CHANNELS, 1 if header.is_float else 2), "straight")
    header.take_exif(data)
    header.take_profile(bytes(tags.get(Tag.PROFILE, ())))
    if extra > 1 or (extra == 1 and header.alpha == "none"):
        header.left_out.append(counted(extra - (header.alpha != "none"), "extra channel"))
    if has_further_directories(data):
        header.left_out.append("its further pages")

    is_whole_number = number == UNSIGNED and bits in (1, 2, 4, 8, 16)
    is_plain = colors in (GRAY, RGB) and (is_whole_number or header.is_float) and not (header.is_gray and extra > 1)
    is_converted = colors in _COLORS and is_whole_number and bits <= 8 and extra == 0
    aborts_decoder = colors == _CMYK and is_tiled
    if not (is_plain or is_converted) or extra < 0 or aborts_decoder or len(set(tags.get(Tag.BITS, ()))) > 1:
        header.objection = "save it as gray or RGB, in 8 or 16 bits or as floats"
    starts, sizes = (Tag.TILES, Tag.TILE_SIZES) if is_tiled else (Tag.STRIPS, Tag.STRIP_SIZES)
    need(max(start + size for start, size in zip(tags[starts], tags[sizes], strict=True)) <= len(data))
    return header


def write_tiff(path: Path, values: PixelValues, header: Header, *, alpha: bool) -> None:
    channels = channels_of(header, alpha=alpha)
    with path.open("wb") as file:
        file.write(b"II*\0\0\0\0\0")
        offsets = []
        sizes = []
        for strip in strips(values, channels, header, "<"):
            offsets.append(file.tell())
            sizes.append(file.write(zlib.compress(strip.tobytes(), 3)))
        photometric = GRAY if header.is_gray else RGB
        sample_format = FLOAT if header.is_float else UNSIGNED
        tags = {
            Tag.WIDTH: ("I", [values.shape[1]]),
            Tag.HEIGHT: ("I", [values.shape[0]]),
            Tag.BITS: ("H", [header.bits] * len(channels)),
            Tag.COMPRESSION: ("H", [8]),  # Deflate.
            Tag.PHOTOMETRIC: ("H", [photometric]),
            Tag.STRIPS: ("I", offsets),
            Tag.CHANNELS: ("H", [len(channels)]),
            Tag.ROWS_PER_STRIP: ("I", [ROWS]),
            Tag.STRIP_SIZES: ("I", sizes),
            Tag.EXTRA_CHANNELS: ("H", _extra_channels(header, alpha=alpha)),
            Tag.SAMPLE_FORMAT: ("H", [sample_format] * len(channels)),
            Tag.PROFILE: ("B", list(header.profile)),
        }
        directory = _write_directory(file, tags)
        file.seek(4)
        file.write(struct.pack("<I", directory))


def _extra_channels(header: Header, *, alpha: bool) -> list[int]:
    if not alpha:
        return []
    if header.alpha == "premultiplied":
        return [1]
    return [2]


def _write_directory(file: BinaryIO, tags: dict[Tag, tuple[str, list[int]]]) -> int:
    """Write a directory, and return its offset. Each tag has a `struct` code and values, or else is left out."""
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
