import itertools

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, scenes
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TAPERED, flat
from support.scenes import CUBE_FACES, added, close

pytestmark = pytest.mark.usefixtures("scene")


def test_default_shapes_neither_turn_nor_mirror():
    close(api.read_cage(added(bpy.ops.mesh.primitive_cube_add)).corners, 2 * CUBE - 1)
    close(api.read_cage(added(bpy.ops.mesh.primitive_plane_add)).corners, flat(2 * SQUARE - 1))


@pytest.mark.parametrize("corners", [FRUSTUM, HAND_EDITED, TAPERED, CUBE, flat(KITE)])
@pytest.mark.parametrize("form", ["quads", "triangles", "split", "wire", "points"])
def test_vertex_numbers_triangles_and_splits_do_not_matter(corners, form):
    random = np.random.default_rng(5)
    for _ in range(12):
        faces = [np.roll(face, random.integers(4)) for face in (CUBE_FACES if len(corners) == 8 else [range(4)])]
        points, edges = corners, []
        if form in ("triangles", "split"):
            faces = [face[part] for face in faces for part in ([0, 1, 2], [0, 2, 3])]
        if form == "split":
            points, faces = corners[np.ravel(faces)], np.arange(np.size(faces)).reshape(-1, 3)
        shuffle = random.permutation(len(points))
        faces = np.argsort(shuffle)[np.array(faces)][:, :: random.choice([1, -1])].tolist()
        if form == "wire":
            edges = {tuple(sorted(pair)) for face in faces for pair in itertools.pairwise([*face, face[0]])}
        obj = scenes.mesh("Cage", points[shuffle], [] if form in ("wire", "points") else faces, edges)
        close(api.read_cage(obj).corners, corners)


def test_the_order_follows_the_object_round():
    obj = scenes.cage(FRUSTUM, location=(1, 2, 3), rotation_euler=(2, 1, 3), scale=(1, 2, 0.5))
    close(api.read_cage(obj).corners, oracle.project(scenes.matrix(obj), FRUSTUM))


@pytest.mark.parametrize("scale", [(-1, 1, 1), (1, -1, 1), (1, 1, -1), (-1, -1, -1)])
def test_negative_scale_does_not_mirror(scale):
    close(api.read_cage(scenes.cage(2 * CUBE - 1, scale=scale)).corners, 2 * CUBE - 1)


@pytest.mark.parametrize("right", [(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)])
def test_an_upright_quad_is_upright_and_reads_from_its_front(right):
    corners = np.outer(KITE[:, 0], right) + np.outer(KITE[:, 1], (0, 0, 1))
    close(api.read_cage(scenes.cage(np.roll(corners, 1, 0))).corners, corners)


def test_shape_keys_parents_and_disabled_objects_are_evaluated():
    obj = scenes.cage(CUBE)
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data.foreach_set("co", FRUSTUM.ravel())
    key.value = 1
    obj.parent = scenes.link("Parent", location=(0, 0, 7))
    close(api.read_cage(obj).corners, FRUSTUM + [0, 0, 7])
    hidden = scenes.cage(CUBE, hide_viewport=True, location=(3, 0, 0), parent=obj.parent)
    close(api.read_cage(hidden).corners, CUBE + [3, 0, 7])


def test_edit_mode_changes_are_seen():
    obj = scenes.cage(SQUARE)
    scenes.edit(obj, [2])
    bpy.ops.transform.translate(value=(1, 2, 0))
    close(api.read_cage(obj).corners[2], (2, 3, 0))


def test_a_selected_face_is_a_quad_that_looks_outward():
    obj = scenes.cage(CUBE)
    scenes.edit(obj, [0, 1, 4, 5])
    close(api.read_cage(obj).corners, CUBE[[0, 1, 5, 4]])
    scenes.edit(obj, [0, 1, 2, 3])
    close(api.read_cage(obj).normal, (0, 0, -1))


@pytest.mark.parametrize("count", [4, 8])
def test_selected_vertices_of_a_larger_mesh(count):
    corners = FRUSTUM if count == 8 else flat(KITE)
    obj = scenes.mesh("Large", np.vstack([np.random.default_rng(0).random((100, 3)), corners[::-1]]))
    scenes.edit(obj, range(100, 100 + count))
    close(api.read_cage(obj).corners, corners)


def test_a_made_cage_keeps_its_order_when_twisted_copied_or_partly_selected():
    made = api.create_cage(CUBE)
    turned = oracle.project([[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]], CUBE)
    scenes.set_points(made, turned)
    scenes.select(made)
    bpy.ops.object.duplicate()
    scenes.edit(bpy.context.object, [4, 5, 6, 7])
    assert bpy.context.object != made
    close(api.read_cage(bpy.context.object).corners, turned)


