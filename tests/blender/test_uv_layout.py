import bpy
import bmesh
import numpy as np
import pytest

from perspective_map import api
from support import scenes
from support.oracle import SQUARE, TRAPEZOID, carried, flat
from support.scenes import close, uvs, with_uvs

pytestmark = pytest.mark.usefixtures("scene")

FIRST = np.array([(0.2, 0.1), (0.6, 0.2), (0.5, 0.5), (0.25, 0.6)])
SECOND = np.array([FIRST[1], (0.8, 0.2), (0.7, 0.5), FIRST[2]])
APART = 0.3 + 0.1 * SQUARE
LAYOUT = np.vstack([FIRST, SECOND, APART])


def strip(name="Strip"):
    """Three faces of 3 by 1 in a row. The first two are one island."""
    points = flat([(3 * x, y) for x in range(4) for y in (0, 1)])
    obj = with_uvs(scenes.mesh(name, points, [(2 * i, 2 * i + 2, 2 * i + 3, 2 * i + 1) for i in range(3)]), LAYOUT)
    obj.data.polygons.active = 0
    return obj


def result(obj):
    if obj.mode == "EDIT":
        bpy.ops.object.mode_set(mode="OBJECT")
    return uvs(obj)


def moved(corners, target=SQUARE):
    expected = LAYOUT.copy()
    expected[list(corners)] = carried(FIRST, target, LAYOUT[list(corners)])
    return expected


def select_uvs(obj, corners):
    edited = bmesh.from_edit_mesh(obj.data)
    for index, loop in enumerate(loop for face in edited.faces for loop in face.loops):
        if bpy.app.version < (5, 0, 0):
            loop[edited.loops.layers.uv.active].select = index in corners
        else:
            loop.uv_select_vert = index in corners


def test_face_to_square_to_tile_and_back():
    obj = strip()
    api.map_face_uv(obj)
    close(uvs(obj), moved(range(12)))
    api.map_face_uv(obj, "back")
    close(uvs(obj), LAYOUT)
    api.map_face_uv(obj, "tile", tile=1013, rotate=1)
    close(uvs(obj), moved(range(12), np.roll(SQUARE, -1, 0) + (2, 1)))
    api.map_face_uv(obj, "back")
    close(uvs(obj), LAYOUT)
    assert obj.data.uv_layers.keys() == ["UVMap"]


@pytest.mark.parametrize(("image", "extent"), [(None, (1, 1 / 3)), ((200, 100), (1, 2 / 3)), ((600, 100), (0.5, 1))])
def test_true_proportions_respect_the_images_aspect(image, extent):
    obj = strip()
    if image:
        scenes.glowing(bpy.data.images.new("Wide", *image), obj)
    api.map_face_uv(obj, "proportions")
    close(uvs(obj)[:4], SQUARE * extent)


def test_true_proportions_of_a_trapezoid_are_its_shape():
    obj = with_uvs(scenes.cage(TRAPEZOID, rotation_euler=(1, 2, 3)), FIRST)
    api.map_face_uv(obj, "proportions", face=(obj, 0))
    close(uvs(obj), TRAPEZOID / 4)


@pytest.mark.parametrize(("islands", "expected"), [(False, [0, 3]), (True, range(8))])
def test_without_sync_the_uv_editors_own_selection_counts(scene, islands, expected):
    scene.tool_settings.use_uv_select_sync = False
    obj = strip()
    scenes.edit(obj)
    select_uvs(obj, [0, 3])
    api.map_uv(obj, FIRST, islands=islands)
    close(result(obj), moved(expected))


def test_without_sync_faces_that_the_uv_editor_does_not_show_stay(scene):
    scene.tool_settings.use_uv_select_sync = False
    obj = strip()
    scenes.edit(obj, range(4))
    select_uvs(obj, range(12))
    api.map_uv(obj, FIRST, islands=True)
    close(result(obj), moved(range(4)))


