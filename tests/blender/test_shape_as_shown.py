"""What `modifiers` and `instances` do, and the rest of the picture: particles, hair, normals and lights."""

import re

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import contents, oracle, renders, scenes, shaders
from support.contents import share_changed
from support.mapped import AROUND, TAPER, through
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, carried
from support.scenes import census, close, evaluated

pytestmark = pytest.mark.usefixtures("scene")


def instances(kind="MESH"):
    found = bpy.context.evaluated_depsgraph_get().object_instances
    return np.array([np.array(each.matrix_world) for each in found if each.is_instance and each.object.type == kind])


@pytest.mark.parametrize("modifiers", ["keep", "apply"])
@pytest.mark.parametrize("content", [contents.subdivision, contents.armature, contents.shape_keys, contents.array])
def test_fit_into_cage_boxes_what_is_shown(content, modifiers):
    objects = content()
    shown = evaluated(objects[0])
    report = api.fit_objects(objects, FRUSTUM, modifiers=modifiers)
    assert (report.objects, report.skipped) == ([objects[0]], [])
    close(evaluated(objects[0]), carried(oracle.box(shown), FRUSTUM, shown), 1e-4)
    assert sorted(bpy.data.objects.keys()) == sorted(obj.name for obj in objects)
    if modifiers == "apply":
        assert api.bindings(objects[0]) == []


@pytest.mark.parametrize(
    ("source", "target", "options"),
    [(AROUND, HAND_EDITED, {"fit": "corners"}), (SQUARE * 9 - 4, KITE, {"height": "keep", "flip": True})],
)
def test_a_fixed_map_equals_the_baked_one_far_from_the_origin(source, target, options):
    far = np.array([500, 0, 0])[: source.shape[1]]
    kept, applied = (contents.subdivision()[0] for _ in range(2))
    for obj, modifiers in (kept, "keep"), (applied, "apply"):
        obj.location.x, obj.rotation_euler, obj.scale = 500, (0.2, 0.1, 0.4), (1, 0.5, 1.2)
        api.map_objects(obj, source + far, target + far, modifiers=modifiers, **options)
    close(evaluated(kept), evaluated(applied), 2e-4)


def test_a_kept_object_stays_editable_and_moves_and_duplicates_as_one():
    (obj,) = contents.subdivision()
    obj.modifiers[0].levels = 3
    finer = evaluated(obj)
    obj.modifiers[0].levels = 1
    api.map_objects(obj, AROUND, TAPER, modifiers="keep")
    obj.modifiers[0].levels = 3
    close(evaluated(obj), through(finer), 1e-4)
    scenes.select(obj)
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.location, copy.scale = (5, 1, 2), (2, 1, 0.5)
    expected = through(finer) * (2, 1, 0.5) + (5, 1, 2)
    close(evaluated(copy), expected, 1e-4)
    api.apply_binding(copy, modifiers="apply")
    close(evaluated(copy), expected, 1e-4)
    api.unbind(obj)
    close(evaluated(obj), finer)


def test_plain_objects_are_simply_baked_and_the_button_keeps():
    plain, (shaped,) = scenes.block(), contents.subdivision()
    api.map_objects([plain, shaped], AROUND, TAPER, modifiers="keep")
    assert (len(plain.modifiers), api.bindings(shaped)[0].is_fixed) == (0, True)
    close(scenes.world(plain), through(0.25 + CUBE / 2))


@pytest.mark.parametrize(("content", "frame"), [(contents.subdivision, 1), (contents.keyframes, 10)])
def test_ignoring_gives_the_true_error(content, frame, scene):
    (obj,) = content()
    scene.frame_set(frame)
    wanted = through(evaluated(obj))
    scene.frame_set(1)
    (warning,) = api.map_objects(obj, AROUND, TAPER).warnings
    assert (scene.frame_current, len(bpy.data.scenes)) == (1, 1)
    scene.frame_set(frame)
    true = np.linalg.norm(evaluated(obj) - wanted, axis=1).max()
    assert float(re.search(r"off by ([\d.]+)", warning)[1]) == pytest.approx(true, 0.01)
    assert ("at frame 10" in warning) == (frame == 10)


def test_ignoring_says_nothing_where_the_result_is_right():
    assert api.map_objects(contents.subdivision(), AROUND, AROUND * (1, 2, 3)).warnings == []


