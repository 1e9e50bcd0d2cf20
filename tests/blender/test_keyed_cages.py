"""A cage's shape is keyframed like anything else, and its vanishing points can be dragged."""

import bpy
import numpy as np
import pytest

from perspective_map import api
from perspective_map.api.scene.compat import animation_curves
from support import oracle, scenes
from support.oracle import CUBE, FRUSTUM, TRAPEZOID, flat
from support.scenes import close, evaluated, select

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map


def caged_line():
    model = scenes.mesh("Line", [*CUBE, *np.linspace((0.1, 0, 0), (1, 0.8, 1), 9)])
    cage = api.add_perspective_cage(model)
    select(cage)
    return model, cage


def dragged_at(frames):
    """Taper another face at each frame, with Auto Keying on. Return the model's points after each drag."""
    scene = bpy.context.scene
    scene.tool_settings.use_keyframe_insert_auto = True
    shapes = {}
    for frame, index in zip(frames, (1, 5, 3), strict=False):
        scene.frame_set(frame)
        ops.drag_handle(kind="TAPER", index=index, scale=0.6)
        shapes[frame] = evaluated(bpy.data.objects["Line"])
    return shapes


def check(shapes):
    for frame, points in shapes.items():
        bpy.context.scene.frame_set(frame)
        close(evaluated(bpy.data.objects["Line"]), points)


@pytest.mark.parametrize("has_shape_keys", [False, True])
def test_auto_keying_keys_each_drag_and_lines_stay_straight_between(has_shape_keys, scene, tmp_path):
    _, cage = caged_line()
    if has_shape_keys:
        cage.shape_key_add()
    shapes = dragged_at([1, 40, 20])
    assert api.keyed_frames(cage) == [1, 20, 40]
    assert np.abs(shapes[1] - shapes[40]).max() > 0.1
    scenes.reopened(tmp_path / "keyed.blend")
    check(shapes)
    for frame in 7, 30:
        bpy.context.scene.frame_set(frame)
        points = evaluated(bpy.data.objects["Line"])
        assert oracle.off_line(points[8:]) < 1e-5
        assert min(np.abs(points - each).max() for each in shapes.values()) > 0.005


def test_without_auto_keying_a_drag_keys_nothing_and_replace_adds_no_key(scene):
    _, cage = caged_line()
    ops.drag_handle(kind="TAPER", index=1, scale=0.6)
    scene.tool_settings.auto_keying_mode = "REPLACE_KEYS"
    dragged_at([5])
    assert api.keyed_frames(cage) == []


def test_keys_can_be_moved_and_removed(scene):
    _, cage = caged_line()
    shapes = dragged_at([1, 40])
    for curve in animation_curves(cage.data):
        curve.keyframe_points[1].co_ui.x = 60
    check({60: shapes[40]})
    ops.unkey_shape()
    check({61: shapes[1]})
    with pytest.raises(api.PerspectiveError, match="no key at frame 61"):
        api.unkey_cage(cage)


def test_key_cage_at_another_frame_and_in_edit_mode(scene):
    model, cage = caged_line()
    rest = evaluated(model)
    api.key_cage(cage, 10)
    scene.frame_set(30)
    for vertex in scenes.edit(cage).verts:
        vertex.co.z *= 2
    ops.key_shape()
    check({10: rest, 30: rest * (1, 1, 2) - (0, 0, 0.5)})


def test_keys_stay_through_apply_transform():
    _, cage = caged_line()
    cage.rotation_euler.z, cage.scale = 1, (2, 1, 1)
    shapes = dragged_at([1, 40])
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = False
    bpy.ops.object.transform_apply()
    bpy.context.view_layer.update()
    check(shapes)


def test_a_linked_duplicate_gets_keys_of_its_own():
    _, cage = caged_line()
    api.key_cage(cage, 1)
    twin = scenes.link("Twin", cage.data)
    api.key_cage(twin, 9)
    assert (api.keyed_frames(cage), api.keyed_frames(twin)) == ([1], [1, 9])


def test_remove_takes_the_keys_away():
    model, _ = caged_line()
    dragged_at([1, 40])
    api.unbind(model)
    assert not bpy.data.actions


@pytest.mark.parametrize("is_upside_down", [False, True])
def test_a_dragged_vanishing_point_is_where_the_edges_meet(is_upside_down):
    sign = -1 if is_upside_down else 1
    corners = np.roll(FRUSTUM, 4 * is_upside_down, 0) * (1, 1, sign)
    cage, place = api.create_cage(corners), np.array([-2, 1, 7 * sign])
    assert api.CageEditor(cage).move_vanishing_point(2, place) == 1
    after = evaluated(cage)
    for near, far in zip(after[:4], after[4:], strict=True):
        assert oracle.off_line(np.array([near, far, place])) < 1e-5
    wide = corners[:, 2] == 0
    close(after[wide], corners[wide])
    close(after[:, 2], corners[:, 2])
    assert api.read_cage(cage).exact


def test_a_vanishing_point_stops_short_of_the_cage():
    cage = api.create_cage(TRAPEZOID)
    select(cage)
    ops.drag_handle(kind="VANISH", index=1, shift=(0, -9, 0))
    close(evaluated(cage)[:, 1], flat(TRAPEZOID)[:, 1])
    assert 0 < np.ptp(evaluated(cage)[2:, 0]) < 0.1
    with pytest.raises(api.PerspectiveError, match="no vanishing point"):
        api.CageEditor(cage).move_vanishing_point(0, (9, 0, 0))
