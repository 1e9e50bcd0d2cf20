"""What real files have: assets with roots and drafts, displaced terrain, faces with shape keys, and crowds."""

import re

import bpy
import numpy as np
import pytest

from perspective_map import api
from perspective_map.operators import messages
from support import contents, renders, scenes, shaders
from support.contents import share_changed
from support.mapped import AROUND, TAPER, WAYS, everything, in_live_cage, kept, same_points, shown, through
from support.oracle import HAND_EDITED, KITE, SQUARE
from support.scenes import close, evaluated

pytestmark = pytest.mark.usefixtures("scene")

ops = bpy.ops.perspective_map


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("root_has_shape", [False, True])
def test_force_perspective_takes_the_parts_of_a_root(root_has_shape, live):
    root = contents.box(size=(0.1, 0.1, 0.1)) if root_has_shape else scenes.link("Root")
    part = contents.box()
    part.parent = root
    renders.camera((0, -9, 0), (np.pi / 2, 0, 0))
    scenes.select(root)
    ops.force_perspective(depth=0.5, live=live, children=root_has_shape)
    close([evaluated(part)[:, 1].min(), evaluated(part)[:, 1].max()], (-2.5, 0), 1e-4)


@pytest.mark.parametrize("live", [False, True])
def test_bones_do_not_count_as_depth(live):
    body, rig = contents.armature()
    rig.scale.z, rig.rotation_euler.x, body.parent = 20, np.pi / 2, None
    body.modifiers[0].use_vertex_groups = False
    api.force_perspective([body, rig], renders.camera((0, -9, 0), (np.pi / 2, 0, 0)), 0.5, modifiers="keep", live=live)
    assert evaluated(body)[:, 1].min() == pytest.approx(-2.5, abs=1e-4)


@pytest.mark.parametrize("how", ["excluded", "disabled collection", "not rendered"])
def test_disabled_and_excluded_children_are_left_alone(how, scene):
    model, draft = contents.box(), contents.modified("MIRROR")
    draft.parent = model
    scene.collection.children.link(drafts := contents.collected(draft))
    bpy.context.view_layer.layer_collection.children[0].exclude = how == "excluded"
    drafts.hide_viewport, drafts.hide_render = how == "disabled collection", how == "not rendered"
    cage = api.add_perspective_cage(model, children=True)
    assert api.apply_binding(api.bound_to(cage), modifiers="apply").objects == [model]
    assert draft.modifiers.keys() == ["Mirror"]


def test_a_child_that_only_renders_show_is_named():
    model, child, report = contents.box(), contents.box(name="Detail"), api.Report()
    child.parent, child.hide_viewport = model, True
    api.add_perspective_cage(model, children=True, report=report)
    assert ("'Detail' is disabled in viewports" in report.warnings[0], api.bindings(child)) == (True, [])


def test_a_cage_around_selected_vertices_is_mirrored_with_them():
    (obj,) = contents.mirror()
    scenes.edit(obj, [1, 3, 5, 7])
    cage = api.add_perspective_cage(obj, "cuboid")
    bpy.ops.object.mode_set(mode="OBJECT")
    before = evaluated(obj)
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.5)
    assert np.abs(evaluated(obj) - before).max() > 0.5
    same_points(evaluated(obj) * (-1, 1, 1), evaluated(obj))


@pytest.mark.parametrize("options", [{"live": True}, {"modifiers": "keep"}, {"modifiers": "apply"}])
def test_a_library_override_keeps_its_map_and_its_textures(options, tmp_path):
    contents.collected(*contents.armature()).use_fake_user = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, linked):
        linked.collections = ["Props"]
    top = bpy.context.scene.collection
    top.children.link(linked.collections[0])
    override = linked.collections[0].override_hierarchy_create(bpy.context.scene, bpy.context.view_layer)
    for collection in [each for each in top.children if each.library]:
        top.children.unlink(collection)
    camera = contents.camera()
    picture, points = renders.render(point_sampled=True), evaluated(override.objects["Box"])

    assert api.force_perspective(override.objects[:], camera, 0.35, **options).warnings == []
    mapped = evaluated(override.objects["Box"])
    assert np.abs(mapped - points).max() > 1
    scenes.reopened(tmp_path / "shot.blend")
    body = bpy.context.scene.objects["Box"]
    close(evaluated(body), mapped)
    assert share_changed(picture, renders.render(point_sampled=True)) < 0.01
    api.apply_binding(body, modifiers="apply")
    close(evaluated(body), mapped, 1e-4)
    api.unbind(body)
    close(evaluated(body), points)
    assert body.modifiers.keys() == ["Armature"]


