"""`Header`: what an image file says about itself. Blender keeps none of this but the size."""

from dataclasses import dataclass

ICC_MARK = b"ICC_PROFILE\0"  # Starts each JPEG segment that holds part of a profile.


@dataclass
class Header:
    width: int
    height: int
    bits: int = 8
    is_float: bool = False  # Then it is also linear, with premultiplied alpha.
    orientation: int = 1  # EXIF's number for how a viewer turns and mirrors the stored pixels.
    profile: bytes = b""  # ICC.
    is_grey: bool = False
    png_color_chunks: tuple[tuple[bytes, bytes], ...] = ()
    exr_color_attributes: bytes = b""

    @property
    def is_sideways(self) -> bool:
        """Whether a viewer shows the stored rows as columns."""
        return self.orientation > 4

    @property
    def shown_size(self) -> tuple[int, int]:
        if self.is_sideways:
            return self.height, self.width
        return self.width, self.height
