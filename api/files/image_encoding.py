"""Writing pixels in each image format. Blender encodes JPEG, WebP, HDR, BMP and TGA; `formats` writes the rest."""

import math
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ...core import PerspectiveError
from ...core.images import colors
from ...core.numerics.arrays import Floats
from ...formats.images.headers import Header
from ...formats.images.writers import set_jpeg_profile, write_exr, write_png, write_tiff
from ...formats.suffixes import IMAGE_FORMATS, ImageFormat, suffix
from ..scene import compat
from .operator_calls import last_cause
from .renders import use_standard_view

_WRITERS = {"PNG": write_png, "TIFF": write_tiff, "OPEN_EXR": write_exr}
_ALWAYS_FLOAT: tuple[ImageFormat, ...] = ("OPEN_EXR", "HDR")
_WITHOUT_ALPHA: tuple[ImageFormat, ...] = ("JPEG", "HDR", "BMP")
_WITH_PROFILE: tuple[ImageFormat, ...] = ("PNG", "TIFF", "JPEG")
_QUALITY = 95
_VALUES_AT_A_TIME = 1 << 20


def write_image(path: Path, values: Floats, header: Header) -> list[str]:
    """RGBA `values`, encoded as `header` says, in the format of the path's extension. They may be converted in place.

    Returns a warning if the format cannot keep all of it.
    """
    file_format = IMAGE_FORMATS[suffix(path)]
    written = _header_in(file_format, header)
    transparent = bool(values[..., 3].min() < 1 - 1e-4)
    alpha = transparent and file_format not in _WITHOUT_ALPHA
    if written.is_float != header.is_float:
        _convert(values, to_linear=written.is_float)
    if file_format in _WRITERS:
        _WRITERS[file_format](path, values, written, alpha=alpha)
    else:
        _write_with_blender(path, values, written, file_format, alpha=alpha)

    lost = _lost_precision(header, written)
    if transparent and not alpha:
        lost.append("transparency")
    if header.profile and not written.profile:
        lost.append("the colour profile")
    if not lost:
        return []
    return [f"A {suffix(path)} file from here cannot keep {', '.join(lost)}"]


def _header_in(file_format: ImageFormat, header: Header) -> Header:
    """The nearest to `header` that the format can hold."""
    is_float = file_format in _ALWAYS_FLOAT or (file_format == "TIFF" and header.is_float)
    written = replace(header, bits=_bits_in(file_format, header), is_float=is_float)
    if file_format not in _WITH_PROFILE or is_float != header.is_float:
        written.profile = b""
    return written


def _bits_in(file_format: ImageFormat, header: Header) -> int:
    if file_format in _ALWAYS_FLOAT:
        if header.is_float:
            return header.bits
        return 32
    if file_format == "TIFF" and header.is_float:
        return 32  # Few programs read a TIFF of half floats.
    if file_format in ("PNG", "TIFF") and header.bits > 8:
        return 16
    return 8


def _lost_precision(header: Header, written: Header) -> list[str]:
    if header.is_float and (written.bits < header.bits or not written.is_float):
        return [f"{header.bits}-bit float values"]
    if written.bits < header.bits:
        return [f"{header.bits}-bit values"]
    return []


def _convert(values: Floats, *, to_linear: bool) -> None:
    """Between sRGB with straight alpha and linear with premultiplied alpha, in place."""
    for rows in np.array_split(values, math.ceil(values.size / _VALUES_AT_A_TIME)):
        rgb = rows[..., :3]
        alpha = rows[..., 3:]
        if to_linear:
            rgb[:] = colors.linear_from_srgb(rgb) * alpha
        else:
            rgb[:] = colors.srgb_from_linear(rgb / np.where(alpha > 0, alpha, 1))


def _write_with_blender(path: Path, values: Floats, header: Header, file_format: ImageFormat, *, alpha: bool) -> None:
    """As data, so that colour management leaves the values alone."""
    height, width = values.shape[:2]
    image = bpy.data.images.new("Result", width, height, alpha=alpha, float_buffer=header.is_float, is_data=True)
    scene = bpy.data.scenes.new("Output")
    try:
        image.alpha_mode = "CHANNEL_PACKED"
        image.pixels.foreach_set(values.reshape(-1))  # type: ignore[arg-type]  # The stubs leave out buffers.
        settings = scene.render.image_settings
        compat.set_image_format(settings, file_format)
        settings.quality = _QUALITY
        if alpha:
            settings.color_mode = "RGBA"
        elif header.is_grey and file_format == "JPEG":
            settings.color_mode = "BW"
        else:
            settings.color_mode = "RGB"
        scene.render.dither_intensity = 0
        use_standard_view(scene)
        image.save_render(str(path), scene=scene)
    except RuntimeError as error:
        raise PerspectiveError(f"Blender cannot write '{path.name}': {last_cause(error)}") from None
    finally:
        bpy.data.batch_remove([image, scene])
    if file_format == "JPEG":
        set_jpeg_profile(path, header.profile)
