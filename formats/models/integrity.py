"""This module refuses model files that are cut short. Blender's importers may read half a model without a word."""

import json
import struct
from pathlib import Path
from urllib.parse import unquote

from ...core import PerspectiveError
from ..binary import Bytes, bytes_of, check_present, damaged, integer_at
from ..suffixes import suffix
from .ply import is_whole_ply
from .stl import is_text


def check_complete(path: Path) -> list[str]:
    """Raise an error for a file that is cut short, or return a warning where its format leaves that in doubt."""
    check_present(path)
    with bytes_of(path) as data:
        try:
            whole = _is_whole(data, path)
        except (struct.error, LookupError, TypeError, AttributeError, json.JSONDecodeError, UnicodeDecodeError):
            whole = False
        if not whole:
            raise damaged(path)
        if suffix(path) == ".obj" and _obj_may_be_cut(data):
            return [f"'{path.name}' ends in the middle of a line; check that it is not cut short"]
    return []


def _is_whole(data: Bytes, path: Path) -> bool:
    match suffix(path):
        case ".obj":
            return _is_whole_obj(data)
        case ".stl":
            return _is_whole_stl(data)
        case ".ply":
            return is_whole_ply(data)
        case ".glb":
            return integer_at(data, 8, "<I") <= len(data)
        case ".gltf":
            _check_gltf_buffers(data, path)
        case ".blend":
            return _is_whole_blend(data)
        case ".fbx":
            return _is_whole_fbx(data, path)
    return True


def _is_whole_obj(data: Bytes) -> bool:
    """Return whether an OBJ looks whole. It has no end mark, but a last line that is too short gives a cut away."""
    if _ends_a_line(data):
        return True
    before, last = _last_two_lines(data)
    match last:
        case [b"v", *coordinates]:
            return len(coordinates) >= 3 and len(last) >= len(before)
        case [b"vt" | b"vn", *_]:
            return False  # The faces that use it are missing.
        case [b"f", *corners]:
            if len(corners) < 3 or corners[-1].endswith(b"/"):
                return False
            return corners[-1].count(b"/") == corners[0].count(b"/")
    return True


def _obj_may_be_cut(data: Bytes) -> bool:
    """Return whether the last number of a vertex or face may have lost digits."""
    if _ends_a_line(data):
        return False
    _, last = _last_two_lines(data)
    return last[:1] in ([b"v"], [b"f"])


def _ends_a_line(data: Bytes) -> bool:
    return data[-1:] in b"\r\n"


def _last_two_lines(data: Bytes) -> tuple[list[bytes], list[bytes]]:
    """Return the words of each of the last two lines."""
    before, last = (b"\n" + data[-4096:]).splitlines()[-2:]
    return before.split(), last.split()


def _is_whole_stl(data: Bytes) -> bool:
    if is_text(data):
        return b"endsolid" in data[-1024:].lower()
    triangles = integer_at(data, 80, "<I")
    return len(data) >= 84 + 50 * triangles


def _check_gltf_buffers(data: Bytes, path: Path) -> None:
    for buffer in json.loads(data[:]).get("buffers", ()):
        uri = buffer.get("uri", "data:")
        if uri.startswith("data:"):
            continue
        companion = path.parent / unquote(uri)
        if not companion.is_file() or companion.stat().st_size < buffer["byteLength"]:
            raise PerspectiveError(f"'{path.name}' needs '{companion.name}', which is missing or cut short")


def _is_whole_blend(data: Bytes) -> bool:
    """Return whether a .blend is whole. Blender itself notices when a compressed one is not."""
    is_compressed = data[:7] != b"BLENDER"
    return is_compressed or b"ENDB" in data[-64:]


def _is_whole_fbx(data: Bytes, path: Path) -> bool:
    if data[:7] != b"Kaydara":
        raise PerspectiveError(f"'{path.name}' is not a binary FBX file, the only kind that Blender's importer reads")
    version = integer_at(data, 23, "<I")
    word = "<Q" if version >= 7500 else "<I"
    at = 27
    while True:
        end = integer_at(data, at, word)  # Each top-level record says where it ends, and a zero follows the last.
        if end == 0:
            return True
        if end <= at:
            return False
        at = end
