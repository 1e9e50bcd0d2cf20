"""This module reads numbers as people write them: with a decimal point or comma, and perhaps with thousands marked."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, get_args

from ...core import PerspectiveError

DecimalMark = Literal["point", "comma"]
DECIMAL_MARKS: tuple[DecimalMark, ...] = get_args(DecimalMark)

# Typographic minus signs and spaces, also as the bytes of Windows code pages.
_PLAIN = str.maketrans(dict.fromkeys("\u2212\u2013\udc96", "-") | dict.fromkeys("\xa0\u202f\u2009\udca0", " "))


def _pattern(decimal: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d+)?|[{decimal}]\d+|\d+\.)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {"point": _pattern(".", ",' "), "comma": _pattern(",", ".' ")}


def tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_PLAIN))
    return cell.strip()


def is_number(cell: str) -> bool:
    text = tidy(cell)
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str) -> DecimalMark:
    """Return the decimal mark of (place, cell) pairs. The first cell that can be read one way only settles it."""
    # Semicolons hint at a locale that has decimal commas, and writes 1234 as 1.234.
    has_semicolons = delimiter == ";"
    doubtful = None
    for place, cell in cells:
        has_comma = "," in cell
        if not has_comma and "." not in cell:
            continue
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(tidy(cell))]
        if not marks:
            continue
        if len(marks) == 1:
            return marks[0]
        if has_comma and has_semicolons:
            return "comma"
        if doubtful is None and (has_comma or has_semicolons):
            doubtful = place, tidy(cell)
    if doubtful:
        place, cell = doubtful
        raise PerspectiveError(
            f"{place}: '{cell}' could be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}; "
            "pass --decimal point or --decimal comma"
        )
    return "point"


def number(cell: str, mark: DecimalMark) -> float | None:
    """Return the cell's value, or None unless it is a finite number with that decimal mark."""
    text = tidy(cell)
    if not _PATTERNS[mark].fullmatch(text):
        return None
    text = text.replace(" ", "").replace("'", "")
    if mark == "comma":
        text = text.replace(".", "").replace(",", ".")
    value = float(text.replace(",", ""))
    if not math.isfinite(value):
        return None
    return value


def written(value: float, mark: DecimalMark) -> str:
    """Return a number as text, in full precision."""
    text = repr(value + 0.0)  # Adding zero turns -0.0 into 0.0.
    if mark == "comma":
        return text.replace(".", ",")
    return text
