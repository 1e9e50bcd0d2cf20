"""Rectify Image makes a flat texture out of a quad in a photograph."""

import warnings

from bpy.types import Image
from numpy.typing import ArrayLike

from ...core import PerspectiveWarning
from ...core.images.rectify import Aspect, Size, rectifier, result_size, true_aspect
from ...core.images.resample import Extension, Filter
from ...core.numerics.parallel import Progress
from ...core.photo.optics import FULL_FRAME, in_pixels
from ...core.uv.quads import uv_quad
from .photos import photo_facts, stem_of
from .pixels import image_size, new_image, read_pixels
from .recipes import Recipe, check_replaceable, store_recipe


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
    """Return a new, packed image of the quad `corners`. They are UVs, counter-clockwise from the result's bottom left.

    The default size has as many pixels as the quad's longest edges, and more along one axis to reach the `aspect`:
    width over height, or "photo" to work it out from the perspective of an uncropped photograph. That takes the
    `focal_length` in millimeters or else EXIF's, and gives a `PerspectiveWarning` where it is unsure. One side of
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
    name = name or f"{stem_of(image)} Rectified"
    # The values get no name here, so that `new_image` can free them before it packs.
    result = new_image(
        name, rectifier(read_pixels(image), quad, wanted, filter, extension).render(*wanted, progress), image
    )
    width, height = (0, 0) if size is None else (int(side or 0) for side in size)
    asked = aspect if isinstance(aspect, str) else ratio
    lens = None if focal_length is None else focal_length * FULL_FRAME / sensor_width
    return store_recipe(Recipe(result, image, uvs, None, asked, (width, height), focal_length=lens), replace)
