"""What differs on Windows and macOS, by simulation."""

import os
import sys
import unicodedata
from pathlib import Path

import bpy
import pytest
from PIL import Image

from perspective_map.cli import console
from support import scenes
from support.files import LUMP, inline, obj_points, write_corners, write_lump, write_obj
from support.oracle import CUBE, FRUSTUM, TRAPEZOID, carried, flat
from support.scenes import close

TARGET = "--target", inline(FRUSTUM)


def test_wildcards_and_the_home_folder_are_expanded(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Path("home/set [old]").mkdir(parents=True)
    for name in "a.obj", "b.obj", "._a.obj", "a.mtl":
        write_lump(f"home/set [old]/{name}")
    cli("apply", "~/set [old]/*", *TARGET, "-o", "~/out").succeeded()
    assert sorted(path.name for path in Path("home/out").glob("*.obj")) == ["a.obj", "b.obj"]
    cli("apply", "home/set [old]/a.obj", *TARGET, "-o", "one.obj").succeeded()
    cli("apply", "*.stl", *TARGET, "-o", "out").refused("'*.stl' matches no file")


@pytest.mark.parametrize("folder", ["plain", "C:"])
def test_names_may_have_colons_and_either_unicode_form(cli, folder):
    Path(folder).mkdir()
    write_obj(f"{folder}/set.obj", **{"stage:Café": (flat(TRAPEZOID), [range(4)])})
    name = unicodedata.normalize("NFD", "stage:Café")
    expected = cli("matrix", "--target", f"{folder}/set.obj", "--json").json["matrix"]
    close(cli("matrix", "--target", f"{folder}/set.obj:{name}", "--json").json["matrix"], expected)


def test_a_drive_without_inodes(cli, monkeypatch):
    real = Path.stat
    monkeypatch.setattr(
        Path, "stat", lambda *given, **more: os.stat_result((real(*given, **more)[0], 0, *real(*given, **more)[2:]))
    )
    write_lump("old.obj")
    cli("apply", write_lump(), "--target", write_corners("cage.csv", FRUSTUM), "-o", "old.obj").succeeded()
    close(obj_points("old.obj"), carried(CUBE, FRUSTUM, LUMP))
    cli("apply", "model.obj", *TARGET, "-o", "./model.obj").refused("one of the inputs")


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux's list of open files")
@pytest.mark.parametrize("name", ["a.usdc", "a.usdz", "a.blend", "a.fbx", "a.glb", "a.png"])
def test_an_input_is_closed_before_it_is_replaced(cli, monkeypatch, tmp_path, name):
    if "usd" in name and not bpy.app.build_options.usd:
        pytest.skip("this Blender has no USD")
    block = scenes.block()
    for frame in 1, 3:
        block.location.x = frame / 100
        block.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_end = 3
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    command = ["apply", "--target", inline(CUBE)]
    if name.endswith("png"):
        command = ["rectify", "--corners", "0,0 8,0 8,8 0,8"]
        Image.new("RGB", (8, 8)).save(name)
    else:
        cli(*command, "-o", name, "--", "scene.blend").succeeded()
    real = Path.replace

    def replace(source, target):
        held = [os.path.realpath(each) for each in Path("/proc/self/fd").iterdir()]
        assert str(target) not in held + Path("/proc/self/maps").read_text().split()
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    cli(*command, "-o", name, "--overwrite-input", name).succeeded()


def test_a_file_that_a_scanner_holds_for_a_moment(cli, monkeypatch):
    real, refusals = Path.replace, [PermissionError(13, "Access is denied")] * 2

    def replace(source, target):
        if refusals:
            raise refusals.pop()
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    cli("apply", write_lump(), *TARGET, "-o", "out.obj").succeeded()
    close(obj_points("out.obj"), carried(CUBE, FRUSTUM, LUMP))


def test_backslashes_in_a_material_library(cli):
    Path("maps").mkdir()
    Image.new("RGB", (2, 2)).save("maps/t.png")
    Path("a.mtl").write_text("newmtl m\r\nmap_Kd .\\maps\\t.png\r\n")
    Path("a.obj").write_text("mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 1\nvt 0 0\nusemtl m\nf 1/1 2/1 3/1\n")
    assert cli("apply", "a.obj", "--target", inline(CUBE), "-o", "b.glb").succeeded().err == ""
    assert b"\x89PNG" in Path("b.glb").read_bytes()


def test_windows_console_gets_its_own_code_page(monkeypatch):
    reading, writing = os.pipe()
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(os, "isatty", lambda _: True)
    monkeypatch.setattr(os, "device_encoding", lambda _: "cp850")
    console.Console(writing, writing).result("Café 家")
    assert os.read(reading, 100) == b"Caf\x82 \\u5bb6\n"
    os.close(reading), os.close(writing)
