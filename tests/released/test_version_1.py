"""Files that release 1.0 saved show what they showed then, and can be edited further."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

from perspective_map import api
from released import saved_files
from support import oracle, renders, scenes, snapshots
from support.oracle import CUBE, FRUSTUM, KITE, SQUARE, TRAPEZOID, carried, flat
from support.scenes import close, evaluated

pytestmark = pytest.mark.usefixtures("scene")

FOLDER = Path(__file__).with_name("version_1")
BLOCK = 0.25 + CUBE / 2
BOUND = ["Wrapped", "Cornered", "Weighted", "Twice", "Forced", "Keyed", "Onto Quad", "Caption"]
CORRECTED = ["Quad", "Region", "Projected", "Grouped", "Second Map"]


def opened(name):
    return saved_files.opened(1, name)


def shows_what_it_showed(name):
    saved_files.assert_same(snapshots.shown(), saved_files.recorded(1, name), is_stretched=name == "moving_eye")


@pytest.mark.parametrize("name", ["live_cages", "corrections", "screens", "moving_eye"])
def test_geometry_cameras_and_renders_are_unchanged_also_after_saving_again(name, tmp_path):
    opened(name)
    shows_what_it_showed(name)
    scenes.reopened(tmp_path / "again.blend")
    shows_what_it_showed(name)


def test_every_binding_is_found_and_well():
    objects = opened("live_cages")
    assert sorted(obj.name for obj in objects if api.bindings(obj)) == sorted(BOUND)
    assert [binding.problem() for name in BOUND for binding in api.bindings(objects[name])] == [None] * 9
    inputs = {name: api.bindings(objects[name])[-1] for name in BOUND}
    assert (inputs["Cornered"].fit, inputs["Cornered"].target.name) == ("corners", "Own Cage")
    assert (inputs["Weighted"].vertex_group, inputs["Onto Quad"].height) == ("Top", "keep")
    assert inputs["Twice"].strength == 0.5


def test_strength_and_corners_can_be_changed():
    model = opened("live_cages")["Wrapped"]
    (binding,), rest = api.bindings(model), BLOCK + (-15, 0, 0)
    binding.strength = 0.5
    close(evaluated(model), oracle.best_fit((rest + FRUSTUM + (-15, 0, 0)) / 2), 1e-4)
    binding.strength = 1
    scenes.set_points(binding.target, 2 * FRUSTUM)
    close(evaluated(model), 2 * FRUSTUM, 1e-4)


@pytest.mark.parametrize("name", ["Wrapped", "Cornered", "Weighted", "Forced", "Keyed", "Onto Quad"])
def test_reset_puts_the_model_back(name):
    model = opened("live_cages")[name]
    assert np.abs(evaluated(model) - scenes.world(model)).max() > 0.05
    api.reset_cage(model)
    close(evaluated(model), scenes.world(model), 1e-4)


@pytest.mark.parametrize("name", BOUND)
def test_apply_keeps_the_shape(name):
    model = opened("live_cages")[name]
    before = evaluated(model)
    while api.bindings(model):
        (result,) = api.apply_binding(model).objects
    close(oracle.nearest(before, evaluated(result)), 0, 1e-4)
    assert api.bindings(result) == []


def test_remove_takes_away_all_that_was_made():
    objects = opened("live_cages")
    api.unbind([objects[name] for name in BOUND])
    close(evaluated(objects["Wrapped"]), BLOCK + (-15, 0, 0))
    assert sorted(objects.keys()) == sorted([*BOUND, "Own Cage", "Lettering", "Lettering Mesh", "Camera", "Camera.001"])
    assert bpy.data.node_groups.keys() == []


def test_a_new_binding_leaves_the_old_groups_as_they_are():
    opened("live_cages")
    sizes = {tree: (len(tree.nodes), len(tree.links)) for tree in bpy.data.node_groups}
    api.bind(model := scenes.block(), CUBE, FRUSTUM)
    close(evaluated(model), carried(CUBE, FRUSTUM, BLOCK))
    assert {tree: (len(tree.nodes), len(tree.links)) for tree in sizes} == sizes


def test_an_export_leaves_out_cages_and_replaced_text(cli, tmp_path):
    shutil.copy(FOLDER / "live_cages.blend", tmp_path)
    unit = "0,0 1,0 1,1 0,1"
    cli("apply", "live_cages.blend", "--target", unit, "--objects", "Lettering Mesh", "-o", "out.obj").succeeded()
    names = [line[2:] for line in Path("out.obj").read_text().splitlines() if line.startswith("o ")]
    assert sorted(names) == sorted(name.replace(" ", "_") for name in [*BOUND, "Lettering Mesh"])


def rendered_uvs(corners):
    """The places well inside a quad, and the UVs that a render shows there."""
    places = renders.look_down((4.5, 4), 10, 128)
    unit = carried(corners, SQUARE, places)
    inside = ((unit > 0.05) & (unit < 0.95)).all(-1)
    assert inside.sum() > 200
    return places[inside], renders.render(point_sampled=True)[inside][:, :2]


def test_a_correction_can_be_renewed_after_an_edit():
    sign = opened("corrections")["Quad"]
    scenes.set_points(sign, KITE * 0.7)
    api.correct_uv(sign)
    places, shown = rendered_uvs(KITE * 0.7)
    close(shown, carried(KITE * 0.7, SQUARE, places), 1e-3)


def test_corrections_can_be_removed_without_a_trace():
    objects = opened("corrections")
    api.remove_uv_correction([objects[name] for name in CORRECTED[:-1]])
    api.remove_uv_correction(objects["Second Map"], uv_map="Decal")
    assert bpy.data.node_groups.keys() == ["Maps"]
    assert [name for mesh in bpy.data.meshes for name in mesh.attributes.keys() if name.startswith("persp")] == []  # noqa: SIM118
    places, shown = rendered_uvs(TRAPEZOID)
    assert np.abs(shown - carried(TRAPEZOID, SQUARE, places)).max() > 0.05


def test_a_correction_can_be_subdivided_for_export():
    api.subdivide_uv(opened("corrections")["Quad"], 0.5, texture_size=256)
    places, shown = rendered_uvs(TRAPEZOID)
    close(shown, carried(TRAPEZOID, SQUARE, places), 0.5 / 256)


def test_a_moved_face_goes_back():
    sign = opened("corrections")["Moved"]
    api.map_face_uv(sign, "back", face=(sign, 0))
    close(scenes.uvs(sign), KITE / 5 + 0.15)


@pytest.mark.parametrize("name", ["Rectangle", "Skewed"])
def test_a_screen_camera_brings_back_its_frame(name):
    objects = opened("screens")
    renders.frame(300, 100)
    api.use_camera(camera := objects[f"{name} Camera"])
    assert (bpy.context.scene.render.resolution_x, bpy.context.scene.render.resolution_y) == (96, 64)
    close(renders.in_frame(camera, scenes.world(objects[name])), SQUARE, 1e-4)


def test_the_stretch_of_a_moving_eye_goes_and_comes_back_with_its_camera():
    baked = opened("moving_eye")["Skewed Camera"]
    eye = scenes.matrix(bpy.data.objects["Eye"])[:3, 3]
    other = api.camera_from_quad(flat(SQUARE * (6, 4) - (3, 0), 4)[:, [0, 2, 1]], eye)
    seen = renders.centroid(renders.render(samples=16)[..., 2])
    close(seen, renders.in_frame(other, [(0.2, 4, 0.9)])[0] * (96, 64), 0.5)
    api.use_camera(baked)
    bpy.data.objects.remove(other)
    shows_what_it_showed("moving_eye")


@pytest.mark.parametrize("name", ["Wrapped", "Forced", "Keyed", "Onto Quad", "Caption", "Twice", "Weighted"])
def test_an_upgraded_cage_shows_the_same_and_moves_as_one(name):
    model, scene = opened("live_cages")[name], bpy.context.scene
    cages = [each.target for each in api.bindings(model) if api.can_be_upgraded(each)]
    rests = [each.source.name for each in api.bindings(model) if api.can_be_upgraded(each)]
    start = scene.frame_current

    def shown():
        frames = []
        for frame in 1, 5, 10, start:
            scene.frame_set(frame)
            frames.append(evaluated(model))
        return np.array(frames)

    before = shown()
    scenes.select(model)
    for cage in cages:
        bpy.ops.perspective_map.upgrade_cage(cage=cage.name)
    assert rests
    assert not set(rests) & set(bpy.data.objects.keys())
    close(shown(), before, 1e-4)
    assert model.parent in cages or cages[0].parent == model
    scenes.select(model, *cages)
    bpy.ops.transform.translate(value=(3, 0, 0))
    close(evaluated(model), before[-1] + (3, 0, 0), 1e-4)
