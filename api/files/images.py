"""Rectifying an image file into another, with the stored values untouched by colour management."""

from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ...core import PerspectiveError
from ...core.cages.cage import reordering
from ...core.images.orientation import to_stored
from ...core.images.resample import Extension, Filter, Pixels
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import determinant, transform
from ...core.photo.optics import FULL_FRAME, in_pixels
from ...formats.binary import check_present
from ...formats.images.headers import Header
from ...formats.images.readers import read_header
from ..images.pixels import read_pixels
from ..images.rectifying import Aspect, Size, rectified, result_size, true_aspect
from ..scene import buffers
from ..scene.typed import present
from ..uv.moving import upright_order, uv_quad
from .image_encoding import write_image


@dataclass
class RectifiedImage:
    """`values` are RGBA from the bottom row up, upright, and encoded as `header` says."""

    values: Floats
    header: Header
    warnings: list[str]

    @property
    def size(self) -> tuple[int, int]:
        height, width = self.values.shape[:2]
        return width, height

    def save(self, path: Path) -> list[str]:
        """In the format of the path's extension. Returns what that cannot keep."""
        return write_image(path, self.values, self.header)


def rectify_file(
    path: Path,
    corners_px: Floats,
    size: Size = None,
    *,
    aspect: Aspect = None,
    focal_length: float | None = None,
    sensor_width: float = FULL_FRAME,
    rotate: int = 0,
    flip: bool = False,
    filter: Filter = "area",
    extension: Extension = "clip",
) -> RectifiedImage:
    """`corners_px` are pixels from the top left of the photograph as a viewer shows it, clockwise from the result's
    top left. Corners that run the other way give an upright result rather than a mirrored one."""
    check_present(path)
    header = read_header(path)
    quad = _from_bottom_left(corners_px, header.shown_size[1])
    quad = quad[np.argsort(reordering(2, rotate, flip))]
    warnings = _check_inside(quad, header.shown_size, path)
    focal_px = in_pixels(focal_length, sensor_width, header.shown_size)
    exif_px = header.focal and header.focal * float(np.hypot(*header.shown_size))
    ratio, doubts = true_aspect(quad, header.shown_size, aspect, focal_px, exif_px)
    wanted = result_size(quad, size, ratio)
    values = rectified(_stored_pixels(path, header), _as_stored(quad, header), wanted, filter, extension, None)
    return RectifiedImage(values, header, warnings + doubts)


def _from_bottom_left(corners_px: Floats, height: int) -> Floats:
    """With y up, and counter-clockwise from the result's bottom left."""
    quad = uv_quad(corners_px, "quad").corners[::-1, :2] * (1, -1) + (0, height)
    if determinant(np.array([quad[1] - quad[0], quad[3] - quad[0]])) < 0:
        return quad[upright_order(quad)]
    return quad


def _check_inside(quad: Floats, size: tuple[int, int], path: Path) -> list[str]:
    """Returns a warning for a quad that is partly outside."""
    image = f"'{path.name}', which is {size[0]} x {size[1]} pixels"
    if (quad.max(0) <= 0).any() or (quad.min(0) >= size).any():
        raise PerspectiveError(f"The corners lie outside {image}")
    if (quad < -0.5).any() or (quad > np.add(size, 0.5)).any():
        return [f"Some corners lie outside {image}"]
    return []


def _as_stored(points: Floats, header: Header) -> Floats:
    """From the viewer's pixels to the file's, both from the bottom left."""
    return transform(to_stored(header.orientation), points / header.shown_size) * (header.width, header.height)


def _stored_pixels(path: Path, header: Header) -> Pixels:
    image = bpy.data.images.load(str(path.absolute()))
    try:
        present(image.colorspace_settings).is_data = True
        image.alpha_mode = "CHANNEL_PACKED"
        if not np.array_equal(buffers.to_array(image.size), (header.width, header.height)):
            raise PerspectiveError(f"Blender cannot read '{path.name}'; it may be damaged, or have several layers")
        return read_pixels(image)._replace(straight_alpha=not header.is_float)
    finally:
        bpy.data.images.remove(image)
