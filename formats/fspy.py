"""This module reads the projects of fSpy, a program that matches cameras to photographs.

A project is "fspy", three little-endian uint32 (the version and two sizes), a JSON state, and the image file.
"""

import json
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core import PerspectiveError
from ..core.numerics.arrays import Floats
from .binary import check_present, damaged, read_bytes

_START = struct.Struct("<4sIII")
_VERSION = 1
_METERS = {
    "Millimeters": 0.001,
    "Centimeters": 0.01,
    "Meters": 1.0,
    "Kilometers": 1000.0,
    "Inches": 0.0254,
    "Feet": 0.3048,
    "Miles": 1609.344,
    "No unit": None,
}


class Project(NamedTuple):
    image: bytes
    size: tuple[int, int]
    world: Floats  # The camera's matrix, with its axes as in Blender.
    focal_px: float
    principal_point: Floats  # In pixels from the top left.
    meters: float | None  # In one unit of `world`. None without a reference distance.


def read_project(path: Path) -> Project:
    check_present(path)
    data = read_bytes(path)
    if not b"fspy".startswith(data[:4]):
        raise PerspectiveError(f"'{path.name}' is no fSpy project")
    if len(data) < _START.size:
        raise damaged(path)
    _, version, state_size, image_size = _START.unpack_from(data)
    if version > _VERSION:
        raise PerspectiveError(
            f"'{path.name}' is from a newer fSpy: its format is version {version}, and only {_VERSION} can be read"
        )
    image_start = _START.size + state_size
    if version < _VERSION or image_start + image_size > len(data):
        raise damaged(path)
    try:
        state = json.loads(data[_START.size : image_start])
        if not image_size:
            raise PerspectiveError(f"'{path.name}' has no photograph; open one in fSpy, and save the project")
        if not state.get("cameraParameters"):
            raise PerspectiveError(f"'{path.name}' has no solved camera; finish matching it in fSpy, and save it again")
        return _project(state, data[image_start : image_start + image_size], path)
    except PerspectiveError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise damaged(path) from None


def _project(state: dict[str, Any], image: bytes, path: Path) -> Project:
    """Read the camera by lengths in halves of the longer side, since the fields of view are wrong for portraits."""
    camera = state["cameraParameters"]
    size = int(camera["imageWidth"]), int(camera["imageHeight"])
    half = max(size) / 2
    world = np.array(camera["cameraTransform"]["rows"], float).reshape(4, 4)
    offset = np.array([camera["principalPoint"]["x"], camera["principalPoint"]["y"]], float)
    focal = float(camera["relativeFocalLength"])
    is_rigid = np.allclose(world[:3, :3].T @ world[:3, :3], np.eye(3), atol=1e-3) and np.linalg.det(world[:3, :3]) > 0
    if not (is_rigid and np.isfinite([*world.flat, *offset, focal]).all() and min(*size, focal) > 0):
        raise PerspectiveError(f"The camera in '{path.name}' is not valid; check it in fSpy, and save it again")
    settings = state.get("calibrationSettingsBase") or {}
    meters = None
    if settings.get("referenceDistanceAxis", True):
        unit = settings.get("referenceDistanceUnit", "No unit")
        if unit not in _METERS:
            raise PerspectiveError(f"'{path.name}' has the unknown unit {unit!r}; choose another in fSpy")
        meters = _METERS[unit]
    return Project(image, size, world, focal * half, np.divide(size, 2) + half * offset * (1, -1), meters)
