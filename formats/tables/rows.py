"""Splitting delimited text into cells, and changing some cells while the rest stay letter for letter."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from .numbers import tidy


class Row(NamedTuple):
    """It takes up `lines[start:stop]`: a quoted cell may hold line breaks."""

    start: int
    stop: int
    cells: list[str]

    @property
    def line_number(self) -> int:
        return self.start + 1


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """A quotation mark counts only where it encloses a whole cell, so a stray one swallows nothing."""
    if delimiter == " ":
        ends = r" \t\xa0"
        padding = r"[ \t\xa0]*"
    else:
        ends = re.escape(delimiter)
        padding = " *"
    quoted = rf'"(?:[^"]|"")*+"(?= *(?:[{ends}\r\n]|\Z))'
    return re.compile(rf"{padding}(?P<cell>{quoted}|[^{ends}\r\n]*)(?P<more>[{ends}])?")


def _cells(text: str, start: int, delimiter: str) -> Iterator[re.Match[str]]:
    """Those of the row that begins at `start`."""
    while match := _cell(delimiter).match(text, start):
        if match["cell"] or delimiter != " ":
            yield match
        if not match["more"]:
            return
        start = match.end()


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"')
    return cell


def split_rows(lines: list[str], delimiter: str) -> list[Row]:
    """Blank ones are left out."""
    text = "".join(lines)
    rows = []
    line = 0
    offset = 0  # Of that line in the text.
    while line < len(lines):
        first = line
        end = offset
        if '"' in lines[line] or delimiter == " ":
            cells = []
            for match in _cells(text, offset, delimiter):
                cells.append(_unquoted(match["cell"]))
                end = match.end()
        else:
            cells = lines[line].rstrip("\r\n").split(delimiter)
        while line == first or offset < end:
            offset += len(lines[line])
            line += 1
        if any(map(tidy, cells)):
            rows.append(Row(first, line, cells))
    return rows


def replace_cells(row: str, delimiter: str, values: dict[int, str]) -> str:
    matches = list(enumerate(_cells(row, 0, delimiter)))
    for column, match in reversed(matches):  # From the right, so that the other matches stay in place.
        if column in values:
            value = values[column]
            if delimiter in value:
                value = f'"{value}"'
            row = row[: match.start("cell")] + value + row[match.end("cell") :]
    return row
