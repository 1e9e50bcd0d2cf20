"""This module finds the size and pixels of a flat texture out of a quad. Quads are in pixels from the bottom left."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PerspectiveError, check_choice
from ..maps.corners import corner_edges, unit_corners
from ..maps.perspective_map import PerspectiveMap
from ..numerics.arrays import Floats, finite_array, positive_number
from ..numerics.linear import lengths
from ..photo.proportions import true_proportions
from .limits import check_image_size
from .resample import EXTENSIONS, FILTERS, Extension, Filter, Pixels, Warp

Aspect: TypeAlias = float | Literal["photo"] | None
Size: TypeAlias = tuple[float | None, float | None] | None


def checked_size(size: ArrayLike) -> tuple[int, int]:
    wanted = finite_array(size, "The size", (2,))
    if (wanted < 1).any() or (wanted % 1).any():
        given = tuple(np.asarray(size, object))
        raise PerspectiveError(f"The size must be a width and a height in whole pixels, not {given}")
    width, height = map(int, wanted)
    check_image_size(width, height, "The result")
    return width, height


def from_top(pixels: Floats, size: tuple[int, int]) -> Floats:
    """Convert pixels from the bottom left into pixels from the top left, with y down."""
    _, height = size
    return pixels * (1, -1) + (0, height)


def true_aspect(
    quad: Floats, photo_size: tuple[int, int], aspect: Aspect, focal_px: float | None, exif_px: float | None
) -> tuple[float | None, list[str]]:
    """Return the aspect that is asked for, with a warning if it is worked out and unsure."""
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
    """Return `size`, with what it leaves open taken from this width and height."""
    natural = np.array([width, height])
    if size is None:
        return checked_size(np.round(natural).clip(1))
    if not isinstance(size, tuple | list) or len(size) != 2 or (size[0] is None) == (size[1] is None):
        return checked_size(np.asarray(size, object))
    given = int(size[0] is None)
    side, _ = checked_size([size[given] or 0, 1])
    return checked_size(np.round(natural * side / natural[given]).clip(1))


def rectifier(pixels: Pixels, quad: Floats, size: tuple[int, int], filter: Filter, extension: Extension) -> Warp:
    check_choice("filter", filter, FILTERS)
    check_choice("extension", extension, EXTENSIONS)
    return Warp(pixels, PerspectiveMap.between(unit_corners(2) * size, quad).matrix, filter, extension)
