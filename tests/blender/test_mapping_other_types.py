import bpy
import numpy as np
import pytest
from mathutils import Vector
from mathutils.geometry import interpolate_bezier

from perspective_map import api
from perspective_map.api.bake.mesh_copy import is_replaced
from support import oracle, scenes
from support.oracle import CUBE, FRUSTUM, KITE, SQUARE, TAPERED, carried, flat
from support.scenes import INSIDE, added, close, evaluated, world

pytestmark = pytest.mark.usefixtures("scene")

WAVE = [(0.1, 0.1, 0.1), (0.8, 0.3, 0.3), (0.2, 0.7, 0.6), (0.8, 0.8, 0.9)]
WALL = np.column_stack([KITE[:, 0], np.full(4, 2), KITE[:, 1]])


def bezier_path(obj, steps, points=None):
    spline = obj.data.splines[0]
    points = list(spline.bezier_points if points is None else points)
    pairs = zip(points, points[1:] + points[: spline.use_cyclic_u], strict=False)
    path = [p for a, b in pairs for p in interpolate_bezier(a.co, a.handle_right, b.handle_left, b.co, steps)]
    return oracle.project(scenes.matrix(obj), path)


@pytest.mark.parametrize(
    "make",
    [
        lambda: scenes.curve("NURBS", WAVE),
        lambda: scenes.curve("POLY", WAVE),
        lambda: added(bpy.ops.curve.primitive_nurbs_circle_add, radius=0.4, location=(0.5,) * 3, rotation=(1, 0, 0)),
        lambda: added(bpy.ops.surface.primitive_nurbs_surface_sphere_add, radius=0.4, location=(0.5,) * 3),
    ],
)
def test_nurbs_and_poly_splines_are_exact(make):
    obj = make()
    before = evaluated(obj)
    assert api.map_objects(obj, target=FRUSTUM).warnings == []
    close(evaluated(obj), carried(CUBE, FRUSTUM, before))


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
def test_bezier_curves_stay_within_the_tolerance(tolerance, cyclic):
    obj = scenes.curve("BEZIER", WAVE, cyclic=cyclic, scale=(1, 0.5, 1))
    obj.data.splines[0].bezier_points[3].tilt = 1
    truth = carried(CUBE, FRUSTUM, bezier_path(obj, 800))
    assert api.map_objects(obj, target=FRUSTUM, tolerance=tolerance).warnings == []
    scenes.select(obj)
    for mode in "EDIT", "OBJECT":  # Blender places handles anew on the way, unless they are free.
        bpy.ops.object.mode_set(mode=mode)
    limit = tolerance * np.linalg.norm(np.ptp(truth, axis=0))
    assert oracle.distances_to_path(bezier_path(obj, 8), truth).max() < limit
    assert oracle.distances_to_path(truth[::20], bezier_path(obj, 100)).max() < limit
    points = obj.data.splines[0].bezier_points
    assert 4 < len(points) < 50
    assert max(point.tilt for point in points) == 1


def test_straight_bezier_segments_gain_no_points():
    obj = scenes.curve("BEZIER", WAVE)
    for point in obj.data.splines[0].bezier_points:
        point.handle_left_type = point.handle_right_type = "VECTOR"
    api.map_objects(obj, target=FRUSTUM)
    assert len(obj.data.splines[0].bezier_points) == 4
    assert oracle.distances_to_path(bezier_path(obj, 9), carried(CUBE, FRUSTUM, WAVE)).max() < 1e-5


@pytest.mark.parametrize("mixed", [False, True])
def test_curve_shape_keys_are_mapped_and_the_stray_is_reported(mixed):
    obj = scenes.curve("BEZIER", WAVE)
    if mixed:
        obj.data.splines.new("POLY").points[0].co = (0.5, 0.5, 0.5, 1)
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data[0].co = (0.2, 0.2, 0.2)
    before, handle = world(obj, key.data), np.array(key.data[1].handle_right)
    assert "strays" in api.map_objects(obj, target=FRUSTUM).warnings[0]
    close(world(obj, key.data), carried(CUBE, FRUSTUM, before))
    tangent = [key.data[1].co, key.data[1].handle_right, carried(CUBE, FRUSTUM, handle)]
    assert oracle.off_line(np.array(tangent)) < 1e-5


def test_a_curve_takes_the_map_as_a_shape_key():
    obj = scenes.curve("POLY", WAVE)
    api.map_objects(obj, target=FRUSTUM, as_shape_key=True)
    close(evaluated(obj), carried(CUBE, FRUSTUM, WAVE))
    close(world(obj, obj.data.splines[0].points), WAVE)


