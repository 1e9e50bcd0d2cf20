"""Reshaping a cage so that it stays exact; finding where it is broken; and forced perspective that follows."""

import itertools

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

from perspective_map import api
from perspective_map.core.cages import guides
from support import oracle, renders, scenes
from support.oracle import CUBE, FRUSTUM, TRAPEZOID, carried, flat
from support.scenes import INSIDE, close, evaluated, set_points

pytestmark = pytest.mark.usefixtures("scene")

FACES = [np.flatnonzero(CUBE[:, axis] == end) for axis in range(3) for end in (0, 1)]
TOP = [4, 5, 6, 7]


def is_exact(corners):
    return np.abs(carried(CUBE, corners, CUBE) - corners).max() < 1e-5


@pytest.mark.parametrize("shape", [CUBE, FRUSTUM], ids=["box", "frustum"])
def test_every_corner_goes_where_it_is_told_while_any_opposite_face_holds(shape):
    for corner, hold in itertools.product(range(8), FACES):
        if corner not in hold:
            cage = scenes.cage(shape, rotation_euler=(0.1, 0.2, 0.3), scale=(1, 2, 3))
            before = evaluated(cage)
            api.move_corner(cage, corner, before[corner] + (0.1, -0.05, 0.15), hold)
            after = evaluated(cage)
            close(after[[corner, *hold]], [before[corner] + (0.1, -0.05, 0.15), *before[hold]])
            assert is_exact(after)


def test_the_other_corners_move_least_and_the_ground_holds():
    cage = api.create_cage(CUBE)
    place = np.array([1.3, 1.1, 1.5])
    after = api.move_corner(cage, 7, place).corners
    close(after[:4], CUBE[:4])
    # Over a square, exact tops are the squares with a corner at that place.
    costs = [((place + side * (CUBE[4:] - 1) - CUBE[4:]) ** 2).sum() for side in np.linspace(0.5, 2, 1501)]
    close(((after[4:] - CUBE[4:]) ** 2).sum(), min(costs))
    widened = api.move_corner(cage, 0, (-0.2, -0.1, 0)).corners
    close(widened[:4, 2], 0)
    close(widened[4:], after[4:])


def test_a_cage_that_was_edited_freely_becomes_exact_on_its_floor():
    cage = api.create_cage(FRUSTUM + np.outer(np.arange(8) == 5, (0.1, 0, 0.3)))
    assert api.read_cage(cage).moved == 5
    after = api.move_corner(cage, 5, FRUSTUM[5]).corners
    close(after, FRUSTUM, 1e-4)


def test_a_quads_corner_moves_alone_in_its_plane_and_tilts_it_about_the_held_edge():
    cage = api.create_cage(TRAPEZOID)
    expected = flat(TRAPEZOID) + np.outer(np.arange(4) == 2, (0.5, 0.5, 0))
    close(api.move_corner(cage, 2, expected[2]).corners, expected)
    tilted = api.move_corner(cage, 2, expected[2] + (0, 0, 1), hold=(0, 1))
    close(tilted.corners[:3], [*expected[:2], expected[2] + (0, 0, 1)])
    assert tilted.exact


def test_faces_taper_slide_and_push():
    cage = api.create_cage(CUBE)
    editor = api.CageEditor(cage)
    editor.move_face(TOP, scale=0.5)
    close(evaluated(cage)[4:], 0.5 * (CUBE[4:] + (0.5, 0.5, 1)))
    editor.move_face(TOP, shift=(1, 0, 2))
    close(evaluated(cage), CUBE + np.outer(CUBE[:, 2], (1, 0, 2)))
    editor.cancel()
    close(evaluated(cage), CUBE)
    for face in FACES:
        cage = api.create_cage(FRUSTUM)
        api.CageEditor(cage).move_face(face)
        close(evaluated(cage), FRUSTUM)
        api.CageEditor(cage).move_face(face, (0.02, 0.03, 0.01), 0.8)
        assert is_exact(evaluated(cage))
        close(np.delete(evaluated(cage), face, 0), np.delete(FRUSTUM, face, 0))