def test_measuring_keeps_a_pose_that_has_no_keyframe():
    (obj,) = contents.keyframes()
    obj.location.z = 0.7
    api.map_objects(obj, AROUND, TAPER)
    assert obj.location.z == pytest.approx(0.7)


@pytest.mark.parametrize("modifiers", ["keep", "apply"])
@pytest.mark.parametrize("content", [contents.subdivision, contents.vertex_instances, contents.collection_instance])
def test_a_refusal_changes_nothing(content, modifiers):
    objects = content()
    before = census(), [obj.modifiers.keys() for obj in objects]
    with pytest.raises(api.HorizonError):
        api.map_objects(objects, FRUSTUM / 20, CUBE, modifiers=modifiers)
    assert (census(), [obj.modifiers.keys() for obj in objects]) == before


def test_applying_leaves_other_users_of_the_mesh_and_names_a_finer_render():
    (obj,) = contents.subdivision()
    twin = scenes.link("Twin", obj.data)
    obj.modifiers[0].render_levels = 4
    (warning,) = api.map_objects(obj, AROUND, TAPER, modifiers="apply").warnings
    assert ("Subsurf" in warning, len(twin.data.vertices), len(obj.data.vertices)) == (True, 8, 98)


def test_apply_on_a_live_cage_never_changes_the_shape_silently():
    (smooth,), (mirrored,) = contents.subdivision(), contents.mirror()
    api.bind([smooth, mirrored], AROUND, TAPER)
    with pytest.raises(api.PerspectiveError, match=r'Mirror.*"keep" or "apply"'):
        api.apply_binding(mirrored)
    before = evaluated(smooth)
    (warning,) = api.apply_binding(smooth).warnings
    true = np.linalg.norm(evaluated(smooth) - before, axis=1).max()
    assert float(re.search(r"by ([\d.]+)", warning)[1]) == pytest.approx(true, 0.01)


def test_apply_keeps_the_modifiers_below_and_the_vertex_group():
    (obj,) = contents.subdivision()
    obj.vertex_groups.new(name="Top").add(range(4, 8), 1, "REPLACE")
    api.bind(obj, AROUND, TAPER, vertex_group="Top")
    obj.modifiers.new("Solidify", "SOLIDIFY")
    before = evaluated(obj)
    api.apply_binding(obj, modifiers="apply")
    close(evaluated(obj), before, 1e-4)
    assert [each.type for each in obj.modifiers if each.type != "NODES"] == ["SOLIDIFY"]


def lamps():
    prop = contents.box(size=(1, 1, 1), name="Prop")
    return contents.collected(prop, scenes.link("Lamp", bpy.data.lights.new("Lamp", "POINT"), location=(0, 0, 1)))


def random_colours():
    prop = contents.box(size=(1, 1, 1), name="Prop")
    shaders.material(lambda shader: shader.node("ObjectInfo").outputs["Random"], prop)
    contents.collected(prop)
    return prop


def linked_material():
    prop = contents.box(size=(1, 1, 1), name="Prop")
    prop.material_slots[0].link = "OBJECT"
    prop.material_slots[0].material = shaders.showing("UV")
    contents.collected(prop)
    return prop


def generated_prop():
    contents.collected(prop := contents.box("Generated", (1, 1, 1), "Prop"))
    return prop


@pytest.mark.parametrize(
    ("prototype", "loss"),
    [(lamps, "lights"), (random_colours, "colors"), (linked_material, "object-linked"), (generated_prop, "Generated")],
)
def test_a_cage_that_has_not_moved_loses_nothing_of_instances(prototype, loss):
    obj = contents.scattering(contents.box(), prototype())
    contents.camera()
    before, lights, report = renders.render(point_sampled=True), len(instances("LIGHT")), api.Report()
    api.add_perspective_cage(obj, report=report)
    close(renders.render(point_sampled=True), before, 1e-3)
    assert len(instances("LIGHT")) == lights
    assert loss in report.warnings[0]
    assert api.bindings(obj)[0].instances == "whole"


@pytest.mark.parametrize("prototype", [lamps, linked_material, generated_prop])
def test_applying_makes_objects_of_instances_that_one_mesh_could_not_hold(prototype):
    obj = contents.scattering(contents.box(), prototype())
    camera, lights = contents.camera(), len(instances("LIGHT"))
    before = renders.render(point_sampled=True)
    report = api.force_perspective(obj, camera, 0.35, modifiers="apply")
    assert share_changed(before, renders.render(point_sampled=True)) < 0.01
    assert (len(instances()), sum(each.type == "LIGHT" for each in report.objects)) == (0, lights)


