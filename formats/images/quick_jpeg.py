"""Ordinary JPEGs through OpenImageIO. It gives bytes, where Blender takes long to start and then gives only floats."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core import PerspectiveError
from ..bundled import bundled
from .headers import Header


def decode(path: Path, header: Header) -> NDArray[np.uint8] | None:
    """RGBA from the bottom row up. None leaves the file to Blender."""
    library = bundled("OpenImageIO")
    file = library.ImageInput.open(str(path)) if library else None
    if file is None:
        return None
    stored = file.read_image("uint8")
    has_failed = file.has_error
    file.close()
    if has_failed or stored is None or stored.shape != (header.height, header.width, 3):
        return None
    # Each pixel is read as a word that takes in a byte of the next, which alpha then covers. The last has no next.
    pixels = np.empty((header.height, header.width, 4), np.uint8)
    overlapping = np.ndarray((header.height - 1, header.width), "<u4", stored, strides=stored.strides[:2])
    np.bitwise_or(overlapping, np.uint32(0xFF000000), out=pixels.view("<u4")[:0:-1, :, 0])
    pixels[0] = np.insert(stored[-1], 3, 255, axis=1)
    return pixels


def encode(path: Path, pixels: NDArray[np.uint8], quality: int) -> bool:
    """Says whether it has."""
    library = bundled("OpenImageIO")
    file = library.ImageOutput.create("jpeg") if library else None
    if library is None or file is None:
        return False
    height, width = pixels.shape[:2]
    wanted = library.ImageSpec(width, height, 4, "uint8")
    wanted.attribute("compression", f"jpeg:{quality}")
    if not (file.open(str(path), wanted) and file.write_image(np.ascontiguousarray(pixels[::-1])) and file.close()):
        raise PerspectiveError(f"Cannot write '{path.name}': {file.geterror()}")
    return True