def displaced_rock():
    rock = contents.modified("SUBSURF", "Generated", levels=2, render_levels=2)
    rock.modifiers.new("Displace", "DISPLACE")
    return rock


def displacing(obj, height):
    material = obj.material_slots[0].material
    material.displacement_method = "DISPLACEMENT"
    shader = shaders.Shader(material.node_tree)
    lift = shader.node("Displacement", shader.node("TexNoise").outputs[0], 0.5, height)
    output = next(node for node in shader.tree.nodes if node.type == "OUTPUT_MATERIAL")
    shader.tree.links.new(lift.outputs[0], output.inputs["Displacement"])
    return obj


def adaptive_terrain():
    ground = displacing(contents.modified("SUBSURF", subdivision_type="SIMPLE", levels=0, render_levels=0), 3)
    if hasattr(ground.modifiers[0], "use_adaptive_subdivision"):
        ground.modifiers[0].use_adaptive_subdivision = True
    else:
        bpy.context.scene.cycles.feature_set, ground.cycles.use_adaptive_subdivision = "EXPERIMENTAL", True
    return ground


def hidden_instancer():
    (empty,) = contents.collection_instance()
    empty.show_instancer_for_render = False
    return empty


def hidden_scatterer():
    (ground,) = contents.node_instances()
    ground.show_instancer_for_render = False
    return ground


def pinned_last():
    obj = contents.modified("PARTICLE_SYSTEM")
    obj.particle_systems[0].settings.render_type = "NONE"
    obj.modifiers.new("Bevel", "BEVEL").use_pin_to_last = True
    return obj


@pytest.mark.parametrize("content", [displaced_rock, adaptive_terrain, hidden_instancer, hidden_scatterer, pinned_last])
def test_a_cage_that_has_not_moved_changes_no_pixel_and_remove_gives_all_back(content):
    obj, _ = content(), contents.camera()

    def state():
        return everything(), obj.show_instancer_for_render, [each.use_pin_to_last for each in obj.modifiers]

    picture, before = renders.render(point_sampled=True), state()
    api.add_perspective_cage(obj)
    assert share_changed(picture, renders.render(point_sampled=True)) < 0.003
    api.unbind(obj)
    assert state() == before


def test_generated_coordinates_follow_later_changes_to_the_modifiers():
    pictures = []
    for is_caged in False, True:
        bpy.ops.wm.read_homefile(use_empty=True)
        rock, camera = displaced_rock(), contents.camera()
        if is_caged:
            api.force_perspective(rock, camera, 0.5, modifiers="keep")
        rock.modifiers[0].levels = rock.modifiers[0].render_levels = 3
        bpy.context.view_layer.update()
        pictures.append(renders.render(point_sampled=True))
    assert share_changed(*pictures) < 0.003


def foggy():
    obj = contents.box()
    shader = shaders.Shader(obj.material_slots[0].material.node_tree)
    output = next(node for node in shader.tree.nodes if node.type == "OUTPUT_MATERIAL")
    shader.tree.links.new(shader.node("VolumeAbsorption").outputs[0], output.inputs["Volume"])
    return obj


def box_projected():
    ball = scenes.added(bpy.ops.mesh.primitive_uv_sphere_add)

    def color(shader):
        return shader.node(
            "TexImage", shader.coordinates("Object"), image=shaders.gradient(4), projection="BOX"
        ).outputs[0]

    shaders.material(color, ball)
    return ball


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("content", "name"),
    [
        (box_projected, "Box projection"),
        (foggy, "volume"),
        (lambda: displacing(contents.box(), 1), "true displacement"),
    ],
)
def test_what_a_material_cannot_follow_is_named(content, name, way):
    (warning,) = way([content()]).warnings
    assert (name in warning, "'Glow" in warning) == (True, True)


@pytest.mark.parametrize("content", [box_projected, foggy, lambda: displacing(contents.box(), 1)])
def test_a_map_that_only_moves_raises_no_alarm_about_materials(content):
    assert api.map_objects(content(), AROUND, AROUND + 3).warnings == []


