"""This module imports the libraries that most builds of Blender bring along."""

import importlib
import importlib.util
import sys
from functools import cache
from pathlib import Path
from types import ModuleType


@cache
def bundled(name: str) -> ModuleType | None:
    """Import a library, or return None where this build lacks it.

    The Blender program has them on its import path. The bpy module keeps them out of sight, so in a plain Python their
    folder is added to the path, as `bpy.utils.expose_bundled_modules` would do at the cost of loading Blender.
    """
    if importlib.util.find_spec(name.partition(".")[0]) is None:
        sys.path.extend(str(folder) for folder in _folders_in_bpy() if str(folder) not in sys.path)
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def _folders_in_bpy() -> list[Path]:
    """Return the bpy module's folders of libraries, under each entry of the path and for any system."""
    patterns = "bpy/*/python/lib/python3*/site-packages", "bpy/*/python/lib/site-packages"
    folders: list[Path] = []
    for entry in filter(None, sys.path):
        for pattern in patterns:
            folders += Path(entry).glob(pattern)
    return folders
