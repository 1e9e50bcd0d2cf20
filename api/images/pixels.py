"""This module turns Blender's images into arrays, and back.

Rows run from the bottom up. Byte images keep their file's encoding; float images are scene linear.
"""

from pathlib import Path
from typing import NoReturn

import bpy
import numpy as np
from bpy.types import Image
from numpy.typing import NDArray

from ...core import PerspectiveError
from ...core.images.limits import check_image_size
from ...core.images.resample import Pixels
from ...core.numerics.arrays import Floats
from ..scene.typed import not_none

_CHUNK = 1 << 18


def image_size(image: Image) -> tuple[int, int]:
    """Return an image's size, or raise an error if it has no pixels to read."""
    if not issubclass(type(image), Image):
        raise PerspectiveError(f"The image must be a Blender image, not {type(image).__name__}")
    if image.source == "TILED":
        raise PerspectiveError(f"'{image.name}' has UDIM tiles, which Python cannot read; open one tile as an image")
    width, height = np.array(image.size).tolist()
    if width == 0 or height == 0:
        _refuse_empty(image)
    check_image_size(width, height, f"'{image.name}'")
    return width, height


def _refuse_empty(image: Image) -> NoReturn:
    if image.source == "VIEWER":
        raise PerspectiveError(f"'{image.name}' cannot be read directly; save it, and open the file")
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    file = f"The file of the image '{image.name}', {path},"
    if path.is_file():
        raise PerspectiveError(f"{file} is damaged or no image")
    raise PerspectiveError(f"{file} is missing; use File > External Data to find it")


def read_floats(image: Image) -> Floats:
    """Return the pixels as (height, width, 4), also for a gray image or one without alpha."""
    width, height = image_size(image)
    count = len(image.pixels)  # type: ignore[arg-type]  # The stubs give arrays no length.
    channels = count // (width * height)
    values = np.empty((height, width, channels), np.float32)
    image.pixels.foreach_get(values.reshape(-1))
    if channels >= 4:
        return values
    colors = np.broadcast_to(values, (height, width, 3))
    return np.dstack([colors, np.ones((height, width), np.float32)])


def read_pixels(image: Image) -> Pixels:
    """Return an image's pixels. Blender hands them over as floats, so a byte image is packed back into bytes."""
    if image.is_float:
        floats = read_floats(image)
        return Pixels(floats, is_straight(image), opaque=floats[..., 3].min() == 1)
    packed = _as_bytes(read_floats(image))
    return Pixels(packed, is_straight(image), opaque=packed[..., 3].min() == 255)


def _as_bytes(values: Floats) -> NDArray[np.uint8]:
    """Turn floats into bytes a chunk at a time, so that there is no second array of floats."""
    floats = values.reshape(-1)
    packed = np.empty(len(floats), np.uint8)
    for start in range(0, len(floats), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        packed[chunk] = floats[chunk] * 255 + 0.5
    return packed.reshape(values.shape)


def is_data(image: Image) -> bool:
    return not_none(image.colorspace_settings).is_data


def _has_alpha(image: Image) -> bool:
    return image.alpha_mode in ("STRAIGHT", "PREMUL")


def is_straight(image: Image) -> bool:
    """Return whether the image's alpha is straight.

    Blender holds bytes so and floats premultiplied, whatever the file.
    """
    return _has_alpha(image) and not image.is_float and not is_data(image)


def new_image(name: str, values: Floats, like: Image, *, pack: bool = True) -> Image:
    """Return a new image of these values, which is read the way `like` is."""
    height, width = values.shape[:2]
    image = bpy.data.images.new(name, width, height, alpha=True, float_buffer=like.is_float)
    _read_like(image, like)  # This clears the pixels, so it comes first.
    image.pixels.foreach_set(values.reshape(-1))  # type: ignore[arg-type]  # The stubs leave out buffers.
    del values  # Packing needs room of its own.
    if pack:
        image.pack()
    return image


def _read_like(image: Image, like: Image) -> None:
    if is_data(like) or not like.is_float:
        not_none(image.colorspace_settings).name = not_none(like.colorspace_settings).name
    if not _has_alpha(like):
        image.alpha_mode = like.alpha_mode
    elif like.is_float:
        image.alpha_mode = "PREMUL"
    else:
        image.alpha_mode = "STRAIGHT"
