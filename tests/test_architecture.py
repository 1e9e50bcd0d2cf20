import ast
import re
import sys
import tomllib

import pytest

from perspective_map import api
from support.checkout import LAYERS, ROOT

BLENDER = {"bpy", "bmesh", "mathutils"}
DRAWING = {"gpu", "gpu_extras", "blf", "bpy_extras"}
ALLOWED = {
    "core": {"core"},
    "formats": {"formats", "core"},
    "api": {"api", "formats", "core", *BLENDER},
    "viewport": {"viewport", "api", "core", *DRAWING, *BLENDER},
    "operators": {"operators", "viewport", "api", "core", *BLENDER},
    "panels": {"panels", "operators", "viewport", "api", "core", *BLENDER},
    "handlers": {"handlers", "operators", "viewport", "api", "core", *BLENDER},
    "cli": {"cli", "api", "formats", "core"},
}
# Each folder or module of `api` imports only from those before it.
API_ORDER = [
    *("options", "phase", "properties", "saved", "report", "scene", "nodes", "cages", "cameras", "materials", "live"),
    *("textures", "bake", "deform", "uv", "images", "screens", "photo", "files", "examples"),
]
FILES = {"pathlib", "mmap", "json", "shutil", "tempfile", "io"}


def sources(*layers):
    files = [path for layer in layers for path in (ROOT / layer).rglob("*.py")]
    assert files
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in files}


def imported(path, tree):
    """Each imported name, as the parts of its full name; a relative one starts with its layer."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            for alias in node.names:
                yield [*base, *filter(None, (node.module or "").split(".")), alias.name]


def imports(*layers):
    return [(path.name, name) for path, tree in sources(*layers).items() for name in imported(path, tree)]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_are_relative_and_point_one_way(layer):
    allowed = ALLOWED[layer] | {"numpy"} | sys.stdlib_module_names
    assert [(file, name) for file, name in imports(layer) if name[0] not in allowed] == []


def test_imports_inside_the_api_follow_one_order():
    against = []
    for path, tree in sources("api").items():
        part = path.relative_to(ROOT / "api").parts[0].removesuffix(".py")
        if part != "__init__":
            allowed = API_ORDER[: API_ORDER.index(part) + 1]
            against += [(path, name) for name in imported(path, tree) if name[0] == "api" and name[1] not in allowed]
    assert against == []


def test_only_one_module_adds_handlers():
    changes_a_list = re.compile(r"app\.handlers\W[\w ]*\)?\.(append|extend|insert)\(")
    found = [path for path in sources(*LAYERS) if changes_a_list.search(path.read_text(encoding="utf-8"))]
    assert found == [ROOT / "handlers" / "__init__.py"]


def test_core_knows_no_files():
    assert [(file, name) for file, name in imports("core") if name[0] in FILES] == []


@pytest.mark.parametrize(
    ("modules", "home"),
    [
        ({"threading", "concurrent", "multiprocessing"}, "parallel.py"),
        ({"signal"}, "interrupts.py"),
        ({"ctypes"}, "console.py"),
        ({"subprocess"}, "worker.py"),
    ],
)
def test_what_reviewers_query_is_in_one_module_each(modules, home):
    assert {file for file, name in imports(*LAYERS) if name[0] in modules} == {home}


def test_no_code_is_run_from_text_and_one_module_extends_the_import_path():
    runs_text = re.compile(r"(?<![\w.])(exec|eval|compile)\(|--python-expr|sys\.modules\[.*\] = ")
    changes_path = re.compile(r"sys\.(meta_)?path(\s*\+?=|\[.*\] =|\.(extend|append|insert)\()|addsitedir")
    texts = [(path.name, path.read_text(encoding="utf-8")) for path in sources(*LAYERS)]
    assert [name for name, text in texts if runs_text.search(text)] == []
    assert [name for name, text in texts if changes_path.search(text)] == ["bundled.py"]


def test_the_interface_uses_only_public_names_of_the_api():
    layers = "viewport", "operators", "panels"
    used = [(file, name[1]) for file, name in imports(*layers) if name[0] == "api" and len(name) > 1]
    for path, tree in sources(*layers).items():
        members = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
        used += [(path.name, node.attr) for node in members if getattr(node.value, "id", "") == "api"]
    assert used
    assert [(file, name) for file, name in used if name not in [*api.__all__, "saved"]] == []


def test_every_folder_is_a_package_that_the_wheel_will_find():
    assert [path for path in sources(*LAYERS) if not path.with_name("__init__.py").exists()] == []


def test_the_readme_names_the_zip_of_this_version():
    version = tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"]
    assert f"perspective_map-{version}.zip" in (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_wheel_has_the_manifest_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert project["project"]["version"] == tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"]
