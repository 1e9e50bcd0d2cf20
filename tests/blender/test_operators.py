"""The operators, from a script without a 3D view."""

import bpy
import numpy as np
import pytest

import perspective_map
from perspective_map import api, operators
from perspective_map.cli.console import flush_streams
from perspective_map.operators import messages
from perspective_map.panels import menus
from support import oracle, renders, scenes, situations
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TRAPEZOID, carried, flat
from support.scenes import INSIDE, close, corner_points, evaluated, select, uvs, world
from support.situations import SITUATIONS

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map


NAMES = [operator.bl_idname.partition(".")[2] for operator in operators.CLASSES]


@pytest.mark.parametrize("name", NAMES)
def test_every_operator_runs_without_a_window(name):
    set_up, options = SITUATIONS[name]
    set_up()
    assert getattr(ops, name)(**options) == {"FINISHED"}


def test_fit_into_the_active_cage():
    model, cage = scenes.cloud(), scenes.cage(FRUSTUM)
    select(model, cage)
    assert ops.fit_objects() == {"FINISHED"}
    close(world(model), carried(oracle.box(INSIDE), FRUSTUM, INSIDE))
    close(world(cage), FRUSTUM)


def test_from_unit_between_cages_and_to_unit():
    model, first, second = scenes.cloud(), scenes.cage(FRUSTUM), scenes.cage(3 * CUBE + 1)
    select(model, first)
    ops.map_from_unit()
    close(world(model), carried(CUBE, FRUSTUM, INSIDE))
    select(model, first, second)
    ops.map_objects()
    close(world(model), 3 * INSIDE + 1)
    select(model)
    ops.map_to_unit(cage=second.name, rotate=2)
    close(world(model), INSIDE * [-1, -1, 1] + [1, 1, 0])


def test_an_unclear_source_is_asked_for():
    model, source, target = scenes.block(), scenes.cage(CUBE), scenes.cage(2 * CUBE)
    select(model, source, target)
    with pytest.raises(RuntimeError, match="Which cage is the source"):
        ops.map_objects()
    ops.map_objects(source=source.name)
    close(world(model), 0.5 + CUBE)


def test_a_logo_goes_onto_the_selected_face_of_a_wall():
    logo, wall = scenes.cage(SQUARE, "Logo"), scenes.cage(FRUSTUM, "Wall")
    select(logo, wall)
    scenes.edit(logo, [])
    scenes.edit(wall, [0, 1, 4, 5])
    ops.fit_objects()
    bpy.ops.object.mode_set(mode="OBJECT")
    close(world(logo), FRUSTUM[[0, 1, 5, 4]])


def test_selected_vertices_go_into_a_cage_that_is_not_being_edited():
    model, cage = scenes.cloud(), scenes.cage(FRUSTUM)
    scenes.edit(model, range(10))
    cage.select_set(True)
    ops.map_from_unit()
    assert (model.mode, cage.mode, cage.select_get()) == ("EDIT", "OBJECT", True)
    bpy.ops.object.mode_set(mode="OBJECT")
    close(world(model), np.vstack([carried(CUBE, FRUSTUM, INSIDE[:10]), INSIDE[10:]]))


def test_errors_are_reports_without_a_traceback():
    select(scenes.cage(KITE), scenes.monkey())
    with pytest.raises(RuntimeError, match=r"^Error: 'Suzanne' has 507 vertices"):
        ops.fit_objects()
    with pytest.raises(RuntimeError, match="no object named 'Missing'"):
        ops.fit_objects(cage="Missing")
    select(scenes.cage(KITE))
    with pytest.raises(RuntimeError, match="Only the cage is selected"):
        ops.fit_objects()


def test_a_greyed_button_says_why():
    with pytest.raises(RuntimeError, match="Select the objects"):
        ops.fit_objects()


def test_add_cage_selects_the_new_cage():
    select(scenes.cloud())
    ops.add_cage(kind="QUAD")
    assert bpy.context.selected_objects == [bpy.context.object]
    close(api.read_cage(bpy.context.object).corners, oracle.box(INSIDE)[[0, 1, 3, 2]])


