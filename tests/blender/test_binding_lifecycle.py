import itertools

import bpy
import numpy as np
import pytest

import perspective_map
from perspective_map import api
from perspective_map.api.nodes import groups
from released.test_node_groups import every_group
from support import oracle, scenes
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, carried
from support.scenes import INSIDE, census, close, evaluated, select, set_points, world

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map
FITTED = carried(oracle.box(INSIDE), FRUSTUM, INSIDE)


def in_frustum(model=None):
    model = model or scenes.cloud()
    cage = api.add_perspective_cage(model)
    set_points(cage, FRUSTUM)
    return model, cage


@pytest.mark.parametrize("through", ["model", "cage", "cage in Edit Mode"])
@pytest.mark.parametrize(("action", "expected"), [("apply_binding", FITTED), ("unbind", INSIDE)])
def test_apply_and_remove_leave_no_helpers(action, expected, through):
    model = scenes.cloud()
    before = census()
    _, cage = in_frustum(model)
    cage.keyframe_insert("location")
    select(model if through == "model" else cage)
    if "Edit" in through:
        scenes.edit(cage)
    assert getattr(ops, action)() == {"FINISHED"}
    close(evaluated(model), expected)
    assert (census(), len(model.modifiers), bpy.context.object) == (before, 0, model)


def test_a_shared_cage_stays_until_its_last_object_goes_and_the_users_own_for_good():
    first, second, own = scenes.cloud(), scenes.cloud(), scenes.cage(FRUSTUM, "Own")
    set_points(api.add_perspective_cage([first, second]), FRUSTUM)
    api.unbind(first)
    close(evaluated(second), FITTED)
    api.bind(first, None, own)
    api.unbind([first, second])
    assert census()["objects"] == ["Cloud", "Cloud.001", "Own"]


def test_apply_maps_every_shape_key_at_the_modifiers_settings():
    model = scenes.cloud()
    model.shape_key_add()
    key = model.shape_key_add()
    key.data.foreach_set("co", INSIDE[::-1].ravel())
    key.value = 1
    api.bind(model, CUBE, HAND_EDITED, "corners", strength=0.6)
    live = evaluated(model)
    assert api.apply_binding(model).warnings == []
    close(evaluated(model), live)
    close(world(model, model.data.shape_keys.key_blocks[0].data), live[::-1])


def test_apply_converts_text_on_a_copy():
    text = scenes.text()
    set_points(api.add_perspective_cage(text), KITE)
    live = evaluated(text)
    (copy,) = api.apply_binding(text).objects
    close(evaluated(copy), live)
    assert census()["objects"] == ["Text", "Text Mesh"]


def test_apply_with_a_broken_cage_changes_nothing():
    model, cage = in_frustum()
    set_points(cage, CUBE * [1, 1, 0])
    before = census()
    with pytest.raises(api.CageError, match="flat"):
        api.apply_binding(model)
    assert (census(), len(model.modifiers)) == (before, 1)


def delete(cage):
    select(cage)
    bpy.ops.object.delete()


def extrude(cage):
    select(cage)
    scenes.edit(cage, [4, 5, 6, 7])
    bpy.ops.mesh.extrude_region_move(TRANSFORM_OT_translate={"value": (0, 0, 1)})
    bpy.ops.object.mode_set(mode="OBJECT")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda cage: set_points(cage, CUBE * 0),
        lambda cage: setattr(cage, "scale", (0, -2, 1)),
        lambda cage: api.reorder_cage(cage, rotate=1),
        lambda cage: bpy.data.objects.remove(cage),
        delete,
        extrude,
    ],
)
def test_reset_cage_restores_whatever_happened(spoil):
    model, cage = in_frustum()
    spoil(cage)
    select(model)
    ops.reset_cage()
    (binding,) = api.bindings(model)
    close(evaluated(model), INSIDE)
    assert binding.problem() is None
    assert binding.target.visible_get()
    binding.target.location.x += 1
    close(evaluated(model), INSIDE + [1, 0, 0])


def test_a_cage_deleted_in_the_viewport_is_mentioned():
    model, cage = in_frustum()
    delete(cage)
    close(evaluated(model), FITTED)
    assert "was deleted" in api.bindings(model)[0].problem()


