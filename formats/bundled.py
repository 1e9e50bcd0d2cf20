"""Libraries that most builds of Blender bring along."""

import importlib
import importlib.util
import sys
from functools import cache
from pathlib import Path
from types import ModuleType


@cache
def bundled(name: str) -> ModuleType | None:
    """None where this build lacks it. The bpy module keeps them out of sight, and need not be loaded to get at them."""
    if importlib.util.find_spec(name.partition(".")[0]) is None:
        sys.path.extend(str(folder) for folder in _folders_in_bpy() if str(folder) not in sys.path)
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def _folders_in_bpy() -> list[Path]:
    """Where each entry of the path would have them, on Linux and macOS or on Windows."""
    patterns = "bpy/*/python/lib/python3*/site-packages", "bpy/*/python/lib/site-packages"
    return [folder for entry in sys.path if entry for pattern in patterns for folder in Path(entry).glob(pattern)]
