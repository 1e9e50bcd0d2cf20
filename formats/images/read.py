"""This module reads an image file's stored values, as a viewer would take them."""

import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Protocol

import numpy as np

from ...core import PerspectiveError
from ...core.images.resample import Pixels, PixelValues
from ..binary import Bytes, bytes_of, damaged, read_bytes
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
    """Return a file's header.

    A file that is cut short is refused, since Blender would fill it up with gray or black.
    """
    with bytes_of(path) as data:
        return header_of(data, path)


def header_of(data: Bytes, path: Path) -> Header:
    """Return the header of the file with these contents and this name."""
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
    """Return the extension for a file with these contents, or nothing if its kind cannot be told."""
    module = _format_of(data, Path())
    return "" if module is None else "." + module.__name__.rpartition(".")[2]


def _format_of(data: Bytes, path: Path) -> ModuleType | None:
    for magic, module in _FORMATS.items():
        if data[: len(magic)] == magic:
            return module
    return tga if suffix(path) == ".tga" else None  # The format has no magic number.


class Codec(Protocol):
    """A codec is Blender's decoders and encoders. Values are RGBA from the bottom row up, without color management."""

    def decode(self, path: Path) -> PixelValues | str:
        """Return a file's values, or else what the decoder has said is wrong."""

    def encode(self, path: Path, values: PixelValues, header: Header, quality: int, *, alpha: bool) -> None: ...


GetCodec = Callable[[], Codec]  # Starting Blender is put off until a file needs it.


def _with_article(kind: str) -> str:
    return f"an {kind}" if kind.startswith(("8", "a", "O", "H")) else f"a {kind}"


def check_understood(path: Path, header: Header) -> None:
    if header.objection:
        raise PerspectiveError(
            f"'{path.name}' is {_with_article(header.kind)}, which cannot be read; {header.objection}"
        )


def read_pixels(path: Path, header: Header, codec: GetCodec) -> Pixels:
    """Return a file's pixels. Afterwards the header's alpha is either straight or premultiplied."""
    values: PixelValues | str | None = None
    if header.kind == bmp.KIND:
        values = bmp.decode(read_bytes(path))
    elif header.kind == jpeg.PLAIN and not header.is_gray:
        values = jpeg.decode(path, header)
        if values is not None:
            return Pixels(values, straight_alpha=True, opaque=True)
    if values is None:
        values = codec().decode(path)
    if header.is_bilevel and not isinstance(values, str) and not np.isin(values[..., 0], (0, 255)).all():
        values = "it takes the bits for bytes"  # Before 4.5, where a TIFF leaves its depth at the default.
    sizes = {(header.width, header.height), *([header.data_window[2:]] if header.data_window else [])}
    if isinstance(values, str) or values.shape[1::-1] not in sizes:
        cause = values if isinstance(values, str) else "it has another size than it states"
        raise PerspectiveError(f"This Blender cannot decode '{path.name}', {_with_article(header.kind)}: {cause}")

    full = 255 if values.dtype == np.uint8 else 1
    if header.alpha == "none" or (header.alpha == "unless empty" and not values[..., 3].any()):
        values[..., 3] = full
    if header.alpha != "premultiplied":
        header.alpha = "straight"
    if header.data_window and values.shape[1::-1] == header.data_window[2:]:
        values = _in_display_window(values, header, header.data_window)
    return Pixels(values, header.alpha == "straight", opaque=values[..., 3].min() == full)


def _in_display_window(stored: PixelValues, header: Header, window: tuple[int, int, int, int]) -> PixelValues:
    """Return the values within the display window. What is not stored is black, and clear if the file has alpha."""
    left, top, width, height = window
    bottom = header.height - top - height
    shown = np.zeros((header.height, header.width, 4), np.float32)
    shown[..., 3] = not header.has_alpha_channel
    target = shown[max(bottom, 0) : max(bottom + height, 0), max(left, 0) : max(left + width, 0)]
    target[:] = stored[max(-bottom, 0) :, max(-left, 0) :][: target.shape[0], : target.shape[1]]
    return shown
