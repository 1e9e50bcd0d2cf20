"""This module reads corners from a table, or as they are typed on the command line."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core import MAX_DIMENSION, CageError, PerspectiveError
from ...core.errors import counted
from ...core.maps.corners import binary_order, dimension_of
from ...core.numerics.arrays import Floats, finite_array
from .numbers import DecimalMark, is_number, tidy
from .parse import parse_table
from .table import Table
from .text_files import read_text

MAX_CORNER_FILE = 32 << 20  # The 65,536 corners of 16 dimensions, in full precision, take 21 MiB.

_SHAPES = "a cage has 4 corners of 2 or 3 numbers, 8 corners of 3, or 2**d corners of d"
_INLINE_SHAPES = {12: (4, 3)} | {d * 2**d: (2**d, d) for d in range(2, MAX_DIMENSION + 1)}


def inline_numbers(text: str) -> list[list[float]] | None:
    """Return the groups of numbers in "0,0 4,0", "0 0; 4 0" or "[[0, 0], [4, 0]]", or None for a name or the like."""
    text = re.sub(r"[\])]\s*,?\s*[\[(]", ";", tidy(text)).strip("[]() \t\r\n;")
    try:
        numbers = [[float(word) for word in group.replace(",", " ").split()] for group in _groups(text)]
    except ValueError:
        return None
    if sum(map(len, numbers)) < 2:
        return None
    return numbers


def _groups(text: str) -> list[str]:
    """Split text at semicolons and line breaks or, where there are none, at spaces."""
    if re.search("[;\n]", text):
        return re.split(r"\s*[;\n]\s*", text)
    return re.sub(r"\s*,\s*", ",", text).split()


def inline_corners(text: str) -> Floats | None:
    groups = inline_numbers(text)
    if groups is None:
        return None
    numbers = finite_array([number for group in groups for number in group], "The corners")
    shape = _INLINE_SHAPES.get(len(numbers))
    group_sizes = set(map(len, groups))
    # A group is one number, one corner, or all of them.
    if shape is None or group_sizes not in ({1}, {shape[1]}, {len(numbers)}):
        raise CageError(f"'{text}' has {len(numbers)} numbers in {counted(len(groups), 'group')}; {_SHAPES}")
    return numbers.reshape(shape)


def read_corners(path: Path, decimal: DecimalMark | None = None) -> Floats:
    table = parse_table(read_text(path, MAX_CORNER_FILE, "a corner file"), decimal)
    if _starts_with_title(table):
        table = replace(table, rows=table.rows[1:], places=table.places[1:])
    count = len(table.rows)
    d = dimension_of(count)
    if count != 2**d or d < 2:
        table.values(table.axis_columns or table.value_columns)  # A row that is no corner at all is the better clue.
        raise CageError(
            f"{table.name} has {counted(count, 'row')} of numbers, from {table.place(0)} to {table.place(count - 1)}; "
            + _SHAPES
        )
    widths = (2, 3) if d == 2 else (d,)
    bits = _bit_labels(table, d)
    columns = table.axis_columns
    if len(columns) not in widths:
        columns = table.value_columns
        if bits is not None:
            columns = [column for column in columns if column != 0]
        columns = _without_row_numbers(table, columns, widths)
    if len(columns) not in widths:
        raise CageError(f"{table.name} has {count} corners of {counted(len(columns), 'number')}; {_SHAPES}")
    corners = table.values(columns)
    if bits is None:
        return corners
    return corners[np.argsort(bits)][binary_order(d)]


def _starts_with_title(table: Table) -> bool:
    """Return whether the first row is a title with a number in it: one row too many, and half of it words."""
    has_spare_row = (len(table.rows) - 1).bit_count() == 1
    return has_spare_row and not all(is_number(table.cell(0, column)) for column in table.numeric_columns)


def _bit_labels(table: Table, d: int) -> list[int] | None:
    """Return which corner each row is, where labels such as 00, 10, 11 and 01 say that."""
    labels = [tidy(cells[0]) for cells in table.rows]
    if len(set(labels)) == len(labels) and all(re.fullmatch(f"[01]{{{d}}}", label) for label in labels):
        return [int(label[::-1], 2) for label in labels]
    return None


def _without_row_numbers(table: Table, columns: list[int], widths: tuple[int, ...]) -> list[int]:
    if len(columns) - 1 not in widths:
        return columns
    labels = [tidy(table.cell(row, columns[0])).removesuffix(".") for row in range(len(table.rows))]
    if not all(label.isdecimal() for label in labels):
        return columns
    steps = np.diff([int(label) for label in labels])
    if (steps <= 0).any():
        return columns
    if len(columns) in widths:
        raise PerspectiveError(
            f"{table.name}, {table.place(0)}: the first column, {', '.join(labels)}, could be labels or x; "
            "add a header, either corner,x,y or x,y,z"
        )
    return columns[1:]