@pytest.mark.parametrize(("mode", "expected"), [("VERT", [0, 1, 2, 3, 4, 7]), ("FACE", range(4))])
def test_with_sync_the_meshs_selection_counts(scene, mode, expected):
    scene.tool_settings.use_uv_select_sync = True
    obj = strip()
    scenes.edit(obj, range(4))
    bpy.ops.mesh.select_mode(type=mode)
    api.map_uv(obj, FIRST)
    close(result(obj), moved(expected))


@pytest.mark.skipif(bpy.app.version < (5, 0, 0), reason="sync selection tells corners apart from 5.0")
def test_with_sync_single_corners_can_be_selected(scene):
    scene.tool_settings.use_uv_select_sync = True
    obj = strip()
    scenes.edit(obj, [4]).uv_select_sync_from_mesh()
    select_uvs(obj, [5])
    api.map_uv(obj, FIRST)
    close(result(obj), moved([5]))


def test_the_operators_take_every_object_in_edit_mode(scene):
    scene.tool_settings.use_uv_select_sync = True
    first, second = strip(), strip()
    scenes.select(second, first)
    scenes.edit(first)
    bpy.ops.perspective_map.map_face_uv(to="SQUARE")
    assert (first.mode, second.mode) == ("EDIT", "EDIT")
    bpy.ops.perspective_map.corner_pin(source=SQUARE.ravel(), target=(2 * SQUARE).ravel())
    for obj in first, second:
        close(result(obj), 2 * moved(range(12)))


def test_a_correction_moves_with_its_uvs():
    obj = strip()
    api.correct_uv(obj)
    api.map_uv(obj, FIRST, SQUARE)
    exact = np.array([item.vector for item in obj.data.attributes["perspective_uv:UVMap"].data])
    close(exact[:, :2] / exact[:, 2:], moved(range(12)))
    close(exact[:4, 2] / exact[0, 2], 1)  # A rectangle on a square needs no perspective.


def test_a_selection_can_be_mapped_again_and_restored():
    obj = strip()
    selection = api.UVSelection(obj)
    close(selection.outline(), [FIRST[0], SECOND[1], SECOND[2], FIRST[3]])
    selection.map(FIRST, 3 * SQUARE)
    selection.map(FIRST, SQUARE)
    close(uvs(obj), moved(range(12)))
    selection.restore()
    close(uvs(obj), LAYOUT.astype(np.float32), 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda obj: api.map_uv(obj, SQUARE[[0, 1, 3, 2]]), "source quad cross"),
        (lambda obj: api.map_uv(obj, TRAPEZOID / 20), "points of 'Strip'"),
        (lambda obj: api.map_uv([obj, scenes.block()], FIRST), "'Block' has no UV map"),
        (lambda obj: api.map_uv(obj, FIRST, uv_map="Other"), "it has UVMap"),
        (lambda obj: api.map_face_uv(obj, "back"), "no way back"),
        (lambda obj: api.map_face_uv(obj, "tile", tile=7), "1001 to 2000"),
        (lambda obj: api.map_face_uv(obj, face=(obj, 9)), "no active face"),
    ],
)
def test_refusals_change_nothing(call, cause):
    obj = strip()
    with pytest.raises(api.PerspectiveError, match=cause):
        call(obj)
    close(uvs(obj), LAYOUT)


@pytest.mark.parametrize("edit", ["subdivide", "delete"])
def test_a_selection_refuses_a_mesh_that_has_changed_since(edit):
    bpy.ops.mesh.primitive_plane_add()
    plane = bpy.context.object
    selection = api.UVSelection(plane)
    if edit == "delete":
        bpy.data.objects.remove(plane)
    else:
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.subdivide()
    with pytest.raises(api.PerspectiveError, match=r"has been (edited|deleted)"):
        selection.map(selection.outline(), [(0, 0), (1, 0), (0.8, 0.9), (0, 1)])
