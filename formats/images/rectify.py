"""This module rectifies an image file into another, with the stored values untouched by color management."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core import PerspectiveError
from ...core.cages.cage import reordering
from ...core.images.byte_resample import ByteWarp
from ...core.images.orientation import to_stored
from ...core.images.rectify import Aspect, Size, rectifier, result_size, true_aspect
from ...core.images.resample import Extension, Filter, PixelValues
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import determinant, transform
from ...core.photo.optics import FULL_FRAME, in_pixels
from ...core.uv.quads import upright_order, uv_quad
from ..binary import check_present
from .read import GetCodec, check_understood, read_header, read_pixels
from .write import keeps_bytes, write_image


class Rectified(NamedTuple):
    size: tuple[int, int]
    warnings: list[str]


def rectify_file(
    path: Path,
    output: Path,
    corners_px: Floats,
    codec: GetCodec,
    size: Size = None,
    *,
    aspect: Aspect = None,
    focal_length: float | None = None,
    sensor_width: float = FULL_FRAME,
    rotate: int = 0,
    flip: bool = False,
    filter: Filter = "area",
    extension: Extension = "clip",
) -> Rectified:
    """Rectify a quad of one image file into another file.

    `corners_px` are pixels from the top left of the photograph as a viewer shows it, clockwise from the result's top
    left. Corners that run the other way give an upright result rather than a mirrored one.
    """
    check_present(path)
    header = read_header(path)
    check_understood(path, header)
    shown = header.shown_size
    quad = _from_bottom_left(corners_px, shown[1])
    quad = quad[np.argsort(reordering(2, rotate, flip))]
    warnings = _check_inside(quad, shown, path)
    exif_px = header.focal and header.focal * float(np.hypot(*shown))
    ratio, doubts = true_aspect(quad, shown, aspect, in_pixels(focal_length, sensor_width, shown), exif_px)
    wanted = result_size(quad, size, ratio)

    stored = transform(to_stored(header.orientation), quad / shown) * (header.width, header.height)
    warp = rectifier(read_pixels(path, header, codec), stored, wanted, filter, extension)
    values: PixelValues
    if warp.pixels.dtype == np.uint8 and keeps_bytes(output, header):
        values = ByteWarp(warp.source, warp.matrix, filter, extension).render_bytes(*wanted)
    else:
        values = warp.render(*wanted)
    del warp  # The encoder needs room of its own.
    if header.left_out:
        warnings.append(f"Left out of '{path.name}': {'; '.join(header.left_out)}")
    return Rectified(wanted, warnings + doubts + write_image(output, values, header, codec))


def _from_bottom_left(corners_px: Floats, height: int) -> Floats:
    """Return the corners with y up, and counterclockwise from the result's bottom left."""
    quad = uv_quad(corners_px, "quad").corners[::-1, :2] * (1, -1) + (0, height)
    if determinant(np.array([quad[1] - quad[0], quad[3] - quad[0]])) < 0:
        return quad[upright_order(quad)]
    return quad


def _check_inside(quad: Floats, size: tuple[int, int], path: Path) -> list[str]:
    """Return a warning for a quad that is partly outside the image."""
    image = f"'{path.name}', which is {size[0]} x {size[1]} pixels"
    if (quad.max(0) <= 0).any() or (quad.min(0) >= size).any():
        raise PerspectiveError(f"The corners lie outside {image}")
    if (quad < -0.5).any() or (quad > np.add(size, 0.5)).any():
        return [f"Some corners lie outside {image}"]
    return []
