"""Rectifying an image file into another, with the stored values untouched by colour management."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core import PerspectiveError
from ...core.cages.cage import reordering
from ...core.images import colors
from ...core.images.resample import Pixels
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import determinant
from ...formats.images.headers import Header, read_header
from ...formats.images.writers import write_exr, write_png, write_tiff
from ...formats.models.integrity import check_present
from ...formats.suffixes import IMAGE_FORMATS, suffix
from ..images.pixels import read_pixels
from ..images.rectifying import rectified, result_size, true_aspect
from ..uv.moving import upright_order, uv_quad
from .image_encoding import write_with_blender

_FLOAT_FORMATS = ("OPEN_EXR", "HDR")
_WRITERS = {"PNG": write_png, "TIFF": write_tiff, "OPEN_EXR": write_exr}


@dataclass
class Picture:
    """`values` are RGBA from the bottom row up, upright, and encoded as `header` says."""

    values: Floats
    header: Header
    warnings: list[str]

    def save(self, path: Path) -> list[str]:
        """In the format of the path's extension. Returns what that cannot keep."""
        kind, header = IMAGE_FORMATS[suffix(path)], self.header
        is_float = kind in _FLOAT_FORMATS or (kind == "TIFF" and header.is_float)
        bits = header.bits if is_float and header.is_float else 32 if is_float else 8
        if kind in ("PNG", "TIFF"):  # Few programs read a TIFF of half floats.
            bits = 32 if is_float else 8 if header.bits == 8 else 16
        transparent = bool(self.values[..., 3].min() < 1 - 1e-4)
        alpha = transparent and kind not in ("JPEG", "HDR", "BMP")
        keeps_profile = kind in ("PNG", "TIFF", "JPEG") and is_float == header.is_float
        written = replace(header, bits=bits, is_float=is_float, profile=header.profile * keeps_profile)
        if is_float != header.is_float:
            _convert(self.values, to_linear=is_float)
        if kind in _WRITERS:
            _WRITERS[kind](path, self.values, written, alpha=alpha)
        else:
            write_with_blender(path, self.values, written, kind, alpha=alpha)
        lost = {
            f"{header.bits}-bit {'float ' * header.is_float}values": bits < header.bits or is_float < header.is_float,
            "transparency": transparent and not alpha,
            "the colour profile": header.profile and not keeps_profile,
        }
        names = ", ".join(name for name, gone in lost.items() if gone)
        return [f"A {suffix(path)} file from here cannot keep {names}"] if names else []


def _convert(values: Floats, *, to_linear: bool) -> None:
    """Between sRGB with straight alpha and linear with premultiplied alpha, in place."""
    for rows in np.array_split(values, -(-values.size // (1 << 20))):
        rgb, alpha = rows[..., :3], rows[..., 3:]
        if to_linear:
            rgb[:] = colors.linear_from_srgb(rgb) * alpha
        else:
            rgb[:] = colors.srgb_from_linear(rgb / np.where(alpha > 0, alpha, 1))


def rectify_file(
    path: Path,
    corners_px: Floats,
    size: tuple[int, int] | None = None,
    *,
    aspect: float | str | None = None,
    rotate: int = 0,
    flip: bool = False,
    filter: str = "area",
    extension: str = "clip",
) -> Picture:
    """`corners_px` are pixels from the top left of the photograph as a viewer shows it, clockwise from the result's
    top left. Corners that run the other way give an upright result rather than a mirrored one."""
    check_present(path)
    header = read_header(path)
    shown = (header.height, header.width) if header.orientation > 4 else (header.width, header.height)
    quad = uv_quad(corners_px, "quad").corners[::-1, :2] * (1, -1) + (0, shown[1])
    if determinant(np.array([quad[1] - quad[0], quad[3] - quad[0]])) < 0:
        quad = quad[upright_order(quad)]
    quad = quad[np.argsort(reordering(2, rotate, flip))]
    if (quad.max(0) <= 0).any() or (quad.min(0) >= shown).any():
        raise PerspectiveError(f"The corners lie outside '{path.name}', which is {shown[0]} x {shown[1]} pixels")
    warnings = []
    if (quad < -0.5).any() or (quad > np.add(shown, 0.5)).any():
        warnings.append(f"Some corners lie outside '{path.name}', which is {shown[0]} x {shown[1]} pixels")
    wanted = result_size(quad, size, true_aspect(quad, shown, aspect))
    values = rectified(
        _stored_pixels(path, header), _as_stored(quad, shown, header.orientation), wanted, filter, extension, None
    )
    return Picture(values, header, warnings)


def _as_stored(points: Floats, shown: tuple[int, int], orientation: int) -> Floats:
    """From the viewer's pixels to the file's, both from the bottom left."""
    mirrored = [orientation in (2, 3, 5, 8), orientation in (3, 4, 5, 6)]
    points = np.where(mirrored, shown - points, points)
    return points[:, ::-1] if orientation > 4 else points


def _stored_pixels(path: Path, header: Header) -> Pixels:
    images: Any = bpy.data.images
    image = images.load(str(path.absolute()))
    try:
        image.colorspace_settings.is_data, image.alpha_mode = True, "CHANNEL_PACKED"
        if tuple(image.size) != (header.width, header.height):
            raise PerspectiveError(f"Blender cannot read '{path.name}'; it may be damaged, or have several layers")
        return read_pixels(image)._replace(straight_alpha=not header.is_float)
    finally:
        images.remove(image)
