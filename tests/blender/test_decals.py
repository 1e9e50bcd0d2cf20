"""A flat thing goes onto a sign, a face or a board, just clear of it, and stays there."""

import bpy
import bmesh
import numpy as np
import pytest
from mathutils import Euler

import perspective_map
from perspective_map import api
from support import oracle, renders, scenes
from support.oracle import CUBE, FRUSTUM, SQUARE, TRAPEZOID, flat
from support.scenes import close, evaluated, select

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map

UNIT = np.array([*SQUARE, (0.25, 0.5)])  # A logo's corners, and a point that tells how it is turned.
FRONT = [0, 1, 5, 4]  # Of a cuboid, counterclockwise from outside.
WAYS = pytest.mark.parametrize("put", [api.fit_objects, api.bind_into])


def logo():
    return scenes.mesh("Logo", flat(UNIT), [(0, 1, 2, 3)], location=(9, 9, 0))


def on(quad, offset=0.0, unit=UNIT):
    """Where the logo belongs on a flat quad, whose corners run counterclockwise from its front."""
    quad = np.asarray(quad, float)
    normal = np.cross(quad[2] - quad[0], quad[3] - quad[1])
    normal /= np.linalg.norm(normal)
    along = (quad[1] - quad[0]) / np.linalg.norm(quad[1] - quad[0])
    axes = np.array([along, np.cross(normal, along)])
    return quad[0] + oracle.carried(SQUARE, (quad - quad[0]) @ axes.T, unit) @ axes + offset * normal


def building(**transform):
    obj = scenes.cage(FRUSTUM, "Building", **transform)
    return obj, next(face.index for face in obj.data.polygons if set(face.vertices) == set(FRONT))


def front(obj):
    return evaluated(obj)[FRONT]


@pytest.fixture
def without_handlers():
    perspective_map.handlers.unregister()
    yield
    perspective_map.handlers.register()


def edited(obj, action):
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    for items in mesh.verts, mesh.faces:
        items.ensure_lookup_table()
    action(mesh)
    mesh.to_mesh(obj.data)
    obj.data.update()


@WAYS
@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 0.5, 1.5)])
def test_onto_one_face_of_a_mesh(put, scale):
    wall, face = building(location=(1, 2, 3), rotation_euler=(0, 0, 0.6), scale=scale)
    decal, before = logo(), evaluated(wall)
    assert put(decal, wall, face=face, offset=0.05).warnings == []
    close(evaluated(decal), on(before[FRONT], 0.05), 3e-5)
    close(evaluated(wall), before)


@pytest.mark.parametrize(
    "options", [{"margin": 0.1}, {"rotate": 1}, {"flip": True}, {"rotate": -1, "flip": True, "keep_proportions": True}]
)
@pytest.mark.parametrize("corners", [TRAPEZOID, FRUSTUM])
def test_binding_and_refitting_place_things_as_a_bake_does(corners, options):
    cage = scenes.cage(corners)
    baked, bound, later = (scenes.monkey() for _ in range(3))
    options = options | {"offset": 0.1}
    api.fit_objects(baked, cage, **options)
    api.bind_into(bound, cage, **options)
    api.bind_into(later, cage)
    api.refit(later, **options)
    for obj in bound, later:
        close(evaluated(obj), evaluated(baked), 5e-5)
        assert np.sign(scenes.volume(obj)) == np.sign(scenes.volume(baked))
    api.refit(later, offset=0, margin=0, rotate=0, flip=False, keep_proportions=False)
    plain = scenes.monkey()
    api.fit_objects(plain, cage)
    close(evaluated(later), evaluated(plain), 5e-5)


def test_rotate_turns_counterclockwise_and_flip_mirrors():
    wall, face = building()
    decal = logo()
    api.bind_into(decal, wall, face=face, rotate=1)
    close(evaluated(decal), on(front(wall), unit=np.column_stack([1 - UNIT[:, 1], UNIT[:, 0]])))
    decal.perspective_map_fit_rotate, decal.perspective_map_fit_flip = 0, True
    close(evaluated(decal), on(front(wall), unit=UNIT * (-1, 1) + (1, 0)))
    assert (decal.perspective_map_fit_rotate, decal.perspective_map_fit_flip) == (0, True)


def cut_across(mesh):
    bmesh.ops.subdivide_edges(mesh, edges=mesh.edges[:], cuts=2, use_grid_fill=True)


def lose_the_back(mesh):
    bmesh.ops.delete(mesh, geom=[mesh.verts[2], mesh.verts[3]], context="VERTS")