def test_make_perspective():
    select(cage := scenes.cage(HAND_EDITED))
    ops.make_perspective()
    close(world(cage), oracle.best_fit(HAND_EDITED))


def test_use_camera_brings_back_the_frame_that_it_was_made_for(scene):
    screen = flat(SQUARE * (4, 1))
    renders.frame(400, 300)
    camera = api.camera_from_quad(screen, (1, 1, 5), keep="pixel_aspect")
    renders.camera()
    renders.frame(64, 64, (1, 3))
    select(camera)
    ops.use_camera()
    assert scene.camera == camera
    assert (scene.render.resolution_x, scene.render.resolution_y) == (400, 100)
    close(renders.in_frame(camera, screen), SQUARE)


def test_bind_into_fits_the_objects_and_they_go_on_following():
    model = scenes.cloud()
    cage = scenes.cage(FRUSTUM)
    select(model, cage)
    ops.bind_into()
    close(evaluated(model), carried(oracle.box(INSIDE), FRUSTUM, INSIDE))
    scenes.set_points(cage, FRUSTUM * (2, 1, 0.5) + 1)
    close(evaluated(model), carried(oracle.box(INSIDE), FRUSTUM * (2, 1, 0.5) + 1, INSIDE))
    close(world(model), INSIDE)


@pytest.mark.parametrize(("options", "order"), [({"rotate": 1}, [1, 2, 3, 0]), ({"flip": True}, [1, 0, 3, 2])])
def test_reorder_cage_turns_what_is_bound_to_it(options, order):
    model = scenes.mesh("Logo", flat(INSIDE[:, :2]))
    cage = scenes.cage(KITE)
    api.bind(model, None, cage)
    select(cage)
    ops.reorder_cage(**options)
    close(evaluated(model), flat(carried(SQUARE, KITE[order], INSIDE[:, :2])))
    close(world(cage), flat(KITE))


def test_project_uv_gives_the_selected_meshes_the_uvs_of_the_active_quad():
    model = scenes.monkey(location=(2, 1, 0))
    cage = scenes.cage(KITE)
    select(model, cage)
    ops.project_uv(uv_map="Projected", tile=(2, 3))
    close(uvs(model, "Projected"), carried(KITE, SQUARE, corner_points(model)[:, :2]) * (2, 3))
    assert not cage.data.uv_layers


def test_remove_uv_correction_brings_back_the_render_with_the_kink():
    sign = scenes.with_uvs(scenes.cage(TRAPEZOID), SQUARE)
    ramp = (np.arange(64) + 0.5) / 64
    u, v = np.meshgrid(ramp, ramp)
    scenes.glowing(scenes.image(np.dstack([u, v, np.zeros_like(u), np.ones_like(u)]), is_float=True), sign)
    points = renders.look_down((2, 1), 1, resolution=16).reshape(-1, 2)

    def rendered_uvs():
        return renders.render(point_sampled=True)[..., :2].reshape(-1, 2)

    select(sign)
    ops.correct_uv()
    close(rendered_uvs(), carried(TRAPEZOID, SQUARE, points), 2e-3)
    ops.remove_uv_correction()
    # Each triangle is affine again.
    below_diagonal = points[:, 1] < points[:, 0] * 2 / 3
    for side, triangle in (below_diagonal, [0, 1, 2]), (~below_diagonal, [0, 2, 3]):
        affine = np.linalg.solve(flat(TRAPEZOID[triangle], 1), SQUARE[triangle])
        close(rendered_uvs()[side], flat(points[side], 1) @ affine, 2e-3)
    assert not bpy.data.node_groups


def test_subdivide_uv_leaves_just_under_the_error_that_was_asked_for():
    select(sign := scenes.with_uvs(scenes.cage(TRAPEZOID), SQUARE))
    ops.subdivide_uv(error=2, texture_size=256)
    triangles = np.array([triangle.loops for triangle in sign.data.loop_triangles])
    weights = np.array([(2, 2, 2), (3, 3, 0), (3, 0, 3), (0, 3, 3), (6, 0, 0)]) / 6
    exact = carried(TRAPEZOID, SQUARE, weights @ corner_points(sign)[triangles, :2])
    errors = 256 * np.linalg.norm(weights @ uvs(sign)[triangles] - exact, axis=-1)
    assert 1 < errors.max() <= 2


