"""Apply keeps what it can, and names the rest beforehand."""

import re

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import contents, scenes
from support.mapped import AROUND, TAPER, in_live_cage, through
from support.scenes import close, evaluated

pytestmark = pytest.mark.usefixtures("scene")

ops = bpy.ops.perspective_map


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


@pytest.mark.parametrize("modifiers", ["apply", "keep"])
def test_apply_leaves_a_body_that_falls_onto_another_right_at_every_frame(modifiers, scene):
    floor = scenes.added(bpy.ops.mesh.primitive_cube_add, location=(0, 0, 0.6))
    bpy.ops.rigidbody.object_add(type="PASSIVE")
    body = scenes.monkey(location=(0.7, 0, 2))
    bpy.ops.rigidbody.object_add()
    cage = api.add_perspective_cage([body, floor])
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.6)

    def fallen():
        for frame in range(1, 11):
            scene.frame_set(frame)
        points = evaluated(body)
        scene.frame_set(1)
        return points

    before = fallen()
    assert api.binding_obstacles(body) == ["rigid body motion"]
    api.apply_binding(api.bound_to(cage), modifiers=modifiers)
    close(fallen(), before, 1e-4)