@pytest.mark.parametrize("way", [{"modifiers": "keep"}, {"modifiers": "apply"}, None])
def test_each_instance_as_a_whole_gets_the_local_transform(way):
    (obj,) = contents.node_instances()
    before = instances()
    if way:
        api.map_objects(obj, AROUND, TAPER, instances="whole", **way)
    else:
        api.bind(obj, AROUND, TAPER, instances="whole")
    origins = before[:, :3, 3]
    close(instances()[:, :3, 3], through(origins), 1e-4)
    for axis, nudge in enumerate(np.eye(3) * 1e-4):
        close(instances()[:, :3, axis], (through(origins + nudge) - through(origins - nudge)) / 2e-4, 1e-4)


def test_many_instances_stay_instances_and_exact_can_still_be_chosen():
    ball = scenes.added(bpy.ops.mesh.primitive_ico_sphere_add, subdivisions=4, radius=0.01)
    field = contents.scattering(
        scenes.added(bpy.ops.mesh.primitive_grid_add, x_subdivisions=29, y_subdivisions=29), ball
    )
    assert api.bind(field, AROUND, TAPER).warnings == [], "within such small instances, the error is too small to see"
    assert len(instances()) == 900
    scenes.set_points(ball, scenes.world(ball) * 100)
    (warning,) = api.bind(field, AROUND, TAPER).warnings
    assert "577,800 vertices" in warning
    assert api.bind(field, AROUND, TAPER, instances="exact").warnings == []
    assert len(instances()) == 0


