"""Finding the table in a file: its delimiter, the title and header above it, or its place in JSON."""

import io
import json
import re
from collections import Counter
from typing import Any

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from .numbers import is_number, tidy
from .rows import replace_cells, split_rows
from .table import Table
from .text_files import TextFile

_SAMPLE = 200
# What stands where a number should: one with something attached, or a mark for a missing one.
_DAMAGED = re.compile(r"[-+]?[.,]?\d.*|#[A-Z/0]+[!?]|#?n/?a|nan|null|none|[-+]?inf|[-?]", re.IGNORECASE)
_LIST_KEYS = ("corners", "points", "vertices", "data")


def parse_table(file: TextFile, decimal: str | None) -> Table:
    is_json = re.match(r'\s*(\[\s*[-\d\[\]{"]|\{)', file.text) or file.name.lower().endswith(".json'")
    table = _from_json(file) if is_json else _from_lines(file)
    table.decimal = decimal
    return table


def _is_comment(cells: list[str]) -> bool:
    """Neither a label such as #1 nor a spreadsheet's #REF! starts one."""
    first = tidy(cells[0])
    is_value = _DAMAGED.fullmatch(first) or (re.match(r"#\S", first) and sum(map(is_number, cells)) >= 2)
    return first.startswith(("#", "//")) and not is_value


def _delimiter(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?[\r\n]*', lines[0], re.IGNORECASE):
        return declared[1]

    def rows_of_numbers(delimiter: str) -> int:
        rows = [cells for _, cells in split_rows(lines[:_SAMPLE], delimiter)]
        if delimiter == " ":  # "0,5 1,5" has decimal commas; "1,2,room 4 level 5" is a CSV.
            rows = [cells for cells in rows if all(is_number(cell) for cell in cells if "," in cell)]
        return sum(sum(map(is_number, cells)) >= 2 for cells in rows)

    return max(("\t", ";", "|", " ", ","), key=rows_of_numbers)


def _from_lines(file: TextFile) -> Table:
    lines = io.StringIO(file.text, newline="").readlines()
    delimiter = _delimiter(lines)
    records = split_rows(lines, delimiter)
    patterns = [
        () if _is_comment(cells) else tuple(i for i, cell in enumerate(cells) if is_number(cell))
        for _, cells in records[:_SAMPLE]
    ]
    usual = Counter(pattern for pattern in reversed(patterns) if len(pattern) >= 2).most_common(1)
    if not usual:
        raise PerspectiveError(f"{file.name} has no rows of two or more numbers; put one corner or point on each line")
    numeric = set(usual[0][0])

    width = len(records[patterns.index(usual[0][0])][1])

    def is_row(index: int) -> bool:
        cells = records[index][1]
        numbered_header = cells == ["", *map(str, range(len(cells) - 1))] and 0 in numeric  # As pandas writes it.
        if delimiter == " " and len(cells) > width:  # A title, unless it ends like a row whose label has a space.
            return patterns[index] == usual[0][0] or all(map(is_number, cells[-len(numeric) :]))
        values = [tidy(cells[column]) for column in numeric if column < len(cells)]
        return any(map(_DAMAGED.fullmatch, values)) and not numbered_header and not _is_comment(cells)

    # Damaged rows at the top count too, so that they are reported and not taken for a header.
    first = next((index for index, found in enumerate(patterns) if numeric <= set(found) and is_row(index)), 0)
    while first and is_row(first - 1):
        first -= 1
    header = _header([cells for _, cells in records[:first]], delimiter, max(numeric) + 1)
    body = [(span, cells) for span, cells in records[first:] if not _is_comment(cells) and cells != header]
    while len(body) > 1 and _is_footer(body[-1][1], width):
        body.pop()
    _check_widths(body, header, file.name)

    def rewrite(columns: list[int], values: Floats, mark: str) -> str:
        changed = list(lines)
        for (span, _), row in zip(body, values.tolist(), strict=True):
            numbers = [repr(value + 0.0).replace(".", "," if mark == "comma" else ".") for value in row]
            text = replace_cells(
                "".join(lines[span.start : span.stop]), delimiter, dict(zip(columns, numbers, strict=True))
            )
            changed[span.start : span.stop] = [text, *[""] * (len(span) - 1)]
        return "".join(changed)

    rows = [cells for _, cells in body]
    return Table(file.name, header, rows, "line", [span.start + 1 for span, _ in body], delimiter, rewrite)


def _header(above: list[list[str]], delimiter: str, width: int) -> list[str] | None:
    """The row just above the table or, if that only gives units, the one before it."""
    rows = [[title for title in cells if delimiter != " " or title not in ("#", "//")] for cells in above[-2:]]
    rows = [cells for cells in rows if len(cells) >= width and sum(map(bool, map(tidy, cells))) >= 2]
    return max(reversed(rows), key=lambda cells: "x" in (tidy(title).casefold() for title in cells), default=None)


def _is_footer(cells: list[str], width: int) -> bool:
    is_note = not any(map(is_number, cells)) and sum(map(bool, map(tidy, cells))) != width
    return is_note or tidy(cells[0]).casefold().rstrip(":") in ("total", "totals", "sum", "mean", "average")


def _check_widths(body: list[tuple[range, list[str]]], header: list[str] | None, name: str) -> None:
    """A number beyond the last column means a delimiter too many, such as a decimal comma in a CSV."""
    width = len(header) if header else Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    for span, cells in body:
        if any(map(is_number, cells[width:])):
            raise PerspectiveError(
                f"{name}, line {span.start + 1}: {len(cells)} cells where the table has {width} columns; "
                "with decimal commas, separate the columns by semicolons"
            )


def _from_json(file: TextFile) -> Table:
    try:
        document = json.loads(file.text)
    except (ValueError, RecursionError) as error:
        raise PerspectiveError(f"{file.name} is not valid JSON: {error}") from None
    items = _json_items(document)
    if not items or not any(all(isinstance(item, kind) for item in items) for kind in (list, dict)):
        raise PerspectiveError(f'{file.name} holds no list of points; write [[0, 0], ...] or [{{"x": 0, "y": 0}}, ...]')
    header = None
    keys: list[Any] = [range(len(item)) for item in items]
    if isinstance(items[0], dict):
        header = list(dict.fromkeys(key.casefold() for item in items for key in item))
        keys = [list(map({key.casefold(): key for key in item}.get, header)) for item in items]
    rows = [["" if key is None else str(item[key]) for key in own] for item, own in zip(items, keys, strict=True)]
    for index, cells in enumerate(rows):
        if len(cells) != len(rows[0]):
            raise PerspectiveError(f"{file.name}, item {index + 1}: {len(cells)} values, not {len(rows[0])} as before")

    def rewrite(columns: list[int], values: Floats, mark: str) -> str:
        for item, own, row in zip(items, keys, values.tolist(), strict=True):
            for column, value in zip(columns, row, strict=True):
                item[own[column]] = value
        return json.dumps(document, ensure_ascii=False) + "\n"

    return Table(file.name, header, rows, "item", range(1, len(rows) + 1), ",", rewrite)


def _json_items(document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    if not isinstance(document, dict):
        return []
    named = [value for key, value in document.items() if key.casefold() in _LIST_KEYS]
    nested = [value for value in document.values() if isinstance(value, list) and value and not _is_scalar(value[0])]
    if len(named or nested) == 1:
        return _json_items((named or nested)[0])
    return [] if nested else list(document.values())  # Labels as keys.


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)
