import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, scenes
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TAPERED, TRAPEZOID, carried, flat
from support.scenes import INSIDE, added, close, evaluated, set_points, world

pytestmark = pytest.mark.usefixtures("scene")

BENT = flat(KITE) + [(0, 0, 0), (0, 0, 0), (0, 0, 0.5), (0, 0, 0)]
CONCAVE = np.vstack([CUBE[:7], (0.4, 0.4, 0.4)])


def bound(target=FRUSTUM, source=CUBE, model=None, **options):
    model, cage = model or scenes.cloud(), scenes.cage(target, "Target")
    api.bind(model, scenes.cage(source, "Source"), cage, **options)
    return model, cage


def modifier_warnings(model):
    bpy.context.view_layer.update()
    return [warning.message for warning in getattr(model.modifiers[0], "node_warnings", ())]


@pytest.mark.parametrize("fit", ["best", "corners"])
@pytest.mark.parametrize(
    ("source", "target", "height"),
    [
        (CUBE, FRUSTUM, "scale"),
        (FRUSTUM, 2 * CUBE, "flatten"),
        (CUBE, HAND_EDITED, "scale"),
        (TAPERED, HAND_EDITED, "scale"),
        (HAND_EDITED, FRUSTUM, "scale"),
        (CUBE, FRUSTUM * [20, 1, 0.05], "scale"),
        (CUBE, CUBE * 30 / (1 + 29 * CUBE[:, 2:]), "scale"),
        *((SQUARE, KITE, height) for height in ("scale", "keep", "flatten")),
        *((BENT - 1, BENT[::-1, [0, 2, 1]], height) for height in ("scale", "keep", "flatten")),
    ],
)
def test_equals_the_baked_result(source, target, height, fit):
    place = {"location": (0.2, 0.3, 0.1), "rotation_euler": (0.1, 0.2, 0.3), "scale": (0.6, 0.4, 0.7)}
    live, baked = scenes.cloud(**place), scenes.cloud(**place)
    cages = scenes.cage(source), scenes.cage(target)
    api.map_objects(baked, *cages, fit, height=height)
    api.bind(live, *cages, fit, height=height)
    close(evaluated(live), world(baked), 1e-5 * np.ptp(target, axis=0).max())
    assert (api.bindings(live)[0].problem(), modifier_warnings(live)) == (None, [])


@pytest.mark.parametrize("scale", [1e-5, 1e4])
def test_no_tolerance_is_an_absolute_length(scale):
    model, _ = bound(FRUSTUM * scale, CUBE * scale, scenes.mesh("Model", INSIDE * scale))
    close(evaluated(model) / scale, carried(CUBE, FRUSTUM, INSIDE), 4e-5)


@pytest.mark.parametrize("applied", [False, True])
def test_a_kilometre_from_the_origin(applied):
    far = np.array([1000.0, -1000, 1000])
    inside, place = (far, {}) if applied else (0, {"location": far})
    model = scenes.mesh("Model", INSIDE + inside, **place)
    expected = carried(CUBE, FRUSTUM, world(model) - far)
    api.bind(model, scenes.cage(CUBE + inside, **place), scenes.cage(FRUSTUM + inside, **place))
    close(evaluated(model) - far, expected, 1.3e-4 if applied else 1e-5)  # Float32 steps by 6e-5 there.


def test_one_click_moves_nothing_until_the_cage_is_edited():
    models = [scenes.monkey(), scenes.cloud(location=(2, 0, 0), scale=(-1, 1, 2))]
    before = np.vstack([world(model) for model in models])
    cage = api.add_perspective_cage(models)
    close(np.vstack([evaluated(model) for model in models]), before)
    assert [obj for obj in bpy.data.objects if obj not in models and obj.visible_get()] == [cage]
    set_points(cage, FRUSTUM)
    close(np.vstack([evaluated(model) for model in models]), carried(oracle.box(before), FRUSTUM, before))


@pytest.mark.parametrize("make", [scenes.cage, np.array])
def test_bind_into_equals_fit_into_also_the_second_time(make):
    model, cage = scenes.cloud(), make(FRUSTUM)
    for _ in range(2):
        api.bind_into(model, cage)
        close(evaluated(model), carried(oracle.box(INSIDE), FRUSTUM, INSIDE))
        assert (len(model.modifiers), len(bpy.data.objects)) == (1, 2)


