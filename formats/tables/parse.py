"""This module parses a table. In JSON that is a list of lists or of objects, alone or under a key."""

import json
import re

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from .delimited import delimited_table
from .numbers import DecimalMark
from .table import Table
from .text_files import TextFile

_JSON_START = re.compile(r'\s*(\[\s*[-\d\[\]{"]|\{)')


def parse_table(file: TextFile, decimal: DecimalMark | None) -> Table:
    is_json = file.suffix == ".json" or _JSON_START.match(file.text)
    table = json_table(file) if is_json else delimited_table(file)
    table.decimal = decimal
    return table


_LIST_KEYS = ("corners", "points", "vertices", "data")


def json_table(file: TextFile) -> Table:
    try:
        document: object = json.loads(file.text)
    except (ValueError, RecursionError) as error:
        raise PerspectiveError(f"{file.name} is not valid JSON: {error}") from None
    items = _items(document)
    lists = [item for item in items if isinstance(item, list)]
    objects = [item for item in items if isinstance(item, dict)]
    if items and len(lists) == len(items):
        return _from_lists(file.name, document, lists)
    if items and len(objects) == len(items):
        return _from_objects(file.name, document, objects)
    raise PerspectiveError(f'{file.name} holds no list of points; write [[0, 0], ...] or [{{"x": 0, "y": 0}}, ...]')


def _from_lists(name: str, document: object, items: list[list[object]]) -> Table:
    for place, item in enumerate(items, 1):
        if len(item) != len(items[0]):
            raise PerspectiveError(f"{name}, item {place}: {len(item)} values, not {len(items[0])} as before")

    def rewrite(columns: list[int], values: Floats, mark: DecimalMark) -> str:
        for item, row in zip(items, values.tolist(), strict=True):
            for column, value in zip(columns, row, strict=True):
                item[column] = value
        return _text(document)

    rows = [[str(value) for value in item] for item in items]
    return Table(name, None, rows, "item", range(1, len(rows) + 1), ",", rewrite)


def _from_objects(name: str, document: object, items: list[dict[str, object]]) -> Table:
    """Return the table of a list of objects. Keys that differ only in case are one column."""
    header = list(dict.fromkeys(key.casefold() for item in items for key in item))

    def rewrite(columns: list[int], values: Floats, mark: DecimalMark) -> str:
        for item, row in zip(items, values.tolist(), strict=True):
            spelling = {key.casefold(): key for key in item}
            for column, value in zip(columns, row, strict=True):
                item[spelling[header[column]]] = value
        return _text(document)

    rows = []
    for item in items:
        cells = {key.casefold(): str(value) for key, value in item.items()}
        rows.append([cells.get(title, "") for title in header])
    return Table(name, header, rows, "item", range(1, len(rows) + 1), ",", rewrite)


def _text(document: object) -> str:
    return json.dumps(document, ensure_ascii=False) + "\n"


def _items(document: object) -> list[object]:
    if isinstance(document, list):
        return document
    if not isinstance(document, dict):
        return []
    named = [value for key, value in document.items() if key.casefold() in _LIST_KEYS]
    nested = [value for value in document.values() if _is_nested(value)]
    candidates = named or nested
    if len(candidates) == 1:
        return _items(candidates[0])
    if nested:
        return []
    return list(document.values())  # Labels as keys.


def _is_nested(value: object) -> bool:
    if not isinstance(value, list) or not value:
        return False
    return isinstance(value[0], list | dict)