@pytest.mark.parametrize("smoothed", [False, True])
def test_particles_follow_a_live_cage(smoothed):
    ground = scenes.added(bpy.ops.mesh.primitive_grid_add)
    settings = ground.modifiers.new("Grass", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.render_type, settings.instance_object = "HAIR", 20, "OBJECT", scenes.block()
    if smoothed:
        ground.modifiers.new("Subsurf", "SUBSURF")
    cage = api.add_perspective_cage(ground, "cuboid")
    roots, rest = instances()[:, :3, 3], api.read_cage(cage).corners
    scenes.set_points(cage, FRUSTUM + 3)
    close(instances()[:, :3, 3], carried(rest, FRUSTUM + 3, roots), 2e-3)


def test_hair_that_rides_on_a_bound_surface_is_not_moved_twice():
    head = scenes.added(bpy.ops.mesh.primitive_grid_add)
    hair = scenes.hair(np.array([(0, 0, 0), (0, 0, 1), (0.5, 0.5, 0), (0.5, 0.5, 1)]))
    hair.data.surface, hair.data.surface_uv_map, hair.parent = head, "UVMap", head
    hair.data.attributes.new("surface_uv_coordinate", "FLOAT2", "CURVE").data.foreach_set(
        "vector", [0.51] * 2 + [0.76] * 2
    )
    head.add_rest_position_attribute = True
    tree = bpy.data.node_groups.new("Surface Deform", "GeometryNodeTree")
    for side in "INPUT", "OUTPUT":
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    start, deform, end = map(tree.nodes.new, ("NodeGroupInput", "GeometryNodeDeformCurvesOnSurface", "NodeGroupOutput"))
    tree.links.new(start.outputs[0], deform.inputs[0])
    tree.links.new(deform.outputs[0], end.inputs[0])
    hair.modifiers.new("Surface Deform", "NODES").node_group = tree
    api.bind([head, hair], CUBE, CUBE + (3, 0, 0))
    shown = hair.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    close(shown.points[1].position, (3, 0, 1), 1e-4)


@pytest.mark.parametrize("target", [TAPER, TAPER * (-1, 1, 1)], ids=["plain", "mirroring"])
def test_weighted_normals_are_right_when_live_or_there_is_a_warning(target):
    obj = contents.modified("BEVEL", width=0.2)
    obj.data.shade_smooth()
    obj.modifiers.new("Weighted", "WEIGHTED_NORMAL")

    def normals():
        mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        order = np.lexsort(
            np.array(
                [
                    (loop.vertex_index, face.index)
                    for face in mesh.polygons
                    for loop in mesh.loops[face.loop_start : face.loop_start + face.loop_total]
                ]
            ).T
        )
        return evaluated(obj)[[loop.vertex_index for loop in mesh.loops]][order], np.array(
            [each.vector for each in mesh.corner_normals]
        )[order]

    points, before = normals()
    report = api.bind(obj, AROUND, target)
    if bpy.app.version < (4, 5, 0):
        assert "Blender 4.5" in report.warnings[0]
        return
    planes = np.column_stack([before, -(before * points).sum(1)]) @ np.linalg.inv(oracle.homography(AROUND, target))
    close(normals()[1], planes[:, :3] / np.linalg.norm(planes[:, :3], axis=1, keepdims=True), 1e-3)


@pytest.mark.parametrize("mapped", [api.map_objects, api.bind])
def test_the_point_normals_of_a_scan_are_mapped(mapped):
    scan = scenes.mesh("Scan", CUBE)
    scan.data.attributes.new("normal", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", [1, 0, 0] * 8)
    mapped(scan, CUBE, FRUSTUM)
    shown = scan.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.attributes["normal"].data
    side = np.cross(FRUSTUM[3] - FRUSTUM[1], FRUSTUM[5] - FRUSTUM[1])
    close(shown[1].vector, side / np.linalg.norm(side))


def test_live_radii_scale_as_baked_ones_do():
    radii = []
    for mapped in api.map_objects, api.bind:
        hair = scenes.hair(scenes.INSIDE)
        hair.data.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", [0.1] * 30)
        mapped(hair, CUBE, FRUSTUM)
        radii.append([point.radius for point in hair.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.points])
    assert np.ptp(radii[0]) > 0.1
    close(*radii)


@pytest.mark.parametrize("kind", ["AREA", "POINT", "SPOT"])
def test_a_set_that_is_scaled_with_its_light_looks_the_same(kind):
    floor, light = (
        scenes.cage(SQUARE * 4 - 2),
        scenes.link("Light", bpy.data.lights.new("Light", kind), location=(0, 0, 2)),
    )
    light.data.energy, light.data.shadow_soft_size = 60, 0.5
    other = scenes.link("Other", light.data, hide_render=True)
    renders.look_down((0, 0), 4, 16)
    before = renders.render(samples=64)
    api.map_objects([floor, light], CUBE, CUBE / 10)
    bpy.context.scene.camera.data.ortho_scale = 0.4
    assert before[..., 0].max() > 0.1
    close(renders.render(samples=64), before, 0.01 * before[..., 0].max())
    assert other.data.energy == 60


def test_a_square_light_becomes_the_rectangle_that_it_is_mapped_to():
    light = scenes.link("Window", bpy.data.lights.new("Window", "AREA"))
    light.data.size = 2
    api.map_objects(light, CUBE, CUBE * (3, 0.5, 1))
    assert light.data.shape == "RECTANGLE"
    close((light.data.size, light.data.size_y), (6, 1))


def test_parented_empties_take_as_many_updates_of_the_scene_however_many_they_are():
    def updates(count):
        root, seen = scenes.link("Root"), []
        empties = [scenes.link("Empty", parent=root, location=(0.5, 0.5, index / count)) for index in range(count)]
        bpy.app.handlers.depsgraph_update_post.append(note := lambda *_: seen.append(1))
        try:
            api.map_objects(empties, target=FRUSTUM)
        finally:
            bpy.app.handlers.depsgraph_update_post.remove(note)
        close(scenes.matrix(empties[1])[:3, 3], carried(CUBE, FRUSTUM, (0.5, 0.5, 1 / count)))
        return len(seen)

    assert updates(5) == updates(50)


def test_generated_coordinates_stay_on_a_mesh_that_is_both_deformed_and_built():
    objects, camera = contents.armature_generated(), contents.camera()
    objects[0].modifiers.new("Subsurf", "SUBSURF").render_levels = 1
    before = renders.render(point_sampled=True)
    assert api.force_perspective(objects, camera, 0.35, modifiers="keep").warnings == []
    assert share_changed(before, renders.render(point_sampled=True)) < 0.01
    api.unbind(objects[0])
    api.force_perspective(objects, camera, 0.35, modifiers="apply")
    assert share_changed(before, renders.render(point_sampled=True)) < 0.01
