"""Writing the image formats that only Blender can encode here: JPEG, WebP, HDR, BMP and TGA."""

from pathlib import Path
from typing import Any

import bpy

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ...formats.images.headers import Header
from ...formats.images.writers import set_jpeg_profile
from .operator_calls import last_cause

_QUALITY = 95


def write_with_blender(path: Path, values: Floats, header: Header, file_format: str, *, alpha: bool) -> None:
    """As data, so that colour management leaves the values alone."""
    images: Any = bpy.data.images
    image = images.new("Result", *values.shape[1::-1], alpha=alpha, float_buffer=header.is_float, is_data=True)
    scene: Any = bpy.data.scenes.new("Output")
    try:
        image.alpha_mode = "CHANNEL_PACKED"
        image.pixels.foreach_set(values.reshape(-1))
        settings = scene.render.image_settings
        settings.file_format, settings.quality, scene.render.dither_intensity = file_format, _QUALITY, 0
        settings.color_mode = "RGBA" if alpha else "BW" if header.is_grey and file_format == "JPEG" else "RGB"
        scene.view_settings.view_transform = "Standard"
        image.save_render(str(path), scene=scene)
    except RuntimeError as error:
        raise PerspectiveError(f"Blender cannot write '{path.name}': {last_cause(error)}") from None
    finally:
        bpy.data.batch_remove([image, scene])
    if file_format == "JPEG":
        set_jpeg_profile(path, header.profile)