def inset_all(mesh):
    bmesh.ops.inset_individual(mesh, faces=mesh.faces[:], thickness=0.2, use_interpolate=True)


def turn_inside_out(mesh):
    bmesh.ops.reverse_faces(mesh, faces=mesh.faces[:])


@pytest.mark.usefixtures("without_handlers")
@pytest.mark.parametrize("edit", [cut_across, lose_the_back, inset_all, turn_inside_out])
def test_it_follows_edits_that_renumber_the_mesh(edit):
    wall, face = building()
    decal, quad = logo(), front(wall)
    api.bind_into(decal, wall, face=face, offset=0.02)
    edited(wall, edit)
    scenes.set_points(wall, scenes.world(wall) * (1.5, 1, 0.8))
    close(evaluated(decal), on(quad * (1.5, 1, 0.8), 0.02), 3e-5)


@pytest.mark.usefixtures("without_handlers")
def test_it_follows_animation_in_a_saved_file(tmp_path):
    wall, face = building()
    api.bind_into(logo(), wall, face=face, offset=0.02)
    wall.shape_key_add()
    key = wall.shape_key_add()
    key.data.foreach_set("co", (FRUSTUM * (0.5, 1, 2)).ravel())
    for frame, value in (1, 0), (9, 1):
        key.value = wall.location.x = wall.rotation_euler.z = value
        for owner, path in (key, "value"), (wall, "location"), (wall, "rotation_euler"):
            owner.keyframe_insert(path, frame=frame)
    scenes.reopened(tmp_path / "decal.blend")
    for frame in 1, 4, 9:
        bpy.context.scene.frame_set(frame)
        close(evaluated(bpy.data.objects["Logo"]), on(front(bpy.data.objects["Building"]), 0.02), 3e-5)


@pytest.mark.parametrize("kind", ["ARRAY", "MIRROR", "TRIANGULATE", "SOLIDIFY"])
def test_modifiers_that_repeat_or_cut_the_face_leave_it_in_place(kind):
    wall, face = building()
    decal, quad = logo(), front(wall)
    wall.modifiers.new("Own", kind)
    api.bind_into(decal, wall, face=face)
    close(evaluated(decal), on(quad), 3e-5)


@WAYS
def test_several_faces_in_a_plane(put):
    wall, _ = building()
    quad = front(wall)
    edited(wall, cut_across)
    faces = [each.index for each in wall.data.polygons if each.normal.y < -0.5]
    decal = logo()
    put(decal, wall, face=faces)
    close(evaluated(decal), on(quad), 3e-5)


@pytest.mark.parametrize("button", [ops.fit_objects, ops.bind_into])
def test_the_faces_that_are_selected_in_edit_mode(button):
    wall, _ = building()
    quad = front(wall)
    edited(wall, cut_across)
    vertices = {index for each in wall.data.polygons if each.normal.y < -0.5 for index in each.vertices}
    select(wall)
    scenes.edit(wall, vertices)
    decal = logo()
    decal.select_set(True)
    close(api.read_cage(wall).corners, quad)
    button()
    close(evaluated(decal), on(quad), 3e-5)


@pytest.mark.parametrize(
    ("face", "cause"), [(99, "no face 99"), (-1, "no face -1"), (0.5, "no face 0.5"), ([0, 2], "not in one plane")]
)
def test_faces_that_are_no_quad_are_refused_and_nothing_changes(face, cause):
    (wall, _), decal = building(), logo()
    before = scenes.census(), wall.data.attributes.keys()
    with pytest.raises(api.PerspectiveError, match=cause):
        api.bind_into(decal, wall, face=face)
    assert (scenes.census(), wall.data.attributes.keys()) == before


def test_an_l_shape_is_no_quad():
    grid = scenes.added(bpy.ops.mesh.primitive_grid_add, x_subdivisions=2, y_subdivisions=2)
    with pytest.raises(api.CageError, match="outline"):
        api.bind_into(logo(), grid, face=[0, 1, 2])


@pytest.mark.parametrize("end", [api.unbind, api.apply_binding])
def test_apply_and_remove_leave_nothing_behind(end):
    (wall, face), decal = building(), logo()
    before, attributes, place = scenes.census(), wall.data.attributes.keys(), evaluated(decal)
    api.bind_into(decal, wall, face=face, offset=0.1)
    end(decal)
    close(evaluated(decal), place if end is api.unbind else on(front(wall), 0.1))
    assert (scenes.census(), wall.data.attributes.keys(), list(wall.keys()), decal.parent) == (
        before,
        attributes,
        [],
        None,
    )


