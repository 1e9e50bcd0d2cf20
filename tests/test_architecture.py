import ast
import sys
import tomllib

import pytest

from support.checkout import LAYERS, ROOT

BLENDER = {"bpy", "bmesh", "mathutils"}
ALLOWED = {
    "core": {"core"},
    "api": {"api", "core", *BLENDER},
    "operators": {"operators", "api", "core", "gpu", "gpu_extras", "blf", "bpy_extras", *BLENDER},
    "panels": {"panels", "operators", "api", "core", *BLENDER},
    "cli": {"cli", "api", "core"},
}


def imported(path):
    """The top-level name that each import leads to; for a relative one, the layer."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            for alias in node.names:
                yield [*base, *filter(None, (node.module or "").split(".")), alias.name][0]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_are_relative_and_point_one_way(layer):
    files = list((ROOT / layer).rglob("*.py"))
    allowed = ALLOWED[layer] | {"numpy"} | sys.stdlib_module_names
    assert files
    assert [(path.name, name) for path in files for name in imported(path) if name not in allowed] == []


def test_the_wheel_lists_every_package_and_has_the_manifest_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    folders = [path.parent.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("__init__.py")]
    expected = {"perspective_map", *(".".join(("perspective_map", *folder.parts)) for folder in folders)}
    assert set(project["tool"]["setuptools"]["packages"]) == expected
    assert project["project"]["version"] == tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"]
