"""Loading each format into an empty Blender, and finding out its axes and units."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import bpy
import numpy as np

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ...formats.models.fbx import read_fbx_axes
from ...formats.models.file_axes import Y_UP, FileAxes
from ...formats.suffixes import ModelFormat, suffix
from ..scene import compat
from ..scene.placement import invertible, refresh, world_matrix
from ..scene.typed import current_layer, current_scene
from ..upgrading import upgrade_file
from .operator_calls import find_operator, read_with


def clear() -> None:
    """Unlike `read_factory_settings`, this leaves add-ons registered: the running command is one."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)


def load(path: Path, kind: ModelFormat) -> FileAxes:
    clear()
    match kind:
        case "Blender":
            _open_blend(path)
            return FileAxes()
        case "OBJ":
            read_with("wm.obj_import", path, forward_axis="NEGATIVE_Z", up_axis="Y")
            return Y_UP
        case "PLY":
            read_with("wm.ply_import", path, forward_axis="Y", up_axis="Z")
            return FileAxes()
        case "STL":
            read_with("wm.stl_import", path, forward_axis="Y", up_axis="Z")
            return FileAxes()
        case "glTF":
            read_with("import_scene.gltf", path, disable_bone_shape=True, import_pack_images=suffix(path) == ".glb")
            return Y_UP
        case "FBX":
            read_with("import_scene.fbx", path)
            return read_fbx_axes(path)
        case "USD":
            return _load_usd(path)


def _open_blend(path: Path) -> None:
    read_with("wm.open_mainfile", path, load_ui=True, use_scripts=False)
    upgrade_file()
    active = current_layer().objects.active
    if active and active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def _load_usd(path: Path) -> FileAxes:
    find_operator("wm.usd_import", path)  # Refuses at once where Blender has no USD.
    usd = compat.usd_modules()
    if usd:
        _import_usd(path)
        return _stated_usd_axes(path, *usd)
    unconverted = _unconverted_usd(path)
    _import_usd(path)
    for name, matrix in _world_matrices().items():
        if name in unconverted and invertible(matrix):
            return FileAxes.of(matrix[:3, :3] @ np.linalg.inv(unconverted[name][:3, :3]))
    return FileAxes()


def _import_usd(path: Path) -> None:
    read_with("wm.usd_import", path, create_world_material=False)


def _stated_usd_axes(path: Path, stages: ModuleType, geometry: ModuleType) -> FileAxes:
    stage = stages.Stage.Open(str(path), stages.Stage.LoadNone)
    file_axes = FileAxes()
    if geometry.GetStageUpAxis(stage) == "Y":
        file_axes = Y_UP
    if compat.keeps_usd_units():
        return replace(file_axes, unit=geometry.GetStageMetersPerUnit(stage))
    return file_axes


def _unconverted_usd(path: Path) -> dict[str, Floats]:
    """For builds that cannot read a stage from Python. A stage that takes the file in does not inherit its axes, so
    importing that differs from importing the file by just the conversion."""
    asset = f"@@@{path.as_posix()}@@@"
    # Nested is tried first: at the top, the importer would drop the turned root that Blender's exporter adds.
    nested = f')\ndef Xform "_outer" {{\ndef "_inner" (references = {asset}) {{}}\n}}\n'
    layered = f"subLayers = [{asset}]\n)\n"
    with tempfile.TemporaryDirectory() as folder:
        for index, body in enumerate((nested, layered)):
            plain = Path(folder, f"{index}.usda")
            plain.write_text(f'#usda 1.0\n(\nupAxis = "Z"\nmetersPerUnit = 1\n{body}', encoding="utf-8")
            with suppress(PerspectiveError):  # Importing the file itself will say what is wrong.
                read_with(
                    "wm.usd_import", plain, import_materials=False, read_mesh_uvs=False, read_mesh_attributes=False
                )
            matrices = _world_matrices()
            clear()
            if matrices.keys() - {"_outer", "_inner"}:
                break
    return matrices


def _world_matrices() -> dict[str, Floats]:
    depsgraph = refresh()
    return {obj.name: world_matrix(obj, depsgraph) for obj in current_scene().objects}