def test_binding_twice_to_the_same_cages_maps_once_and_to_others_stacks():
    model, source, target = scenes.cloud(), scenes.cage(CUBE), scenes.cage(FRUSTUM)
    select(model, source, target)
    ops.bind()
    ops.bind()
    close(evaluated(model), carried(CUBE, FRUSTUM, INSIDE))
    api.add_perspective_cage(model).location.z += 1
    expected = carried(CUBE, FRUSTUM, INSIDE) + [0, 0, 1]
    close(evaluated(model), expected)
    for _ in range(2):
        api.apply_binding(model)
    close(world(model), expected)


def test_renaming_everything_changes_nothing():
    model, _ = in_frustum()
    for index, block in enumerate([*bpy.data.objects, *bpy.data.node_groups, *bpy.data.meshes, *model.modifiers]):
        block.name = f"Renamed {index}"
    count = len(bpy.data.node_groups)
    in_frustum()
    assert len(bpy.data.node_groups) == count
    api.apply_binding(model)
    close(world(model), FITTED)


def test_all_parts_duplicate_and_move_as_one():
    model, cage = in_frustum()
    select(cage)
    ops.select_bound()
    bpy.ops.object.duplicate_move(TRANSFORM_OT_translate={"value": (10, 0, 0)})
    twin = bpy.data.objects["Cloud.001"]
    close(evaluated(twin), FITTED + [10, 0, 0])
    api.unbind(model)
    close(evaluated(twin), FITTED + [10, 0, 0])


def test_a_duplicated_model_and_cage_are_independent():
    model, cage = in_frustum()
    select(model, cage)
    bpy.ops.object.duplicate()
    api.reset_cage(bpy.context.object)
    close(evaluated(bpy.data.objects["Cloud.001"]), INSIDE)
    close(evaluated(model), FITTED)


def test_appending_into_another_file(tmp_path):
    in_frustum()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "asset.blend"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    in_frustum(scenes.cloud("Resident"))
    bpy.ops.wm.append(directory=f"{tmp_path}/asset.blend/Object/", filename="Cloud")
    model = bpy.data.objects["Cloud"]
    close(evaluated(model), FITTED)
    assert api.bindings(model)[0].problem() is None
    api.apply_binding([model, bpy.data.objects["Resident"]])
    assert (census()["objects"], census()["node_groups"]) == (["Cloud", "Resident"], [])


def test_the_file_stands_alone(tmp_path):
    in_frustum()
    perspective_map.unregister()
    try:
        scenes.reopened(tmp_path / "scene.blend")
        close(evaluated(bpy.data.objects["Cloud"]), FITTED)
        bpy.data.objects["Cloud Cage"].location.z += 1
        close(evaluated(bpy.data.objects["Cloud"]), FITTED + [0, 0, 1])
    finally:
        perspective_map.register()


def test_a_newer_add_on_builds_its_groups_beside_older_ones(monkeypatch):
    old, _ = in_frustum()
    monkeypatch.setattr(groups, "VERSION", groups.VERSION + 1)
    new, _ = in_frustum()
    versions = [obj.modifiers[0].node_group["perspective_map_version"] for obj in (old, new)]
    assert versions[1] == versions[0] + 1
    api.apply_binding(old)
    close(world(old), FITTED)


def test_no_two_nodes_share_a_place_and_links_run_rightward():
    in_frustum()
    for tree in bpy.data.node_groups:
        places = np.array([node.location for node in tree.nodes if node.type != "FRAME"])
        assert (np.abs(places[:, None] - places).max(-1) + 100 * np.eye(len(places))).min() >= 100
        assert all(link.is_valid and link.from_node.location.x < link.to_node.location.x for link in tree.links)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((SQUARE, CUBE), {}, "two quads or two cuboids"),
        ((CUBE, HAND_EDITED, "exact"), {}, "no exact"),
        ((CUBE, CUBE), {"strength": 2}, "from 0 to 1"),
        ((CUBE, CUBE), {"vertex_group": "Top"}, "no vertex group 'Top'"),
        ((CUBE, CUBE), {"height": "tall"}, "Unknown height"),
    ],
)
def test_a_refused_binding_leaves_nothing(arguments, options, cause):
    model = scenes.cloud()
    before = census()
    with pytest.raises(api.PerspectiveError, match=cause):
        api.bind(model, *arguments, **options)
    assert (census(), len(model.modifiers)) == (before, 0)


def test_loops_and_unfit_types_are_refused():
    block, cage = scenes.block(), scenes.cage(FRUSTUM)
    with pytest.raises(api.PerspectiveError, match="to itself"):
        api.bind(cage, None, cage)
    api.bind(block, None, cage)
    with pytest.raises(api.PerspectiveError, match="loop"):
        api.bind(cage, None, block)
    with pytest.warns(api.PerspectiveWarning, match="'Grid'.*lattice"):
        api.add_perspective_cage([block, scenes.link("Grid", bpy.data.lattices.new("Grid"))])


