"""This module reads what a camera has noted about a photograph."""

import math
import struct
from typing import NamedTuple

from ..binary import Bytes
from .tiff_tags import Tag, read_tags

_FULL_FRAME_DIAGONAL = math.hypot(36, 24)
_MILLIMETERS = {2: 25.4, 3: 10.0, 4: 1.0, 5: 0.001}  # In each value of Tag.SENSOR_UNIT.
_PLAUSIBLE = 0.1, 100  # Focal lengths, over the diagonal.


class Exif(NamedTuple):
    orientation: int = 1
    focal: float | None = None  # Over the picture's diagonal.


def read_exif(data: Bytes, width: int, height: int) -> Exif:
    """Read EXIF data. What is missing or damaged counts as unknown: viewers too then show the image as it is stored."""
    if data[:6] == b"Exif\0\0":
        data = data[6:]
    try:
        tags = read_tags(data)
        orientation = tags.get(Tag.ORIENTATION, (1,))[0]
    except (struct.error, LookupError):
        return Exif()
    try:
        focal = _focal(read_tags(data, tags[Tag.EXIF][0]), width, height)
    except (struct.error, LookupError, ZeroDivisionError, ValueError):
        focal = None
    is_plausible = focal and _PLAUSIBLE[0] < focal < _PLAUSIBLE[1]
    return Exif(orientation if 1 <= orientation <= 8 else 1, focal if is_plausible else None)


def _focal(tags: dict[Tag, tuple[int, ...]], width: int, height: int) -> float | None:
    """Return the focal length, or None for a picture cropped to another shape, whose share of the frame is unknown."""
    taken = tags.get(Tag.TAKEN_WIDTH, (0,))[0] or width, tags.get(Tag.TAKEN_HEIGHT, (0,))[0] or height
    if abs(max(taken) * min(width, height) / (min(taken) * max(width, height)) - 1) > 0.02:
        return None
    if equivalent := tags.get(Tag.FOCAL_ON_FULL_FRAME, (0,))[0]:
        return equivalent / _FULL_FRAME_DIAGONAL
    millimeters, density = (ratio[0] / (*ratio, 1)[1] for ratio in (tags[Tag.FOCAL], tags[Tag.SENSOR_DENSITY]))
    return millimeters * density / _MILLIMETERS[tags.get(Tag.SENSOR_UNIT, (2,))[0]] / math.hypot(*taken)
