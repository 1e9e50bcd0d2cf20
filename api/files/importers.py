"""Loading each format into an empty Blender, and finding out its axes and units."""

import mmap
import struct
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ...formats.models.file_axes import Y_UP, FileAxes
from ...formats.suffixes import suffix
from ..scene import compat
from ..scene.placement import invertible, refresh, world_matrix
from ..scene.typed import current_layer, current_scene
from ..upgrading import upgrade_file
from .operator_calls import call, find_operator


def clear() -> None:
    """Unlike `read_factory_settings`, this leaves add-ons registered: the running command is one."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)


def load(path: Path, kind: str) -> FileAxes:
    clear()
    if kind == "Blender":
        call("wm.open_mainfile", path, load_ui=True, use_scripts=False)
        upgrade_file()
        active: Any = current_layer().objects.active
        if active and active.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        return FileAxes()
    if kind == "OBJ":
        call("wm.obj_import", path, forward_axis="NEGATIVE_Z", up_axis="Y")
        return Y_UP
    if kind == "glTF":
        call("import_scene.gltf", path, disable_bone_shape=True, import_pack_images=suffix(path) == ".glb")
        return Y_UP
    if kind == "FBX":
        call("import_scene.fbx", path)
        return _fbx_frame(path)
    if kind == "USD":
        return _load_usd(path)
    call(f"wm.{kind.lower()}_import", path, forward_axis="Y", up_axis="Z")
    return FileAxes()


def _fbx_frame(path: Path) -> FileAxes:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:

        def setting(name: str, default: float) -> float:
            # A property is four length-prefixed strings, the first its name, and then a typed value.
            at = data.find(b"S" + struct.pack("<I", len(name)) + name.encode())
            if at < 0:
                return default
            while data[at : at + 1] == b"S":
                at += 5 + struct.unpack_from("<I", data, at + 1)[0]
            return struct.unpack_from("<d" if data[at : at + 1] == b"D" else "<i", data, at + 1)[0]

        rows = np.array(
            [
                np.eye(3)[int(setting(f"{name}Axis", axis))] * setting(f"{name}AxisSign", 1)
                for axis, name in enumerate(("Coord", "Front", "Up"))
            ]
        ) * [[1], [-1], [1]]
        unit = setting("UnitScaleFactor", 1) / 100
    # The importer takes left-handed axes for Blender's own.
    return FileAxes.of((rows if np.linalg.det(rows) > 0 else np.eye(3)) * unit)


def _load_usd(path: Path) -> FileAxes:
    find_operator("wm.usd_import", path)
    usd = compat.usd_modules()
    unconverted = {} if usd else _unconverted_usd(path)
    call("wm.usd_import", path, create_world_material=False)
    if usd:
        stages, geometry = usd
        stage = stages.Stage.Open(str(path), stages.Stage.LoadNone)
        unit = geometry.GetStageMetersPerUnit(stage) if compat.keeps_usd_units() else 1
        return replace(Y_UP if geometry.GetStageUpAxis(stage) == "Y" else FileAxes(), unit=unit)
    for name, matrix in _world_matrices().items():
        if name in unconverted and invertible(matrix):
            return FileAxes.of(matrix[:3, :3] @ np.linalg.inv(unconverted[name][:3, :3]))
    return FileAxes()


def _unconverted_usd(path: Path) -> dict[str, Floats]:
    """For builds that cannot read a stage from Python. A stage that takes the file in does not inherit its axes, so
    importing that differs from importing the file by just the conversion."""
    asset = f"@@@{path.as_posix()}@@@"
    # Nested is tried first: at the top, the importer would drop the turned root that Blender's exporter adds.
    nested = f')\ndef Xform "_outer" {{\ndef "_inner" (references = {asset}) {{}}\n}}\n'
    with tempfile.TemporaryDirectory() as folder:
        for index, body in enumerate((nested, f"subLayers = [{asset}]\n)\n")):
            plain = Path(folder, f"{index}.usda")
            plain.write_text(f'#usda 1.0\n(\nupAxis = "Z"\nmetersPerUnit = 1\n{body}', encoding="utf-8")
            with suppress(PerspectiveError):  # Importing the file itself will say what is wrong.
                call("wm.usd_import", plain, import_materials=False, read_mesh_uvs=False, read_mesh_attributes=False)
            matrices = _world_matrices()
            clear()
            if matrices.keys() - {"_outer", "_inner"}:
                break
    return matrices


def _world_matrices() -> dict[str, Floats]:
    depsgraph = refresh()
    return {obj.name: world_matrix(obj, depsgraph) for obj in current_scene().objects}