def test_binding_again_to_the_same_mesh_moves_the_decal_and_others_stay():
    (wall, face), decal, other = building(), logo(), logo()
    api.bind_into(other, wall, face=face)
    api.bind_into(decal, wall, face=(face + 1) % 6)
    api.bind_into(decal, wall, face=face, offset=0.1)
    assert len(api.bindings(decal)) == 1
    assert len(bpy.data.objects) == 5
    close(evaluated(decal), on(front(wall), 0.1))
    close(evaluated(other), on(front(wall)))


def test_a_face_that_is_deleted_is_named():
    (wall, face), decal = building(), logo()
    api.bind_into(decal, wall, face=face)
    edited(wall, lambda mesh: bmesh.ops.delete(mesh, geom=[mesh.faces[face]], context="FACES_ONLY"))
    assert "face of 'Building'" in api.bindings(decal)[0].problem()


def apply_transforms():
    bpy.ops.object.transform_apply()


def set_origins():
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")


@pytest.mark.parametrize("action", [apply_transforms, set_origins])
@pytest.mark.parametrize("is_board", [False, True])
def test_it_stays_through_blenders_operators_on_everything(action, is_board):
    wall, face = building(location=(1, 2, 3), rotation_euler=(0, 0, 2), scale=(1, 0.02 if is_board else 2, 1))
    decal = logo()
    api.bind_into(decal, wall, face=None if is_board else face, offset=0.1)
    before = evaluated(decal)
    select(*bpy.context.scene.objects)
    action()
    close(evaluated(decal), before, 5e-5)


def test_a_duplicate_follows_its_own_building():
    (wall, face), decal = building(), logo()
    api.bind_into(decal, wall, face=face)
    select(wall)
    ops.select_bound()
    bpy.ops.object.duplicate()
    copy = bpy.data.objects["Building.001"]
    scenes.set_points(copy, FRUSTUM * 2 + 5)
    close(evaluated(bpy.data.objects["Logo.001"]), on(front(copy)), 3e-5)
    close(evaluated(decal), on(front(wall)))


@pytest.mark.parametrize("everything", [False, True])
def test_a_cage_around_the_building_maps_the_decal_once(everything):
    (wall, face), decal = building(), logo()
    api.bind_into(decal, wall, face=face)
    before = evaluated(decal)
    select(*(bpy.context.scene.objects if everything else ()), wall)
    ops.add_perspective_cage(children=True)
    cage = bpy.context.object
    rest = api.read_cage(cage).corners
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.5)
    close(evaluated(decal), oracle.carried(rest, api.read_cage(cage).corners, before), 5e-5)


def cube_board():
    return scenes.added(bpy.ops.mesh.primitive_cube_add, location=(0, 0, 3), scale=(1.5, 0.05, 0.7))


def scaled_board():
    return scenes.cage(2 * CUBE - 1, location=(0, 0, 3), scale=(1.5, 0.05, 0.7))


def solidified_board():
    board = scenes.cage([(-1.5, -0.7), (1.5, -0.7), (1.5, 0.7), (-1.5, 0.7)], location=(0, 0, 3))
    board.rotation_euler.x = np.pi / 2
    modifier = board.modifiers.new("Solidify", "SOLIDIFY")
    modifier.thickness, modifier.offset = 0.1, 0
    return board


@WAYS
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(
    ("make", "bevel"), [(scaled_board, 0), (cube_board, 0.02), (solidified_board, 0), (solidified_board, 0.02)]
)
def test_onto_the_broad_side_of_a_board_that_faces_the_view(make, bevel, side, put):
    board, decal = make(), logo()
    if bevel:
        modifier = board.modifiers.new("Bevel", "BEVEL")
        modifier.width, modifier.segments = bevel, 6
    put(decal, board, seen_from=(3, 9 * side, 1), offset=0.01)
    quad = [(-side * x * (1.5 - bevel), 0.05 * side, 3 + z * (0.7 - bevel)) for x, z in 2 * SQUARE - 1]
    close(evaluated(decal), on(quad, 0.01), 3e-5)


def test_it_follows_a_board_that_gets_thicker():
    board, decal = solidified_board(), logo()
    api.bind_into(decal, board, seen_from=(0, 9, 0), offset=0.01)
    board.modifiers["Solidify"].thickness = 0.4
    board.modifiers.new("Bevel", "BEVEL").width = 0.05
    close(evaluated(decal), on([(-x * 1.45, 0.2, 3 + z * 0.65) for x, z in 2 * SQUARE - 1], 0.01), 3e-5)


def test_a_solid_model_still_fills_a_thin_cuboid():
    board, model = scaled_board(), scenes.monkey()
    api.fit_objects(model, board)
    close(oracle.box(evaluated(model)), oracle.box(evaluated(board)))