def reading_the_world():
    """A feature that no list has: a driver takes the object's height from the mapped size of another."""
    obj, other = contents.box(), contents.box(name="Other")
    driver = obj.driver_add("location", 2).driver
    driver.type = "SUM"
    target = driver.variables.new().targets[0]
    target.id, target.data_path = other, "dimensions[2]"
    return obj, other


@pytest.mark.parametrize("way", WAYS)
def test_an_error_of_any_cause_is_measured(way):
    obj, other = reading_the_world()
    wanted = through(evaluated(obj))
    (warning,) = way([obj, other]).warnings
    true = np.linalg.norm(evaluated(obj) - wanted, axis=1).max()
    assert float(re.match(r"'Box' is off by ([\d.]+)", warning)[1]) == pytest.approx(true, 0.01)


def test_a_new_cage_is_measured_as_if_tapered_and_left_at_rest():
    donut = scenes.added(bpy.ops.mesh.primitive_torus_add)
    settings = donut.modifiers.new("Sprinkles", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.render_type, settings.instance_object = "HAIR", 9, "OBJECT", scenes.block()
    before, report = shown(donut), api.Report()
    api.add_perspective_cage(donut, report=report)
    (warning,) = report.warnings
    assert re.match(r"'Torus' is off by .* once the cage tapers to half, since its instances", warning)
    close(shown(donut), before, 1e-4)


@pytest.mark.parametrize("content", [each for each in contents.UNBAKEABLE if "instances" not in each.__name__])
def test_a_right_result_has_no_warning(content):
    report = api.Report()
    api.add_perspective_cage(content(), report=report)
    assert report.warnings == []


def head(*kinds):
    obj = scenes.monkey(size=2)
    obj.shape_key_add(name="Basis")
    for name, lift in ("Smile", 0.3), ("Frown", -0.2):
        key = obj.shape_key_add(name=name, from_mix=False)
        key.value, key.slider_min = 0, -1
        for point in key.data[:60]:
            point.co.z += lift
    for kind in kinds:
        obj.modifiers.new(kind.title(), kind)
    return obj


@pytest.mark.parametrize("is_live", [False, True])
def test_apply_keeps_shape_keys_with_their_animation(is_live, scene):
    obj = head("SUBSURF")
    obj.modifiers[0].render_levels = 1
    smile, frown = obj.data.shape_keys.key_blocks[1:]
    contents.keyed(smile, "value", f1=0, f5=1)
    driver = frown.driver_add("value").driver
    driver.type = "SUM"
    target = driver.variables.new().targets[0]
    target.id_type, target.id, target.data_path = "KEY", obj.data.shape_keys, 'key_blocks["Smile"].value'
    frown.mute = True
    before = {frame: scene.frame_set(frame) or evaluated(obj) for frame in (5, 1)}
    if is_live:
        in_live_cage([obj])
        assert (api.binding_obstacles(obj), api.apply_losses(obj)) == (["modifiers (Subsurf)", "mixed shape keys"], [])
        report = api.apply_binding(obj, modifiers="apply")
    else:
        report = api.map_objects(obj, AROUND, TAPER, modifiers="apply")
    keys = obj.data.shape_keys.key_blocks
    assert (report.warnings, keys.keys(), keys[2].slider_min, obj.modifiers.keys()) == (
        [],
        ["Basis", "Smile", "Frown"],
        -1,
        [],
    )
    for frame, points in before.items():
        scene.frame_set(frame)
        close(evaluated(obj), through(points), 1e-4)
        assert keys[2].value == keys[1].value


def test_a_key_that_is_half_on_shows_the_same_and_leaves_the_basis_exact():
    obj = head("SUBSURF")
    basis = evaluated(obj)
    obj.data.shape_keys.key_blocks[1].value = 0.5
    half = evaluated(obj)
    api.map_objects(obj, AROUND, TAPER, modifiers="apply")
    close(evaluated(obj), through(half), 1e-4)
    obj.data.shape_keys.key_blocks[1].value = 0
    close(evaluated(obj), through(basis), 1e-4)


def test_shape_keys_that_cannot_be_kept_are_named_before_they_are_lost():
    obj = head("REMESH")
    in_live_cage([obj])
    assert "shape keys" in api.binding_obstacles(obj)
    assert api.apply_losses(obj)[0].startswith("The shape keys of 'Suzanne'")
    assert len(obj.data.shape_keys.key_blocks) == 3
    assert "shape keys of 'Suzanne' were lost" in api.apply_binding(obj, modifiers="apply").warnings[0]


@pytest.mark.parametrize(
    ("content", "loss"), [(contents.armature, "The rigs and simulations"), (contents.keyframes, "The perspective of")]
)
def test_the_animation_that_apply_would_lose_is_named_beforehand(content, loss):
    objects = content()
    in_live_cage(objects)
    (sentence,) = api.apply_losses(objects[0])
    assert sentence.startswith(loss)


def growing(kind):
    obj = contents.scattering(contents.box(), scenes.link("Nothing"))
    tree = obj.modifiers[0].node_group
    grown = tree.nodes.new(kind)
    tree.links.new(grown.outputs[0], tree.nodes["Join Geometry"].inputs[0])
    return obj


@pytest.mark.parametrize("is_live", [False, True])
@pytest.mark.parametrize("kind", ["GeometryNodePoints", "GeometryNodeCurvePrimitiveLine"])
def test_apply_keeps_points_and_curves_that_nodes_make(kind, is_live):
    def kinds():
        return sorted({each.object.type for each in bpy.context.evaluated_depsgraph_get().object_instances})

    obj = growing(kind)
    before, points = kinds(), evaluated(obj)
    assert len(before) == 3
    if is_live:
        in_live_cage([obj])
        api.apply_binding(obj, modifiers="apply")
    else:
        api.map_objects(obj, AROUND, TAPER, modifiers="apply")
    assert kinds() == before
    close(evaluated(obj), through(points), 1e-4)


def test_apply_makes_real_all_the_particles_that_renders_have():
    lawn = scenes.added(bpy.ops.mesh.primitive_grid_add)
    settings = lawn.modifiers.new("Grass", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.render_type, settings.instance_object = "HAIR", 10, "OBJECT", scenes.block()
    settings.child_type, settings.child_percent, settings.rendered_child_count = "SIMPLE", 1, 4
    settings.display_percentage = 30
    assert len(api.map_objects(lawn, AROUND, TAPER, modifiers="apply").objects) == 1 + 10 * 4
    assert (settings.display_percentage, settings.child_percent) == (30, 1)


def test_apply_leaves_every_hair_where_it_is():
    scalp = contents.modified("SUBSURF", render_levels=1)
    settings = scalp.modifiers.new("Hair", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count = "HAIR", 20

    def roots():
        evaluated = scalp.evaluated_get(bpy.context.evaluated_depsgraph_get())
        return [evaluated.particle_systems[0].co_hair(evaluated, particle_no=index, step=0) for index in range(20)]

    before = np.array(roots())
    in_live_cage([scalp])
    assert "hair and particles" in api.binding_obstacles(scalp)
    api.apply_binding(scalp, modifiers="apply")
    close(roots(), through(before), 0.05)


def test_particle_hair_that_keeps_its_length_is_named():
    scalp = contents.box()
    settings = scalp.modifiers.new("Hair", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.hair_length = "HAIR", 20, 1
    assert api.bind(scalp, AROUND, AROUND + 1).warnings == []
    api.unbind(scalp)
    (warning,) = api.bind(scalp, AROUND, AROUND / 2).warnings
    assert re.match(r"'Box' is off by 0.5 .* particle hair", warning)


def crowd_with_faults():
    balls = [scenes.link(f"Ball {letter}", bpy.data.metaballs.new("Ball")) for letter in "ABCDE"]
    smooth = [contents.modified("SUBSURF") for _ in range(4)]
    smooth[2].name, smooth[2].scale = "Worst", (1, 1, 3)
    return balls, smooth


def test_each_kind_of_warning_is_one_sentence_with_the_worst_first():
    balls, smooth = crowd_with_faults()
    with pytest.warns(api.PerspectiveWarning) as raised:
        report = api.map_objects([*smooth, *balls], AROUND, TAPER)
    left, off = report.warnings
    assert left.startswith("5 objects ('Ball A', 'Ball B', 'Ball C' and 2 more) were left alone")
    assert off.startswith("4 objects ('Worst', ")
    assert (len(raised), len(report.skipped), sorted(report.concerned(off))) == (1, 5, sorted(o.name for o in smooth))


def test_a_message_selects_its_objects_and_goes_with_its_cause():
    balls, smooth = crowd_with_faults()
    scenes.select(*balls, *smooth, scenes.cage(TAPER))
    ops.fit_objects(modifiers="IGNORE")
    ops.select_concerned(index=1)
    assert (set(bpy.context.selected_objects), len(messages.kept)) == (set(smooth), 2)
    for obj in smooth:
        assert len(messages.kept) == 2
        obj.modifiers.clear()
        bpy.context.view_layer.update()
    assert ["left alone" in sentence for sentence in messages.kept] == [True]
    ops.select_concerned()
    bpy.ops.object.delete()
    bpy.context.view_layer.update()
    assert messages.kept == []


def test_a_message_stays_while_the_cage_is_dragged():
    scenes.select(displacing(contents.box(), 1))
    ops.add_perspective_cage()
    api.CageEditor(bpy.context.object).move_face((4, 5, 6, 7), scale=0.5)
    bpy.context.view_layer.update()
    assert len(messages.kept) == 1


def test_an_error_goes_once_the_user_changes_what_was_refused():
    model = scenes.block()
    renders.camera((0.5, 0.5, 0.5))
    scenes.select(model)
    with pytest.raises(RuntimeError, match="in front of the camera"):
        ops.force_perspective()
    bpy.context.view_layer.update()
    assert len(messages.kept) == 1
    model.location.y = 5
    bpy.context.view_layer.update()
    assert messages.kept == []


@pytest.mark.parametrize("is_fixed", [False, True])
@pytest.mark.parametrize(
    ("source", "target", "settings"),
    [
        (AROUND, TAPER, {}),
        (AROUND, TAPER, {"strength": 0.5}),
        (AROUND, TAPER * (-1, 1, 1), {}),
        (AROUND, HAND_EDITED, {}),
        (AROUND, HAND_EDITED, {"fit": "corners"}),
        (SQUARE * 9 - 4, KITE, {}),
        (SQUARE * 9 - 4, KITE, {"height": "keep"}),
        (SQUARE * 9 - 4, KITE, {"height": "flatten"}),
    ],
)
def test_the_short_way_gives_what_the_full_one_does(source, target, settings, is_fixed):
    """A vertex group that holds every vertex forces the full way."""
    short, full = (scenes.block(location=(1, 0, 0.5), rotation_euler=(0.3, 0, 1), scale=(1, -2, 1)) for _ in range(2))
    for obj in short, full:
        contents.keyed(obj, "location", f1=(1, 0, 0.5), f5=(-1, 1, 0))
        obj.vertex_groups.new(name="All").add(range(8), 1, "REPLACE")
    if is_fixed:
        api.map_objects([short, full], source, target, modifiers="keep")
    else:
        api.bind([short, full], api.create_cage(source), api.create_cage(target))
    for obj in short, full:
        for name, value in settings.items():
            setattr(api.bindings(obj)[0], name, value)
    api.bindings(full)[0].vertex_group = "All"
    bpy.context.scene.frame_set(5)
    close(evaluated(short), evaluated(full), 1e-5)
    assert scenes.volume(short) == pytest.approx(scenes.volume(full), abs=1e-5)
    assert np.abs(evaluated(short) - scenes.world(short)).max() > 0.1


def test_a_target_cage_that_was_converted_to_a_mesh_still_counts():
    block, target = scenes.block(), scenes.cage(AROUND)
    api.bind(block, scenes.cage(AROUND), target)
    scenes.select(target)
    bpy.ops.object.convert(target="MESH")
    scenes.set_points(target, TAPER)
    close(evaluated(block), through(scenes.world(block)), 1e-4)


def test_plain_objects_are_not_measured():
    """Measuring other frames takes a scene of its own."""
    objects, frames = contents.keyframes(), []
    bpy.app.handlers.frame_change_post.append(note := lambda *_: frames.append(1))
    try:
        kept(objects)
        assert frames == []
        objects[0].modifiers.new("Bevel", "BEVEL")
        kept(objects)
        assert frames
    finally:
        bpy.app.handlers.frame_change_post.remove(note)
