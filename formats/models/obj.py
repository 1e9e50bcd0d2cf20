"""This module reads what an OBJ file holds, and its objects and groups, of which Blender keeps only one level."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..binary import Bytes, bytes_of
from .inventory import COLORS, FACES, LINES, NORMALS, POINTS, UVS, Inventory

SMOOTHING_GROUPS = "its smoothing groups"
CURVES = "its free-form curves"

_BLOCK = 1 << 20  # Bytes at a time, which keeps the work in the cache.
_MAP = re.compile(rb"^[ \t]*(?:map_\w+|bump|disp|decal|norm|refl)[ \t].*?([^\s/\\]+)\s*$", re.MULTILINE | re.IGNORECASE)


class Section(NamedTuple):
    """A section is a run of elements under the last `o` and `g` statements. Either name may be empty."""

    object: str
    group: str


class Contents(NamedTuple):
    inventory: Inventory
    sections: list[Section]
    landmarks: list[list[float]]  # For each section, its first corner. Empty where it has none that can be read.


def _line_starts(data: Bytes) -> np.ndarray:
    """Return the starts of the lines that have two bytes or more."""
    letters = np.frombuffer(data, np.uint8)
    ends = [np.flatnonzero(letters[at : at + _BLOCK] == 10) + at for at in range(0, len(letters), _BLOCK)]
    starts = np.concatenate([[-1], *ends]) + 1
    return starts[starts < len(letters) - 1]


def _first_letters(data: Bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return where each line's first word starts, and its first two bytes."""
    letters = np.frombuffer(data, np.uint8)
    starts = _line_starts(data)
    first = letters[starts]
    indented = np.flatnonzero(_among(first, " \t"))
    while len(indented := indented[_among(first[indented], " \t") & (starts[indented] < len(letters) - 2)]):
        starts[indented] += 1
        first[indented] = letters[starts[indented]]
    return starts, first, letters[1:][starts]


def _among(letters: np.ndarray, few: str) -> np.ndarray:
    """Return which letters are among a few. This is many times faster than `np.isin`."""
    return np.logical_or.reduce([letters == letter for letter in few.encode()])


def read_contents(path: Path) -> Contents:
    inventory = Inventory("OBJ")
    with bytes_of(path) as data:
        starts, first, second = _first_letters(data)

        def lines(letter: str, then: str = " \t") -> np.ndarray:
            return starts[(first == ord(letter)) & _among(second, then)]

        def rest(start: int) -> str:
            end = data.find(b"\n", start)
            _, *words = data[start : end if end > 0 else None].split(None, 1)
            return b"".join(words).strip().decode("utf-8", "replace")

        elements = {FACES: lines("f"), LINES: lines("l"), POINTS: lines("p"), CURVES: lines("c", "u")}
        inventory.note("primitive", {name: len(found) for name, found in elements.items() if name != CURVES})
        corners = [rest(start).partition(" ")[0].split("/") for start in elements[FACES][:: 1 + len(starts) // 200]]
        uses = {name: any(parts[at:] and parts[at] for parts in corners) for at, name in ((1, UVS), (2, NORMALS))}
        inventory.note("attribute", uses | {COLORS: any(len(rest(start).split()) >= 6 for start in lines("v")[:1])})
        groups = {rest(start) for start in lines("s")[:1000]} - {"off", "0"}
        inventory.note(
            "property", {SMOOTHING_GROUPS: len(groups) > 1 and not uses[NORMALS], CURVES: len(elements[CURVES])}
        )
        inventory.note("property", {"its free-form surfaces": len(lines("s", "u"))})

        drawn = np.sort(np.concatenate(list(elements.values())), kind="stable")
        begun = _sections(drawn, {start: (chr(data[start]), rest(start)) for start in _named(starts, first, second)})
        sections = list(begun.values())
        vertices = lines("v")

        def landmark(start: int) -> list[float]:
            try:
                index = int(rest(start).split(None, 1)[0].partition("/")[0])
                index += -1 if index > 0 else int(np.searchsorted(vertices, start))
                return [float(word) for word in rest(vertices[index]).split()[:3]]
            except (ValueError, IndexError):
                return []

        landmarks = list(map(landmark, begun))
        inventory.add("object", dict.fromkeys(name for section in sections for name in section if name))
        switches = lines("u", "s")
        is_used = np.diff(np.searchsorted(drawn, switches), append=len(drawn)) > 0
        inventory.add("material", {rest(start) for start in switches[is_used]} - {"", "(null)", "None"})
        libraries = [path.parent / rest(start).strip('"').replace("\\", "/") for start in lines("m", "t")]
    inventory.add("texture", dict.fromkeys(name for library in libraries for name in _textures(library)))
    return Contents(inventory, sections, landmarks)


def _named(starts: np.ndarray, first: np.ndarray, second: np.ndarray) -> list[int]:
    return starts[_among(first, "og") & _among(second, " \t\r\n")].tolist()


def _sections(drawn: np.ndarray, statements: Mapping[int, tuple[str, str]]) -> dict[int, Section]:
    """Return the sections that have elements, by where the first one starts."""
    firsts = np.searchsorted(drawn, [0, *statements])
    counts = np.diff(firsts, append=len(drawn))
    sections = [Section("", "")]
    for letter, name in statements.values():
        sections.append(Section(name, "") if letter == "o" else Section(sections[-1].object, name))
    return {int(drawn[at]): section for section, at, count in zip(sections, firsts, counts, strict=True) if count}


def _textures(library: Path) -> list[str]:
    if not library.is_file():
        return []
    return [name.decode("utf-8", "replace") for name in _MAP.findall(library.read_bytes())]


def read_inventory(path: Path) -> Inventory:
    return read_contents(path).inventory


def restore_groups(path: Path, sections: Mapping[str, Section]) -> None:
    """Put each section's own statements where Blender has written `o` and the name that it is listed under."""
    written = {name.replace(" ", "_"): each for name, each in sections.items()}
    if all(each == (name, "") for name, each in written.items()):
        return
    current = [""]

    def statements(found: re.Match[bytes]) -> bytes:
        name = found[1].decode("utf-8", "replace")
        if name not in written:
            current[0] = name
            return found[0]
        owner, group = written[name]
        is_new = owner and (owner != current[0] or not group)
        current[0] = owner
        return (f"\no {owner}" if is_new else "").encode() + (f"\ng {group}" if group else "").encode()

    path.write_bytes(re.sub(rb"\no ([^\r\n]*)", statements, path.read_bytes()))
