from pathlib import Path

import bpy
import cv2
import numpy as np
import pytest
from mathutils import Vector

from support import billboards, oracle, renders, scenes
from support.files import inline, write_lump, write_obj
from support.oracle import CUBE, FRUSTUM, KITE, SQUARE, TRAPEZOID, carried, flat
from support.scenes import close


def obj_corners(path):
    """Each face corner's point and UV."""
    rows = [line.split() for line in Path(path).read_text().splitlines() if line]
    points, uvs = (np.array([row[1:] for row in rows if row[0] == kind], float) for kind in ("v", "vt"))
    pairs = np.array([word.split("/")[:2] for row in rows if row[0] == "f" for word in row[1:]], int) - 1
    return points[pairs[:, 0]], uvs[pairs[:, 1]]


def test_uvs_are_projected_in_the_files_axes_and_then_moved(cli):
    cli("uv", write_lump(), "--cage", inline(FRUSTUM), "--tile", "2,1", "-o", "out.obj").succeeded()
    points, uvs = obj_corners("out.obj")
    close(uvs, carried(FRUSTUM, CUBE, points)[:, :2] * (2, 1))
    cli("uv", "out.obj", "--target", inline(KITE), "-o", "moved.obj").succeeded()
    close(obj_corners("moved.obj")[1], carried(SQUARE, KITE, uvs))


def test_subdividing_adds_exact_vertices_and_no_material(cli):
    write_obj("sign.obj", Sign=(flat(TRAPEZOID), [range(4)]))
    options = "--cage", inline(TRAPEZOID), "--subdivide", 2, "--texture-size", 256
    (record,) = cli("uv", "sign.obj", *options, "-o", "out.obj", "--json").json["files"]
    points, uvs = obj_corners("out.obj")
    close(uvs, carried(TRAPEZOID, SQUARE, points[:, :2]))
    assert (len(points) / 3 - 1, record["error_texels"] <= 2, record["warnings"]) == (record["added"], True, [])
    assert "usemtl" not in Path("out.obj").read_text()


def test_a_correction_needs_a_blend_file(cli):
    write_obj("sign.obj", Sign=(flat(TRAPEZOID), [range(4)]))
    assert "subdivide for export" in cli("uv", "sign.obj", "--correct", "-o", "out.glb").succeeded().err
    cli("uv", "sign.obj", "--correct", "-o", "out.blend").succeeded()
    bpy.ops.wm.open_mainfile(filepath=str(Path("out.blend").absolute()))
    assert "perspective_uv:UVMap" in bpy.data.meshes["Sign"].attributes
    cli("uv", "sign.obj", "-o", "out.obj").refused("nothing to do")


def test_a_camera_through_a_named_quad_renders_what_is_behind_it(cli, tmp_path):
    screen, eye = np.column_stack([KITE[:, 0], np.zeros(4), KITE[:, 1]]), np.array([-1, -5, 1.6])
    scenes.cage(screen, "Screen")
    renders.marker(eye + 2 * (carried(SQUARE, screen, (0.25, 0.7)) - eye), 0, 0.2)
    bpy.data.images["Image"].pack()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    options = "--resolution", "120x80", "--render", "view.png", "--engine", "cycles", "--samples", 16
    (record,) = cli(
        "camera", "in.blend", "--quad", "Screen", "--eye", "-1,-5,1.6", *options, "-o", "out.blend", "--json"
    ).json["files"]
    close(renders.centroid(cv2.imread("view.png")[::-1, :, 2] > 100), (30, 56), 0.5)
    close(oracle.project(record["matrix"], screen)[:, :2], 2 * SQUARE - 1)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    close(renders.in_frame(bpy.context.scene.camera, screen), SQUARE)
    assert bpy.context.scene.render.engine != "CYCLES"


