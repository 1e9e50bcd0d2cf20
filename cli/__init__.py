"""The command line: `perspective-map ...` and `blender --command perspective_map ...`.

Nothing here imports bpy until a command needs it, so `matrix` and `points` on corner files run with numpy alone.
"""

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

    sys.exit(run(sys.argv[1:], "perspective-map", last=True))
