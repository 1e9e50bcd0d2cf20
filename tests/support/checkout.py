"""Importing the checkout as `perspective_map`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ("core", "formats", "api", "viewport", "operators", "panels", "handlers", "cli")


def import_checkout():
    spec = importlib.util.spec_from_file_location("perspective_map", ROOT / "__init__.py")
    sys.modules["perspective_map"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
