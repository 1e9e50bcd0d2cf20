"""`Header`: what an image file says about itself. Blender keeps none of this but the size."""

from dataclasses import dataclass

from ...core.images.orientation import shown_size
from ..binary import Bytes
from .exif import read_exif

ICC_MARK = b"ICC_PROFILE\0"  # Starts each JPEG segment that holds part of a profile.


@dataclass
class Header:
    width: int
    height: int
    bits: int = 8
    is_float: bool = False  # Then it is also linear, with premultiplied alpha.
    orientation: int = 1  # EXIF's number for how a viewer turns and mirrors the stored pixels.
    focal: float | None = None  # EXIF's focal length, over the diagonal.
    profile: bytes = b""  # ICC.
    is_grey: bool = False
    png_color_chunks: tuple[tuple[bytes, bytes], ...] = ()
    exr_color_attributes: bytes = b""

    @property
    def shown_size(self) -> tuple[int, int]:
        return shown_size((self.width, self.height), self.orientation)

    def take_exif(self, data: Bytes) -> None:
        self.orientation, self.focal = read_exif(data, self.width, self.height)
