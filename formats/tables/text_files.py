"""Reading text whatever program saved it, in a way that can be written back the same."""

import codecs
import sys
from pathlib import Path
from typing import NamedTuple

from ...core import PerspectiveError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class TextFile(NamedTuple):
    """Bytes that are not UTF-8 are carried along unread. Digits are alike in all code pages, so none is guessed."""

    name: str
    text: str
    encoding: str
    mark: bytes

    def encode(self, text: str) -> bytes:
        return self.mark + text.encode(self.encoding, "surrogateescape")


def read_text(path: Path, limit: int, what: str) -> TextFile:
    """The path "-" is standard input."""
    name = "standard input" if str(path) == "-" else f"'{path.name}'"
    too_large = PerspectiveError(f"{name} is larger than {limit >> 20} MiB, the limit for {what}")
    if str(path) == "-":
        data = sys.stdin.buffer.read(limit + 1)
    elif path.stat().st_size > limit:
        raise too_large
    else:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    if len(data) > limit:
        raise too_large

    mark, encoding = next(((mark, encoding) for mark, encoding in _MARKS if data.startswith(mark)), (b"", "utf-8"))
    data = data[len(mark) :]
    if not mark and data[:4096].count(0) > len(data[:4096]) // 4:
        encoding = "utf-16-le" if data[1:4096:2].count(0) > data[:4096:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise PerspectiveError(f"{name} is cut short or is not text; save it as CSV or JSON") from None
    if "\0" in text:
        raise PerspectiveError(f"{name} is not a text file; save it as CSV or JSON")
    text = text.rstrip("\x1a")  # The end-of-file mark of old Windows programs.
    if not text.strip():
        raise PerspectiveError(f"{name} is empty")
    return TextFile(name, text, encoding, mark)
