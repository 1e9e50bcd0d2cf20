import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import bpy
import numpy as np
import pytest

from support import scenes
from support.files import LUMP, inline, obj_points, write_corners, write_lump, write_obj
from support.oracle import CUBE, FRUSTUM, carried
from support.scenes import CUBE_FACES, close

TARGET = ("--target", inline(FRUSTUM))
MAPPED = carried(CUBE, FRUSTUM, LUMP)


def listing(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_one_bad_file_stops_nothing_and_a_second_run_resumes(cli):
    Path("in").mkdir()
    for name in "a", "c":
        write_lump(f"in/{name}.obj")
    Path("in/b.obj").touch()
    Path("in/notes.txt").touch()
    outcome = cli("apply", "in", *TARGET, "-o", "out")
    assert (outcome.code, outcome.out.split()) == (1, ["out/a.obj", "out/c.obj"])
    assert "[2/3] in/b.obj" in outcome.err
    assert outcome.err.splitlines()[-1] == "3 files: 2 done, 0 skipped, 1 failed: in/b.obj"

    write_lump("in/b.obj")
    stamp = Path("out/a.obj").stat().st_mtime_ns
    result = cli("apply", "in", *TARGET, "-o", "out", "--skip-existing", "--json").json
    assert [record["status"] for record in result["files"]] == ["skipped", "done", "skipped"]
    assert Path("out/a.obj").stat().st_mtime_ns == stamp
    close(obj_points("out/b.obj"), MAPPED)


def test_a_failure_is_in_the_json_too(cli):
    outcome = cli("apply", write_lump(), "gone.obj", *TARGET, "-o", "out", "--json")
    result = json.loads(outcome.out)
    assert (outcome.code, result["failed"], "no file" in result["files"][1]["error"]) == (1, 1, True)


def test_nothing_leaks_from_one_file_into_the_next(cli, tmp_path):
    scenes.glowing(bpy.data.images.new("Poster", 4, 4), scenes.block())
    bpy.context.scene.unit_settings.scale_length = 0.01
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    cli(
        "apply", "a.blend", write_lump("b.obj"), write_lump("c.obj"), *TARGET, "-o", "out", "--format", "blend"
    ).succeeded()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out/c.blend"))
    assert {kind: names for kind, names in scenes.census().items() if names} == {
        "objects": ["Lump"],
        "meshes": ["Lump"],
    }
    assert bpy.context.scene.unit_settings.scale_length == 1


def test_paths_may_hold_spaces_and_any_script_and_letter_case(cli):
    Path("мои модели").mkdir()
    model, cage = write_lump("мои модели/家 ü #1.OBJ"), write_corners("كيج.CSV", FRUSTUM)
    assert cli("apply", model, "--target", cage, "-o", "出力 dir").succeeded().out == "出力 dir/家 ü #1.OBJ\n"
    close(obj_points("出力 dir/家 ü #1.OBJ"), MAPPED)


@pytest.mark.parametrize("output", ["model.obj", ".", "link.obj", "cage.obj"])
def test_an_input_is_never_overwritten_without_the_flag(cli, output):
    before = write_lump().read_bytes(), write_obj("cage.obj", Cage=(FRUSTUM, CUBE_FACES)).read_bytes()
    Path("link.obj").symlink_to("model.obj")
    cli("apply", "model.obj", "--target", "cage.obj", "-o", output).refused("--overwrite-input")
    assert (Path("model.obj").read_bytes(), Path("cage.obj").read_bytes()) == before
    cli("apply", "model.obj", "--target", "cage.obj", "-o", output, "--overwrite-input").succeeded()
    close(obj_points("cage.obj" if output == "cage.obj" else "model.obj"), MAPPED)


def test_an_inputs_material_file_is_not_overwritten_either(cli):
    Path("model.obj").write_text("mtllib out.mtl\nusemtl Red\n" + write_lump().read_text())
    Path("out.mtl").write_text("newmtl Red\nKd 1 0 0\n")
    cli("apply", "model.obj", *TARGET, "-o", "out.obj").refused("out.mtl")
    assert listing(".") == ["model.obj", "out.mtl"]


@pytest.mark.parametrize(("other", "options"), [("b/x.obj", ()), ("b/X.obj", ()), ("a/x.stl", ("--format", "glb"))])
def test_two_inputs_with_one_output_name_are_refused_before_any_work(cli, other, options):
    for folder in "ab":
        Path(folder).mkdir()
    cli("apply", write_lump("a/x.obj"), write_lump(other), *TARGET, "-o", "out", *options).refused("would both be")
    assert not Path("out").exists()


def test_outputs_that_cannot_be_get_one_line(cli):
    models = write_lump("a.obj"), write_lump("b.obj")
    cli("apply", *models, *TARGET, "-o", "one.obj").refused("need an output folder")
    cli("apply", *models, *TARGET, "-o", "a.obj/inside").refused("Cannot write into the folder")
    cli("apply", *models, "--target", "0,0 1,0 0,1 1,1", "-o", "out").refused("bow tie")


@pytest.mark.parametrize("extension", ["obj", "stl", "ply", "glb", "fbx", "blend"])
def test_a_disk_that_fills_up_leaves_the_old_output(launcher, tmp_path, extension):
    resource = pytest.importorskip("resource")
    points = np.random.default_rng(0).random((30_000, 3))
    model = write_obj(tmp_path / "big.obj", Big=(points, np.arange(30_000).reshape(-1, 3)))
    (tmp_path / "out").mkdir()
    (output := tmp_path / f"out/big.{extension}").write_text("old")

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    launcher("apply", model, *TARGET, "-o", output, preexec_fn=limit).refused("big.")
    assert (listing(output.parent), output.read_text()) == ([output.name], "old")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_kill_leaves_no_half_written_file_and_the_run_resumes(launcher, tmp_path, how):
    points = np.random.default_rng(0).random((240_000, 3))
    model = write_obj(tmp_path / "big.obj", Big=(points, np.arange(len(points)).reshape(-1, 3)))
    arguments = ["apply", model, *TARGET, "-o", tmp_path / "out", "--skip-existing"]
    with subprocess.Popen([*launcher.command, *map(str, arguments)], env=launcher.environment) as process:
        while not (tmp_path / "out/.big.obj.partial").exists():
            assert process.poll() is None
            time.sleep(0.001)
        process.send_signal(how)
    assert process.returncode != 0
    time.sleep(0.5)  # A worker that went on alone would be done by now.
    assert listing(tmp_path / "out") in ([], [".big.obj.partial"] * (how == signal.SIGKILL))
    launcher(*arguments).succeeded()
    assert len(obj_points(tmp_path / "out/big.obj")) == len(points)
    assert not list(tmp_path.rglob("*.partial"))


def test_scripts_inside_a_blend_never_run(launcher, scene, tmp_path):
    touch = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    script = bpy.data.texts.new("startup.py")
    script.from_string(touch)
    script.use_module = True
    scenes.block().driver_add("location", 0).driver.expression = f"{touch} or 0"
    scene.render.engine, scene.render.use_freestyle = "CYCLES", True
    freestyle = scene.view_layers[0].freestyle_settings
    freestyle.mode, freestyle.modules.new().script = "SCRIPT", script
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    (tmp_path / "ran").unlink(missing_ok=True)
    if "--command" in launcher.command:
        launcher = type(launcher)(
            [launcher.command[0], "--enable-autoexec", *launcher.command[1:]], launcher.environment
        )
    view = "--quad", "0,0 1,0 1,1 0,1", "--eye", "0,0,3", "--resolution", "16x16", "--samples", 1, "--render"
    launcher("camera", tmp_path / "in.blend", *view, "-o", tmp_path / "out.blend").succeeded()
    assert not (tmp_path / "ran").exists()


@pytest.mark.skipif(not hasattr(os, "wait4"), reason="needs a process's peak memory")
def test_memory_stays_flat_over_200_files(launcher, tmp_path):
    points = np.random.default_rng(0).random((6000, 3))
    model = write_obj(tmp_path / "model.obj", Model=(points, np.arange(6000).reshape(-1, 3)))
    copies = [shutil.copy(model, tmp_path / f"{number}.obj") for number in range(200)]

    def peak(inputs):
        # A process starts with its parent's peak, so a small one in between does the measuring.
        command = [*launcher.command, "apply", *map(str, inputs), *TARGET, "-o", str(tmp_path / "out")]
        measure = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        measure += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        return int(
            type(launcher)([sys.executable, "-c", measure], launcher.environment)(*command).succeeded().out.split()[-1]
        )

    assert peak(copies) < 1.05 * peak(copies[:20])
