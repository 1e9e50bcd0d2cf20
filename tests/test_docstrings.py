"""Every public function and class has an example in its docstring, and the example runs."""

import doctest
import inspect
import sys

import bpy
import numpy as np
import pytest

from perspective_map import api, cli, core

PUBLIC = {
    f"{module.__name__.rpartition('.')[2]}.{name}": getattr(module, name)
    for module in (api, cli, core)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name)) or inspect.isclass(getattr(module, name))
}


@pytest.mark.usefixtures("scene")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value = PUBLIC[name]
    names = vars(sys.modules[value.__module__]) | {each: getattr(core, each) for each in core.__all__}
    assert ">>>" in value.__doc__
    for example in doctest.DocTestFinder().find(value, name, globs=names | {"np": np, "bpy": bpy, "api": api}):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        printed = []
        assert doctest.DocTestRunner().run(example, out=printed.append).failed == 0, "".join(printed)
