"""Blender's images as arrays, and back.

Rows run from the bottom up. Byte images keep their file's encoding; float images are scene linear.
"""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...core import PerspectiveError
from ...core.images.limits import check_image_size
from ...core.images.resample import Pixels
from ...core.numerics.arrays import Floats, finite_array

_CHUNK = 1 << 18


def image_size(image: Any) -> tuple[int, int]:
    """Of an image that has pixels to read."""
    if not issubclass(type(image), bpy.types.Image):
        raise PerspectiveError(f"The image must be a Blender image, not {type(image).__name__}")
    if image.source == "TILED":
        raise PerspectiveError(f"'{image.name}' has UDIM tiles, which Python cannot read; open one tile as an image")
    width, height = image.size
    if not width * height:
        path = Path(bpy.path.abspath(image.filepath, library=image.library))
        if image.source == "VIEWER":
            raise PerspectiveError(f"'{image.name}' cannot be read directly; save it, and open the file")
        cause = "is damaged or no image" if path.is_file() else "is missing; use File > External Data to find it"
        raise PerspectiveError(f"The file of the image '{image.name}', {path}, {cause}")
    check_image_size(width, height, f"'{image.name}'")
    return width, height


def read_floats(image: Any) -> Floats:
    width, height = image_size(image)
    values = np.empty((height, width, len(image.pixels) // (width * height)), np.float32)
    image.pixels.foreach_get(values.reshape(-1))
    if values.shape[2] < 4:
        values = np.dstack([np.broadcast_to(values, (height, width, 3)), np.ones((height, width), np.float32)])
    return values


def read_pixels(image: Any) -> Pixels:
    """Blender hands pixels over as floats only, and all at once. A byte image is packed back into a quarter of that."""
    values: NDArray[Any] = read_floats(image)
    if not image.is_float:
        floats, values = values.reshape(-1), np.empty(values.shape, np.uint8)
        for start in range(0, len(floats), _CHUNK):
            values.reshape(-1)[start : start + _CHUNK] = floats[start : start + _CHUNK] * 255 + 0.5
    opaque = values[..., 3].min() == (1 if image.is_float else 255)
    return Pixels(values, is_straight(image), opaque)


def is_straight(image: Any) -> bool:
    """Whatever the file has, Blender holds bytes straight and floats premultiplied. Data has no alpha at all."""
    return not image.is_float and image.alpha_mode in ("STRAIGHT", "PREMUL") and not image.colorspace_settings.is_data


def new_image(name: str, values: Floats, like: Any) -> Any:
    """A packed image that is to be read the way `like` is."""
    height, width = values.shape[:2]
    is_float = like.is_float
    image: Any = bpy.data.images.new(name, width, height, alpha=True, float_buffer=is_float)
    # These settings clear the pixels, so they come first.
    if like.colorspace_settings.is_data or not is_float:
        image.colorspace_settings.name = like.colorspace_settings.name
    has_alpha = like.alpha_mode in ("STRAIGHT", "PREMUL")
    image.alpha_mode = like.alpha_mode if not has_alpha else "PREMUL" if is_float else "STRAIGHT"
    image.pixels.foreach_set(values.reshape(-1))
    del values  # Packing needs room of its own.
    image.pack()
    return image


def checked_size(size: Any) -> tuple[int, int]:
    wanted = finite_array(size, "The size", (2,))
    if (wanted < 1).any() or (wanted % 1).any():
        raise PerspectiveError(f"The size must be a width and a height in whole pixels, not {tuple(size)}")
    width, height = map(int, wanted)
    check_image_size(width, height, "The result")
    return width, height
