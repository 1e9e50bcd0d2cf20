"""A `Worker` is a second Python or Blender that runs a batch. Importing this module loads next to nothing."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_PACKAGE = (__package__ or "").removesuffix(".cli.batch")
_SCRIPT = str(Path(__file__).absolute().with_name("worker_main.py"))


def blender_program() -> str:
    """Return Blender's path if this is Blender itself, and nothing for a Python that has at most imported it."""
    bpy = sys.modules.get("bpy")
    if bpy is None or getattr(bpy.app, "module", not bpy.app.binary_path):
        return ""
    return bpy.app.binary_path


def _command() -> list[str]:
    program = blender_program()
    if not program:
        return [sys.executable, "-P", _SCRIPT]
    options = ["--factory-startup"] if sys.modules["bpy"].app.factory_startup else []
    return [*_started_as(program), "--background", *options, "--python-exit-code", "1", "--python", _SCRIPT]


def _environment(temporary_folder: str) -> dict[str, str]:
    """Return the worker's environment. A plain Python is told where this one finds numpy and bpy."""
    environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), temporary_folder)
    if not blender_program():
        # Once loaded, bpy adds a folder whose own `bpy` would hide the real one.
        folders = [entry for entry in sys.path if entry and not Path(entry, "bpy", "ops.py").is_file()]
        environment["PYTHONPATH"] = os.pathsep.join(folders)
    return environment


def _started_as(program: str) -> list[str]:
    """Return the words that start Blender. Where Linux's loader was called to run it, Blender takes that for itself."""
    if Path(program).name.startswith(("ld-", "ld.")):
        words = os.fsdecode(Path("/proc/self/cmdline").read_bytes()).split("\0")
        return words[: words.index(sys.argv[0]) + 1]
    return [program]


class Worker:
    """A worker runs the command line `argv`, from the file numbered `start` of these `inputs` if they are given."""

    def __init__(self, argv: list[str], program: str, inputs: list[str] | None = None, start: int = 0) -> None:
        self._folder = tempfile.mkdtemp(prefix="perspective-map-")  # For what a crash would leave behind.
        order = {
            "argv": argv,
            "program": program,
            "inputs": inputs or [],
            "start": start,
            "package": _PACKAGE,
        }
        self.process = subprocess.Popen(
            _command(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if "--verbose" in argv else subprocess.DEVNULL,
            env=_environment(self._folder),
        )
        self._order = json.dumps(order).encode() + b"\n"
        self._send()

    def _send(self) -> None:
        if self.process.stdin:
            try:
                with self.process.stdin as stream:
                    stream.write(self._order)
            except OSError:
                pass  # It has died already, which its supervisor will find.

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
