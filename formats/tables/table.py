"""`Table`: rows of cells from a CSV, TSV, space-separated or JSON file, and the coordinates among them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from .numbers import decimal_mark, is_number, number, tidy

_AXES = ("xyzw", "uvw")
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
    rewrite: Callable[[list[int], Floats, str], str]  # The file's text with new values in some columns.
    decimal: str | None = None

    def place(self, row: int) -> str:
        return f"{self.unit} {self.places[row]}"

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    @cached_property
    def numeric_columns(self) -> list[int]:
        """Those where at least half the cells are numbers: a stray word is an error, not a column of labels."""
        sample = range(min(len(self.rows), 200))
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
        """The columns that the header calls x, y, z and w (or u, v and w), in that order."""
        for pattern in r"{}", r"{}\s*[(\[].*", r"{}[ _.]\w+", r"\w+[ _.]{}":
            for axes in _AXES:
                columns = []
                for axis in axes:
                    found = [i for i, title in enumerate(self.titles) if re.fullmatch(pattern.format(axis), title)]
                    if len(found) != 1:
                        break
                    columns += found
                if len(columns) >= 2:
                    return columns
        return []

    @property
    def value_columns(self) -> list[int]:
        """The numeric columns, less those that the header calls labels."""
        return [i for i in self.numeric_columns if i >= len(self.titles) or self.titles[i].rstrip(".") not in _LABELS]

    def mark(self, columns: list[int]) -> str:
        cells = (
            (f"{self.name}, {self.place(row)}", self.cell(row, column))
            for row in range(len(self.rows))
            for column in columns
        )
        return self.decimal or decimal_mark(cells, self.delimiter)

    def values(self, columns: list[int]) -> Floats:
        mark = self.mark(columns)
        values = np.array(
            [[number(self.cell(row, column), mark) for column in columns] for row in range(len(self.rows))], np.float64
        )
        for row, slot in np.argwhere(np.isnan(values))[:1]:
            cell = tidy(self.cell(row, columns[slot]))
            cause = f"'{cell[:40]}' is not a finite number" if cell else "a number is missing"
            if is_number(cell) and number(cell, "comma" if mark == "point" else "point") is not None:
                cause = f"'{cell}' does not use a decimal {mark}, as the other numbers do"
            raise PerspectiveError(f"{self.name}, {self.place(row)}, column {columns[slot] + 1}: {cause}")
        return values
