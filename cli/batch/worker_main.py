"""A worker runs this file as its script. It reads its order from standard input, and carries it out."""

import gc
import importlib
import json
import sys
from pathlib import Path

if __name__ == "__main__":
    gc.set_threshold(50_000)  # Loading modules makes many objects and no garbage.
    order = json.loads(sys.stdin.buffer.readline())
    package = order["package"]
    if package not in sys.modules:
        # Blender has not loaded the add-on. A module with a `__path__` is a package, so this script stands for the
        # add-on's folder, which then needs neither a place on the import path nor any particular name.
        __path__ = [str(Path(__file__).absolute().parents[2])]
        package = "__main__"
    importlib.import_module(f"{package}.cli.run").serve(order)
