"""Lights, cameras and empties follow a live cage or a fixed map."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import perspective_map
from perspective_map import api
from support import contents, renders, scenes
from support.mapped import (
    AROUND,
    TAPER,
    WAYS,
    between_cages,
    everything,
    in_live_cage,
    kept,
    same_points,
    shown,
    through,
)
from support.oracle import CUBE, SQUARE
from support.scenes import close, matrix

pytestmark = pytest.mark.usefixtures("scene")

KINDS = ["POINT", "SPOT", "AREA", "SUN", "CAMERA", "EMPTY"]
POSE = {"location": (1, -1.5, 2), "rotation_euler": (0.7, 0.2, 0.5)}


def placed(kind, name="Follower", **pose):
    data = None
    if kind == "CAMERA":
        data = bpy.data.cameras.new(name)
    elif kind != "EMPTY":
        data = bpy.data.lights.new(name, kind)
    return scenes.link(name, data, **(POSE | pose))


def unit(vector):
    return vector / np.linalg.norm(vector)


def check_mapped(obj, before):
    """Its place is mapped, and it aims at the map of what it aimed at. An area light stays in its plane instead."""
    after, place = matrix(obj), before[:3, 3]
    close(after[:3, 3], through(place), 1e-4)
    x, y, z = (through(place + 0.1 * axis) - through(place) for axis in before[:3, :3].T)
    if obj.type == "EMPTY":
        close(after[:3, :3], before[:3, :3])
    elif obj.type == "LIGHT" and obj.data.type == "AREA":
        close([unit(after[:3, 1]), unit(after[:3, 2]) @ np.array([x, y, y]).T], [unit(y), (0, 0, 0)], 1e-3)
    else:
        close(unit(after[:3, 2]), unit(z), 1e-3)
        assert unit(after[:3, 0]) @ y == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("scale", [(1, 1, 1), (2, -0.5, 1)], ids=["plain", "mirrored"])
@pytest.mark.parametrize("kind", KINDS)
def test_nothing_moves_until_the_cage_does(kind, scale):
    obj = placed(kind, scale=scale)
    before, report = matrix(obj), api.Report()
    cage = api.add_perspective_cage([obj, scenes.cage(AROUND, "Room")], report=report)
    assert (report.warnings, obj in report.objects, cage.name) == ([], True, "Room Cage")
    close(matrix(obj), before, 1e-4)
    scenes.set_points(cage, TAPER)
    check_mapped(obj, before)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", ["SPOT", "CAMERA", "EMPTY"])
def test_an_animated_one_is_right_at_every_frame_without_the_add_on(kind, way, scene, tmp_path):
    contents.keyed(obj := placed(kind), "location", f1=(1, -1, 2), f9=(-2, 1, -1))
    contents.keyed(obj, "rotation_euler", f1=(0, 0.2, 0), f9=(1, 0, 2))
    before = {frame: scene.frame_set(frame) or matrix(obj) for frame in (9, 4, 1)}
    assert way([obj, scenes.block()]).warnings == []
    perspective_map.unregister()
    try:
        scenes.reopened(tmp_path / "set.blend")
        for frame, former in before.items():
            bpy.context.scene.frame_set(frame)
            check_mapped(bpy.data.objects["Follower"], former)
    finally:
        perspective_map.register()


@pytest.mark.parametrize("way", WAYS)
def test_a_camera_goes_on_tracking_the_mapped_place_of_its_target(way):
    camera, target = placed("CAMERA"), scenes.link("Target", location=(-1, 2, 0))
    camera.constraints.new("TRACK_TO").target = target
    before = matrix(camera)
    way([camera, target, scenes.block()])
    check_mapped(camera, before)


def test_it_can_be_moved_keyframed_and_changed_afterwards(scene):
    light = placed("POINT")
    between_cages([light, scenes.block()])
    light.location = 0, 1, 3
    close(matrix(light)[:3, 3], through((0, 1, 3)), 1e-4)
    light.keyframe_insert("location", frame=1)
    light.location.x = 2
    light.keyframe_insert("location", frame=5)
    bpy.context.view_layer.update()
    for frame, x in (1, 0), (5, 2):
        scene.frame_set(frame)
        close(matrix(light)[:3, 3], through((x, 1, 3)), 1e-4)
    light.data.type = "AREA"
    bpy.context.view_layer.update()
    check_mapped(light, np.array(light.matrix_basis))


@pytest.mark.parametrize("kind", ["AREA", "POINT", "SPOT"])
def test_a_set_that_is_scaled_with_its_light_looks_the_same(kind, scene):
    floor, light = scenes.cage(SQUARE * 4 - 2), placed(kind, location=(0, 0, 2), rotation_euler=(0, 0, 0))
    light.data.energy, light.data.shadow_soft_size = 60, 0.5
    other = scenes.link("Other", light.data, hide_render=True)
    renders.look_down((0, 0), 4, 16)
    before, state = renders.render(samples=64), everything()
    api.bind([floor, light], CUBE, CUBE / 10)
    scene.camera.data.ortho_scale = 0.4
    close(renders.render(samples=64), before, 0.01 * before[..., 0].max())
    api.unbind([floor, light])
    assert (everything(), light.data, other.data.energy) == (state, other.data, 60)


@pytest.mark.parametrize("kind", KINDS)
def test_apply_gives_what_a_bake_does_and_leaves_nothing_behind(kind):
    live, baked, block = placed(kind), placed(kind, "Baked"), scenes.block()
    names = scenes.census()
    api.map_objects(baked, AROUND, TAPER)
    in_live_cage([live, block])
    assert api.apply_binding(api.bound_to(block.parent)).warnings == []
    close(matrix(live), matrix(baked), 1e-4)
    assert (scenes.census(), live.constraints.keys(), list(live.keys())) == (names, [], [])
    if live.type == "LIGHT":
        assert (live.data.energy, live.data.animation_data) == (pytest.approx(baked.data.energy), None)


def test_apply_keeps_an_animated_one_right_at_every_frame(scene):
    contents.keyed(light := placed("POINT"), "location", f1=(1, -1, 2), f9=(-2, 1, -1))
    in_live_cage([light, block := scenes.block()])
    api.apply_binding(api.bound_to(block.parent), modifiers="apply")
    assert sorted(scene.objects.keys()) == ["Block", "Follower"]
    scene.frame_set(9)
    close(matrix(light)[:3, 3], through((-2, 1, -1)), 1e-4)


def test_the_children_of_a_light_are_mapped_once_and_get_it_back():
    light = placed("SPOT")
    shade = scenes.block("Shade", parent=light)
    before, state = shown(shade), everything()
    api.bind([light, shade], AROUND, TAPER)
    same_points(shown(shade), through(before))
    api.unbind([light, shade])
    assert everything() == state
    api.bind([light, shade], AROUND, TAPER)
    api.apply_binding([light, shade])
    same_points(shown(shade), through(before))
    assert shade.parent == light


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicate_goes_its_own_way(linked):
    light = placed("POINT")
    in_live_cage([light, scenes.block()])
    before = matrix(light)
    scenes.select(light)
    bpy.ops.object.duplicate(linked=linked)
    twin = bpy.context.object
    twin.location = 0, 1, -3
    close(matrix(twin)[:3, 3], through((0, 1, -3)), 1e-4)
    close(matrix(light), before)
    api.unbind(twin)
    close((twin.data.energy, getattr(twin.data, "exposure", 0)), (10, 0))
    assert light.data.animation_data.drivers


def test_a_duplicated_cage_moves_its_own_light():
    light = placed("POINT")
    in_live_cage([light, block := scenes.block()])
    before = matrix(light)[:3, 3]
    scenes.select(block.parent)
    bpy.ops.perspective_map.select_bound()
    bpy.ops.object.duplicate()
    bpy.context.object.location.x += 20
    close(matrix(bpy.data.objects["Follower.001"])[:3, 3], before + (20, 0, 0), 1e-4)
    close(matrix(light)[:3, 3], before)


def test_a_deleted_light_leaves_nothing():
    in_live_cage([light := placed("POINT"), scenes.block()])
    scenes.select(light)
    bpy.ops.object.delete()
    cage = bpy.data.objects["Block Cage"]
    assert [binding.owner.name for binding in api.bound_to(cage)] == ["Block"]
    api.unbind(api.bound_to(cage))
    assert bpy.data.objects.keys() == ["Block"]


def test_a_drag_leaves_the_drivers_of_a_light_at_work():
    light = placed("POINT", location=(0, 0, 0.5))
    cage = api.add_perspective_cage([light, contents.box()])
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.5)
    shown_light = light.data.evaluated_get(bpy.context.evaluated_depsgraph_get())
    power = shown_light.energy * 2 ** getattr(shown_light, "exposure", 0)
    api.apply_binding(api.bound_to(cage))
    assert power == pytest.approx(light.data.energy, 1e-3)
    assert power < 6


def test_live_force_perspective_moves_a_light_along_the_camera_s_ray():
    camera, light = contents.camera(), placed("POINT", location=(-0.5, 2, 0.5))
    before = matrix(light)[:3, 3]
    api.force_perspective([contents.box(), light], camera, 0.4, live=True)
    after = matrix(light)[:3, 3]
    close(renders.in_frame(camera, [after]), renders.in_frame(camera, [before]), 1e-4)
    assert np.linalg.norm(after - before) > 1


def test_empties_that_act_on_others_stay():
    root, wind = scenes.link("Root"), scenes.added(bpy.ops.object.effector_add, type="WIND", location=(1, 1, 1))
    block = scenes.block(parent=root)
    report = in_live_cage([root, wind, block])
    assert (report.objects, report.warnings) == ([block], [])


def test_keep_leaves_a_force_field_where_the_simulation_needs_it():
    wind = scenes.added(bpy.ops.object.effector_add, type="WIND", location=(1, 1, 1))
    assert kept([wind, contents.modified("CLOTH")]).warnings == []
    close(matrix(wind)[:3, 3], (1, 1, 1))


def test_a_light_past_the_horizon_is_named_and_holds_no_drag_back():
    light = placed("POINT", location=(0, 0, -30))
    (warning,) = in_live_cage([light, scenes.block()]).warnings
    assert warning.startswith("'Follower' is past the horizon")
    close(matrix(light)[:3, 3], (0, 0, -30), 1e-4)
    assert api.CageEditor(light.parent).move_face((4, 5, 6, 7), scale=0.9) == 1


def test_a_still_light_is_simply_baked_under_keep():
    light = placed("SPOT")
    before = matrix(light)
    kept([light, scenes.block()])
    check_mapped(light, before)
    assert (light.constraints.keys(), len(bpy.data.objects)) == ([], 2)


def set_origin(cage, _):
    scenes.select(cage)
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")


def apply_transform(cage, _):
    scenes.select(cage)
    bpy.ops.object.transform_apply()


def clear_parent(_, obj):
    scenes.select(obj)
    bpy.ops.object.parent_clear(type="CLEAR_KEEP_TRANSFORM")


def apply_visual_transform(_, obj):
    scenes.select(obj)
    bpy.ops.object.visual_transform_apply()


@pytest.mark.parametrize("action", [set_origin, apply_transform, clear_parent, apply_visual_transform])
@pytest.mark.parametrize("kind", ["SPOT", "CAMERA", "EMPTY"])
def test_it_is_not_mapped_twice_when_blender_keeps_it_in_place(kind, action):
    obj = placed(kind)
    own = matrix(obj)
    cage = api.add_perspective_cage([scenes.monkey(size=3), obj])
    api.CageEditor(cage).move_face((4, 5, 6, 7), shift=(0.3, 0, 0), scale=0.6)
    before = matrix(obj)
    assert np.abs(before - own).max() > 0.1
    for _ in range(2):
        action(cage, obj)
        close(matrix(obj), before, 1e-3)
    api.unbind(api.bound_to(cage))
    close(matrix(obj), own, 1e-4)


def test_nor_is_it_after_a_move_or_a_new_frame_and_scripts_can_still_place_it(scene):
    obj = placed("CAMERA")
    cage = api.add_perspective_cage([scenes.monkey(size=3), obj])
    api.key_cage(cage, 1)
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.6)
    api.key_cage(cage, 9)
    for change in lambda: scene.frame_set(6), lambda: setattr(obj, "matrix_world", Matrix.Translation((1, -1, 1))):
        change()
        before = matrix(obj)
        apply_visual_transform(cage, obj)
        close(matrix(obj), before, 1e-3)
    scene.frame_set(1)
    close(matrix(obj)[:3, 3], (1, -1, 1))
