"""The command line as its own process: from the checkout, from the zip, and from pip."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import cv2
import pytest

from support import oracle
from support.checkout import LAYERS, ROOT
from support.files import LUMP, inline, obj_points, write_lump, write_obj
from support.oracle import CUBE, FRUSTUM, carried
from support.programs import Launcher
from support.scenes import CUBE_FACES, close

outside_blender = pytest.mark.skipif("PERSPECTIVE_MAP_INSIDE_BLENDER" in os.environ, reason="needs a plain Python")


def maps_a_model(launch, folder):
    model, cage = write_lump(folder / "model.obj"), write_obj(folder / "cage.obj", Cage=(FRUSTUM, CUBE_FACES))
    outcome = launch("apply", model, "--fit-into", cage, "-o", folder / "out.obj", "--json", cwd=folder)
    assert (outcome.json["done"], outcome.err) == (1, "")
    close(obj_points(folder / "out.obj"), carried(oracle.box(LUMP), FRUSTUM, LUMP))
    launch("apply", model, "--target", "Missing", "-o", folder / "out.obj", cwd=folder).refused("Missing")


def test_standard_output_holds_only_the_result(launcher, tmp_path):
    maps_a_model(launcher, tmp_path)


def test_demo_writes_a_scene_and_a_picture(launcher, tmp_path):
    result = launcher("demo", "-o", tmp_path, "--json").json
    assert (tmp_path / "demo.blend").stat().st_size > 10_000
    assert [Path(path).stem for path in result["examples"] if Path(path).stat().st_size > 1000] == [
        *("frustum", "logo", "street", "photograph", "billboard", "batch", "cottage", "townhouse", "tower")
    ]
    blue, green, red = cv2.imread(result["picture"]).astype(int).transpose(2, 0, 1)
    braces = (red > green + 80) & (abs(green - blue) < 30)
    assert braces[:, :550].sum() > 1000 < braces[:, 550:].sum()


@outside_blender
def test_corner_files_need_no_bpy(launcher, tmp_path):
    (tmp_path / "bpy.py").write_text("raise ModuleNotFoundError(name='bpy')")
    without = launcher.environment | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{launcher.environment['PYTHONPATH']}"}
    close(
        oracle.project(launcher("matrix", "--target", inline(FRUSTUM), "--json", env=without).json["matrix"], CUBE),
        FRUSTUM,
    )
    close(
        launcher("points", "-", "--target", inline(FRUSTUM), "--json", env=without, input="1 1 1").json["points"],
        FRUSTUM[7:],
    )
    model = write_lump(tmp_path / "model.obj")
    launcher("apply", model, "--target", inline(CUBE), "-o", tmp_path / "out.obj", env=without).refused("[blender]")


@pytest.mark.program
def test_the_zip_is_valid_and_holds_only_the_add_on(program):
    program("--command", "extension", "validate", program.zip).succeeded()
    names = {name for name in zipfile.ZipFile(program.zip).namelist() if not name.endswith("/")}
    sources = {path.relative_to(ROOT).as_posix() for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    assert names == sources | {"__init__.py", "blender_manifest.toml", "LICENSE"}


@pytest.mark.program
def test_the_installed_zip_maps_by_command_and_by_operator(program, tmp_path):
    maps_a_model(Launcher([program.path, "--command", "perspective_map"], program.environment), tmp_path)
    script = """
import bpy
bpy.ops.wm.obj_import(filepath="model.obj")
bpy.ops.wm.obj_import(filepath="cage.obj")
bpy.data.objects["Lump"].select_set(True)
bpy.ops.perspective_map.fit_objects()
bpy.ops.wm.obj_export(filepath="./pressed.obj")
from bl_ext.user_default.perspective_map import api
"""
    program("--background", "--python-exit-code", "1", "--python-expr", script, cwd=tmp_path).succeeded()
    close(obj_points(tmp_path / "pressed.obj", "Lump"), carried(oracle.box(LUMP), FRUSTUM, LUMP))


@pytest.mark.program
def test_a_failing_test_fails_the_run_inside_blender(program, tmp_path):
    (tmp_path / "test_failing.py").write_text("def test_it():\n    assert 1 == 2\n")
    outcome = program("--background", "--python", ROOT / "tests/inside_blender.py", "--", tmp_path, cwd=tmp_path)
    assert (outcome.code, "1 failed" in outcome.out) == (1, True)


@outside_blender
@pytest.mark.packaging
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_pip_install_works_outside_the_checkout(source, tmp_path):
    copy, site = tmp_path / "checkout", tmp_path / "site"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__"))
    python = Launcher([sys.executable], {key: value for key, value in os.environ.items() if key != "PYTHONPATH"})
    if source == "wheel":
        python("-m", "build", "--outdir", tmp_path / "dist", copy, cwd=tmp_path).succeeded()
        (wanted,) = (tmp_path / "dist").glob("*.whl")
    else:
        for command in "init -q", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm test":
            subprocess.run(["git", *command.split()], cwd=copy, check=True)
        wanted = f"git+{copy.as_uri()}"
    python("-m", "pip", "install", "--no-deps", "--target", site, wanted, cwd=tmp_path).succeeded()
    shutil.rmtree(copy)
    environment = python.environment | {"PYTHONPATH": str(site)}
    probe = "import json, sys, perspective_map.core as c; print(json.dumps([c.__file__, 'bpy' in sys.modules]))"
    found = json.loads(python("-c", probe, env=environment, cwd=tmp_path).succeeded().out)
    assert found == [str(site / "perspective_map/core/__init__.py"), False]
    maps_a_model(Launcher([site / "bin/perspective-map"], environment), tmp_path)
