"""This module looks into a binary file without reading all of it."""

import mmap
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from ..core import PerspectiveError

Bytes: TypeAlias = bytes | mmap.mmap


def check_present(path: Path) -> None:
    if not path.is_file():
        raise PerspectiveError(f"There is no file '{path}'")
    if not path.stat().st_size:
        raise PerspectiveError(f"'{path.name}' is empty")


def damaged(path: Path) -> PerspectiveError:
    return PerspectiveError(f"'{path.name}' is cut short or damaged")


@contextmanager
def bytes_of(path: Path) -> Iterator[Bytes]:
    """Yield the bytes of a file that has passed `check_present`."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise PerspectiveError(f"Cannot read '{path}': {error.strerror}") from error
    with file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield data


def read_bytes(path: Path) -> bytes:
    with bytes_of(path) as data:
        return data[:]


def integer_at(data: Bytes, at: int, layout: str) -> int:
    """Return the integer at a place in the data. `layout` is as in `struct`, such as "<I"."""
    return struct.unpack_from(layout, data, at)[0]
