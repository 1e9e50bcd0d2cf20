"""This module limits how large an image may be."""

from ..errors import PerspectiveError

# Blender passes an image to Python as one array of four floats a pixel, whose length must fit 31 bits.
MAX_PIXELS = 400_000_000
MAX_SIDE = 65_536


def check_image_size(width: int, height: int, name: str) -> None:
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise PerspectiveError(
            f"{name} has {width:,} x {height:,} pixels; the limit is {MAX_PIXELS // 10**6} megapixels, "
            f"and {MAX_SIDE:,} pixels a side"
        )
