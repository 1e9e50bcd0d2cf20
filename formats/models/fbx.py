"""The axes and units that a binary FBX file states."""

import struct
from pathlib import Path

import numpy as np

from ...core.numerics.arrays import Floats
from ..binary import Bytes, bytes_of, integer_at
from .file_axes import FileAxes


def read_fbx_axes(path: Path) -> FileAxes:
    with bytes_of(path) as data:
        right = _direction(data, "CoordAxis", default=0)
        front = _direction(data, "FrontAxis", default=1)
        up = _direction(data, "UpAxis", default=2)
        centimetres = _setting(data, "UnitScaleFactor", default=1)
    rows = np.array([right, -front, up])
    if not np.linalg.det(rows) > 0:
        rows = np.eye(3)  # Blender's importer takes left-handed axes for its own.
    return FileAxes.of(rows * (centimetres / 100))


def _direction(data: Bytes, name: str, default: int) -> Floats:
    axis = int(_setting(data, name, default))
    return np.eye(3)[axis] * _setting(data, f"{name}Sign", default=1)


def _setting(data: Bytes, name: str, default: float) -> float:
    """A property is four length-prefixed strings, the first its name, and then a typed value."""
    at = data.find(b"S" + struct.pack("<I", len(name)) + name.encode())
    if at < 0:
        return default
    while data[at : at + 1] == b"S":
        at += 5 + integer_at(data, at + 1, "<I")
    if data[at : at + 1] == b"D":
        return struct.unpack_from("<d", data, at + 1)[0]
    return integer_at(data, at + 1, "<i")