def test_add_perspective_cage_shows_its_warnings(capfd):
    select(scenes.cloud(), scenes.link("Blob", bpy.data.metaballs.new("Blob")))
    ops.add_perspective_cage()
    flush_streams()
    (warning,) = [line for line in "".join(capfd.readouterr()).splitlines() if line.startswith("Warning")]
    assert warning.count("'Blob' was left alone") == 1


def test_select_bound_leaves_out_a_part_that_only_shares_its_name_with_one_in_the_scene(scene, tmp_path):
    library = str(tmp_path / "library.blend")
    bpy.data.libraries.write(library, {scenes.cloud("Twin")})
    outsider = bpy.data.objects["Twin"]
    model = scenes.cloud()
    cage = api.add_perspective_cage([model, outsider])
    scene.collection.objects.unlink(outsider)
    with bpy.data.libraries.load(library, link=True) as (_, wanted):
        wanted.objects = ["Twin"]
    scene.collection.objects.link(wanted.objects[0])
    select(cage)
    ops.select_bound()
    assert set(bpy.context.view_layer.objects.selected) == {model, cage}


# Edit Mode's undo keeps only the meshes being edited. All that is not listed here must end in Object Mode.
STAY_IN_EDIT_MODE = {
    "copy_import_line",
    *("fit_objects", "map_objects", "map_to_unit", "map_from_unit", "project_uv", "map_face_uv", "corner_pin"),
    *("correct_uv", "subdivide_uv"),
    *("make_perspective", "reorder_cage", "reset_cage", "copy_matrix", "copy_projection", "check_animation"),
}
NEED_OBJECT_MODE = {
    "select_concerned",
    "match_photo",
    "clear_tracing",
    "finish_tracing",
    *("add_example", "trace", "preview_screen", "leave_preview"),
    *("add_cage", "bind", "drag_handle"),
    *("cage_from_camera", "force_perspective", "use_camera", "add_tracing_quad"),
}


def start_editing(name):
    """The operator's situation, with its model or else its cage in Edit Mode. Returns that, and the options."""
    set_up, options = SITUATIONS[name]
    set_up()
    if set_up is situations.editing_uvs:
        return bpy.context.object, options
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.visible_get()]
    if set_up is situations.two_cages:
        options = {"source": meshes[1].name, "target": meshes[2].name}
    elif set_up is situations.into_cage or set_up is situations.newcomer:
        options = {"cage": meshes[1].name}
    edited = meshes[-1] if set_up in (situations.bound, situations.keyed, situations.newcomer) else meshes[0]
    select(edited)
    scenes.edit(edited)
    return edited, options


@pytest.mark.parametrize("name", NAMES)
def test_the_mode_that_an_operator_ends_in_after_edit_mode(name):
    _, options = start_editing(name)
    operator = getattr(ops, name)
    assert operator.poll() == (name not in NEED_OBJECT_MODE)
    if operator.poll():
        assert operator(**options) == {"FINISHED"}
        assert bpy.context.mode == ("EDIT_MESH" if name in STAY_IN_EDIT_MODE else "OBJECT")


@pytest.mark.parametrize(
    ("name", "option"),
    [("fit_objects", "as_shape_key"), ("map_objects", "as_shape_key"), ("project_uv", "per_pixel")],
)
def test_an_option_that_changes_more_than_the_mesh_ends_in_object_mode(name, option):
    _, options = start_editing(name)
    getattr(ops, name)(**options, **{option: True})
    assert bpy.context.mode == "OBJECT"


@pytest.mark.parametrize("name", ["map_from_unit", "project_uv", "map_face_uv", "make_perspective", "reorder_cage"])
def test_copying_a_shared_mesh_ends_in_object_mode(name):
    edited, options = start_editing(name)
    twin = scenes.link("Twin", edited.data)
    getattr(ops, name)(**options)
    assert edited.data != twin.data
    assert bpy.context.mode == "OBJECT"


