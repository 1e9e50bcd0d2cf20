"""This module reads what an STL file holds."""

import re
from pathlib import Path

import numpy as np

from ..binary import Bytes, bytes_of, integer_at
from .inventory import COLORS, FACES, Inventory

TEXT = "its form as text"


def is_text(data: Bytes) -> bool:
    return data[:80].lstrip().lower().startswith(b"solid") and b"\0" not in data[:1024]


def read_inventory(path: Path) -> Inventory:
    inventory = Inventory("STL")
    with bytes_of(path) as data:
        if is_text(data):
            names = re.findall(rb"(?<!end)solid[ \t]+(\S[^\r\n]*)", data)
            inventory.add(
                "property", [TEXT, *(f"the solid '{name.strip().decode(errors='replace')}'" for name in names)]
            )
            inventory.triangles = data[:].count(b"endfacet")
        else:
            inventory.triangles = integer_at(data, 80, "<I")
            spare = np.frombuffer(data[84 + 48 : 84 + 50 * min(inventory.triangles, 100_000) : 50], np.uint8)
            inventory.note("attribute", {COLORS: len(np.unique(spare)) > 1})
    inventory.note("primitive", {FACES: inventory.triangles})
    return inventory


def restore_name(path: Path, original: Path) -> None:
    """Give an output the name of the original's first solid, if both files are text."""
    with bytes_of(original) as data:
        opening = data[:1024].lstrip().splitlines()[0].rstrip()
    _, _, rest = path.read_bytes().partition(b"\n")
    path.write_bytes(opening + b"\n" + rest[: rest.rindex(b"endsolid")] + b"end" + opening + b"\n")
