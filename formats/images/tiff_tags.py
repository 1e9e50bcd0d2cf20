"""This module reads the tags of a TIFF structure, which EXIF is too."""

import struct
from enum import IntEnum

from ..binary import Bytes, integer_at


class Tag(IntEnum):
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    STRIPS = 273
    ORIENTATION = 274
    CHANNELS = 277
    ROWS_PER_STRIP = 278
    STRIP_SIZES = 279
    TILES = 324
    TILE_SIZES = 325
    EXTRA_CHANNELS = 338
    SAMPLE_FORMAT = 339
    EXIF = 34665  # The place of a directory with the tags from FOCAL on.
    PROFILE = 34675
    FOCAL = 37386
    TAKEN_WIDTH = 40962
    TAKEN_HEIGHT = 40963
    SENSOR_DENSITY = 41486
    SENSOR_UNIT = 41488
    FOCAL_ON_FULL_FRAME = 41989


# The values of Tag.SAMPLE_FORMAT.
UNSIGNED = 1
SIGNED = 2
FLOAT = 3

# The values of Tag.PHOTOMETRIC.
GRAY = 1
INVERTED_GRAY = 0
RGB = 2

_READ = set(Tag)
# For TIFF's types of whole numbers. A ratio is two of them.
_STRUCT_CODES = {1: "B", 3: "H", 4: "I", 5: "I", 7: "B", 13: "I", 16: "Q", 18: "Q"}
_RATIO = 5
_BIG_TIFF = 43


def _layout(data: Bytes) -> tuple[str, str, str]:
    """Return the `struct` codes of the byte order, of an offset, and of a directory's count."""
    order = "<" if data[:2] == b"II" else ">"
    return (order, "Q", "Q") if integer_at(data, 2, order + "H") == _BIG_TIFF else (order, "I", "H")


def has_further_directories(data: Bytes) -> bool:
    order, word, counter = _layout(data)
    word_size = struct.calcsize(word)
    directory = integer_at(data, word_size, order + word)
    end = directory + struct.calcsize(counter) + integer_at(data, directory, order + counter) * (4 + 2 * word_size)
    return any(data[end : end + word_size])


def read_tags(data: Bytes, directory: int | None = None) -> dict[Tag, tuple[int, ...]]:
    """Return the tags that a `Header` needs, from the directory at this place or else the first."""
    order, word, counter = _layout(data)
    word_size = struct.calcsize(word)
    if directory is None:
        directory = integer_at(data, word_size, order + word)
    first_entry = directory + struct.calcsize(counter)
    tags = {}
    for index in range(integer_at(data, directory, order + counter)):
        entry = first_entry + index * (4 + 2 * word_size)
        number, kind, count, offset = struct.unpack_from(f"{order}HH{word}{word}", data, entry)
        if number not in _READ or kind not in _STRUCT_CODES:
            continue
        code = _STRUCT_CODES[kind]
        if kind == _RATIO:
            count *= 2
        if count * struct.calcsize(code) <= word_size:
            offset = entry + 4 + word_size  # Values that fit stand in place of their offset.
        tags[Tag(number)] = struct.unpack_from(f"{order}{count}{code}", data, offset)
    return tags
