"""A `Header` is what an image file says about itself. Blender keeps none of this but the size."""

from dataclasses import dataclass, field
from typing import Literal

from ...core.images.limits import check_image_size
from ...core.images.orientation import shown_size
from ..binary import Bytes
from .exif import read_exif

ICC_MARK = b"ICC_PROFILE\0"  # Starts each JPEG segment that holds part of a profile.

# "unless empty" is for formats whose writers disagree on whether a fourth byte is alpha.
Alpha = Literal["straight", "premultiplied", "none", "unless empty"]


@dataclass
class Header:
    """A header's `kind` names the variant, for messages. `left_out` is what the file holds beside the picture."""

    width: int
    height: int
    kind: str
    bits: int = 8
    is_float: bool = False  # Then it is also linear.
    alpha: Alpha = "straight"
    is_lossy: bool = False
    orientation: int = 1  # EXIF's number for how a viewer turns and mirrors the stored pixels.
    focal: float | None = None  # EXIF's focal length, over the diagonal.
    profile: bytes = b""  # ICC.
    is_gray: bool = False
    is_bilevel: bool = False
    png_color_chunks: tuple[tuple[bytes, bytes], ...] = ()
    exr_color_attributes: bytes = b""
    has_own_colors: bool = False  # Those two say that the colors are not sRGB's.
    data_window: tuple[int, int, int, int] | None = None  # Left, top, width and height, where not all is stored.
    has_alpha_channel: bool = False  # Known only where there is a data window.
    left_out: list[str] = field(default_factory=list)
    objection: str = ""  # Why the pixels would not be read as a viewer shows them.

    @property
    def shown_size(self) -> tuple[int, int]:
        return shown_size((self.width, self.height), self.orientation)

    def take_exif(self, data: Bytes) -> None:
        self.orientation, self.focal = read_exif(data, self.width, self.height)

    def take_profile(self, profile: bytes) -> None:
        """Keep a color profile, unless it is for other channels than the RGB or gray that is decoded."""
        space = profile[16:20]
        if space in (b"CMYK", b"CMY ", b"Lab ", b"XYZ ", b"YCbr") or (space == b"GRAY" and not self.is_gray):
            self.left_out.append(f"its {space.decode().strip()} color profile, which does not fit RGB")
            return
        self.profile = profile
        self.is_gray &= space != b"RGB "


def header_of_size(name: str, kind: str, width: int, height: int) -> Header:
    if min(width, height) <= 0:
        raise EOFError
    check_image_size(width, height, f"'{name}'")
    return Header(width, height, kind)


def need(is_whole: bool) -> None:
    if not is_whole:
        raise EOFError
