"""This module writes pixels in each image format, and says what that format cannot keep."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core import PerspectiveError
from ...core.images import colors
from ...core.images.resample import PixelValues
from ...core.numerics.arrays import Floats
from ..suffixes import IMAGE_FORMATS, ImageFormat, suffix
from . import bmp, exr, hdr, jpeg, png, tga, tiff
from .headers import Header
from .read import GetCodec

_WRITERS = {
    "PNG": png.write_png,
    "TIFF": tiff.write_tiff,
    "OPEN_EXR": exr.write_exr,
    "HDR": hdr.write_hdr,
    "BMP": bmp.write_bmp,
    "TARGA": tga.write_tga,
}
_ALWAYS_FLOAT: tuple[ImageFormat, ...] = ("OPEN_EXR", "HDR")
_WITHOUT_ALPHA: tuple[ImageFormat, ...] = ("JPEG", "HDR")
_WITH_PROFILE: tuple[ImageFormat, ...] = ("PNG", "TIFF", "JPEG")
_LONGEST_SIDES = {"JPEG": 65500, "WEBP": 16383, "TARGA": 65535}
_QUALITY = 95
_LOSSLESS = 100  # As the quality of a WebP.
_VALUES_AT_A_TIME = 1 << 20


def keeps_bytes(path: Path, header: Header) -> bool:
    """Return whether the values go from one file to the other as the bytes that they are."""
    written = _header_in(IMAGE_FORMATS[suffix(path)], header)
    return header.bits == written.bits == 8 and header.alpha == written.alpha


def write_image(path: Path, values: PixelValues, header: Header, codec: GetCodec) -> list[str]:
    """Write RGBA `values`, encoded as `header` says, in the path's format. They may be converted in place.

    Returns a warning if the format cannot keep all of it.
    """
    file_format = IMAGE_FORMATS[suffix(path)]
    if max(values.shape[:2]) > _LONGEST_SIDES.get(file_format, math.inf):
        raise PerspectiveError(f"A {suffix(path)} file has at most {_LONGEST_SIDES[file_format]:,} pixels a side")
    written = _header_in(file_format, header)
    transparent = bool(values[..., 3].min() < (255 if values.dtype == np.uint8 else 1 - 1e-4))
    alpha = transparent and file_format not in _WITHOUT_ALPHA
    if (written.is_float, written.alpha) != (header.is_float, header.alpha):
        _convert(values.astype(np.float32, copy=False), header, written)
    if file_format in _WRITERS:
        _WRITERS[file_format](path, values, written, alpha=alpha)
    elif file_format == "WEBP":
        codec().encode(path, values, written, _QUALITY if header.is_lossy else _LOSSLESS, alpha=alpha)
    else:
        is_plain = values.dtype == np.uint8 and not written.is_gray
        if not (is_plain and jpeg.encode(path, values.view(np.uint8), _QUALITY)):
            codec().encode(path, values, written, _QUALITY, alpha=False)
        jpeg.set_jpeg_profile(path, written.profile)

    lost = _lost_precision(header, written, file_format)
    if transparent and not alpha:
        lost.append("transparency")
    if header.profile and not written.profile:
        lost.append("the color profile")
    if header.has_own_colors and file_format != ("OPEN_EXR" if header.is_float else "PNG"):
        lost.append("the color space that the input names")
    return [f"A {suffix(path)} file from here cannot keep {', '.join(lost)}"] if lost else []


def _header_in(file_format: ImageFormat, header: Header) -> Header:
    """Return the nearest to `header` that the format can hold."""
    is_float = file_format in _ALWAYS_FLOAT or (file_format == "TIFF" and header.is_float)
    written = replace(header, bits=_bits_in(file_format, header), is_float=is_float)
    if file_format != "TIFF":
        written.alpha = "premultiplied" if is_float else "straight"
    if file_format not in _WITH_PROFILE or is_float != header.is_float:
        written.profile = b""
    written.is_gray &= file_format != "WEBP"
    return written


def _bits_in(file_format: ImageFormat, header: Header) -> int:
    if file_format == "OPEN_EXR" and header.is_float:
        return min(header.bits, 32)
    if file_format in _ALWAYS_FLOAT or (file_format == "TIFF" and header.is_float):
        return 32  # Few programs read a TIFF of half floats.
    if file_format in ("PNG", "TIFF") and header.bits > 8:
        return 16
    return 8


def _lost_precision(header: Header, written: Header, file_format: ImageFormat) -> list[str]:
    is_coarser = written.bits < header.bits or (file_format == "HDR" and header.bits > 8 and header.kind != "HDR")
    if header.is_float and (is_coarser or not written.is_float):
        return [f"{header.bits}-bit float values"]
    return [f"{header.bits}-bit values"] if is_coarser else []


def _convert(values: Floats, header: Header, written: Header) -> None:
    """Convert between sRGB and linear values, and between straight and premultiplied alpha, in place."""
    for rows in np.array_split(values, math.ceil(values.size / _VALUES_AT_A_TIME)):
        rgb = rows[..., :3]
        alpha = rows[..., 3:]
        if header.alpha == "premultiplied":
            rgb /= np.where(alpha > 0, alpha, 1)
        if written.is_float != header.is_float:
            rgb[:] = colors.linear_from_srgb(rgb) if written.is_float else colors.srgb_from_linear(rgb)
        if written.alpha == "premultiplied":
            rgb *= alpha