def test_follows_edit_mode_transforms_hooks_shape_keys_and_keyframes(scene):
    model, cage = bound(SQUARE, SQUARE, scenes.mesh("Model", flat(INSIDE[:, :2])))

    def follows(corners):
        close(evaluated(model), flat(carried(SQUARE, corners, INSIDE[:, :2])))

    scenes.select(cage)
    scenes.edit(cage, [2])
    bpy.ops.transform.translate(value=(1, 0.5, 0))
    follows(corners := SQUARE + [(0, 0), (0, 0), (1, 0.5), (0, 0)])
    bpy.ops.object.mode_set(mode="OBJECT")

    cage.shape_key_add()
    key = cage.shape_key_add()
    key.data[0].co.x, key.value = -2, 0.5
    corners[0, 0] = -1
    follows(corners)

    hook = cage.modifiers.new("Hook", "HOOK")
    hook.object = scenes.link("Handle")
    hook.vertex_indices_set([1])
    hook.object.location.y = corners[1, 1] = -1
    follows(corners)

    for frame, angle in (1, 0), (9, np.pi):
        cage.rotation_euler.z = angle
        cage.keyframe_insert("rotation_euler", frame=frame)
    hook.object.parent = cage
    scene.frame_set(9)
    follows(-corners)


def test_split_and_triangulated_cages_bind():
    triangles = np.array([np.array(face)[part] for face in scenes.CUBE_FACES for part in ([0, 1, 2], [0, 2, 3])])
    cage, model = scenes.mesh("Soup", FRUSTUM[triangles.ravel()], np.arange(36).reshape(12, 3)), scenes.cloud()
    api.bind(model, None, cage)
    close(evaluated(model), carried(CUBE, FRUSTUM, INSIDE))


@pytest.mark.parametrize("strength", [0, 0.3, 1])
def test_strength_blends_the_cages_so_lines_stay_straight(strength):
    diagonal = np.linspace(0, 1, 9)[:, None] * np.ones(3)
    model, _ = bound(model=scenes.mesh("Line", diagonal), strength=strength)
    close(evaluated(model), carried(CUBE, CUBE + strength * (FRUSTUM - CUBE), diagonal))
    assert oracle.off_line(evaluated(model)) < 1e-5


def test_a_vertex_group_weights_the_result_live_and_applied():
    model, weights = scenes.mesh("Model", np.vstack([INSIDE, (0, 0, -50)])), np.linspace(1, 0, 31)
    group = model.vertex_groups.new(name="Top")
    for index, weight in enumerate(weights[:-1]):
        group.add([index], weight, "REPLACE")
    bound(model=model, vertex_group="Top")
    expected = np.vstack([INSIDE + weights[:-1, None] * (carried(CUBE, FRUSTUM, INSIDE) - INSIDE), (0, 0, -50)])
    close(evaluated(model), expected)
    api.apply_binding(model)
    close(world(model), expected)
    assert not bpy.data.node_groups


@pytest.mark.parametrize("corners", [CUBE, SQUARE])
def test_mirroring_the_cage_keeps_faces_outward_and_height_upward(corners):
    model, cage = bound(corners, corners, scenes.block())
    cage.scale.x = -1
    close(evaluated(model), world(model) * [-1, 1, 1])
    assert scenes.volume(model) == pytest.approx(1 / 8)


def test_reordering_the_cage_turns_the_model():
    model, cage = bound(SQUARE, SQUARE)
    api.reorder_cage(cage, rotate=1, flip=True)
    close(evaluated(model), np.column_stack([1 - INSIDE[:, 1], 1 - INSIDE[:, 0], INSIDE[:, 2]]))


@pytest.mark.parametrize("kind", ["BEZIER", "NURBS", "POLY"])
def test_curves_follow_between_their_control_points(kind):
    curve = scenes.curve(kind, INSIDE[:5] / 2 + 0.25)
    before = evaluated(curve)
    bound(model=curve)
    close(evaluated(curve), carried(CUBE, FRUSTUM, before))


def test_text_stays_editable():
    text, plain = scenes.text("A"), scenes.text("Bb")
    bound(KITE, SQUARE * 2, text)
    text.data.body = "Bb"
    close(evaluated(text), flat(carried(SQUARE * 2, KITE, evaluated(plain)[:, :2])))


@pytest.mark.parametrize("make", [scenes.point_cloud, scenes.hair])
def test_point_clouds_and_hair(make):
    obj, _ = bound(model=make(INSIDE))
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    close(world(obj, shown.attributes["position"].data, "vector"), carried(CUBE, FRUSTUM, INSIDE))


@pytest.mark.skipif(bpy.app.version < (4, 3, 0), reason="Grease Pencil takes node modifiers from 4.3")
def test_grease_pencil_with_a_moved_layer():
    obj = added(bpy.ops.object.grease_pencil_add, type="STROKE", location=(0.5, 0.5, 0.5))
    obj.scale = (0.3, 0.3, 0.3)
    obj.data.layers["Lines"].translation = (0, 0.5, 0.4)

    def points():
        layer = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.layers["Lines"]
        local = [item.vector for item in layer.current_frame().drawing.attributes["position"].data]
        return oracle.project(scenes.matrix(obj) @ np.array(layer.matrix_local), local)

    before = points()
    bound(model=obj)
    close(points(), carried(CUBE, FRUSTUM, before))
    obj.location.z = -9
    assert "past the horizon" in api.bindings(obj)[0].problem()
    close(points(), before - [0, 0, 9.5])