def test_a_drag_stops_short_of_a_broken_cage_and_of_the_horizon():
    model = scenes.cloud()
    cage = api.add_perspective_cage(model)
    editor = api.CageEditor(cage)
    assert 0 < editor.move_face(TOP, shift=(0, 0, -5)) < 1
    assert api.bindings(model)[0].problem() is None
    editor.cancel()
    model.location.z = 1
    assert 0 < api.CageEditor(cage).move_face(TOP, scale=9) < 1
    assert api.bindings(model)[0].problem() is None
    assert np.ptp(evaluated(model)[:, 0]) > 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((8, (0, 0, 0)), "from 0 to 7"),
        ((7, (0, np.nan, 0)), "finite"),
        ((7, (1, 1, 2), TOP), "on the face that is to hold"),
        ((7, (1, 1, 2), (0, 1, 2, 5)), "no face"),
        ((7, (1, 1, -1)), "would break"),
    ],
)
def test_a_bad_move_is_refused_and_changes_nothing(arguments, cause):
    cage = api.create_cage(CUBE)
    with pytest.raises(api.PerspectiveError, match=cause):
        api.move_corner(cage, *arguments)
    close(evaluated(cage), CUBE)


@pytest.mark.parametrize("value", [1, 0.5])
def test_the_active_shape_key_is_edited(value):
    cage = api.create_cage(CUBE)
    cage.shape_key_add()
    key = cage.shape_key_add()
    cage.active_shape_key_index, key.value = 1, value
    api.move_corner(cage, 7, (0.8, 0.8, 1.2))
    close(evaluated(cage)[7], (0.8, 0.8, 1.2))
    key.value = 0
    close(evaluated(cage), CUBE)
    with pytest.raises(api.PerspectiveError, match="is off"):
        api.move_corner(cage, 7, (1, 1, 2))


def test_the_vanishing_point_of_a_frustum_is_its_apex():
    tapered = (CUBE - (0.5, 0.5, 0)) * np.where(CUBE[:, 2:], (0.5, 0.5, 1), 1)
    lines = guides.vanishing_lines(api.Cage(tapered))
    close(lines, [(corner, (0, 0, 2)) for corner in tapered[4:]])


@pytest.mark.parametrize(("shape", "corner", "place"), [(flat(TRAPEZOID), 2, (9, -1, 0)), (CUBE, 5, (1, 0, -0.5))])
def test_the_corner_that_was_moved_gets_the_blame(shape, corner, place):
    cage = api.create_cage(shape)
    cage.data.vertices[corner].co = place
    scenes.select(cage)
    scenes.edit(cage, [corner])
    with pytest.raises(api.CageError, match=f"Corner {corner} of 'Cage'"):
        api.read_cage(cage)


def test_check_animation_lists_broken_frames_and_those_past_the_horizon(scene):
    model = scenes.cloud()
    cage = api.add_perspective_cage(model)
    rest = oracle.box(INSIDE)
    set_points(cage, rest + (rest - rest.mean(0)) * np.outer(CUBE[:, 2], (1, 1, 0)))
    cage.shape_key_add()
    key = cage.shape_key_add()
    key.data[7].co.z -= 5
    for frame in range(1, 8):
        key.value, model.location.z = frame in (2, 3), 9 * (frame == 6)
        key.keyframe_insert("value", frame=frame)
        model.keyframe_insert("location", frame=frame)
    scene.frame_end = 7
    scene.frame_set(4)
    problems = api.check_animation(cage)
    assert list(problems) == [2, 3, 6]
    assert "horizon" in problems[6]
    assert (scene.frame_current, len(bpy.data.scenes)) == (4, 1)


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
def test_live_forced_perspective_follows_its_camera_and_takes_keyframes(kind, scene):
    model, baked = scenes.cloud(), scenes.cloud("Baked")
    camera = renders.camera((0.5, -4, 0.5), (np.pi / 2, 0, 0))
    camera.data.type = kind

    def seen(points):
        bpy.context.view_layer.update()
        return np.array([world_to_camera_view(scene, camera, Vector(point)) for point in points])

    api.force_perspective(baked, camera, 0.4)
    api.force_perspective(model, camera, 0.4, live=True)
    close(evaluated(model), evaluated(baked))
    camera.location, camera.rotation_euler = (5, 0.5, 1), (np.pi / 2, 0, np.pi / 2)
    close(seen(evaluated(model))[:, :2], seen(INSIDE)[:, :2])
    close(np.ptp(evaluated(model)[:, 0]), 0.4 * np.ptp(INSIDE[:, 0]))

    live = api.live_cage(api.bindings(model)[0].target)
    owner, path = live.input_property("depth")
    for frame, depth in (1, 1), (9, 0.2):
        live.depth = depth
        owner.keyframe_insert(path, frame=frame)
    scene.frame_set(1)
    close(evaluated(model), INSIDE)
    scene.frame_set(9)
    close(np.ptp(evaluated(model)[:, 0]), 0.2 * np.ptp(INSIDE[:, 0]))
