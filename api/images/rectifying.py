"""A flat texture out of a quad in a photograph."""

from pathlib import PurePath
from typing import Literal

import numpy as np
from bpy.types import Image
from numpy.typing import ArrayLike

from ...core import PerspectiveMap, unit_corners
from ...core.errors import check_choice
from ...core.images.resample import EXTENSIONS, FILTERS, Extension, Filter, Pixels, Warp
from ...core.maps.corners import corner_edges
from ...core.numerics.arrays import Floats, positive_number
from ...core.numerics.linear import lengths
from ...core.numerics.parallel import Progress
from ...core.photo.matching import rectangle_aspect
from ..uv.moving import uv_quad
from .pixels import checked_size, from_top, image_size, new_image, read_pixels

Aspect = float | Literal["photo"] | None


def rectify_image(
    image: Image,
    corners: ArrayLike,
    size: tuple[int, int] | None = None,
    *,
    aspect: Aspect = None,
    filter: Filter = "area",
    extension: Extension = "clip",
    name: str | None = None,
    progress: Progress | None = None,
) -> Image:
    """A new, packed image of the quad `corners`: in UV space, from the result's bottom left, counter-clockwise.

    The default size has as many pixels as the quad's longest edges, and more along one axis to reach the `aspect`:
    width over height, or "photo" to work it out from the perspective of an uncropped photograph.
    The filter is "area", "bilinear" or "nearest". Outside the image, `extension` may "clip", "extend", "repeat" or
    "mirror".

    >>> photo = bpy.data.images.new("Photo", 400, 300)
    >>> flat = api.rectify_image(photo, [(0.1, 0.1), (0.9, 0.3), (0.9, 0.7), (0.1, 0.9)], aspect=2)
    >>> flat.name, tuple(flat.size)
    ('Photo Rectified', (480, 240))
    """
    uvs = uv_quad(corners, "quad").corners[:, :2]
    photo_size = image_size(image)
    quad = uvs * photo_size
    wanted = result_size(quad, size, true_aspect(quad, photo_size, aspect))
    name = name or f"{PurePath(image.name).stem} Rectified"
    # The values get no name here, so that `new_image` can free them before it packs.
    return new_image(name, rectified(read_pixels(image), quad, wanted, filter, extension, progress), image)


def true_aspect(quad: Floats, photo_size: tuple[int, int], aspect: Aspect) -> float | None:
    """`quad` is in pixels from the bottom left."""
    if aspect is None:
        return None
    if not isinstance(aspect, str):
        return positive_number(aspect, "The aspect")
    check_choice("aspect", aspect, ("photo",))
    return rectangle_aspect(from_top(quad, photo_size), photo_size)


def result_size(quad: Floats, size: tuple[int, int] | None, aspect: float | None) -> tuple[int, int]:
    if size is not None:
        return checked_size(size)
    width, height = lengths(corner_edges(quad)).max(0)
    wanted = [width, height]
    if aspect:
        wanted = [max(width, height * aspect), max(height, width / aspect)]
    return checked_size(np.round(wanted).clip(1))


def rectified(
    pixels: Pixels, quad: Floats, size: tuple[int, int], filter: Filter, extension: Extension, progress: Progress | None
) -> Floats:
    check_choice("filter", filter, FILTERS)
    check_choice("extension", extension, EXTENSIONS)
    matrix = PerspectiveMap.between(unit_corners(2) * size, quad).matrix
    return Warp(pixels, matrix, filter, extension).render(*size, progress)
