"""This module reads a binary FBX file as a tree of records, whose properties stay bytes until they are asked for."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..binary import Bytes, integer_at

_START = 27
_SCALARS = {b"Y": "<h", b"C": "<?", b"B": "<?", b"Z": "<b", b"I": "<i", b"F": "<f", b"D": "<d", b"L": "<q"}
_ARRAYS = {b"f": "<f4", b"d": "<f8", b"l": "<i8", b"i": "<i4", b"b": "u1", b"c": "u1"}
_FOOTER_MARK = 16  # The bytes that start the footer. Zeros follow up to a multiple of as many, and then its end.
_FOOTER_END = 140


@dataclass
class Record:
    name: bytes
    properties: list[bytes] = field(default_factory=list)  # Each starts with the letter of its type.
    children: list["Record"] = field(default_factory=list)
    has_end_mark: bool = True

    def all(self, name: bytes) -> list["Record"]:
        return [child for child in self.children if child.name == name]

    def one(self, name: bytes) -> "Record":
        """Return the child of this name, or an empty record if there is none."""
        return next(iter(self.all(name)), Record(name))

    def number(self, index: int) -> float:
        return struct.unpack_from(_SCALARS[self.properties[index][:1]], self.properties[index], 1)[0]

    def text(self, index: int) -> str:
        """Return a property as text, without the class that the names of objects end in."""
        return self.properties[index][5:].partition(b"\0\1")[0].decode("utf-8", "replace")

    def set_text(self, index: int, text: str) -> None:
        body = text.encode() + b"".join(self.properties[index][5:].partition(b"\0\1")[1:])
        self.properties[index] = b"S" + struct.pack("<I", len(body)) + body

    def array(self) -> np.ndarray:
        if not self.properties:
            return np.empty(0)
        stored = self.properties[0]
        body = zlib.decompress(stored[13:]) if integer_at(stored, 5, "<I") else stored[13:]
        return np.frombuffer(body, _ARRAYS[stored[:1]])


@dataclass
class Tree:
    start: bytes
    root: Record
    footer: bytes

    @classmethod
    def of(cls, data: Bytes) -> "Tree":
        children, end = _records(data, _START, len(data), _heading(data))
        return cls(data[:_START], Record(b"", [], children), data[end:])

    def encoded(self) -> bytes:
        heading = _heading(self.start)
        data = bytearray(self.start)
        for record in self.root.children:
            _append(data, record, heading)
        data += bytes(heading.size) + self.footer[:_FOOTER_MARK] + bytes(4)
        return bytes(data + bytes(_FOOTER_MARK - len(data) % _FOOTER_MARK) + self.footer[-_FOOTER_END:])


def _heading(data: Bytes) -> struct.Struct:
    """Return the layout of a record's end, the count and the size of its properties, and the length of its name."""
    return struct.Struct("<3QB" if integer_at(data, 23, "<I") >= 7500 else "<3IB")


def _records(data: Bytes, at: int, limit: int, heading: struct.Struct) -> tuple[list[Record], int]:
    """Return the records that start at a place, and the place after them."""
    records: list[Record] = []
    while at < limit:
        end, count, size, length = heading.unpack_from(data, at)
        if not end:
            return records, at + heading.size
        first = at + heading.size + length
        if not first + size <= end <= limit:
            raise ValueError("A record overruns its parent")
        children, _ = _records(data, first + size, end, heading)
        name = data[first - length : first]
        records.append(Record(name, list(_properties(data, first, count)), children, first + size < end))
        at = end
    return records, at


def _properties(data: Bytes, at: int, count: int) -> Iterator[bytes]:
    for _ in range(count):
        letter = data[at : at + 1]
        if letter in _ARRAYS:
            size = 13 + integer_at(data, at + 9, "<I")
        elif letter in (b"S", b"R"):
            size = 5 + integer_at(data, at + 1, "<I")
        else:
            size = 1 + struct.calcsize(_SCALARS[letter])
        yield data[at : at + size]
        at += size


def _append(data: bytearray, record: Record, heading: struct.Struct) -> None:
    start = len(data)
    properties = b"".join(record.properties)
    data += bytes(heading.size) + record.name + properties
    for child in record.children:
        _append(data, child, heading)
    if record.children or record.has_end_mark:
        data += bytes(heading.size)
    heading.pack_into(data, start, len(data), len(record.properties), len(properties), len(record.name))
