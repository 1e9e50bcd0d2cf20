"""This module handles JPEG files, with their headers and color profiles."""

import re
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core import PerspectiveError
from ..binary import Bytes, integer_at
from ..bundled import bundled
from .headers import ICC_MARK, Header, header_of_size, need

_SCAN = 0xDA
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_MARKER = re.compile(rb"\xff+([^\0\xff])")  # Decoders skip whatever stands between two segments.
_JPEG_SEGMENT = 65000  # The bytes of a profile that go into one.

PLAIN = "JPEG"


def read_header(data: Bytes, name: str) -> Header:
    frame = exif = profile = b""
    coding = 0
    at = 2
    while (found := _MARKER.search(data, at)) and (marker := found[1][0]) != _SCAN:
        at = found.end() + integer_at(data, found.end(), ">H")
        body = data[found.end() + 2 : at]
        if marker == 0xE1 and body.startswith(b"Exif"):
            exif = exif or body
        elif marker == 0xE2 and body.startswith(ICC_MARK):
            profile += body[len(ICC_MARK) + 2 :]
        elif marker in _FRAMES:
            frame = body
            coding = marker
    need(found is not None and data.find(b"\xff\xd9", at) > 0)
    bits, height, width, channels = struct.unpack_from(">BHHB", frame)
    traits = {f"{bits}-bit": bits != 8, "lossless": coding & 3 == 3, "arithmetic": coding & 8, "CMYK": channels == 4}
    header = header_of_size(
        name, " ".join([*(trait for trait, holds in traits.items() if holds), PLAIN]), width, height
    )
    if bits != 8 or coding & 4 or coding & 3 == 3 or channels not in (1, 3, 4):
        header.objection = "save it as an ordinary JPEG"
    header.is_lossy = True
    header.is_gray = channels == 1
    header.take_exif(exif)
    header.take_profile(profile)
    return header


def set_jpeg_profile(path: Path, profile: bytes) -> None:
    data = path.read_bytes()
    segments = b""
    at = 2
    while 0xE0 <= data[at + 1] <= 0xEF:  # The applications' segments come first.
        end = at + 2 + integer_at(data, at + 2, ">H")
        if not data.startswith(ICC_MARK, at + 4):
            segments += data[at:end]
        at = end
    parts = [profile[start : start + _JPEG_SEGMENT] for start in range(0, len(profile), _JPEG_SEGMENT)]
    for number, part in enumerate(parts, 1):
        body = ICC_MARK + bytes([number, len(parts)]) + part
        segments += b"\xff\xe2" + struct.pack(">H", len(body) + 2) + body
    path.write_bytes(data[:2] + segments + data[at:])


def decode(path: Path, header: Header) -> NDArray[np.uint8] | None:
    """Return RGBA from the bottom row up, or None to leave the file to Blender."""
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
    """Write a JPEG if a library for that is at hand, and return whether it has been written."""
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
