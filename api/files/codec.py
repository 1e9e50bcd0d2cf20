"""This module offers Blender's image decoders and encoders, with the stored values untouched by color management."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image

from ...core import PerspectiveError
from ...core.images.resample import PixelValues
from ...formats.images.headers import Header
from ...formats.images.tga import write_tga
from ...formats.suffixes import IMAGE_FORMATS, suffix
from ..images.pixels import read_floats, read_pixels
from ..scene.rendering import last_cause
from ..scene.typed import not_none

_FAILURE = re.compile(r"failed|error|not configured|corrupt|premature|not implemented|discarding", re.IGNORECASE)
_HARMLESS = re.compile(r"extraneous bytes|libpng warning|Unknown field|OpenColorIO|color.?management", re.IGNORECASE)


class BlenderCodec:
    def decode(self, path: Path) -> PixelValues | str:
        """Return a file's values, or what is wrong. Where a decoder fails, Blender gives black, and only prints why."""
        with _overheard() as heard, _loaded(path) as image:
            is_read = np.array(image.size).all()
            values = None
            if is_read:
                values = read_floats(image) if image.is_float else read_pixels(image).values
            said = [line for line in heard().splitlines() if line.strip() and not _HARMLESS.search(line)]
        stops_short = values is not None and not values[0, :, :3].any()
        complaints = [line for line in said if stops_short or _FAILURE.search(line)]
        if complaints:
            return re.sub(r"^.*\| *(ERROR|WARNING)? *|^\W+", "", complaints[0]).strip(" .")
        return "it may be damaged" if values is None else values

    def encode(self, path: Path, values: PixelValues, header: Header, quality: int, *, alpha: bool) -> None:
        """Save values as an image. That involves no view transform, whatever the color configuration."""
        with _holding(values, header, alpha=alpha) as image:
            image.file_format = IMAGE_FORMATS[suffix(path)]
            try:
                image.save(filepath=str(path.absolute()), quality=quality)
            except RuntimeError as error:
                raise PerspectiveError(f"Blender cannot write '{path.name}': {last_cause(error)}") from None


@contextmanager
def _holding(values: PixelValues, header: Header, *, alpha: bool) -> Iterator[Image]:
    if header.is_gray:  # Only an image from a file can be.
        with tempfile.TemporaryDirectory() as folder:
            write_tga(Path(folder, "grey.tga"), values, header, alpha=alpha)
            with _loaded(Path(folder, "grey.tga")) as image:
                image.update()  # Now, since it would be read as the format that it is to be saved in.
                yield image
        return
    height, width = values.shape[:2]
    image = bpy.data.images.new("Result", width, height, alpha=alpha, is_data=True)
    try:
        image.alpha_mode = "CHANNEL_PACKED"
        floats = values * np.float32(1 / 255) if values.dtype == np.uint8 else values
        image.pixels.foreach_set(floats.reshape(-1))  # type: ignore[arg-type]  # The stubs leave out buffers.
        yield image
    finally:
        bpy.data.images.remove(image)


@contextmanager
def _loaded(path: Path) -> Iterator[Image]:
    image = bpy.data.images.load(str(path.absolute()))
    try:
        not_none(image.colorspace_settings).is_data = True
        image.alpha_mode = "CHANNEL_PACKED"
        yield image
    finally:
        bpy.data.images.remove(image)


@contextmanager
def _overheard() -> Iterator[Callable[[], str]]:
    """Yield a function that returns what the process has printed meanwhile. That is passed on afterwards."""
    with tempfile.TemporaryFile(buffering=0) as log:

        def heard() -> str:
            log.seek(0)
            return log.read().decode(errors="replace")

        former = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
        for descriptor in former:
            os.dup2(log.fileno(), descriptor)
        try:
            yield heard
        finally:
            for descriptor, copy in former.items():
                os.dup2(copy, descriptor)
                os.close(copy)
            os.write(2, heard().encode())
