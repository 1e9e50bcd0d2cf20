"""Calling Blender's file operators, which differ between versions and builds."""

from contextlib import chdir
from pathlib import Path
from typing import Any

import bpy

from ...core import PerspectiveError

_ADD_ONS = {"gltf": "'glTF 2.0 format'", "fbx": "'FBX format'"}


def find_operator(name: str, path: Path) -> Any:
    group, action = name.split(".")
    if action not in dir(getattr(bpy.ops, group)):
        cause = f"its add-on {_ADD_ONS[action]} is off" if action in _ADD_ONS else f"it is built without {name}"
        raise PerspectiveError(f"This Blender cannot handle '{path.name}': {cause}")
    return getattr(getattr(bpy.ops, group), action)


def call(name: str, path: Path, **options: Any) -> None:
    """Options that this Blender lacks are left out. A failure becomes one line."""
    operator = find_operator(name, path)
    known = operator.get_rna_type().properties
    try:
        with chdir(Path.cwd()):  # The USDZ exporter leaves the process in another folder.
            done = operator(filepath=str(path), **{key: value for key, value in options.items() if key in known})
        reason = "" if "FINISHED" in done else "it gave no reason"
    except RuntimeError as error:
        reason = last_cause(error)
    if reason:
        verb = "read" if "import" in name or "open" in name else "write"
        raise PerspectiveError(f"Blender cannot {verb} '{path.name}': {reason}")


def last_cause(error: Exception) -> str:
    """An operator written in Python fails with a whole traceback as its message."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return (lines or ["it gave no reason"])[-1].removeprefix("Error: ").strip()
