"""A flat texture out of a quad in a photograph."""

import warnings
from pathlib import PurePath
from typing import Literal, TypeAlias

import numpy as np
from bpy.types import Image
from numpy.typing import ArrayLike

from ...core import PerspectiveMap, PerspectiveWarning, unit_corners
from ...core.errors import check_choice
from ...core.images.resample import EXTENSIONS, FILTERS, Extension, Filter, Pixels, Warp
from ...core.maps.corners import corner_edges
from ...core.numerics.arrays import Floats, positive_number
from ...core.numerics.linear import lengths
from ...core.numerics.parallel import Progress
from ...core.photo.optics import FULL_FRAME, in_pixels
from ...core.photo.proportions import true_proportions
from ..uv.moving import uv_quad
from .photos import photo_facts
from .pixels import checked_size, from_top, image_size, new_image, read_pixels
from .recipes import Recipe, check_replaceable, finish

Aspect: TypeAlias = float | Literal["photo"] | None
Size: TypeAlias = tuple[float | None, float | None] | None


def rectify_image(
    image: Image,
    corners: ArrayLike,
    size: Size = None,
    *,
    aspect: Aspect = None,
    focal_length: float | None = None,
    sensor_width: float = FULL_FRAME,
    filter: Filter = "area",
    extension: Extension = "clip",
    name: str | None = None,
    replace: Image | None = None,
    progress: Progress | None = None,
) -> Image:
    """A new, packed image of the quad `corners`: in UV space, from the result's bottom left, counter-clockwise.

    The default size has as many pixels as the quad's longest edges, and more along one axis to reach the `aspect`:
    width over height, or "photo" to work it out from the perspective of an uncropped photograph. That takes the
    `focal_length` in millimetres or else EXIF's, and gives a `PerspectiveWarning` where it is unsure. One side of
    `size` may be None, and then follows from the other. The filter is "area", "bilinear" or "nearest". Outside the
    image, `extension` may "clip", "extend", "repeat" or "mirror". The result takes the place of the image `replace`.

    >>> photo = bpy.data.images.new("Photo", 400, 300)
    >>> flat = api.rectify_image(photo, [(0.1, 0.1), (0.9, 0.3), (0.9, 0.7), (0.1, 0.9)], aspect=2)
    >>> flat.name, tuple(flat.size)
    ('Photo Rectified', (480, 240))
    """
    uvs = uv_quad(corners, "quad").corners[:, :2]
    photo_size = image_size(image)
    check_replaceable(replace, image)
    quad = uvs * photo_size
    exif_px = photo_facts(image).focal_px if isinstance(aspect, str) else None
    ratio, doubts = true_aspect(quad, photo_size, aspect, in_pixels(focal_length, sensor_width, photo_size), exif_px)
    wanted = result_size(quad, size, ratio)
    for doubt in doubts:
        warnings.warn(doubt, PerspectiveWarning, stacklevel=2)
    name = name or f"{PurePath(image.name).stem} Rectified"
    # The values get no name here, so that `new_image` can free them before it packs.
    result = new_image(name, rectified(read_pixels(image), quad, wanted, filter, extension, progress), image)
    width, height = (0, 0) if size is None else (int(side or 0) for side in size)
    asked = aspect if isinstance(aspect, str) else ratio
    return finish(Recipe(result, image, uvs, None, asked, (width, height)), replace)


def true_aspect(
    quad: Floats, photo_size: tuple[int, int], aspect: Aspect, focal_px: float | None, exif_px: float | None
) -> tuple[float | None, list[str]]:
    """With a warning, if it is unsure. `quad` is in pixels from the bottom left."""
    if aspect is None:
        return None, []
    if not isinstance(aspect, str):
        return positive_number(aspect, "The aspect"), []
    check_choice("aspect", aspect, ("photo",))
    found, warning = true_proportions(from_top(quad, photo_size), photo_size, focal_px, exif_px)
    return found, [warning] if warning else []


def result_size(quad: Floats, size: Size, aspect: float | None) -> tuple[int, int]:
    width, height = lengths(corner_edges(quad)).max(0)
    if aspect:
        width, height = max(width, height * aspect), max(height, width / aspect)
    return sized(size, width, height)


def sized(size: Size, width: float, height: float) -> tuple[int, int]:
    """What is left open in `size` comes from this width and height."""
    natural = np.array([width, height])
    if size is None:
        return checked_size(np.round(natural).clip(1))
    if not isinstance(size, tuple | list) or len(size) != 2 or (size[0] is None) == (size[1] is None):
        return checked_size(np.asarray(size, object))
    given = int(size[0] is None)
    side, _ = checked_size([size[given] or 0, 1])
    return checked_size(np.round(natural * side / natural[given]).clip(1))


def rectified(
    pixels: Pixels, quad: Floats, size: tuple[int, int], filter: Filter, extension: Extension, progress: Progress | None
) -> Floats:
    check_choice("filter", filter, FILTERS)
    check_choice("extension", extension, EXTENSIONS)
    matrix = PerspectiveMap.between(unit_corners(2) * size, quad).matrix
    return Warp(pixels, matrix, filter, extension).render(*size, progress)
