"""An `Inventory` names what a model file holds, so that an output can be checked against its input."""

import re
import struct
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..suffixes import ModelFormat

Kind = Literal[
    "object",
    "primitive",
    "attribute",
    "material",
    "texture",
    "skin",
    "morph",
    "animation",
    "camera",
    "light",
    "extension",
    "property",
]

# The names of primitives and attributes that all formats share.
FACES, LINES, POINTS = "faces", "lines", "points"
NORMALS, TANGENTS, UVS, COLORS = "normals", "tangents", "UVs", "colors"

_OWN_FORMAT_ONLY: tuple[Kind, ...] = ("extension", "property")
_BY_COUNT: tuple[Kind, ...] = ("texture", "camera", "light")  # Their names do not last.
_MOST_NAMED = 5


@dataclass
class Inventory:
    """A "property" is anything else that a file of this `format` says. `triangles` counts each face as it would be cut,
    once for each time that it is placed; it is None where that is not known."""

    format: str
    items: dict[Kind, Counter[str]] = field(default_factory=dict)
    triangles: int | None = None

    def add(self, kind: Kind, names: Iterable[str]) -> None:
        self.items.setdefault(kind, Counter()).update(list(names))

    def note(self, kind: Kind, found: dict[str, object]) -> None:
        """Note the names whose value is true, once each."""
        self.add(kind, [name for name, is_there in found.items() if is_there and not self.has(kind, name)])

    def names(self, kind: Kind) -> list[str]:
        return list(self.items.get(kind, Counter()).elements())

    def has(self, kind: Kind, name: str) -> bool:
        return name in self.items.get(kind, ())


def numbered(attribute: str, count: int) -> list[str]:
    """Return names for so many sets of UVs or colors."""
    return [f"{attribute} {number + 1}" if number else attribute for number in range(count)]


def comparable(name: str) -> str:
    """Return a name less what importers and exporters do to it: signs replaced, numbers appended, and the end cut."""
    name = re.sub(r"[._]\d{3}$", "", unicodedata.normalize("NFC", name))
    return re.sub(r"[\W_]", "", name.encode(errors="replace")[:56].decode(errors="ignore")).casefold()


def lacking(before: Inventory, after: Inventory, kind: Kind) -> list[str]:
    """Return the names of a kind that `before` has and `after` lacks. One without a name may have got any."""
    names = before.names(kind)
    spare = Counter(map(comparable, after.names(kind)))
    if kind in _BY_COUNT:
        return names if len(names) > spare.total() else []
    missing = []
    for name in filter(None, names):
        key = comparable(name)
        if spare[key] > 0:
            spare[key] -= 1
        else:
            missing.append(name)
    if before.format != after.format and kind in ("animation", "skin", "morph") and after.names(kind):
        return names[len(after.names(kind)) :] if kind != "skin" else []  # Each format names them in its own way.
    return missing + [""] * max(names.count("") - spare.total(), 0)


def differences(before: Inventory, after: Inventory, expected: Iterable[Kind | str] = ()) -> list[str]:
    """Return phrases for what `after` lacks, apart from the kinds and the names that are `expected` to go."""
    known = set(expected)
    phrases = []
    for kind in before.items:
        if kind in known or (before.format != after.format and kind in _OWN_FORMAT_ONLY):
            continue
        names = [name for name in lacking(before, after, kind) if name not in known]
        if names and kind in _BY_COUNT:
            some = f"{len(names) - len(after.names(kind))} of " if after.names(kind) else ""
            phrases.append(f"{some}the {_listed(kind, names)}")
        elif names:
            phrases.append(", ".join(dict.fromkeys(names)) if kind == "property" else f"the {_listed(kind, names)}")
    if before.triangles and after.triangles is not None and after.triangles < before.triangles:
        phrases.append(f"{before.triangles - after.triangles:,} of {before.triangles:,} triangles")
    return phrases


def _listed(kind: Kind, names: list[str]) -> str:
    shown = [f"'{name}'" if name else "without a name" for name in dict.fromkeys(names)]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED:] = [f"and {len(shown) - _MOST_NAMED:,} more"]
    return f"{kind}{'s' if len(names) > 1 else ''} {', '.join(shown)}"


def read_inventory(path: Path, kind: ModelFormat) -> Inventory | None:
    """Return what a file holds, or None if it cannot be looked into. Where it is damaged, its importer says how."""
    from . import fbx, gltf, obj, ply, stl, usd  # Not at the top, since they import this module.

    readers = {"OBJ": obj, "PLY": ply, "STL": stl, "glTF": gltf, "FBX": fbx, "USD": usd}
    if kind == "USD" and not usd.is_available():
        return None
    try:
        return readers[kind].read_inventory(path)
    except (struct.error, zlib.error, LookupError, TypeError, AttributeError, ValueError, RuntimeError):
        return None
