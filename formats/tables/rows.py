"""Splitting delimited text into cells, and changing some cells while the rest stay letter for letter."""

import re
from collections.abc import Iterator
from functools import cache

from .numbers import tidy


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """A quotation mark counts only where it encloses a whole cell, so a stray one swallows nothing."""
    ends = r" \t\xa0" if delimiter == " " else re.escape(delimiter)
    padding = r"[ \t\xa0]*" if delimiter == " " else " *"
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
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def split_rows(lines: list[str], delimiter: str) -> list[tuple[range, list[str]]]:
    """The lines of each row that is not blank, and its cells."""
    text, rows, line, start = "".join(lines), [], 0, 0
    while line < len(lines):
        first, end = line, start
        if '"' in lines[line] or delimiter == " ":
            matches = list(_cells(text, start, delimiter))
            cells, end = [_unquoted(match["cell"]) for match in matches], matches[-1].end() if matches else start
        else:
            cells = lines[line].rstrip("\r\n").split(delimiter)
        while line == first or start < end:  # A quoted cell may hold line breaks.
            start, line = start + len(lines[line]), line + 1
        if any(map(tidy, cells)):
            rows.append((range(first, line), cells))
    return rows


def replace_cells(row: str, delimiter: str, values: dict[int, str]) -> str:
    for column, match in reversed(list(enumerate(_cells(row, 0, delimiter)))):
        if column in values:
            value = f'"{values[column]}"' if delimiter in values[column] else values[column]
            row = row[: match.start("cell")] + value + row[match.end("cell") :]
    return row