def test_a_filled_logo_keeps_its_fill_on_a_wall():
    logo = scenes.curve("POLY", flat(SQUARE), "2D", cyclic=True)
    logo.data.fill_mode = "BOTH"
    api.fit_objects(logo, scenes.cage(WALL))
    close(world(logo, logo.data.splines[0].points), WALL)
    assert len(logo.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh().polygons) == 2


def test_a_filled_curve_that_would_bend_is_refused():
    logo = scenes.curve("POLY", flat(SQUARE), "2D", cyclic=True)
    logo.data.fill_mode = "BOTH"
    with pytest.raises(api.PerspectiveError, match="lose its fill"):
        api.fit_objects(logo, WALL + [(0, 0.5, 0), (0, 0, 0), (0, 0, 0), (0, 0, 0)], "corners")


def test_a_bezier_curve_is_fitted_by_its_extremes_not_its_handles():
    ring = added(bpy.ops.curve.primitive_bezier_circle_add, rotation=(0, 0, 0.3))
    api.fit_objects(ring, SQUARE)
    path = bezier_path(ring, 400)
    close([path.min(0), path.max(0)], [(0, 0, 0), (1, 1, 0)])


@pytest.mark.parametrize("as_shape_key", [False, True])
def test_lattices(as_shape_key):
    obj = scenes.link("Lattice", bpy.data.lattices.new("Lattice"), location=(0.5, 0.5, 0.5))
    api.map_objects(obj, target=TAPERED, fit="corners", as_shape_key=as_shape_key)
    if as_shape_key:
        close(world(obj, obj.data.shape_keys.key_blocks[1].data), TAPERED)
    else:
        close(world(obj, obj.data.points, "co_deform"), TAPERED)


@pytest.mark.parametrize("make", [scenes.point_cloud, scenes.hair])
def test_point_clouds_and_hair(make):
    obj = make(INSIDE)
    attributes = obj.data.attributes
    (attributes.get("radius") or attributes.new("radius", "FLOAT", "POINT")).data.foreach_set("value", [0.1] * 30)
    api.map_objects(obj, target=2 * CUBE)
    close([radius.value for radius in attributes["radius"].data], 0.2)
    api.map_objects(obj, 2 * CUBE, FRUSTUM)
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    close(world(obj, shown.attributes["position"].data, "vector"), carried(CUBE, FRUSTUM, INSIDE))


@pytest.mark.parametrize("kind", ["NURBS", "BEZIER"])
def test_hair_curves_of_other_types_take_weights_and_handles_along(kind):
    obj = scenes.curve(kind, WAVE)
    scenes.select(obj)
    bpy.ops.object.convert(target="CURVES")
    obj = bpy.context.object
    attributes = obj.data.attributes
    handles = kind == "BEZIER" and world(obj, attributes["handle_right"].data, "vector")
    report = api.map_objects(obj, target=FRUSTUM)
    if kind == "NURBS":
        weights = np.array([weight.value for weight in attributes["nurbs_weight"].data])
        expected = flat(WAVE, 1) @ oracle.homography(CUBE, FRUSTUM)[3]
        close(weights / weights[0], expected / expected[0])
    else:
        ends = [carried(CUBE, FRUSTUM, WAVE[1]), attributes["handle_right"].data[1].vector]
        assert oracle.off_line(np.array([*ends, carried(CUBE, FRUSTUM, handles[1])])) < 1e-5
        assert "strays" in report.warnings[0]


def test_grease_pencil_in_every_frame_of_a_moved_layer():
    legacy = bpy.app.version < (4, 3, 0)
    obj = added(bpy.ops.object.gpencil_add if legacy else bpy.ops.object.grease_pencil_add, type="STROKE")
    obj.location, obj.scale = (0.5, 0.5, 0.5), (0.3, 0.3, 0.3)
    layer = obj.data.layers["Lines"]
    setattr(layer, "location" if legacy else "translation", (0, 0.5, 0))
    if legacy:
        layer.frames.copy(layer.frames[0])
    else:
        layer.frames.copy(1, 5)

    def points():
        frames = [frame if legacy else frame.drawing for frame in layer.frames]
        local = [p.co if legacy else p.position for frame in frames for stroke in frame.strokes for p in stroke.points]
        return oracle.project(scenes.matrix(obj), np.array(local) + [0, 0.5, 0])

    before = points()
    api.map_objects(obj, target=FRUSTUM)
    close(points(), carried(CUBE, FRUSTUM, before))