@pytest.mark.parametrize("button", [ops.fit_objects, ops.bind_into])
@pytest.mark.parametrize(("engine", "side"), [("CYCLES", 1), ("CYCLES", -1), ("EEVEE", 1)])
def test_all_of_a_lifted_logo_shows_from_either_side(button, engine, side):
    sign = scenes.cage(TRAPEZOID, rotation_euler=(0.3 + np.pi * (side < 0), 0.2, 0.1))
    decal = logo()
    scenes.glowing(scenes.image(np.ones((2, 2, 4))), decal)
    scenes.glowing(scenes.image(np.tile([0.0, 0, 0, 1], (2, 2, 1))), sign)
    renders.look_down((2, 0), 6)
    select(decal, sign)
    button(lift=True, seen_from=(2, 0, 10))
    picture = renders.render(engine, point_sampled=True)
    assert (picture[..., 0] > 0.5)[picture[..., 3] > 0.5].mean() > 0.98
    points = evaluated(decal)
    assert np.cross(points[1] - points[0], points[3] - points[0])[2] > 0  # It is not mirrored.
    normal = np.array(sign.rotation_euler.to_matrix())[:, 2]
    assert np.abs(points @ normal).max() < 0.01


def test_a_far_face_keeps_its_outside_but_one_seen_from_within_turns():
    wall, face = building()
    for viewer, way in ((0, 50, 1), -1), ((0.3, 0, 1), 1):
        decal = logo()
        api.fit_objects(decal, wall, face=face, lift=True, seen_from=viewer, offset=0.1)
        assert np.sign(evaluated(decal)[:4, 1].mean() - front(wall)[:, 1].mean()) == way


def test_a_lifted_logo_stands_upright_however_its_sign_is_turned():
    sign, decal = scenes.cage(SQUARE, rotation_euler=(0, np.pi / 2, 0)), logo()
    api.fit_objects(decal, sign, lift=True)
    close(evaluated(decal)[3] - evaluated(decal)[0], (0, 0, 1))


def test_refit_takes_in_text_that_has_grown_after_the_set_was_moved():
    sign, text = scenes.cage(TRAPEZOID), scenes.text("Hi")
    api.bind_into(text, sign, margin=0.1, offset=0.01)
    sign.location, sign.rotation_euler = (1, 2, 3), Euler((1, 0.3, 2))
    text.data.body = "Hello there"
    select(sign)
    ops.refit()
    fresh = scenes.text("Hello there")
    api.bind_into(fresh, sign, margin=0.1, offset=0.01, axes="local")
    close(evaluated(text), evaluated(fresh), 1e-4)


def test_a_wire_quad_carries_a_lifted_logo_too():
    cage, decal = api.add_cage(kind="quad"), logo()
    api.bind_into(decal, cage, offset=0.1)
    api.move_corner(cage, 2, (2, 1.5, 0))
    close(evaluated(decal), on(evaluated(cage), 0.1))


@pytest.mark.parametrize("offset", [0, 0.1])
def test_reset_cage_never_reshapes_a_sign(offset):
    sign, decal = scenes.cage(TRAPEZOID), logo()
    api.bind_into(decal, sign, offset=offset)
    with pytest.raises(api.CageError, match="Refit"):
        api.reset_cage(decal)
    close(evaluated(sign), flat(TRAPEZOID))


@pytest.mark.parametrize("is_rounded_first", [False, True])
def test_a_lifted_decal_stays_above_a_rounded_face(is_rounded_first):
    wall, face = building()
    decal = scenes.added(bpy.ops.mesh.primitive_grid_add)
    rounding = wall.modifiers.new("Subdivision", "SUBSURF")
    rounding.levels = 2 * is_rounded_first
    assert api.bind_into(decal, wall, face=face, lift=True).warnings == []
    rounding.levels = 2
    points = evaluated(decal)
    normal = np.linalg.svd(points - points.mean(0))[2][2]
    gap = (points[0] - evaluated(wall)) @ (normal * -np.sign(normal[1]))
    assert 0 < gap.min() < 0.02


def test_shift_d_right_after_live_gives_a_second_sign_and_live_can_be_pressed_again():
    board, decal = scaled_board(), logo()
    select(decal, board)
    for _ in range(2):
        ops.bind_into()
    assert len(bpy.data.objects) == 3
    bpy.ops.object.duplicate()
    bpy.context.object.location.z += 5
    close(evaluated(bpy.data.objects["Logo.001"]), evaluated(decal) + (0, 0, 5))
