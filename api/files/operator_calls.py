"""This module calls Blender's file operators, which differ between versions and builds."""

from contextlib import chdir
from pathlib import Path
from typing import Literal, Protocol

import bpy
from bpy.types import Struct

from ...core import PerspectiveError
from ..scene.rendering import _NO_REASON, last_cause

_GLTF_ADD_ON = "glTF 2.0 format"
_FBX_ADD_ON = "FBX format"
_ADD_ONS = {
    "import_scene.gltf": _GLTF_ADD_ON,
    "export_scene.gltf": _GLTF_ADD_ON,
    "import_scene.fbx": _FBX_ADD_ON,
    "export_scene.fbx": _FBX_ADD_ON,
}


class FileOperator(Protocol):
    def __call__(self, *, filepath: str, **options: object) -> set[str]: ...

    def get_rna_type(self) -> Struct: ...


def clear() -> None:
    """Start an empty file.

    Unlike `read_factory_settings`, this leaves add-ons registered, as the running command is.
    """
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)


def find_operator(idname: str, path: Path) -> FileOperator:
    group_name, action = idname.split(".")
    group = getattr(bpy.ops, group_name)
    if action in dir(group):
        return getattr(group, action)
    if idname in _ADD_ONS:
        raise PerspectiveError(f"This Blender cannot handle '{path.name}': its add-on '{_ADD_ONS[idname]}' is off")
    raise PerspectiveError(f"This Blender cannot handle '{path.name}': it is built without {idname}")


def read_with(idname: str, path: Path, **options: object) -> None:
    _call(idname, path, "read", options)


def write_with(idname: str, path: Path, **options: object) -> None:
    _call(idname, path, "write", options)


def _call(idname: str, path: Path, verb: Literal["read", "write"], options: dict[str, object]) -> None:
    """Call an operator without the options that this Blender lacks. A failure becomes an error of one line."""
    operator = find_operator(idname, path)
    known = operator.get_rna_type().properties
    accepted = {key: value for key, value in options.items() if key in known}
    try:
        with chdir(Path.cwd()):  # The USDZ exporter leaves the process in another folder.
            status = operator(filepath=str(path), **accepted)
    except RuntimeError as error:
        raise PerspectiveError(f"Blender cannot {verb} '{path.name}': {last_cause(error)}") from None
    if "FINISHED" not in status:
        raise PerspectiveError(f"Blender cannot {verb} '{path.name}': {_NO_REASON}")
