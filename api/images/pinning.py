"""One image into a quad of another."""

from pathlib import PurePath
from typing import Any

import numpy as np
from bpy.types import Image
from numpy.typing import ArrayLike

from ...core import PerspectiveError, PerspectiveMap, unit_corners
from ...core.errors import check_choice
from ...core.images import colors
from ...core.images.resample import FILTERS, Tile, Warp
from ...core.numerics.arrays import Floats
from ...core.numerics.parallel import Progress
from ..uv.moving import uv_quad
from .pixels import image_size, is_straight, new_image, read_floats, read_pixels


def pin_image(
    image: Image,
    into: Image,
    corners: ArrayLike,
    *,
    filter: str = "area",
    name: str | None = None,
    progress: Progress | None = None,
) -> Image:
    """A new, packed copy of `into` with `image` laid over the quad `corners`, given as for `rectify_image`."""
    check_choice("filter", filter, FILTERS)
    size = image_size(into)
    quad = uv_quad(corners, "quad").corners[:, :2] * size
    matrix = PerspectiveMap.between(quad, unit_corners(2) * image_size(image)).matrix
    low, high = np.floor(quad.min(0) - 1).clip(0, size), np.ceil(quad.max(0) + 1).clip(0, size)
    if (high <= low).any():
        raise PerspectiveError(f"The quad lies outside '{into.name}'; corners are in UV space, from 0 to 1")
    convert = _conversion(image, into)
    straight, straight_below = is_straight(image), is_straight(into)
    warp = Warp(read_pixels(image), matrix, filter)
    result = read_floats(into)

    def store(tile: Tile, pinned: Floats) -> None:
        below, alpha = result[tile.area], pinned[..., 3:]
        top = pinned[..., :3] if straight else pinned[..., :3] / np.where(alpha > 0, alpha, 1)
        # Without a conversion, premultiplied colours go on as they are: light where alpha is zero is kept.
        top = convert(top) * alpha if convert else top * alpha if straight else pinned[..., :3]
        shown = (below[..., 3:] if straight_below else 1) * (1 - alpha)
        total = alpha + below[..., 3:] * (1 - alpha)
        mixed = top + below[..., :3] * shown
        if straight_below:
            mixed = np.divide(mixed, total, out=below[..., :3].copy(), where=total > 0)
        below[..., :3], below[..., 3:] = mixed, total

    warp.run((*map(int, low), *map(int, high - low)), quad, store, progress)  # type: ignore[arg-type]
    return new_image(name or f"{PurePath(into.name).stem} Pinned", result, into)


def _encoding(image: Any) -> str:
    if image.colorspace_settings.is_data:
        return "data"
    return "linear" if image.is_float else image.colorspace_settings.name


def _conversion(image: Any, into: Any) -> Any:
    """A function from the colours of one image to those of the other, or None where they are alike."""
    pair = _encoding(image), _encoding(into)
    if pair[0] == pair[1] or "data" in pair:
        return None
    if pair == ("sRGB", "linear"):
        return colors.linear_from_srgb
    if pair == ("linear", "sRGB"):
        return colors.srgb_from_linear
    raise PerspectiveError(
        f"'{image.name}' is in the color space {pair[0]} and '{into.name}' in {pair[1]}; give both the same one"
    )
