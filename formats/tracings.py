"""This module reads what has been traced in a photograph, typed or in a JSON file.

The file is an object with any of "corners", "lines" and "axes". A hidden corner is null, and an axis is 0, 1, 2 or a
letter.
"""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import PerspectiveError
from ..core.numerics.arrays import Floats, real_array
from ..core.photo.match import checked_lines
from .tables.corner_files import MAX_CORNER_FILE, inline_numbers
from .tables.text_files import read_text

_KEYS = ("corners", "lines", "axes")
_SHAPES = "four corners of a rectangle, or eight of a box"


class Traced(NamedTuple):
    corners: Floats | None = None
    lines: Sequence[Floats] = ()
    axes: Sequence[int] = ()


def typed_corners(text: str) -> Floats:
    groups = inline_numbers(re.sub(r"\?(\s*,\s*\?)?", "nan,nan", text)) or []
    numbers = [number for group in groups for number in group]
    if len(numbers) not in (8, 16) or set(map(len, groups)) not in ({1}, {2}, {len(numbers)}):
        raise PerspectiveError(f"'{text}' must be {_SHAPES} with ? for hidden ones, each as X,Y")
    return np.reshape(numbers, (-1, 2))


def read_traced(path: Path) -> Traced:
    source = read_text(path, MAX_CORNER_FILE, "a tracing")
    try:
        stored = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise PerspectiveError(f"'{path.name}' is not JSON: {error}") from None
    if not isinstance(stored, dict) or not any(stored.get(key) for key in _KEYS):
        raise PerspectiveError(f'\'{path.name}\' must be an object with "corners", or "lines" and "axes"')
    corners, lines, axes = (stored.get(key) or [] for key in _KEYS)
    try:
        if not all(isinstance(each, list) for each in (corners, lines, axes)):
            raise PerspectiveError("Its corners, lines and axes must be lists")
        numbers = ["xyz".index(axis.lower()) if axis in (*"xyzXYZ",) else axis for axis in axes]
        checked, along = checked_lines(lines, numbers)
        return Traced(_corners(corners), checked, along.tolist())
    except PerspectiveError as error:
        raise PerspectiveError(f"'{path.name}': {error}") from None


def _corners(given: list) -> Floats | None:
    if not given:
        return None
    corners = real_array([[np.nan] * 2 if corner is None else corner for corner in given], "The corners")
    if corners.shape not in ((4, 2), (8, 2)):
        raise PerspectiveError(f"The corners must be {_SHAPES}, each as [x, y] or null")
    return corners
