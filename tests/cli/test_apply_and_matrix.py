import json
from pathlib import Path

import bpy
import numpy as np
import pytest

from support import oracle, scenes
from support.files import LUMP, inline, obj_points, write_corners, write_lump, write_obj
from support.oracle import CUBE, FRUSTUM, KITE, SQUARE, TAPERED, TRAPEZOID, carried, flat
from support.scenes import CUBE_FACES, INSIDE, close


@pytest.mark.parametrize("cage", ["inline", "csv", "json", "mesh file", "named in a file", "object"])
def test_every_kind_of_cage_means_the_same_in_the_files_own_axes(cli, cage):
    write_obj("model.obj", Lump=(LUMP, CUBE_FACES), Frustum=(FRUSTUM, CUBE_FACES))
    Path("cage.json").write_text(json.dumps(FRUSTUM.tolist()))
    target = {
        "inline": inline(FRUSTUM),
        "csv": write_corners("cage.csv", FRUSTUM),
        "json": "cage.json",
        "mesh file": write_obj("cage.obj", Cage=(FRUSTUM[::-1], 7 - np.array(CUBE_FACES))),
        "named in a file": "model.obj:Frustum",
        "object": "Frustum",
    }[cage]
    assert (
        cli("apply", "model.obj", "--target", target, "--objects", "Lump", "-o", "out.obj").succeeded().out
        == "out.obj\n"
    )
    close(obj_points("out.obj", "Lump"), carried(CUBE, FRUSTUM, LUMP))
    close(obj_points("out.obj", "Frustum"), FRUSTUM)


def test_fit_into(cli):
    cli("apply", write_lump(), "--fit-into", inline(FRUSTUM), "-o", "out.obj").succeeded()
    close(obj_points("out.obj"), carried(oracle.box(LUMP), FRUSTUM, LUMP))


def test_flat_corners_lie_in_the_files_xy_plane(cli):
    write_obj("logo.obj", Logo=(flat(SQUARE), [range(4)]))
    for option in "--target", "--fit-into":
        cli("apply", "logo.obj", option, inline(KITE), "-o", "out.obj").succeeded()
        close(obj_points("out.obj"), flat(KITE))


def test_in_a_blend_file_models_move_but_cages_and_cameras_stay(cli, tmp_path):
    scenes.cloud(), scenes.cage(CUBE * 2, "From"), scenes.cage(FRUSTUM, "To")
    scenes.link("Camera", bpy.data.cameras.new("Camera"), location=(0, 0, -90))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    result = cli("apply", "in.blend", "--source", "From", "--target", "To", "-o", "out.blend", "--json").json
    assert result["files"][0]["objects"] == ["Cloud"]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    close(scenes.world(bpy.data.objects["Cloud"]), carried(CUBE * 2, FRUSTUM, INSIDE))
    close(scenes.world(bpy.data.objects["From"]), CUBE * 2)
    matrix = cli("matrix", "in.blend", "--source", "From", "--target", "To", "--json").json["matrix"]
    close(oracle.project(matrix, CUBE * 2), FRUSTUM)


@pytest.mark.parametrize("corners", [KITE, flat(KITE), FRUSTUM, oracle.unit(4) / (1 + oracle.unit(4)[:, :1])])
def test_matrix_maps_the_corners(cli, corners):
    unit = flat(SQUARE) if corners.shape == (4, 3) else oracle.unit(corners.shape[1])
    result = cli("matrix", "--source", inline(corners), "--json").json
    close(oracle.project(result["matrix"], corners), unit, 1e-12)
    assert result["miss"] < 1e-12
    assert np.loadtxt(cli("matrix", "--source", inline(corners)).out.splitlines()).tolist() == result["matrix"]


def test_matrix_of_a_mesh_file_is_in_that_files_axes(cli):
    matrix = cli("matrix", "--target", write_obj("cage.obj", Cage=(FRUSTUM, CUBE_FACES)), "--json").json["matrix"]
    close(oracle.project(matrix, CUBE), FRUSTUM)


def test_a_miss_is_a_warning_or_a_refusal(cli):
    outcome = cli("matrix", "--target", inline(TAPERED), "--json")
    assert outcome.json["miss"] == pytest.approx(0.14, abs=0.005)
    assert outcome.err.startswith("warning:")
    cli("matrix", "--target", inline(TAPERED), "--fit", "exact").refused("0.14")


@pytest.mark.parametrize(
    "words",
    [
        ["-4,0 0,0 -1,2 -3,2"],
        ["-4,0", "0,0", "-1,2", "-3,2"],
        ["-4,0;0,0;-1,2;-3,2"],
        ["-4 0; 0 0; -1 2; -3 2"],
        ["-4,0,0,0,-1,2,-3,2"],
        ["-4", "0", "0", "0", "-1", "2", "-3", "2"],
        ["[[-4, 0], [0, 0], [-1, 2], [-3e0, 2]]"],
        ["(-4, 0) (0, 0) (\u22121, 2) (-3, 2)"],
    ],
)
def test_corners_typed_inline(cli, words):
    close(oracle.project(cli("matrix", "--target", *words, "--json").json["matrix"], SQUARE), TRAPEZOID - [4, 0])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["apply", "model.obj", "--target", "Lmup", "-o", "out.obj"], "close names: 'Lump'"),
        (["apply", "model.obj", "--target", "cage.csv", "-o", "out.obj"], "no cage file"),
        (["apply", "model.obj", "--target", "Lump", "-o", "out.obj"], "no model besides"),
        (["apply", "model.obj", "-o", "out.obj"], "--source, --target"),
        (["apply", "missing.obj", "--target", inline(CUBE), "-o", "out.obj"], "no file"),
        (["apply", "model.obj", "--source", inline(FRUSTUM / 10), "-o", "out.obj"], "points of 'Lump'"),
        (["apply", "model.obj", "--target", inline(CUBE), "-o", "out.abc"], "Cannot write '.abc'"),
        (["apply", "model.obj", "--target", inline(CUBE)], "-o/--output"),
        (["matrix", "--target", "0,0 1,0 0,1 1,1"], "bow tie"),
        (["matrix", "--target", "0,0 1,0 1,1"], "6 numbers"),
        (["matrix", "--target", "0,0 1,0 1,1 nan,1"], "finite"),
        (["matrix", "--target", "Cube"], "no file 'Cube'"),
        (["matrix", "--source", inline(KITE), "--target", inline(CUBE)], "two quads or two cuboids"),
        (["spin"], "invalid choice"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(cli, arguments, cause):
    write_lump()
    cli(*arguments).refused(cause)
    assert [path.name for path in Path().iterdir()] == ["model.obj"]


def test_a_margin_and_the_origin(cli):
    options = "--fit-into", inline(4 * CUBE + 10), "--margin", 0.25, "--move-origin"
    cli("apply", write_lump(), *options, "-o", "out.blend").succeeded()
    bpy.ops.wm.open_mainfile(filepath=str(Path("out.blend").absolute()))
    model = bpy.data.objects["Lump"]
    close(np.ptp(scenes.world(model), axis=0), 2)
    close(np.abs(model.location), 12, 3)
    cli("apply", "out.blend", *options, "--live", "-o", "live.blend").refused("--margin")
