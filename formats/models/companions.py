"""This module finds the files that a model file needs, and that an output's own side files could replace."""

import json
from pathlib import Path
from urllib.parse import unquote

from ..suffixes import suffix


def companions(path: Path) -> list[Path]:
    """Return an OBJ's material libraries, or a glTF's buffers and images. A damaged file has none."""
    try:
        if suffix(path) == ".obj":
            return _material_libraries(path)
        if suffix(path) == ".gltf":
            return _buffers_and_images(path)
    except (OSError, ValueError, AttributeError, TypeError):
        pass
    return []


def _material_libraries(path: Path) -> list[Path]:
    with path.open("rb") as file:
        head = file.read(65536).decode("utf-8", "surrogateescape")
    names = [line.removeprefix("mtllib ") for line in head.splitlines() if line.startswith("mtllib ")]
    return [path.parent / name.strip().strip('"').replace("\\", "/") for name in names]


def _buffers_and_images(path: Path) -> list[Path]:
    scene = json.loads(path.read_bytes())
    parts = scene.get("buffers", []) + scene.get("images", [])
    uris = [part.get("uri", "data:") for part in parts]
    return [path.parent / unquote(uri) for uri in uris if not uri.startswith("data:")]
