"""Blender's Python console gets the right import line, and true signatures."""

import importlib
import importlib.util
import inspect
import re

import pytest

from perspective_map import api, core

pytestmark = pytest.mark.usefixtures("scene")


def test_autocomplete_shows_every_parameter():
    package = next(name for name in ("bl_console_utils", "_bl_console_utils") if importlib.util.find_spec(name))
    calltip = importlib.import_module(f"{package}.autocomplete.complete_calltip")
    lines = [f"api.{name}" for name in api.__all__] + [f"core.{name}" for name in core.__all__]
    lines += ["api.CageEditor.move_face", "core.PerspectiveMap.from_unit", "api.TracedCamera.set_length"]
    checked = 0
    for line in lines:
        value = eval(line, {"api": api, "core": core})
        if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
            continue
        *_, shown = calltip.complete(f"{line}(", len(line) + 1, {"api": api, "core": core})
        parameters = [name for name in inspect.signature(value).parameters if name != "self"]
        assert re.findall(r"[(*, ]([a-z_]\w*)(?=[=,)])", shown.splitlines()[0]) == parameters, shown
        checked += 1
    assert checked > 80
