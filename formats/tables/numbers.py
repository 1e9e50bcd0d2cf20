"""Numbers as people write them: with a decimal point or comma, and perhaps with thousands marked."""

import re
import unicodedata
from collections.abc import Iterable

from ...core import PerspectiveError

# Typographic minus signs and spaces, also as the bytes of Windows code pages.
_PLAIN = str.maketrans(dict.fromkeys("\u2212\u2013\udc96", "-") | dict.fromkeys("\xa0\u202f\u2009\udca0", " "))


def _pattern(decimal: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d+)?|[{decimal}]\d+|\d+\.)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {"point": _pattern(".", ",' "), "comma": _pattern(",", ".' ")}


def tidy(cell: str) -> str:
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell.translate(_PLAIN))).strip()


def is_number(cell: str) -> bool:
    text = tidy(cell)
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str) -> str:
    """Either "point" or "comma", from (place, cell) pairs. The first cell that can be read one way only settles it."""
    doubtful = None
    for place, cell in cells:
        if "," in cell or "." in cell:
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(tidy(cell))]
            if len(marks) == 1:
                return marks[0]
            # 1.234 is in doubt only where semicolons hint at a locale that writes 1234 so.
            if marks and not doubtful and ("," in cell) != (delimiter == ";"):
                doubtful = place, tidy(cell)
            if marks and "," in cell and delimiter == ";":
                return "comma"
    if doubtful:
        place, cell = doubtful
        raise PerspectiveError(
            f"{place}: '{cell}' could be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}; "
            "pass --decimal point or --decimal comma"
        )
    return "point"


def number(cell: str, mark: str) -> float | None:
    """None unless the cell is a finite number with that decimal mark."""
    text = tidy(cell)
    if not _PATTERNS[mark].fullmatch(text):
        return None
    text = text.replace(" ", "").replace("'", "")
    value = float(text.replace(",", "") if mark == "point" else text.replace(".", "").replace(",", "."))
    return value if abs(value) < float("inf") else None
