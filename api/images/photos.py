"""This module opens photographs, and reads what their files say of the camera."""

import os
import re
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Image

from ...core import PerspectiveError
from ...core.images.orientation import shown_size, to_stored, upright
from ...core.numerics.arrays import Floats
from ...formats.binary import check_present
from ...formats.images.headers import Header
from ...formats.images.read import header_of, is_known_image, read_header
from .pixels import image_size, new_image, read_floats


class PhotoFacts(NamedTuple):
    """These facts come from a photograph's file.

    `size` is that of the upright photograph, and `orientation` is EXIF's number for how it is stored. `focal_px` is
    None unless the camera has noted it.

    >>> api.photo_facts(bpy.data.images.new("Photo", 400, 300))
    PhotoFacts(size=(400, 300), orientation=1, focal_px=None)
    """

    size: tuple[int, int]
    orientation: int
    focal_px: float | None

    @property
    def to_stored(self) -> Floats:
        """Return the 3x3 matrix from the UVs of the upright photograph to those of Blender's image."""
        return to_stored(self.orientation)


def photo_facts(image: Image) -> PhotoFacts:
    """Return the facts in the EXIF of the image's file, packed or not, which Blender itself ignores.

    >>> api.photo_facts(bpy.data.images.new("Photo", 400, 300)).size
    (400, 300)
    """
    size = image_size(image)
    header = _header(image)
    if header is None:
        return PhotoFacts(size, 1, None)
    focal_px = header.focal * float(np.hypot(*size)) if header.focal else None
    return PhotoFacts(shown_size(size, header.orientation), header.orientation, focal_px)


def _header(image: Image) -> Header | None:
    if image.source != "FILE":
        return None
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    try:
        if image.packed_file:
            return header_of(bytes(image.packed_file.data), path)
        check_present(path)
        return read_header(path)
    except (PerspectiveError, OSError):
        return None


def open_photo(path: str | os.PathLike[str]) -> Image:
    """Open an image file, or return the image that already shows it. One that is cut short or unreadable is refused.

    >>> image = bpy.data.images.new("Photo", 400, 300)
    >>> image.save(filepath=os.path.abspath("photo.png"))
    >>> tuple(api.open_photo("photo.png").size)
    (400, 300)
    """
    file = Path(bpy.path.abspath(os.fspath(path))).absolute()
    check_present(file)
    if is_known_image(file):
        read_header(file)
    known = set(bpy.data.images)
    try:
        image = bpy.data.images.load(str(file), check_existing=True)
    except RuntimeError:
        raise PerspectiveError(f"Blender cannot open '{file.name}'") from None
    if not np.array(image.size).all():
        if image not in known:
            bpy.data.images.remove(image)
        raise PerspectiveError(f"'{file.name}' is no image that Blender can read; convert it to JPEG or PNG")
    return image


def stem_of(image: Image) -> str:
    """Return an image's name without a file's extension, which Blender may have put a number after."""
    return re.sub(r"(?<=.)\.\w{2,4}(\.\d{3})?$", "", image.name)


def upright_copy(image: Image) -> Image:
    """Return a new image that shows the photograph as a viewer would, for editors. It is not packed, so not saved.

    >>> api.upright_copy(bpy.data.images.new("Photo", 400, 300)).name
    'Photo Upright'
    """
    values = upright(read_floats(image), photo_facts(image).orientation)
    return new_image(f"{stem_of(image)} Upright", values, image, pack=False)
