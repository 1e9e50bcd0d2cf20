"""This module reads text whatever program saved it, in a way that can be written back the same."""

import codecs
import sys
from pathlib import Path
from typing import NamedTuple

from ...core import PerspectiveError
from ..suffixes import suffix

STANDARD_INPUT = Path("-")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class TextFile(NamedTuple):
    """A text file keeps bytes that are not UTF-8 unread. Digits are alike in all code pages, so none is guessed."""

    name: str  # What messages call it.
    suffix: str
    text: str
    encoding: str
    byte_order_mark: bytes

    def encode(self, text: str) -> bytes:
        return self.byte_order_mark + text.encode(self.encoding, "surrogateescape")


def read_text(path: Path, limit: int, what: str) -> TextFile:
    """Read a text file of at most `limit` bytes. The path "-" is standard input."""
    name = "standard input" if path == STANDARD_INPUT else f"'{path.name}'"
    data = _read_within(path, limit)
    if data is None:
        raise PerspectiveError(f"{name} is larger than {limit >> 20} MiB, the limit for {what}")
    byte_order_mark, encoding = _encoding(data)
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    try:
        text = data.removeprefix(byte_order_mark).decode(encoding, errors)
    except UnicodeDecodeError:
        raise PerspectiveError(f"{name} is cut short or is not text; save it as CSV or JSON") from None
    if "\0" in text:
        raise PerspectiveError(f"{name} is not a text file; save it as CSV or JSON")
    text = text.rstrip("\x1a")  # The end-of-file mark of old Windows programs.
    if not text.strip():
        raise PerspectiveError(f"{name} is empty")
    return TextFile(name, suffix(path), text, encoding, byte_order_mark)


def _read_within(path: Path, limit: int) -> bytes | None:
    """Return a file's bytes, or None where there are more than `limit`. A pipe shows that only once it is read."""
    if path == STANDARD_INPUT:
        data = sys.stdin.buffer.read(limit + 1)
    elif path.stat().st_size > limit:
        return None
    else:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    if len(data) > limit:
        return None
    return data


def _encoding(data: bytes) -> tuple[bytes, str]:
    """Return the byte order mark, which may be empty, and the codec. Without a mark, UTF-16 shows in its many zeros."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return mark, encoding
    start = data[:4096]
    if start.count(0) <= len(start) // 4:
        return b"", "utf-8"
    if start[1::2].count(0) > start[::2].count(0):
        return b"", "utf-16-le"
    return b"", "utf-16-be"
