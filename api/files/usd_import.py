"""This module loads a USD stage, and finds out its axes and units."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ...formats.models import usd
from ...formats.models.file_axes import FileAxes
from ...formats.suffixes import ModelFormat
from ..scene import compat
from ..scene.parents import ancestors
from ..scene.transforms import evaluated_depsgraph, invertible, world_matrix
from ..scene.typed import current_scene
from .operator_calls import clear, find_operator, read_with
from .origins import Origin


def load_usd(origin: Origin, output: ModelFormat | None) -> None:
    path = origin.path
    find_operator("wm.usd_import", path)  # Refuses at once where Blender has no USD.
    if origin.inventory is None:
        origin.file_axes = _load_unseen(path)
        return
    origin.traits = usd.read_traits(path)
    keeps_hidden = output in ("USD", "Blender")
    read_with(
        "wm.usd_import",
        path,
        create_world_material=False,
        import_subdiv=True,
        import_subdivision=True,
        import_visible_only=not keeps_hidden,
        import_proxy=keeps_hidden,
        import_guide=keeps_hidden,
        import_all_materials=keeps_hidden,
    )
    _apply_traits(origin, hides=output == "Blender")
    file_axes = usd.stated_axes(path)
    origin.file_axes = file_axes if compat.keeps_usd_units() else replace(file_axes, unit=1)


def _apply_traits(origin: Origin, *, hides: bool) -> None:
    """Give objects their prims' traits.

    Only what asks for subdivision keeps it, and a USD output hides what was hidden.
    """
    for obj in bpy.data.objects:
        names = [each.name for each in reversed([obj, *ancestors(obj)])]
        paths = [names[: end + 1] for end in range(len(names))] + ([[*names, obj.data.name]] if obj.data else [])
        found = [origin.traits[key] for key in map(usd.key_of, paths) if key in origin.traits]
        if found and not found[-1].is_subdivided:
            for modifier in [each for each in obj.modifiers if each.type == "SUBSURF"]:
                obj.modifiers.remove(modifier)
        if hides and not all(each.is_shown for each in found):
            obj.hide_render = True
            with suppress(RuntimeError):  # A prototype is in no view layer.
                obj.hide_set(True)


def _load_unseen(path: Path) -> FileAxes:
    unconverted = _unconverted_usd(path)
    read_with("wm.usd_import", path, create_world_material=False)
    for name, matrix in _world_matrices().items():
        if name in unconverted and invertible(matrix):
            return FileAxes.of(matrix[:3, :3] @ np.linalg.inv(unconverted[name][:3, :3]))
    return FileAxes()


def _unconverted_usd(path: Path) -> dict[str, Floats]:
    """Return the objects' matrices without the importer's conversion, for builds that cannot read a stage from Python.

    A stage that takes the file in does not inherit its axes, so importing that differs by just the conversion.
    """
    asset = f"@{path.as_posix()}@"
    # Nested is tried first: at the top, the importer would drop the turned root that Blender's exporter adds.
    nested = f')\ndef Xform "_outer" {{\ndef "_inner" (references = {asset}) {{}}\n}}\n'
    layered = f"subLayers = [{asset}]\n)\n"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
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
    depsgraph = evaluated_depsgraph()
    return {obj.name: world_matrix(obj, depsgraph) for obj in current_scene().objects}
