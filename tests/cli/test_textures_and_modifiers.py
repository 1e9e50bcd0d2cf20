from pathlib import Path

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import contents, oracle, scenes, shaders
from support.files import inline
from support.oracle import FRUSTUM, SQUARE, TRAPEZOID, carried, flat
from support.scenes import close, evaluated


def saved(name="in.blend"):
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(name).absolute()))
    return name


def logo():
    obj = scenes.mesh("Logo", flat(SQUARE), [(0, 1, 2), (0, 2, 3)])
    scenes.with_uvs(obj, scenes.corner_points(obj)[:, :2])
    scenes.glowing(shaders.gradient(), obj)
    return obj


def slip_in_obj(path):
    """The largest UV error along the edges of an OBJ's triangles. Its Y is up."""
    rows = [line.split() for line in Path(path).read_text().splitlines() if line]
    points, uvs = (np.array([row[1:] for row in rows if row[0] == kind], float) for kind in ("v", "vt"))
    faces = np.array([[word.split("/")[:2] for word in row[1:]] for row in rows if row[0] == "f"], int) - 1
    shares = np.linspace(0, 1, 41)[:, None, None, None]

    def along_edges(values):
        return values + shares * (np.roll(values, 1, 1) - values)

    places = along_edges(points[faces[..., 0]][..., [0, 2]] * (1, -1))
    return np.linalg.norm(carried(TRAPEZOID, SQUARE, places) - along_edges(uvs[faces[..., 1]]), axis=-1).max()


@pytest.mark.parametrize("live", [[], ["--live"]])
def test_an_export_that_slips_says_by_how_much_and_subdividing_mends_it(cli, live):
    logo()
    command = "apply", saved(), "--fit-into", inline(TRAPEZOID), *live, "--json"
    (record,) = cli(*command, "-o", "slips.obj").json["files"]
    (warning,) = (each for each in record["warnings"] if "--subdivide" in each)
    assert f"{slip_in_obj('slips.obj'):.0%}" == f"{float(warning.split('up to ')[1].split('%')[0]):.0f}%"
    (record,) = cli(*command, "--subdivide", 0.5, "-o", "fine.obj").json["files"]
    assert not any("--subdivide" in each for each in record["warnings"])
    assert 0.1 < 256 * slip_in_obj("fine.obj") <= record["error_texels"] + 0.01 <= 0.51


def test_an_affine_export_says_nothing_and_gains_no_faces(cli):
    logo()
    command = "apply", saved(), "--fit-into", inline(SQUARE * (3, 1)), "-o", "out.glb", "--json"
    assert cli(*command).json["files"][0]["warnings"] == []
    assert cli(*command, "--subdivide", 0.5).json["files"][0]["added"] == 0


@pytest.mark.parametrize("extension", ["glb", "ply", "fbx"])
def test_no_correction_leaks_into_an_export(cli, extension):
    api.fit_objects(logo(), TRAPEZOID)
    cli("apply", saved(), "--target", inline(SQUARE), "-o", f"out.{extension}").succeeded()
    assert b"perspective_" not in Path(f"out.{extension}").read_bytes()


@pytest.mark.parametrize(("textures", "groups"), [("follow", 1), ("leave", 0)])
def test_a_blend_gets_the_nodes_unless_textures_are_left(cli, textures, groups):
    logo()
    assert cli("apply", saved(), "--fit-into", inline(TRAPEZOID), "--textures", textures, "-o", "out.blend").err == ""
    bpy.ops.wm.open_mainfile(filepath=str(Path("out.blend").absolute()))
    assert sum(node.type == "GROUP" for node in bpy.data.materials["Glow"].node_tree.nodes) == groups


@pytest.mark.parametrize("modifiers", ["keep", "apply"])
def test_a_posed_mesh_lands_in_its_cage(cli, modifiers):
    shown = evaluated(contents.armature()[0])
    command = "apply", saved(), "--fit-into", inline(FRUSTUM), "-o", "out.blend"
    assert "--modifiers apply" in cli(*command).succeeded().err
    cli(*command, "--modifiers", modifiers).succeeded()
    bpy.ops.wm.open_mainfile(filepath=str(Path("out.blend").absolute()))
    close(evaluated(bpy.data.objects["Box"]), carried(oracle.box(shown), FRUSTUM, shown), 1e-4)


def test_flags_that_contradict_each_other_are_refused(cli):
    command = "apply", "in.blend", "--target", inline(FRUSTUM), "-o", "out.blend"
    cli(*command, "--live", "--modifiers", "apply").refused("--live")
    cli(*command, "--subdivide", 1, "--textures", "leave").refused("--subdivide")
