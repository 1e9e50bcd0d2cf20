"""The operators, from a script without a 3D view."""

import bpy
import numpy as np
import pytest

import perspective_map
from perspective_map import api, operators
from support import oracle, scenes
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, carried, flat
from support.scenes import INSIDE, close, select, world
from support.situations import SITUATIONS

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map


@pytest.mark.parametrize("name", [operator.bl_idname.partition(".")[2] for operator in operators.CLASSES])
def test_every_operator_runs_and_registers_for_undo(name):
    set_up, options = SITUATIONS[name]
    set_up()
    assert getattr(ops, name)(**options) == {"FINISHED"}
    assert getattr(ops, name).bl_options >= {"REGISTER", "UNDO"}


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
