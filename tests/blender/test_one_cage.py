"""A live cage and its objects are one thing: moved, duplicated, appended, exported, joined and left."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from perspective_map import api
from support import oracle, scenes
from support.oracle import CUBE, FRUSTUM, SQUARE, TRAPEZOID, carried, flat
from support.scenes import INSIDE, census, close, evaluated, select, set_points

pytestmark = pytest.mark.usefixtures("scene")

ops = bpy.ops.perspective_map
BOX = oracle.box(INSIDE)
FITTED = carried(BOX, FRUSTUM, INSIDE)
MOVE = Matrix.LocRotScale((3, -1, 2), Matrix.Rotation(0.7, 3, (1, 2, 3)), (2, 2, 2))


def wrapped(*models):
    cage = api.add_perspective_cage(models)
    set_points(cage, FRUSTUM)
    return cage


def fitted_into(*models):
    cage = scenes.cage(FRUSTUM)
    cage.data.transform(MOVE.inverted())
    cage.matrix_world = MOVE
    api.bind_into(models, cage)
    return cage


def moved(points):
    return oracle.project(np.array(MOVE), points)


def rigged():
    model = scenes.cloud()
    rig = scenes.added(bpy.ops.object.armature_add)
    model.modifiers.new("Armature", "ARMATURE").object = rig
    model.vertex_groups.new(name="Bone").add(range(len(INSIDE)), 1, "REPLACE")
    rig.pose.bones[0].scale = 1, 2, 0.5
    return model, rig


either_way = pytest.mark.parametrize("bound", [wrapped, fitted_into])


@either_way
def test_there_is_no_second_object_and_the_source_reads_as_the_rest_shape(bound, scene, tmp_path):
    model = scenes.cloud()
    cage = bound(model)
    assert set(bpy.data.objects) == {model, cage}
    (binding,) = api.bindings(model)
    close(api.read_cage(binding.source).corners, BOX)
    close(scenes.world(binding.source), BOX)
    close(api.cage_map(binding.source, binding.target)(INSIDE), FITTED)
    assert api.bound_to(binding.source) == [binding]
    twin = scenes.cloud("Twin")
    api.bind(twin, binding.source, binding.target)
    close(evaluated(twin), FITTED)
    assert set(scene.objects) == {model, twin, cage}
    scenes.reopened(tmp_path / "saved.blend")
    assert len(bpy.data.objects) == 3


@either_way
def test_everything_selected_moves_turns_and_scales_rigidly(bound):
    model = scenes.cloud()
    bound(model)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.transform.translate(value=(3, 0, 0))
    close(evaluated(model), FITTED + (3, 0, 0))
    bpy.ops.transform.resize(value=(2, 2, 2), center_override=(0, 0, 0))
    close(evaluated(model), 2 * (FITTED + (3, 0, 0)), 1e-4)


@either_way
def test_a_shared_parent_moves_the_set_and_is_given_back(bound):
    root = scenes.link("Root")
    model = scenes.cloud()
    model.parent = root
    cage = bound(model)
    assert (model.parent, cage.parent) == (cage, root)
    root.matrix_world = MOVE
    close(evaluated(model), moved(FITTED), 1e-4)
    api.unbind(model)
    assert root.children == (model,)
    close(evaluated(model), moved(INSIDE), 1e-4)


@either_way
def test_the_cage_alone_carries_the_model_and_the_model_alone_travels(bound):
    model = scenes.cloud()
    cage = bound(model)
    model.location.z = 0.1
    travelled = carried(BOX, FRUSTUM, INSIDE + (0, 0, 0.1))
    close(evaluated(model), travelled)
    cage.matrix_world = MOVE @ cage.matrix_world
    close(evaluated(model), moved(travelled), 1e-4)


@pytest.mark.parametrize("rig_is_parent", [False, True])
@pytest.mark.parametrize("ending", [api.unbind, lambda model: api.apply_binding(model, modifiers="keep")])
def test_an_armature_comes_along(rig_is_parent, ending):
    model, rig = rigged()
    model.parent = rig if rig_is_parent else None
    cage = wrapped(model)
    shown = evaluated(model)
    cage.matrix_world = MOVE @ cage.matrix_world
    close(evaluated(model), moved(shown), 1e-4)
    ending(model)
    assert (model.parent, rig.parent) == (rig if rig_is_parent else None, None)
    if model.modifiers[-1].type == "NODES":
        close(evaluated(model), moved(shown), 1e-4)
    assert set(bpy.data.objects) == {model, rig}


def test_different_parents_and_their_keyframes_survive(scene):
    on_bone, carried_along, alone = (scenes.cloud(name) for name in ("A", "B", "C"))
    rig, train = scenes.added(bpy.ops.object.armature_add), scenes.block("Train")
    on_bone.parent, on_bone.parent_type, on_bone.parent_bone = rig, "BONE", "Bone"
    carried_along.parent = train
    models = [on_bone, carried_along, alone]
    for frame in 9, 1:
        for mover in rig.pose.bones[0], train, alone:
            mover.location.x = frame / 50
            mover.keyframe_insert("location", frame=frame)

    def shown():
        frames = []
        for frame in 9, 1:
            scene.frame_set(frame)
            frames.append([evaluated(model) for model in models])
        return np.array(frames)

    before = shown()
    cage = api.add_perspective_cage(models)
    close(shown(), before)
    cage.location.y += 4
    close(shown(), before + (0, 4, 0))
    api.unbind(models)
    close(shown(), before + (0, 4, 0))
    assert (on_bone.parent, on_bone.parent_bone, carried_along.parent) == (rig, "Bone", train)


def test_an_animated_parent_does_not_fly_away_with_the_users_sign(scene):
    mover, model, sign = scenes.link("Mover"), scenes.cloud(), scenes.cage(FRUSTUM)
    model.parent = mover
    for frame in 9, 1:
        mover.location.z = (frame - 1) / 80
        mover.keyframe_insert("location", frame=frame)
    api.bind_into(model, sign)
    scene.frame_set(9)
    close(evaluated(sign), FRUSTUM)
    close(evaluated(model), carried(BOX, FRUSTUM, INSIDE + (0, 0, 0.1)))


def test_apply_keeps_the_shape_of_a_set_that_was_sheared_by_its_cage():
    model = scenes.cloud(rotation_euler=(0.3, 0.4, 0.5))
    wrapped(model).scale = 1, 2, 3
    shown = evaluated(model)
    api.apply_binding(model)
    close(evaluated(model), shown, 1e-4)


@either_way
def test_a_duplicate_is_independent(bound):
    model = scenes.cloud()
    cage = bound(model)
    select(model, cage)
    bpy.ops.object.duplicate()
    other_cage = bpy.context.object
    (copy,) = other_cage.children
    other_cage.location.x += 5
    api.live_cage(cage).strength = 0
    close(evaluated(copy), FITTED + (5, 0, 0))
    close(evaluated(model), INSIDE)


@pytest.mark.parametrize("link", [False, True])
def test_an_appended_or_instanced_set_is_whole(link, scene, tmp_path):
    model = scenes.cloud()
    home = bpy.data.collections.new("Set")
    for obj in model, wrapped(model):
        home.objects.link(obj)
    bpy.data.libraries.write(str(tmp_path / "set.blend"), {home})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "set.blend"), link=link) as (_, wanted):
        wanted.collections = ["Set"]
    empty = scenes.link("Instance", instance_type="COLLECTION", instance_collection=wanted.collections[0])
    empty.matrix_world = MOVE
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    shown = [
        oracle.project(np.array(each.matrix_world), [vertex.co for vertex in each.object.data.vertices])
        for each in instances
        if each.object.name == "Cloud"
    ]
    close(shown[0], moved(FITTED), 1e-4)


@either_way
@pytest.mark.parametrize("change", ["transform_apply", "origin_set"])
def test_applying_transforms_changes_nothing(bound, change):
    model = scenes.cloud()
    cage = bound(model)
    cage.matrix_world = MOVE @ cage.matrix_world
    select(model, cage)
    getattr(bpy.ops.object, change)(**({"type": "ORIGIN_CURSOR"} if change == "origin_set" else {}))
    close(evaluated(model), moved(FITTED), 1e-4)
    assert cage.location.length < 1e-5


def test_applying_the_transforms_of_a_kept_bake_changes_nothing():
    model = scenes.block(location=(4, 0, 0), scale=(2, 2, 2))
    model.modifiers.new("Subdivision", "SUBSURF")
    api.fit_objects(model, FRUSTUM, modifiers="keep")
    model.location.y += 1
    shown = evaluated(model)
    select(model)
    bpy.ops.object.transform_apply()
    close(evaluated(model), shown, 1e-4)


def test_settings_belong_to_the_cage_until_a_script_sets_one_bindings(scene):
    first, second = scenes.cloud("A"), scenes.cloud("B")
    live = api.live_cage(wrapped(first, second))
    owner, path = live.input_property("strength")
    for frame, strength in (1, 0), (9, 1):
        live.strength = strength
        owner.keyframe_insert(path, frame=frame)
    scene.frame_set(1)
    close([evaluated(first), evaluated(second)], [INSIDE, INSIDE])
    api.bindings(first)[0].strength = 1
    close([evaluated(first), evaluated(second)], [FITTED, INSIDE])
    api.bindings(first)[0].strength = 0
    scene.frame_set(9)
    close([evaluated(first), evaluated(second)], [INSIDE, FITTED])
    assert [api.bindings(each)[0].strength for each in (first, second)] == [0, 1]


def test_a_second_fit_into_one_cage_has_its_own_rest_shape_and_the_cages_strength():
    first, second = scenes.cloud("A"), scenes.cloud("B", location=(5, 0, 0))
    cage = fitted_into(first)
    api.bind_into(second, cage)
    close([evaluated(first), evaluated(second)], [FITTED, FITTED], 1e-4)
    api.live_cage(cage).strength = 0
    close([evaluated(first), evaluated(second)], [INSIDE, INSIDE + (5, 0, 0)], 1e-4)
    api.unbind([first, second])
    assert not cage.modifiers


def test_setting_a_bindings_cages_works_as_between_two_objects():
    model = scenes.cloud()
    wrapped(model)
    (binding,) = api.bindings(model)
    binding.target = api.create_cage(2 * FRUSTUM)
    close(evaluated(model), 2 * FITTED)
    binding.source = api.create_cage(CUBE)
    close(evaluated(model), carried(CUBE, 2 * FRUSTUM, INSIDE))
    assert model.parent is None


def test_members_come_and_go_without_a_new_fit():
    first, second = scenes.cloud("A"), scenes.cloud("B", location=(0, 0, 0.2))
    cage = wrapped(first)
    select(second, cage)
    ops.add_to_cage()
    close(evaluated(second), carried(BOX, FRUSTUM, INSIDE + (0, 0, 0.2)))
    with pytest.raises(api.PerspectiveError, match="already"):
        api.add_to_cage(second, cage)
    select(first)
    ops.remove_from_cage()
    close([evaluated(first), evaluated(second)], [INSIDE, carried(BOX, FRUSTUM, INSIDE + (0, 0, 0.2))])
    assert cage.children == (second,)


def test_a_root_brings_its_children_and_a_child_stays_when_its_parent_leaves():
    root, body, part = scenes.link("Root"), scenes.cloud("Body"), scenes.cloud("Part")
    body.parent, part.parent = root, body
    report = api.Report()
    cage = api.add_perspective_cage(root, report=report)
    assert (set(report.objects), report.warnings, cage.parent) == ({body, part}, [], root)
    api.remove_from_cage(body, cage)
    assert (body.parent, part.parent) == (root, cage)
    api.unbind(part)
    assert part.parent == body
    assert len(api.bound_to(api.add_perspective_cage(body, children=True))) == 2


def test_two_cages_in_a_row_come_off_in_either_order():
    for order in (0, 0), (1, 0):
        bpy.ops.wm.read_homefile(use_empty=True)
        model = scenes.cloud()
        model.parent = scenes.link("Root")
        wrapped(model)
        api.add_perspective_cage(model).location.z += 1
        close(evaluated(model), FITTED + (0, 0, 1))
        for index in order:
            api.unbind(api.bindings(model)[index])
        assert (census()["objects"], model.parent.name) == (["Cloud", "Root"], "Root")


def test_in_edit_mode_only_the_selected_vertices_are_wrapped_and_follow():
    model = scenes.cloud()
    chosen = INSIDE[:, 2] > np.median(INSIDE[:, 2])
    select(model)
    scenes.edit(model, np.flatnonzero(chosen).tolist())
    ops.add_perspective_cage()
    cage = bpy.context.object
    close(api.read_corners(cage), oracle.box(INSIDE[chosen]))
    cage.location.x += 1
    expected = INSIDE + np.outer(chosen, (1, 0, 0))
    close(evaluated(model), expected)
    model.matrix_world = MOVE
    close(evaluated(model), moved(expected), 1e-4)
    api.apply_binding(model)
    close(evaluated(model), moved(expected), 1e-4)


@pytest.mark.parametrize("make", [api.add_perspective_cage, api.add_cage])
def test_exporters_write_no_solid_cage(make, tmp_path):
    make(scenes.block())
    path = str(tmp_path / "set.obj")
    bpy.ops.wm.obj_export(filepath=path)
    assert sum(line.startswith("f ") for line in (tmp_path / "set.obj").read_text().splitlines()) == 6


def test_a_library_override_gets_a_cage_beside_it_and_its_linked_original_refuses_a_binding(scene, tmp_path):
    home = bpy.data.collections.new("Set")
    home.objects.link(scenes.block())
    bpy.data.libraries.write(str(tmp_path / "set.blend"), {home})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "set.blend"), link=True) as (_, wanted):
        wanted.collections = ["Set"]
    scene = bpy.context.scene
    scene.collection.children.link(wanted.collections[0])
    (model,) = wanted.collections[0].override_hierarchy_create(scene, bpy.context.view_layer).objects
    before = census()
    with pytest.raises(api.PerspectiveError, match="linked from the library"):
        api.add_perspective_cage(model.override_library.reference)
    assert census() == before
    assert api.add_cage(model).users_collection == (scene.collection,)


def test_a_quad_cage_carries_a_logo_from_another_plane():
    logo = scenes.mesh("Logo", flat(SQUARE), [range(4)], rotation_euler=(1.2, 0, 0.4))
    sign = scenes.cage(TRAPEZOID, scale=(1, 1, 3))
    api.bind_into(logo, sign)
    sign.matrix_world = MOVE @ sign.matrix_world
    close(evaluated(logo), moved(flat(TRAPEZOID)), 1e-4)


def test_apply_says_that_it_takes_one_frame_of_an_animated_cage():
    model = scenes.cloud()
    wrapped(model).keyframe_insert("location")
    assert "at this frame" in api.apply_binding(model).warnings[0]