def test_a_made_quad_that_was_extruded_is_read_afresh():
    obj = api.create_cage(SQUARE)
    scenes.edit(obj)
    bpy.ops.mesh.extrude_region_move(TRANSFORM_OT_translate={"value": (0, 0, 1)})
    close(api.read_cage(obj).corners, CUBE)


def test_a_small_cage_far_away_is_still_exact():
    assert api.read_cage(scenes.cage(FRUSTUM / 1000, location=(1e5, 0, 0))).exact


@pytest.mark.parametrize(
    ("make", "found"),
    [
        (scenes.monkey, "507 vertices"),
        (lambda: added(bpy.ops.mesh.primitive_circle_add, vertices=8), "8 edges do not form a cuboid"),
        (lambda: added(bpy.ops.mesh.primitive_cone_add, vertices=3), "tetrahedron"),
        (lambda: added(bpy.ops.mesh.primitive_cone_add, vertices=4), "5 vertices"),
        (lambda: scenes.mesh("Nothing", []), "0 vertices"),
        (lambda: scenes.link("Lamp", bpy.data.lights.new("Lamp", "SUN")), "'Lamp' is a light"),
        (lambda: scenes.cage([(0, 0), (2, 0), (0.5, 0.5), (0, 2)], "Sign"), "of 'Sign' points inward"),
        (lambda: scenes.cage(SQUARE[[0, 1, 3, 2]]), "bow tie"),
        (lambda: scenes.cage(SQUARE[[0, 1, 1, 3]]), "same place"),
        (lambda: scenes.cage(CUBE * [1, 1, 0]), "is flat"),
        (lambda: scenes.cage(CUBE, scale=(1, 1, 0)), "is flat"),
        (lambda: scenes.cage(SQUARE * [1, np.nan]), "not finite"),
        (lambda: "Cube", "must be a Blender object"),
    ],
)
def test_what_is_no_cage_is_described(make, found):
    with pytest.raises(api.PerspectiveError, match=found):
        api.read_cage(make())


def test_add_cage_wraps_what_is_seen_and_stays_out_of_renders():
    model = scenes.monkey(rotation=(0.3, 0.2, 0.1))
    model.modifiers.new("Array", "ARRAY")
    made = api.add_cage([model])
    close(api.read_cage(made).corners, oracle.box(scenes.evaluated(model)))
    assert (made.display_type, made.hide_render) == ("WIRE", True)
    assert (len(made.data.edges), len(made.data.polygons)) == (12, 0)


def test_add_cage_makes_a_quad_for_flat_things_and_sits_at_the_cursor_without_any(scene):
    logo = scenes.cage(KITE, rotation_euler=(np.pi / 2, 0, 0))
    close(api.read_cage(api.add_cage(logo)).corners, [(0.5, 0, -0.5), (4, 0, -0.5), (4, 0, 3), (0.5, 0, 3)])
    assert api.read_cage(api.add_cage(logo, "cuboid")).kind == "cuboid"
    scene.cursor.location = (5, 0, 0)
    close(api.read_cage(api.add_cage()).corners, 2 * CUBE - 1 + [5, 0, 0])


@pytest.mark.parametrize("in_edit_mode", [False, True])
def test_make_perspective_moves_corners_to_the_best_fit(in_edit_mode):
    obj = scenes.cage(HAND_EDITED, rotation_euler=(0, 0, 0.3), scale=(1, 2, 1))
    twin = scenes.link("Twin", obj.data)
    expected = oracle.best_fit(scenes.world(obj))
    if in_edit_mode:
        scenes.edit(obj)
    assert api.make_perspective(obj) > 0.05
    close(api.read_cage(obj).corners, expected)
    assert api.read_cage(obj).exact
    close(scenes.world(twin), HAND_EDITED)


def test_make_perspective_changes_nothing_if_modifiers_defeat_it():
    obj = scenes.cage(HAND_EDITED)
    obj.modifiers.new("Smooth", "SMOOTH")
    with pytest.raises(api.PerspectiveError, match="modifiers"):
        api.make_perspective(obj)
    close(scenes.world(obj), HAND_EDITED, 1e-6)


def test_a_disabled_cage_that_needs_evaluating_is_refused():
    obj = scenes.cage(CUBE, hide_viewport=True)
    obj.shape_key_add()
    with pytest.raises(api.PerspectiveError, match="disabled or excluded"):
        api.read_cage(obj)