def test_apply_on_a_thick_curve_keeps_what_was_shown():
    ring = scenes.added(bpy.ops.curve.primitive_bezier_circle_add)
    ring.data.bevel_depth = 0.3
    in_frustum(ring)
    live = evaluated(ring)
    close(evaluated(api.apply_binding(ring).objects[0]), live)


def test_apply_minds_modifiers_that_are_switched_off():
    model = scenes.cloud()
    model.modifiers.new("Array", "ARRAY").show_viewport = False
    in_frustum(model)
    with pytest.raises(api.PerspectiveError, match="Array"):
        api.apply_binding(model)
    model.modifiers[1].show_viewport = False
    with pytest.raises(api.PerspectiveError, match="switched off"):
        api.apply_binding(model)


def test_a_duplicate_of_a_made_cage_becomes_the_users_own():
    select(in_frustum()[1])
    bpy.ops.object.duplicate()
    (own := bpy.context.object).name = "Own"
    api.bind_into(other := scenes.block(), own)
    api.unbind(other)
    assert "Own" in bpy.data.objects


def test_binding_twice_to_plain_corners_maps_once():
    model = scenes.cloud()
    for _ in range(2):
        api.bind(model, None, FRUSTUM)
    close(evaluated(model), carried(CUBE, FRUSTUM, INSIDE))
    assert len(bpy.data.objects) == 2


def test_helpers_go_when_parented_together_or_after_their_model():
    model, cage = in_frustum()
    cage.parent = api.bindings(model)[0].source
    api.unbind(model)
    assert census()["objects"] == ["Cloud"]
    select(in_frustum(model)[1])
    bpy.data.objects.remove(model)
    ops.unbind()
    assert (census()["objects"], census()["node_groups"]) == ([], [])


@pytest.mark.parametrize(
    ("name", "value"), [("fit", "exact"), ("strength", 2), ("target", "Cube"), ("vertex_group", None)]
)
def test_a_bindings_inputs_are_checked(name, value):
    model, _ = in_frustum()
    with pytest.raises(api.PerspectiveError):
        setattr(api.bindings(model)[0], name, value)
    close(evaluated(model), FITTED)


def shading_group():
    tree = bpy.data.node_groups.new("Smooth by Angle", "GeometryNodeTree")
    for side in "INPUT", "OUTPUT":
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    start, smooth, end = map(tree.nodes.new, ("NodeGroupInput", "GeometryNodeSetShadeSmooth", "NodeGroupOutput"))
    tree.links.new(start.outputs[0], smooth.inputs[0])
    tree.links.new(smooth.outputs[0], end.inputs[0])
    return tree, smooth, end


def test_a_modifier_that_only_shades_is_known_by_its_nodes_not_by_its_name():
    shaded, shaped = scenes.block(), scenes.block()
    shaded.modifiers.new("Suavizar por ángulo", "NODES").node_group = shading_group()[0]
    tree, smooth, end = shading_group()
    moving = tree.nodes.new("GeometryNodeTransform")
    moving.inputs["Translation"].default_value = 0, 0, 1
    tree.links.new(smooth.outputs[0], moving.inputs[0])
    tree.links.new(moving.outputs[0], end.inputs[0])
    shaped.modifiers.new("Smooth by Angle", "NODES").node_group = tree
    assert api.map_objects(shaded, target=FRUSTUM).warnings == []
    assert "Smooth by Angle" in api.map_objects(shaped, target=FRUSTUM).warnings[0]


def test_inputs_are_found_after_the_user_renames_them():
    api.bind(model := scenes.block(), CUBE, FRUSTUM)
    (binding,) = api.bindings(model)
    for item in binding.modifier.node_group.interface.items_tree:
        item.name += " (mine)"
    binding.strength = 0
    close(evaluated(model), scenes.world(model))


def test_large_groups_are_in_labelled_frames_that_do_not_overlap():
    for group in every_group().values():
        group.tree()
    for tree in [tree for tree in bpy.data.node_groups if len(tree.nodes) > 12]:
        frames = [node for node in tree.nodes if node.type == "FRAME"]
        assert frames, tree.name
        assert all(frame.label for frame in frames)
        spans = sorted(sorted(node.location.x for node in tree.nodes if node.parent == frame) for frame in frames)
        assert all(left[-1] + 200 < right[0] for left, right in itertools.pairwise(spans)), tree.name