def test_text_is_converted_on_a_copy():
    text = scenes.text(scale=(0.5, 0.5, 0.5), parent=scenes.link("Parent", location=(0, 0, 0.2)))
    text.data.extrude = 0.1
    text.data.materials.append(bpy.data.materials.new("Ink"))
    before = evaluated(text)
    report = api.map_objects(text, target=FRUSTUM)
    (copy,) = report.objects
    close(world(copy), carried(CUBE, FRUSTUM, before))
    assert (text.type, text.data.body, text.hide_render, copy.parent) == ("FONT", "Hi", True, text.parent)
    assert copy.data.materials[0] == bpy.data.materials["Ink"]
    assert copy.name in report.warnings[0]


def test_empties_move_and_cameras_keep_their_aim():
    empty = scenes.link("Empty", location=(0.3, 0.4, 0.9), rotation_euler=(1, 2, 3), scale=(-1, 2, 3))
    camera = scenes.link("Camera", bpy.data.cameras.new("Camera"), location=(0.9, 0, 0.2))
    camera.rotation_euler = (empty.location - camera.location).to_track_quat("-Z", "Y").to_euler()
    api.map_objects([empty, camera], target=FRUSTUM)
    close([empty.location, camera.location], carried(CUBE, FRUSTUM, [(0.3, 0.4, 0.9), (0.9, 0, 0.2)]))
    close([empty.rotation_euler, empty.scale, camera.scale], [(1, 2, 3), (-1, 2, 3), (1, 1, 1)])
    close(-scenes.matrix(camera)[:3, 2], Vector(empty.location - camera.location).normalized())


def test_what_holds_an_object_in_place_is_mentioned():
    held, keyed = scenes.link("Held", location=(0.5, 0.5, 0.5)), scenes.link("Keyed")
    held.constraints.new("COPY_LOCATION").target = scenes.link("Anchor")
    keyed.keyframe_insert("location")
    warnings = " ".join(api.map_objects([held, keyed], target=FRUSTUM).warnings)
    assert "Constraints keep 'Held'" in warnings
    assert "'Keyed' is animated" in warnings


def test_types_that_cannot_be_mapped_are_named():
    rig, model = scenes.link("Rig", bpy.data.armatures.new("Rig")), scenes.cloud()
    with pytest.warns(api.PerspectiveWarning, match="'Rig'.*armature"):
        report = api.map_objects([rig, model], target=FRUSTUM)
    assert (report.objects, report.skipped) == ([model], ["Rig"])
    with pytest.raises(api.PerspectiveError, match=r"'Fog'.*volume"):
        api.map_objects(scenes.link("Fog", bpy.data.volumes.new("Fog")), target=FRUSTUM)


def test_a_shape_key_is_not_undone_by_automatic_handles():
    ring = added(bpy.ops.curve.primitive_bezier_circle_add)
    before = evaluated(ring)
    api.map_objects(ring, target=SQUARE * (3, 1), as_shape_key=True)
    close(evaluated(ring), before * (3, 1, 1))


def test_keyframed_points_keep_their_numbers_and_a_bevel_is_mentioned():
    obj = scenes.curve("BEZIER", WAVE)
    obj.data.bevel_depth = 0.1
    obj.data.splines[0].bezier_points[2].keyframe_insert("co")
    warnings = " ".join(api.map_objects(obj, target=FRUSTUM).warnings)
    assert len(obj.data.splines[0].bezier_points) == 4
    assert all(word in warnings for word in ("strays", "animated", "bevel"))


def test_the_copy_of_a_text_keeps_its_look_and_animation(scene):
    text, ink = scenes.text(visible_shadow=False), bpy.data.materials.new("Ink")
    text.data.materials.append(None)
    text.material_slots[0].link, text.material_slots[0].material = "OBJECT", ink
    for frame in 1, 5:
        text.location.z = frame
        text.keyframe_insert("location", frame=frame)
    scene.frame_set(1)
    (copy,) = api.fit_objects(text, KITE).objects
    scene.frame_set(5)
    assert (copy.material_slots[0].material, copy.visible_shadow, copy.hide_render) == (ink, False, False)
    close(evaluated(copy)[:, 2], 4)


def test_replaced_text_is_known_by_its_mark_whatever_the_names():
    text, path = scenes.text(), scenes.curve("POLY", CUBE[:3], hide_render=True)
    (copy,) = api.fit_objects(text, KITE).objects
    copy.name = f"{path.name} Mesh"
    assert (is_replaced(text), is_replaced(path)) == (True, False)
    text.hide_render = False
    assert not is_replaced(text)
