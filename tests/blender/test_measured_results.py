"""A cage at rest changes no pixel, and a result that is off is measured and named."""

import re

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import contents, renders, scenes, shaders
from support.contents import share_changed
from support.mapped import AROUND, WAYS, everything, kept, shown, through
from support.scenes import close, evaluated

pytestmark = pytest.mark.usefixtures("scene")

ops = bpy.ops.perspective_map


def displaced_rock():
    rock = contents.modified("SUBSURF", "Generated", levels=2, render_levels=2)
    rock.modifiers.new("Displace", "DISPLACE")
    return rock


def adaptive_terrain():
    ground = contents.displacing(contents.modified("SUBSURF", subdivision_type="SIMPLE", levels=0, render_levels=0), 3)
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
        (lambda: contents.displacing(contents.box(), 1), "true displacement"),
    ],
)
def test_what_a_material_cannot_follow_is_named(content, name, way):
    (warning,) = way([content()]).warnings
    assert (name in warning, "'Glow" in warning) == (True, True)


@pytest.mark.parametrize("content", [box_projected, foggy, lambda: contents.displacing(contents.box(), 1)])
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
