"""The command line: `perspective-map ...` and `blender --command perspective_map ...`.

Nothing here imports bpy until a command needs it, so `matrix` and `points` on corner files run with numpy alone.
"""

import os
import shutil
import sys
from collections.abc import Sequence

__all__ = ["blender_command", "console_script", "main"]


def main(argv: Sequence[str] | None = None, program: str = "perspective-map") -> int:
    """Run one command and return its exit code. Commands that open files replace what is open in Blender."""
    from .run import run

    return run(list(sys.argv[1:] if argv is None else argv), program, last=False)


def blender_command(argv: Sequence[str]) -> int:
    from .run import run

    return run(list(argv), "blender --command perspective_map", last=True)


def console_script() -> None:
    from .run import run

    code = run(sys.argv[1:], "perspective-map", last=True)
    if bpy := sys.modules.get("bpy"):
        # After some files, such as one with a blocked driver, the bpy module waits forever while Python shuts down.
        shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        os._exit(code)
    sys.exit(code)
