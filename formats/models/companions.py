"""The files that a model file cannot do without, and that an output's own side files could replace."""

import json
from pathlib import Path
from urllib.parse import unquote

from ..suffixes import suffix


def companions(path: Path) -> list[Path]:
    """An OBJ's material libraries, or a glTF's buffers and images. A damaged file has none; its importer says why."""
    try:
        if suffix(path) == ".obj":
            with path.open("rb") as file:
                head = file.read(65536).decode("utf-8", "surrogateescape")
            return [path.parent / line[7:].strip().strip('"') for line in head.splitlines() if line[:7] == "mtllib "]
        if suffix(path) == ".gltf":
            scene = json.loads(path.read_bytes())
            uris = [part.get("uri", "data:") for part in scene.get("buffers", []) + scene.get("images", [])]
            return [path.parent / unquote(uri) for uri in uris if not uri.startswith("data:")]
    except (OSError, ValueError, AttributeError, TypeError):
        pass
    return []