def test_instances_are_made_real_and_mapped():
    model, part = scenes.mesh("Model", [(0, 0, 0)]), scenes.cloud()
    tree = bpy.data.node_groups.new("Instancer", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    info = tree.nodes.new("GeometryNodeObjectInfo")
    info.inputs["Object"].default_value, info.inputs["As Instance"].default_value = part, True
    tree.links.new(info.outputs["Geometry"], tree.nodes.new("NodeGroupOutput").inputs[0])
    model.modifiers.new("Instancer", "NODES").node_group = tree
    set_points(api.add_perspective_cage(model), FRUSTUM)
    close(evaluated(model), carried(oracle.box(INSIDE), FRUSTUM, INSIDE))
    with pytest.raises(api.PerspectiveError, match=r"above Perspective .* Instancer"):
        api.apply_binding(model)


@pytest.mark.skipif(bpy.app.version < (5, 3, 0), reason="empties are given node modifiers from 5.3")
def test_a_collection_instance():
    collection = bpy.data.collections.new("Parts")
    collection.objects.link(scenes.cloud())
    empty, _ = bound(model=scenes.link("Instance", instance_type="COLLECTION", instance_collection=collection))
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    shown = [[tuple(v.co) for v in each.object.data.vertices] for each in instances if each.is_instance]
    assert len(shown) == 1
    close(shown[0], carried(CUBE, FRUSTUM, INSIDE))
    assert api.bindings(empty)[0].problem() is None


def subdivide(cage):
    cage.modifiers.new("Subdivision", "SUBSURF")


@pytest.mark.parametrize("fit", ["best", "corners"])
@pytest.mark.parametrize(
    ("spoil", "cause", "warning"),
    [
        (lambda cage: set_points(cage, CONCAVE), "points inward", "concave"),
        (lambda cage: set_points(cage, CUBE * [1, 1, 0]), "flat", "collapsed"),
        (lambda cage: set_points(cage, CUBE * 0), "flat", "collapsed"),
        (lambda cage: set_points(cage, CUBE[[0, 1, 2, 3, 7, 6, 5, 4]]), "twisted", "twisted"),
        (lambda cage: set_points(cage, np.vstack([CUBE[:7], (np.nan, 1, 1)])), "not finite", "cage"),
        (lambda cage: setattr(cage, "scale", (1, 0, 1)), "flat", "collapsed"),
        (lambda cage: bpy.data.objects.remove(cage), "target cage is missing", "Source and Target"),
        (lambda cage: setattr(cage, "data", api.create_cage(KITE).data), "two quads or two cuboids", "two quad"),
        (subdivide, "vertices", "Source and Target"),
        (lambda cage: set_points(cage, CUBE / (1 - 0.9 * CUBE[:, 2:])), "1 point of 'Model' is past", "horizon"),
    ],
)
def test_a_broken_cage_leaves_the_model_unmapped_and_says_why(spoil, cause, warning, fit):
    model, cage = bound(model=scenes.mesh("Model", np.vstack([INSIDE, (0, 0, 2)])), fit=fit)
    spoil(cage)
    close(evaluated(model), world(model), 0)
    assert cause in api.bindings(model)[0].problem()
    if bpy.app.version >= (4, 3, 0):
        (shown,) = modifier_warnings(model)
        assert warning in shown


def test_nodes_and_numpy_agree_on_which_cages_are_valid():
    random, refused = np.random.default_rng(7), 0
    for unit in CUBE, flat(SQUARE):
        model, cage = bound(unit, unit)
        for _ in range(100):
            set_points(cage, unit + random.normal(0, 0.25, unit.shape))
            try:
                expected = api.bindings(model)[0].mapping()(INSIDE)
            except api.CageError:
                expected, refused = INSIDE, refused + 1
            close(evaluated(model), expected, 1e-4)
    assert 20 < refused < 180


def test_a_box_that_reaches_past_the_horizon_does_not_stop_points_that_do_not():
    points = [(0.1, 2.9, 0), (2.9, 0.1, 0)]
    target = SQUARE / (1 - 0.25 * SQUARE.sum(1, keepdims=True))
    model, _ = bound(target, SQUARE, scenes.mesh("Model", points))
    close(evaluated(model), 4 * np.array(points), 1e-4)


def test_text_past_the_horizon_is_reported():
    text, _ = bound(SQUARE, TRAPEZOID, scenes.text(location=(0, 9, 0)))
    assert "of 'Text' are past the horizon" in api.bindings(text)[0].problem()
