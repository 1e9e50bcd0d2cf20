"""This module reads a table in delimited text, with the title, header, comments and footer around its rows."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from .numbers import DecimalMark, is_number, tidy, written
from .table import SAMPLE, Table
from .text_files import TextFile

# What stands where a number should: one with something attached, or a mark for a missing one.
_DAMAGED = re.compile(r"[-+]?[.,]?\d.*|#[A-Z/0]+[!?]|#?n/?a|nan|null|none|[-+]?inf|[-?]", re.IGNORECASE)
_TOTALS = ("total", "totals", "sum", "mean", "average")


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
    """Return a cell's pattern. A quotation mark counts only around a whole cell, so a stray one swallows nothing."""
    if delimiter == " ":
        ends = r" \t\xa0"
        padding = r"[ \t\xa0]*"
    else:
        ends = re.escape(delimiter)
        padding = " *"
    quoted = rf'"(?:[^"]|"")*+"(?= *(?:[{ends}\r\n]|\Z))'
    return re.compile(rf"{padding}(?P<cell>{quoted}|[^{ends}\r\n]*)(?P<more>[{ends}])?")


def _cells(text: str, start: int, delimiter: str) -> Iterator[re.Match[str]]:
    """Yield the cells of the row that begins at `start`."""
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
    """Split lines into rows, and leave out the blank ones."""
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


class Shape(NamedTuple):
    """This says what most rows look like."""

    numeric: tuple[int, ...]  # The columns that hold numbers.
    width: int
    delimiter: str


def delimited_table(file: TextFile) -> Table:
    lines = io.StringIO(file.text, newline="").readlines()
    delimiter = _delimiter(lines)
    rows = split_rows(lines, delimiter)
    shape = _usual_shape(rows[:SAMPLE], delimiter, file.name)
    first = _first_of_body(rows[:SAMPLE], shape)
    header = _header(rows[:first], shape)
    body = [row for row in rows[first:] if not _is_comment(row.cells) and row.cells != header]
    while len(body) > 1 and _is_footer(body[-1].cells, shape.width):
        body.pop()
    _check_widths(body, header, file.name)
    cells = [row.cells for row in body]
    places = [row.line_number for row in body]
    return Table(file.name, header, cells, "line", places, delimiter, partial(_rewritten, lines, body, delimiter))


def _delimiter(lines: list[str]) -> str:
    declared = re.fullmatch(r'"?sep=(.)"?[\r\n]*', lines[0], re.IGNORECASE)
    if declared:
        return declared[1]

    def rows_of_numbers(delimiter: str) -> int:
        rows = [row.cells for row in split_rows(lines[:SAMPLE], delimiter)]
        if delimiter == " ":  # "0,5 1,5" has decimal commas; "1,2,room 4 level 5" is a CSV.
            rows = [cells for cells in rows if all(is_number(cell) for cell in cells if "," in cell)]
        return sum(_count_numbers(cells) >= 2 for cells in rows)

    return max(("\t", ";", "|", " ", ","), key=rows_of_numbers)


def _count_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _count_filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if tidy(cell))


def _is_comment(cells: list[str]) -> bool:
    """Return whether a row is a comment. Neither a label such as #1 nor a spreadsheet's #REF! starts one."""
    first = tidy(cells[0])
    if not first.startswith(("#", "//")) or _DAMAGED.fullmatch(first):
        return False
    if re.match(r"#\S", first):
        return _count_numbers(cells) < 2
    return True


def _numeric_columns(cells: list[str]) -> tuple[int, ...]:
    if _is_comment(cells):
        return ()
    return tuple(column for column, cell in enumerate(cells) if is_number(cell))


def _usual_shape(rows: list[Row], delimiter: str, name: str) -> Shape:
    patterns = [_numeric_columns(row.cells) for row in rows]
    # In reverse, so that a tie goes to the later rows and not to a title.
    counts = Counter(pattern for pattern in reversed(patterns) if len(pattern) >= 2)
    if not counts:
        raise PerspectiveError(f"{name} has no rows of two or more numbers; put one corner or point on each line")
    numeric, _ = counts.most_common(1)[0]
    example = rows[patterns.index(numeric)]
    return Shape(numeric, len(example.cells), delimiter)


def _first_of_body(rows: list[Row], shape: Shape) -> int:
    first = 0
    for index, row in enumerate(rows):
        has_all_numbers = set(shape.numeric) <= set(_numeric_columns(row.cells))
        if has_all_numbers and _belongs_to_body(row.cells, shape):
            first = index
            break
    # Damaged rows at the top count too, so that they are reported and not taken for a header.
    while first > 0 and _belongs_to_body(rows[first - 1].cells, shape):
        first -= 1
    return first


def _belongs_to_body(cells: list[str], shape: Shape) -> bool:
    if shape.delimiter == " " and len(cells) > shape.width:
        # A title, unless it ends like a row whose label has a space.
        return _numeric_columns(cells) == shape.numeric or all(map(is_number, cells[-len(shape.numeric) :]))
    numbered_header = ["", *map(str, range(len(cells) - 1))]  # As pandas writes it.
    if cells == numbered_header and 0 in shape.numeric:
        return False
    if _is_comment(cells):
        return False
    values = [tidy(cells[column]) for column in shape.numeric if column < len(cells)]
    return any(map(_DAMAGED.fullmatch, values))


def _header(above: list[Row], shape: Shape) -> list[str] | None:
    """Return the row just above the table or, if that only gives units, the one before it."""
    candidates = []
    for row in reversed(above[-2:]):
        titles = row.cells
        if shape.delimiter == " ":
            titles = [title for title in titles if title not in ("#", "//")]
        if len(titles) > max(shape.numeric) and _count_filled(titles) >= 2:
            candidates.append(titles)
    return max(candidates, key=_has_an_x, default=None)


def _has_an_x(titles: list[str]) -> bool:
    return any(tidy(title).casefold() == "x" for title in titles)


def _is_footer(cells: list[str], width: int) -> bool:
    is_note = _count_numbers(cells) == 0 and _count_filled(cells) != width
    is_total = tidy(cells[0]).casefold().rstrip(":") in _TOTALS
    return is_note or is_total


def _check_widths(body: list[Row], header: list[str] | None, name: str) -> None:
    """Raise an error for a number beyond the last column, as a decimal comma in a CSV gives."""
    if header:
        width = len(header)
    else:
        width, _ = Counter(len(row.cells) for row in body).most_common(1)[0]
    for row in body:
        if any(map(is_number, row.cells[width:])):
            raise PerspectiveError(
                f"{name}, line {row.line_number}: {len(row.cells)} cells where the table has {width} columns; "
                "with decimal commas, separate the columns by semicolons"
            )


def _rewritten(
    lines: list[str], body: list[Row], delimiter: str, columns: list[int], values: Floats, mark: DecimalMark
) -> str:
    changed = list(lines)
    for row, numbers in zip(body, values.tolist(), strict=True):
        cells = {column: written(value, mark) for column, value in zip(columns, numbers, strict=True)}
        text = "".join(lines[row.start : row.stop])
        changed[row.start] = replace_cells(text, delimiter, cells)
        for line in range(row.start + 1, row.stop):
            changed[line] = ""
    return "".join(changed)
