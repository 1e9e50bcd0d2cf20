"""Pin Image lays one image over a quad of another."""

from typing import NamedTuple

import numpy as np
from bpy.types import Image
from numpy.typing import ArrayLike

from ...core import PerspectiveError, PerspectiveMap, unit_corners
from ...core.errors import check_choice
from ...core.images.orientation import upright as turned_upright
from ...core.images.resample import FILTERS, Filter, Tile, Warp
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import transform
from ...core.numerics.parallel import Progress
from ...core.uv.quads import uv_quad
from .color_spaces import Conversion, conversion
from .photos import photo_facts, stem_of
from .pixels import image_size, is_straight, new_image, read_floats, read_pixels
from .recipes import Recipe, check_replaceable, store_recipe


def pin_image(
    image: Image,
    into: Image,
    corners: ArrayLike,
    *,
    filter: Filter = "area",
    name: str | None = None,
    upright: bool = False,
    replace: Image | None = None,
    progress: Progress | None = None,
) -> Image:
    """Return a new, packed copy of `into` with `image` laid over the quad `corners`, given as for `rectify_image`.

    With `upright`, both images are turned as their EXIF says. The result takes the place of the image `replace`.

    >>> logo = bpy.data.images.new("Logo", 32, 32)
    >>> photo = bpy.data.images.new("Photo", 400, 300)
    >>> pinned = api.pin_image(logo, photo, [(0.1, 0.1), (0.9, 0.3), (0.9, 0.7), (0.1, 0.9)])
    >>> pinned.name, tuple(pinned.size)
    ('Photo Pinned', (400, 300))
    """
    check_choice("filter", filter, FILTERS)
    size = image_size(into)
    check_replaceable(replace, image, into)
    uvs = uv_quad(corners, "quad").corners[:, :2]
    quad = uvs * size
    own = transform(photo_facts(image).to_stored, unit_corners(2)) if upright else unit_corners(2)
    matrix = PerspectiveMap.between(quad, own * image_size(image)).matrix
    left, bottom, width, height = _box_around(quad, size)
    if width <= 0 or height <= 0:
        raise PerspectiveError(f"The quad lies outside '{into.name}'; corners are in UV space, from 0 to 1")
    blend = _Blend(conversion(image, into), is_straight(image), is_straight(into))
    warp = Warp(read_pixels(image), matrix, filter)
    result = read_floats(into)

    def store(tile: Tile, pinned: Floats) -> None:
        blend.lay_over(pinned, result[tile.area])

    warp.run((left, bottom, width, height), quad, store, progress)
    if upright:
        result = turned_upright(result, photo_facts(into).orientation)
    made = new_image(name or f"{stem_of(into)} Pinned", result, into)
    return store_recipe(Recipe(made, into, uvs, image), replace)


def _box_around(quad: Floats, size: tuple[int, int]) -> tuple[int, int, int, int]:
    """Return the left, bottom, width and height of the pixels that the quad may touch."""
    left, bottom = np.floor(quad.min(0) - 1).clip(0, size)
    right, top = np.ceil(quad.max(0) + 1).clip(0, size)
    return int(left), int(bottom), int(right - left), int(top - bottom)


class _Blend(NamedTuple):
    """This does Alpha Over between images that may differ in their encoding, and in whether their alpha is straight."""

    convert: Conversion | None
    straight_above: bool
    straight_below: bool

    def lay_over(self, above: Floats, below: Floats) -> None:
        """Lay one image's colors over another's, in place."""
        uncovered = 1 - above[..., 3:]
        alpha_below = below[..., 3:] * uncovered
        alpha = above[..., 3:] + alpha_below
        if self.straight_below:
            mixed = self._premultiplied(above) + below[..., :3] * alpha_below
            np.divide(mixed, alpha, out=below[..., :3], where=alpha > 0)
        else:
            below[..., :3] = self._premultiplied(above) + below[..., :3] * uncovered
        below[..., 3:] = alpha

    def _premultiplied(self, above: Floats) -> Floats:
        """Return the upper image's premultiplied colors, in the encoding of the image below."""
        color = above[..., :3]
        alpha = above[..., 3:]
        if not self.straight_above:
            if self.convert is None:
                return color  # As it is, so that light where alpha is zero is kept.
            color = color / np.where(alpha > 0, alpha, 1)
        if self.convert is not None:
            color = self.convert(color)
        return color * alpha
