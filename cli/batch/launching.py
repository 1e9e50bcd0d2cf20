"""Starting a worker: a second Python or Blender, with this same package. Importing this loads next to nothing."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_PACKAGE = (__package__ or "").removesuffix(".cli.batch")
_ROOT = Path(__file__).absolute().parents[2]

# Blender has an enabled extension loaded already. Otherwise the folder need not be on the path, nor have the name.
_BOOT = """
import gc, importlib, importlib.util, json, sys
gc.set_threshold(50_000)  # Loading modules makes many objects and no garbage.
order = json.loads(sys.stdin.buffer.readline())
sys.path += [entry for entry in order["path"] if entry not in sys.path]
name = order["package"] if order["package"] in sys.modules else "perspective_map"
if name not in sys.modules:
    spec = importlib.util.spec_from_file_location(name, order["init"])
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
importlib.import_module(name + ".cli.run").serve(order)
"""


def blender_program() -> str:
    """Empty unless this is Blender itself, rather than a Python that has imported it."""
    bpy = sys.modules.get("bpy")
    is_module = bpy is None or getattr(bpy.app, "module", not bpy.app.binary_path)
    return "" if bpy is None or is_module else bpy.app.binary_path


def _command() -> list[str]:
    program = blender_program()
    if not program:
        return [sys.executable, "-P", "-c", _BOOT]
    options = ["--factory-startup"] if sys.modules["bpy"].app.factory_startup else []
    code = f"exec(bytes.fromhex('{_BOOT.encode().hex()}'))"  # No system's quoting can spoil that.
    return [*_started_as(program), "--background", *options, "--python-exit-code", "1", "--python-expr", code]


def _started_as(program: str) -> list[str]:
    """Where Linux's loader was called to run Blender, Blender takes the loader for itself."""
    if Path(program).name.startswith(("ld-", "ld.")):
        words = os.fsdecode(Path("/proc/self/cmdline").read_bytes()).split("\0")
        return words[: words.index(sys.argv[0]) + 1]
    return [program]


class Worker:
    """It runs the command line `argv`, from the file numbered `start` of these `inputs` if they are given."""

    def __init__(self, argv: list[str], program: str, inputs: list[str] | None = None, start: int = 0) -> None:
        self._folder = tempfile.mkdtemp(prefix="perspective-map-")  # For what a crash would leave behind.
        order = {
            "argv": argv,
            "program": program,
            "inputs": inputs or [],
            "start": start,
            "package": _PACKAGE,
            "init": str(_ROOT / "__init__.py"),
            "path": [entry for entry in sys.path if entry and not Path(entry, "bpy", "ops.py").is_file()],
        }
        self.process = subprocess.Popen(
            _command(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if "--verbose" in argv else subprocess.DEVNULL,
            env=os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder),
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
