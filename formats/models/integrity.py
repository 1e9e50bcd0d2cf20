"""Refusing model files that are cut short. Blender's importers may otherwise read half a model without a word."""

import json
import mmap
import re
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ...core import PerspectiveError
from ..suffixes import suffix

_PLY_SIZES = {"char": 1, "short": 2, "int": 4, "float": 4, "double": 8, "8": 1, "16": 2, "32": 4, "64": 8}


def check_present(path: Path) -> None:
    if not path.is_file():
        raise PerspectiveError(f"There is no file '{path}'")
    if not path.stat().st_size:
        raise PerspectiveError(f"'{path.name}' is empty")


def check_complete(path: Path) -> list[str]:
    """Returns a warning where the format leaves it in doubt."""
    check_present(path)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        try:
            whole = _CHECKS.get(suffix(path), lambda *_: True)(data, path)
        except (struct.error, LookupError, TypeError, AttributeError, json.JSONDecodeError, UnicodeDecodeError):
            whole = False
    if whole is False:
        raise PerspectiveError(f"'{path.name}' is cut short or damaged")
    return [] if whole else [f"'{path.name}' ends in the middle of a line; check that it is not cut short"]


def _obj(data: Any, path: Path) -> bool | None:
    """The format has no end mark. A last line that is shorter than its kind must be gives the cut away."""
    if data[-1:] in b"\r\n":
        return True
    before, last = (b"\n" + bytes(data[-4096:])).splitlines()[-2:]
    kind, *words = last.split() or [b"#"]
    if kind in (b"v", b"vt", b"vn") and (len(last.split()) < len(before.split()) or kind != b"v" or len(words) < 3):
        return False
    if kind == b"f" and (len(words) < 3 or words[-1].endswith(b"/") or words[-1].count(b"/") != words[0].count(b"/")):
        return False
    return None if kind in (b"v", b"f") else True


def _stl(data: Any, path: Path) -> bool:
    if data[:80].lstrip().lower().startswith(b"solid") and b"\0" not in data[:1024]:
        return b"endsolid" in data[-1024:].lower()
    return len(data) >= 84 + 50 * struct.unpack_from("<I", data, 80)[0]


def _ply(data: Any, path: Path) -> bool:
    head = re.match(rb"ply.*?end_header\r?\n", data[:65536], re.DOTALL)
    elements = re.findall(rb"element \S+ (\d+)\s+((?:property .*\s+|comment .*\s+)*)", head[0])  # type: ignore[index]
    start = head.end()  # type: ignore[union-attr]
    if b"format ascii" in data[:start]:
        lines, last = data[start:].rstrip().count(b"\n") + 1, data[-4096:].strip().splitlines()[-1].split()
        lists = [b"list" in fields for count, fields in elements if int(count)][-1]
        return lines >= sum(int(count) for count, _ in elements) and not (lists and len(last) <= int(last[0]))
    order = "little" if b"little" in data[:start] else "big"
    for count, fields in elements:
        types = [line.split()[1:-1] for line in fields.decode().splitlines() if line.startswith("property")]
        start = _ply_element_end(data, start, int(count), types, order)
    return start <= len(data)


def _ply_element_end(data: Any, start: int, count: int, types: list[list[str]], order: Any) -> int:
    """Exact where all lists are as long as the first, as in a mesh of triangles; otherwise the least it can be."""

    def size(name: str) -> int:
        return _PLY_SIZES[re.sub(r"\D", "", name) or name.removeprefix("u")]

    least = first = 0
    counters = []
    for words in types:
        if words[0] == "list":
            counters.append(first)
            length = int.from_bytes(data[start + first : start + first + size(words[1])], order)
            least, first = (
                least + size(words[1]) + min(length, 3) * size(words[2]),
                first + size(words[1]) + length * size(words[2]),
            )
        else:
            least, first = least + size(words[0]), first + size(words[0])
    uniform = all(len(set(data[start + at : start + count * first : first])) <= 1 for at in counters)
    return start + count * (first if uniform else least)


def _glb(data: Any, path: Path) -> bool:
    return struct.unpack_from("<I", data, 8)[0] <= len(data)


def _gltf(data: Any, path: Path) -> bool:
    for buffer in json.loads(data[:]).get("buffers", ()):
        if not buffer.get("uri", "data:").startswith("data:"):
            companion = path.parent / unquote(buffer["uri"])
            if not companion.is_file() or companion.stat().st_size < buffer["byteLength"]:
                raise PerspectiveError(f"'{path.name}' needs '{companion.name}', which is missing or cut short")
    return True


def _blend(data: Any, path: Path) -> bool:
    """Blender itself notices when a compressed one is."""
    return data[:7] != b"BLENDER" or b"ENDB" in data[-64:]


def _fbx(data: Any, path: Path) -> bool:
    if data[:7] != b"Kaydara":
        raise PerspectiveError(f"'{path.name}' is not a binary FBX file, the only kind that Blender's importer reads")
    word, at = "<Q" if struct.unpack_from("<I", data, 23)[0] >= 7500 else "<I", 27
    while end := struct.unpack_from(word, data, at)[0]:  # Each top-level record says where it ends.
        if end <= at:
            return False
        at = end
    return True


_CHECKS = {".obj": _obj, ".stl": _stl, ".ply": _ply, ".glb": _glb, ".gltf": _gltf, ".blend": _blend, ".fbx": _fbx}
