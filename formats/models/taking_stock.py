"""The stock of a file in any format but Blender's own."""

import struct
import zlib
from pathlib import Path

from ..suffixes import ModelFormat
from . import fbx, gltf, obj, ply, stl, usd
from .inventory import Stock

_READERS = {"OBJ": obj, "PLY": ply, "STL": stl, "glTF": gltf, "FBX": fbx, "USD": usd}


def take_stock(path: Path, kind: ModelFormat) -> Stock | None:
    """None if the file cannot be looked into. Where it is damaged, its importer says how."""
    if kind == "USD" and not usd.is_available():
        return None
    try:
        return _READERS[kind].take_stock(path)
    except (struct.error, zlib.error, LookupError, TypeError, AttributeError, ValueError, RuntimeError):
        return None