def test_a_corner_screen_is_rendered_as_one_picture(cli, tmp_path):
    eye = scenes.link("Eye", location=(5, -7, 1.6))
    billboards.strip(billboards.CORNER)
    billboards.markers(billboards.on_strip(billboards.CORNER, billboards.SPOTS), np.array(eye.location))
    for image in bpy.data.images:
        image.pack()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    options = "--resolution", "200x50", "--keep", "pixel-aspect", "--render", "view.png", "--samples", 16
    outcome = cli("camera", "in.blend", "--screen", "Screen", "--eye", "Eye", *options, "-o", "out.blend", "--json")
    assert outcome.json["files"][0]["resolution"] == [200, 100]
    picture = cv2.imread("view.png")[::-1, :, ::-1].astype(int)
    close(renders.centroid(picture[..., 0] - picture[..., 1] > 60), billboards.SPOTS[0] * (200, 100), 0.5)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    assert bpy.context.scene.render.engine == "CYCLES"


def test_a_live_camera_follows_the_eye_in_the_saved_file(cli):
    write_obj("stage.obj", Screen=(flat(SQUARE), [range(4)]))
    cli("camera", "stage.obj", "--quad", "Screen", "--eye", "2,1,5", "--live", "-o", "out.blend").succeeded()
    bpy.ops.wm.open_mainfile(filepath=str(Path("out.blend").absolute()))
    bpy.data.objects["Eye"].location += Vector((-3, 1, 1))
    close(renders.in_frame(bpy.context.scene.camera, scenes.world(bpy.data.objects["Screen"])), SQUARE)


def test_the_matrix_of_a_cuboid_is_in_the_files_coordinates_and_a_model_is_lit(cli):
    options = "--cage", inline(FRUSTUM), "--resolution", 32, 32, "--samples", 2, "--render"
    (record,) = cli("camera", write_lump(), *options, "-o", "out.blend", "--json").json["files"]
    close(np.abs(oracle.project(record["matrix"], FRUSTUM)), 1)
    assert cv2.imread("out.png").mean() > 50


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--quad", inline(KITE)), "needs --eye"),
        (("--quad", inline(KITE), "--eye", "9,9,0"), "in the plane"),
        (("--screen", "Lump"), "needs --eye"),
        (("--screen", "Lump", "--eye", "1,2,3", "--engine", "eevee"), "Only Cycles"),
        (("--quad", inline(KITE), "--eye", "1,2,3", "--layout", "uv"), "goes with --screen"),
        (("--quad", inline(KITE), "--eye", "1,2"), "2 numbers"),
        (("--quad", inline(KITE), "--eye", "Lumb"), "'Lump'"),
        (("--quad", inline(KITE), "--eye", "1,2,3", "--render", "view.gif"), "Cannot render"),
        (("--quad", inline(KITE), "--eye", "1,2,3", "--resolution", "wide"), "not a number"),
    ],
)
def test_camera_mistakes_get_one_line(cli, options, cause):
    cli("camera", write_lump(), *options, "-o", "out.blend").refused(cause)
    assert not Path("out.blend").exists()


@pytest.mark.parametrize("command", ["apply", "matrix", "points", "uv", "rectify", "camera", "demo"])
def test_help_has_an_example_and_json(cli, command):
    text = cli(command, "--help").succeeded().out
    assert f"example:\n  perspective-map {command} " in text
    assert "--json" in text


@pytest.mark.parametrize(("flags", "expected"), [((), (True, "WIRE")), (("--show-quad",), (False, "TEXTURED"))])
def test_a_named_screen_is_hidden_unless_it_is_wanted(cli, flags, expected):
    write_obj("stage.obj", Screen=(flat(TRAPEZOID), [range(4)]))
    cli("camera", "stage.obj", "--quad", "Screen", "--eye", "2,1,5", *flags, "-o", "out.blend").succeeded()
    bpy.ops.wm.open_mainfile(filepath=str(Path("out.blend").absolute()))
    screen = bpy.data.objects["Screen"]
    assert (screen.hide_render, screen.display_type) == expected