@pytest.mark.parametrize("name", ["fit_objects", "project_uv"])
def test_changing_an_object_that_is_not_being_edited_ends_in_object_mode(name):
    logo = scenes.cage(SQUARE, "Logo")
    scenes.edit(scenes.cage(CUBE, "Wall"), [4, 5, 6, 7])
    logo.select_set(True)
    getattr(ops, name)(cage="Wall")
    assert bpy.context.mode == "OBJECT"


def test_resetting_the_cage_of_the_model_that_is_being_edited_ends_in_object_mode():
    api.add_perspective_cage(model := scenes.cloud())
    scenes.edit(model)
    ops.reset_cage()
    assert bpy.context.mode == "OBJECT"


def test_a_reset_that_replaces_the_mesh_being_edited_ends_in_object_mode():
    cage = api.add_perspective_cage(scenes.cloud())
    scenes.edit(cage)
    bpy.ops.mesh.subdivide()
    ops.reset_cage()
    assert bpy.context.mode == "OBJECT"
    close(world(cage), oracle.box(INSIDE))


def test_every_operator_that_is_no_handle_is_in_a_menu_where_search_finds_it():
    listed = {name for menu in menus.CLASSES for group in getattr(menu, "groups", ()) for name in group}
    with_entries_of_their_own = {"add_example", "copy_import_line", "import_fspy", "pin_image", "open_pin"}
    for_scripts = {"add_tracing_quad", "match_camera"}
    assert {*NAMES} - listed == {"drag_handle", "trace"} | for_scripts | with_entries_of_their_own


def test_a_long_warning_is_cut_to_its_cause():
    assert messages.headline("The cage is bent; " + "straighten it " * 9) == "The cage is bent (more in the sidebar)"
    crowd = "138 objects ('Cube (a)', 'B', 'C' and 135 more) are animated; bake them"
    assert messages.headline(crowd).startswith("138 objects are animated; bake them")
    assert len(messages.headline("word " * 50)) <= messages.WIDTH


def test_a_refusal_stays_in_edit_mode():
    scenes.edit(scenes.monkey())
    with pytest.raises(RuntimeError, match="507 vertices"):
        ops.camera_from_cuboid()
    assert bpy.context.mode == "EDIT_MESH"


def test_matrix_text_reads_back():
    from mathutils import Matrix

    matrix = api.cage_map(target=scenes.cage(KITE)).matrix
    close(oracle.project(eval(api.format_matrix(matrix), {"Matrix": Matrix}), flat(SQUARE)), flat(KITE))
    assert (np.loadtxt(api.format_matrix(matrix, "text").splitlines()) == matrix).all()


def test_unregister_leaves_nothing():
    def traces():
        handlers = [getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)]
        hooked = [hook for hooks in handlers if isinstance(hooks, list) for hook in hooks]
        hooked += bpy.types.VIEW3D_MT_add._dyn_ui_initialize() + bpy.types.VIEW3D_MT_object._dyn_ui_initialize()
        ours = [hook for hook in hooked if hook.__module__.startswith("perspective_map")]
        return ours + [name for name in dir(bpy.types) if name.startswith("PERSPECTIVE_MAP")]

    assert traces()
    perspective_map.unregister()
    try:
        assert traces() == []
    finally:
        perspective_map.register()


def test_one_selected_face_goes_into_a_plain_cage_that_is_not_being_edited():
    model, cage = scenes.block(), scenes.cage(FRUSTUM)
    scenes.edit(model, [4, 5, 6, 7])
    cage.select_set(True)
    ops.map_from_unit()
    bpy.ops.object.mode_set(mode="OBJECT")
    close(world(model)[4:], carried(CUBE, FRUSTUM, 0.25 + CUBE[4:] / 2))
    close(world(cage), FRUSTUM)


def test_no_label_or_tooltip_shows_a_name_from_the_code():
    texts = []
    for name in dir(bpy.ops.perspective_map):
        kind = getattr(bpy.ops.perspective_map, name).get_rna_type()
        options = [each for each in kind.properties if each.identifier != "rna_type"]
        items = [item for each in options if each.type == "ENUM" for item in each.enum_items]
        texts += [each.description for each in (kind, *options, *items)]
    assert len(texts) > 200
    assert [text for text in texts if "_" in text] == []
