"""This module converts colors from one image's encoding to another's."""

from collections.abc import Callable

import numpy as np
from bpy.types import Image
from mathutils import Color

from ...core import PerspectiveError
from ...core.images import colors
from ...core.numerics.arrays import Floats
from ..scene.typed import not_none
from .pixels import is_data

Conversion = Callable[[Floats], Floats]

_WORKING = "the working space"  # Blender holds every float image in it.

# As Blender's own configuration and those of ACES name them.
_SRGB = ("sRGB", "sRGB - Texture", "Utility - sRGB - Texture", "sRGB Encoded Rec.709 (sRGB)")
_LINEAR = ("Linear Rec.709", "Linear Rec.709 (sRGB)", "Utility - Linear - sRGB")


def _encoding(image: Image) -> str:
    if image.is_float:
        return _WORKING
    return not_none(image.colorspace_settings).name


def _to_working(encoding: str) -> Floats:
    """Return the matrix to the working space, for rows of linear colors. From 5.0 that may be ACEScg or Rec.2020."""
    if encoding == _WORKING:
        return np.eye(3)
    return np.array([Color(primary).from_rec709_linear_to_scene_linear() for primary in np.eye(3).tolist()])


def conversion(image: Image, into: Image) -> Conversion | None:
    """Return a function from the colors of one image to those of the other, or None where they are alike."""
    source = _encoding(image)
    target = _encoding(into)
    if source == target or is_data(image) or is_data(into):
        return None
    if not {source, target} <= {_WORKING, *_SRGB, *_LINEAR}:
        raise PerspectiveError(
            f"'{image.name}' is in the color space {source} and '{into.name}' in {target}; give both the same one"
        )
    matrix = (_to_working(source) @ np.linalg.inv(_to_working(target))).astype(np.float32)
    is_same = np.allclose(matrix, np.eye(3), atol=1e-3)

    def convert(values: Floats) -> Floats:
        if source in _SRGB:
            values = colors.linear_from_srgb(values)
        if not is_same:
            values = values @ matrix
        return colors.srgb_from_linear(values) if target in _SRGB else values

    return convert
