"""This module reads what a PLY file holds, and whether that is all that its header announces."""

import re
from pathlib import Path
from typing import Literal, NamedTuple

from ..binary import Bytes, bytes_of
from .inventory import COLORS, FACES, LINES, NORMALS, POINTS, UVS, Inventory

ByteOrder = Literal["little", "big"]

# By the type's name, or by the bits in a name such as "uint16".
_SIZES = {"char": 1, "short": 2, "int": 4, "float": 4, "double": 8, "8": 1, "16": 2, "32": 4, "64": 8}


_DOUBLES = re.compile(rb"property (double|float64) x\s")
_GEOMETRY = ("x", "y", "z", "face vertex_indices", "face vertex_index", "edge vertex1", "edge vertex2")
_ATTRIBUTES = {
    **dict.fromkeys(("nx", "ny", "nz"), NORMALS),
    **dict.fromkeys(("s", "t"), UVS),
    **dict.fromkeys(("red", "green", "blue", "alpha"), COLORS),
}


class Element(NamedTuple):
    rows: int
    properties: bytes  # Their lines in the header.


def is_whole_ply(data: Bytes) -> bool:
    found = re.match(rb"ply.*?end_header\r?\n", data[:65536], re.DOTALL)
    if found is None:
        return False
    header = found[0]
    listed = re.findall(rb"element \S+ (\d+)\s+((?:property .*\s+|comment .*\s+)*)", header)
    elements = [Element(int(rows), properties) for rows, properties in listed]
    if b"format ascii" in header:
        return _has_all_lines(data, len(header), elements)
    order: ByteOrder = "little" if b"little" in header else "big"
    end = len(header)
    for element in elements:
        end = _element_end(data, end, element, order)
    return end <= len(data)


def _has_all_lines(data: Bytes, start: int, elements: list[Element]) -> bool:
    lines = data[start:].rstrip().count(b"\n") + 1
    if lines < sum(element.rows for element in elements):
        return False
    last_element = [element for element in elements if element.rows][-1]
    if b"list" not in last_element.properties:
        return True
    length, *items = data[-4096:].strip().splitlines()[-1].split()
    return len(items) >= int(length)


def _element_end(data: Bytes, start: int, element: Element, order: ByteOrder) -> int:
    """Return where an element ends if all its lists are as long as the first, or else the least that it can be."""
    least_row = 0
    first_row = 0
    counters = []  # Where in the first row each list says its length.
    for line in element.properties.decode().splitlines():
        if not line.startswith("property"):
            continue
        types = line.split()[1:-1]
        if types[0] == "list":
            counters.append(first_row)
            counter_size = _size(types[1])
            item_size = _size(types[2])
            length = int.from_bytes(data[start + first_row : start + first_row + counter_size], order)
            least_row += counter_size + min(length, 3) * item_size
            first_row += counter_size + length * item_size
        else:
            least_row += _size(types[0])
            first_row += _size(types[0])
    end = start + element.rows * first_row
    if all(len(set(data[start + at : end : first_row])) <= 1 for at in counters):
        return end
    return start + element.rows * least_row


def _size(type_name: str) -> int:
    bits = re.sub(r"\D", "", type_name)
    return _SIZES[bits or type_name.removeprefix("u")]


def read_inventory(path: Path) -> Inventory:
    inventory = Inventory("PLY")
    header = _header(path)
    inventory.note("property", {"its double precision": _DOUBLES.search(header)})
    sizes = {}
    for name, rows, properties in re.findall(
        rb"element (\S+) (\d+)\s+((?:(?:property|comment|obj_info) .*\s+)*)", header
    ):
        element = name.decode(errors="replace")
        sizes[element] = int(rows)
        words = [
            line.split()[-1].decode(errors="replace") for line in properties.splitlines() if b"property" in line[:9]
        ]
        if not int(rows):
            continue
        for word in words:
            own = word if element == "vertex" else f"{element} {word}"
            inventory.note("attribute", {_ATTRIBUTES.get(own, own): own not in _GEOMETRY})
    kinds = {FACES: sizes.get("face") or sizes.get("tristrips"), LINES: sizes.get("edge")}
    inventory.note("primitive", kinds | {POINTS: not any(kinds.values())})
    return inventory


def _header(path: Path) -> bytes:
    with bytes_of(path) as data:
        return data[: data.find(b"end_header", 0, 65536)]


def restore_header(path: Path, original: Path | None) -> None:
    """Give point normals their usual names, and bring back the comments, which may name a texture."""
    header = former = _header(path)
    if b" nx" not in header:
        header = re.sub(rb"(property float) normal_([xyz])\b", rb"\1 n\2", header)
    if original:
        lines = [line for line in _header(original).splitlines() if line.startswith((b"comment", b"obj_info"))]
        kept = b"".join(line + b"\n" for line in lines if line not in header)
        header = header.replace(b"element", kept + b"element", 1)
    if header != former:
        path.write_bytes(header + path.read_bytes()[len(former) :])
