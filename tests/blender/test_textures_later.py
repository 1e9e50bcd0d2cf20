"""Textures that come after the map, on shapes that hold no attributes, and under Subdivision."""

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, renders, scenes, shaders
from support.oracle import SQUARE, TRAPEZOID, flat
from support.scenes import close, evaluated, with_uvs
from support.signs import error, logo, set_uvs, sign

pytestmark = pytest.mark.usefixtures("scene")


def test_a_material_given_after_the_bake_is_out_of_date_until_refreshed():
    obj = with_uvs(scenes.mesh("Logo", flat(SQUARE), [range(4)]), SQUARE)
    api.fit_objects(obj, TRAPEZOID)
    assert (api.texture_problem(obj), len(obj.modifiers)) == (None, 0)
    shaders.showing("UV", obj)
    assert "came into use" in api.texture_problem(obj)
    api.refresh_textures(obj)
    assert api.texture_problem(obj) is None
    assert error() < 1e-4


@pytest.mark.parametrize(("layout", "is_kinked"), [(SQUARE / 2, True), (TRAPEZOID / 4, False)])
def test_a_uv_map_added_later_is_out_of_date_unless_it_has_the_mapped_shape(layout, is_kinked):
    obj = logo()
    api.fit_objects(obj, TRAPEZOID)
    obj.data.uv_layers.new(name="Later").active_render = True
    set_uvs(obj, layout, "Later")
    assert (api.texture_problem(obj) is not None) == is_kinked
    api.refresh_textures(obj)
    assert error(layout=layout) < 1e-4


@pytest.mark.parametrize("way", ["keep", "apply", "live"])
def test_a_filled_curves_texture_follows(way):
    curve = scenes.curve("POLY", flat(SQUARE), "2D", cyclic=True)
    curve.data.fill_mode = "BOTH"
    shaders.showing("Object", curve)
    if way == "live":
        api.bind_into(curve, TRAPEZOID)
        api.apply_binding(curve)
    else:
        api.fit_objects(curve, TRAPEZOID, modifiers=way)
    assert error() < 1e-4


def test_a_filled_curve_that_is_baked_as_a_curve_says_so():
    curve = scenes.curve("POLY", flat(SQUARE), "2D", cyclic=True)
    curve.data.fill_mode = "BOTH"
    shaders.showing("Object", curve)
    assert "textures of 'Curve' stay" in api.fit_objects(curve, TRAPEZOID).warnings[0]


def test_the_button_removes_the_correction_of_generated_coordinates():
    obj = logo("Generated")
    api.fit_objects(obj, TRAPEZOID)
    scenes.select(obj)
    bpy.ops.perspective_map.remove_uv_correction()
    assert [attribute.name for attribute in obj.data.attributes if "perspective" in attribute.name] == []
    assert error() > 0.05


def test_subdividing_for_export_keeps_the_shape_under_subdivision():
    obj = sign()
    obj.modifiers.new("Subdivision", "SUBSURF").render_levels = 1
    api.correct_uv(obj)
    before = evaluated(obj)
    renders.look_down((2, 1), 5)
    picture = renders.render(point_sampled=True)
    assert "Applied Subdivision" in api.subdivide_uv(obj, texture_size=256).warnings[0]
    close(oracle.box(evaluated(obj)), oracle.box(before))
    close(renders.render(point_sampled=True), picture, 1 / 256)


def test_a_duplicate_follows_its_own_shape_key(capfd):
    obj = logo()
    api.fit_objects(obj, TRAPEZOID, as_shape_key=True)
    scenes.select(obj)
    bpy.ops.object.duplicate()
    obj.hide_render = True
    obj.data.shape_keys.key_blocks[-1].value = 0
    assert error() < 1e-4
    assert "cycle" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("kind", ["HAIR", "EMITTER"])
def test_a_cage_that_has_not_moved_moves_no_particle(kind):
    cube = scenes.added(bpy.ops.mesh.primitive_cube_add)
    settings = cube.modifiers.new("Particles", "PARTICLE_SYSTEM").particle_system.settings
    settings.count, settings.type, settings.frame_end = 60, kind, 1
    settings.render_type, settings.instance_object = "OBJECT", scenes.block(location=(20, 0, 0))

    def places():
        instances = bpy.context.evaluated_depsgraph_get().object_instances
        return np.array([each.matrix_world.translation[:] for each in instances if each.is_instance])

    before = places()
    api.add_perspective_cage(cube)
    assert len(np.unique(before, axis=0)) > 40
    close(places(), before, 1e-4)
