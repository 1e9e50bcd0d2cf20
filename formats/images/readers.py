"""Reading an image file's `Header` without decoding its pixels."""

import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from ...core import PerspectiveError
from ..binary import Bytes, bytes_of, damaged
from ..suffixes import suffix
from . import bmp, exr, hdr, jpeg, png, tga, tiff, webp
from .headers import Header

_FORMATS: dict[bytes, ModuleType] = {
    b"\x89PNG": png,
    b"\xff\xd8": jpeg,
    **dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), tiff),
    b"RIFF": webp,
    b"v/1\x01": exr,
    b"#?": hdr,
    b"BM": bmp,
}


def read_header(path: Path) -> Header:
    """Also refuses a file that is cut short, which Blender would fill up with grey or black."""
    with bytes_of(path) as data:
        return header_of(data, path)


def header_of(data: Bytes, path: Path) -> Header:
    """Of the file with these contents and this name."""
    module = _format_of(data, path)
    if module is None:
        raise PerspectiveError(f"'{path.name}' is not a PNG, JPEG, TIFF, WebP, OpenEXR, HDR, BMP or TGA image")
    reader: Callable[[Bytes, str], Header] = module.read_header
    try:
        return reader(data, path.name)
    except PerspectiveError:
        raise
    except (EOFError, struct.error, zlib.error, LookupError, ValueError, OverflowError):
        raise damaged(path) from None


def is_known_image(path: Path) -> bool:
    with bytes_of(path) as data:
        return _format_of(data, path) is not None


def known_suffix(data: bytes) -> str:
    """For a file with these contents. Empty if its kind cannot be told."""
    module = _format_of(data, Path())
    return "" if module is None else "." + module.__name__.rpartition(".")[2]


def _format_of(data: Bytes, path: Path) -> ModuleType | None:
    for magic, module in _FORMATS.items():
        if data[: len(magic)] == magic:
            return module
    return tga if suffix(path) == ".tga" else None  # The format has no magic number.
