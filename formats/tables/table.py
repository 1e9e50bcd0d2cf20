"""A `Table` has rows of cells from a CSV, TSV, space-separated or JSON file, and finds the coordinates among them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from .numbers import DECIMAL_MARKS, DecimalMark, decimal_mark, is_number, number, tidy

SAMPLE = 200  # The rows at the top that decide what a table looks like.

_AXES = ("xyzw", "uvw")
_AXIS_TITLES = (r"{}", r"{}\s*[(\[].*", r"{}[ _.]\w+", r"\w+[ _.]{}")  # Such as x, x (mm), x_px and pos.x.
_LABELS = {
    "",
    "#",
    "id",
    "i",
    "n",
    "no",
    "nr",
    "index",
    "idx",
    "corner",
    "point",
    "label",
    "name",
    "vertex",
    "number",
    "pt",
}


@dataclass
class Table:
    name: str
    header: list[str] | None
    rows: list[list[str]]
    unit: str  # What `places` count: "line" or "item".
    places: Sequence[int]
    delimiter: str
    rewrite: Callable[[list[int], Floats, DecimalMark], str]  # The file's text with new values in some columns.
    decimal: DecimalMark | None = None

    def place(self, row: int) -> str:
        return f"{self.unit} {self.places[row]}"

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        if column >= len(cells):
            return ""
        return cells[column]

    @cached_property
    def numeric_columns(self) -> list[int]:
        """Return the columns where at least half the cells are numbers. A stray word there is an error, not a label."""
        sample = range(min(len(self.rows), SAMPLE))
        return [
            column
            for column in range(max(len(self.rows[row]) for row in sample))
            if 2 * sum(is_number(self.cell(row, column)) for row in sample) >= len(sample)
        ]

    @cached_property
    def titles(self) -> list[str]:
        return [tidy(title).lstrip("#/ ").casefold() for title in self.header or ()]

    @cached_property
    def axis_columns(self) -> list[int]:
        """Return the columns that the header calls x, y, z and w (or u, v and w), in that order."""
        for pattern in _AXIS_TITLES:
            for axes in _AXES:
                columns = self._columns_titled([pattern.format(axis) for axis in axes])
                if len(columns) >= 2:
                    return columns
        return []

    def _columns_titled(self, patterns: list[str]) -> list[int]:
        """Return a column for each pattern, up to the first that no title or several titles match."""
        columns = []
        for pattern in patterns:
            found = [column for column, title in enumerate(self.titles) if re.fullmatch(pattern, title)]
            if len(found) != 1:
                break
            columns += found
        return columns

    @property
    def value_columns(self) -> list[int]:
        """Return the numeric columns, less those that the header calls labels."""
        labels = {column for column, title in enumerate(self.titles) if title.rstrip(".") in _LABELS}
        return [column for column in self.numeric_columns if column not in labels]

    def mark(self, columns: list[int]) -> DecimalMark:
        if self.decimal:
            return self.decimal
        cells = (
            (f"{self.name}, {self.place(row)}", self.cell(row, column))
            for row in range(len(self.rows))
            for column in columns
        )
        return decimal_mark(cells, self.delimiter)

    def values(self, columns: list[int]) -> Floats:
        mark = self.mark(columns)
        values = np.array(
            [[number(self.cell(row, column), mark) for column in columns] for row in range(len(self.rows))], np.float64
        )
        unread = np.argwhere(np.isnan(values))
        if len(unread):
            row, slot = unread[0]
            cause = _why_unread(tidy(self.cell(row, columns[slot])), mark)
            raise PerspectiveError(f"{self.name}, {self.place(row)}, column {columns[slot] + 1}: {cause}")
        return values


def _why_unread(cell: str, mark: DecimalMark) -> str:
    if not cell:
        return "a number is missing"
    if any(number(cell, other) is not None for other in DECIMAL_MARKS):
        return f"'{cell}' does not use a decimal {mark}, as the other numbers do"
    return f"'{cell[:40]}' is not a finite number"
