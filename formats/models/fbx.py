"""This module reads what a binary FBX file holds, and the axes and units that it states."""

import struct
from collections import Counter
from pathlib import Path, PureWindowsPath

import numpy as np

from ...core.numerics.arrays import Floats
from ..binary import Bytes, bytes_of, integer_at, read_bytes
from .fbx_records import Record, Tree
from .fbx_takes import takes_of
from .file_axes import FileAxes
from .inventory import COLORS, FACES, LINES, NORMALS, POINTS, TANGENTS, UVS, Inventory, numbered

HARD_EDGES = "its hard edges"
SMOOTH_FACES = "its smoothing groups"
SUBDIVISION = "its subdivision"

_LAYERS = {
    b"LayerElementNormal": NORMALS,
    b"LayerElementTangent": TANGENTS,
    b"LayerElementUV": UVS,
    b"LayerElementColor": COLORS,
}


def read_fbx_axes(path: Path) -> FileAxes:
    with bytes_of(path) as data:
        right = _direction(data, "CoordAxis", default=0)
        front = _direction(data, "FrontAxis", default=1)
        up = _direction(data, "UpAxis", default=2)
        centimeters = _setting(data, "UnitScaleFactor", default=1)
    rows = np.array([right, -front, up])
    if not np.linalg.det(rows) > 0:
        rows = np.eye(3)  # Blender's importer takes left-handed axes for its own.
    return FileAxes.of(rows * (centimeters / 100))


def _direction(data: Bytes, name: str, default: int) -> Floats:
    axis = int(_setting(data, name, default))
    return np.eye(3)[axis] * _setting(data, f"{name}Sign", default=1)


def _setting(data: Bytes, name: str, default: float) -> float:
    """Return a setting. It is stored as four length-prefixed strings, the first its name, and then a typed value."""
    at = data.find(b"S" + struct.pack("<I", len(name)) + name.encode())
    if at < 0:
        return default
    while data[at : at + 1] == b"S":
        at += 5 + integer_at(data, at + 1, "<I")
    if data[at : at + 1] == b"D":
        return struct.unpack_from("<d", data, at + 1)[0]
    return integer_at(data, at + 1, "<i")


def read_inventory(path: Path) -> Inventory:
    inventory = Inventory("FBX")
    tree = Tree.of(read_bytes(path))
    objects = tree.root.one(b"Objects")

    def named(name: bytes, *classes: str) -> list[str]:
        return [each.text(1) for each in objects.all(name) if not classes or each.text(2) in classes]

    bones = named(b"Model", "LimbNode", "Limb", "Root")
    inventory.add("object", (Counter(named(b"Model")) - Counter(bones)).elements())
    inventory.add("skin", bones)
    inventory.add("morph", named(b"Deformer", "BlendShapeChannel"))
    inventory.add("material", named(b"Material"))
    files = (each.one(b"FileName") for each in objects.all(b"Texture"))
    inventory.add("texture", {PureWindowsPath(file.text(0)).name for file in files if file.properties} - {""})
    inventory.add("camera", named(b"Model", "Camera"))
    inventory.add("light", named(b"Model", "Light"))
    inventory.add("animation", [take.name for take in takes_of(tree)])
    inventory.add("property", [f"the constraint '{name}'" for name in named(b"Constraint")])
    inventory.note("property", {"its levels of detail as such": named(b"Model", "LodGroup")})
    for geometry in objects.all(b"Geometry"):
        _add_geometry(inventory, geometry)
    return inventory


def _add_geometry(inventory: Inventory, geometry: Record) -> None:
    kind = geometry.text(2)
    if kind == "Shape":
        return
    has_faces = any(integer_at(stored, 1, "<I") for stored in geometry.one(b"PolygonVertexIndex").properties)
    inventory.note("primitive", {{"Mesh": FACES if has_faces else POINTS, "Line": LINES}.get(kind, kind): True})
    for layer, attribute in _LAYERS.items():
        count = len(geometry.all(layer))
        names = numbered(attribute, count if attribute in (UVS, COLORS) else min(count, 1))
        inventory.note("attribute", dict.fromkeys(names, True))
    for smoothing in geometry.all(b"LayerElementSmoothing"):
        is_by_edge = smoothing.one(b"MappingInformationType").text(0) == "ByEdge"
        inventory.note("property", {HARD_EDGES if is_by_edge else SMOOTH_FACES: True})
    is_subdivided = any(
        level.number(0) for level in geometry.all(b"RenderDivisionLevels") if geometry.all(b"Smoothness")
    )
    inventory.note("property", {SUBDIVISION: is_subdivided and geometry.one(b"Smoothness").number(0)})
