"""This package is the command line: `perspective-map ...` and `blender --command perspective_map ...`.

Nothing here imports bpy until a command needs it, so `matrix` and `points` on corner files run with numpy alone.
"""

import os
import shutil
import sys
from collections.abc import Sequence

__all__ = ["blender_command", "console_script", "main"]

BATCH_COMMANDS = ("apply", "uv", "rectify", "camera", "match")


def main(argv: Sequence[str] | None = None, program: str = "perspective-map") -> int:
    r"""Run one command and return its exit code. Commands that open files may replace what is open in Blender.

    >>> from pathlib import Path
    >>> _ = Path("marks.csv").write_text("x,y\n1,1\n")
    >>> main(["points", "marks.csv", "--target", "0,0 4,0 4,2 0,2", "-o", "mapped.csv"])
    0
    >>> Path("mapped.csv").read_text().split()
    ['x,y', '4.0,2.0']
    """
    from .run import run

    if argv is None:
        argv = sys.argv[1:]
    return run(list(argv), program, last=False)


def blender_command(argv: Sequence[str]) -> int:
    """Run a command for `blender --command perspective_map`, and return its exit code.

    Once it has run, nothing else that the process prints is shown, so scripts call `main` instead.

    >>> blender_command(["matrix", "--no-such-option"])
    2
    """
    from .run import run

    return run(list(argv), "blender --command perspective_map", last=True)


def console_script() -> None:
    """Run `sys.argv` as the `perspective-map` command, and end the process with the exit code.

    >>> import subprocess
    >>> subprocess.run(["perspective-map", "matrix", "--target", "0,0 4,0 3,2 1,2"]).returncode  # doctest: +SKIP
    0
    """
    from .batch.worker import Worker

    # Started first, the worker loads Blender while this process checks the arguments.
    argv = sys.argv[1:]
    is_batch = bool(argv) and argv[0] in BATCH_COMMANDS and not {"-h", "--help"} & {*argv}
    worker = Worker(argv, "perspective-map") if is_batch else None
    try:
        from .run import run

        code = run(argv, "perspective-map", last=True, worker=worker)
    finally:
        if worker:
            worker.stop()
    bpy = sys.modules.get("bpy")
    if bpy:
        # After some files, such as one with a blocked driver, the bpy module waits forever while Python shuts down.
        shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        os._exit(code)
    sys.exit(code)
