"""Fit Into Cage's margin, and origins that come along."""

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, renders, scenes
from support.oracle import CUBE, FRUSTUM, SQUARE, TRAPEZOID, carried, flat
from support.scenes import close, evaluated

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize(("keep", "low", "high"), [(False, (0.2, 0.2), (3.8, 1.8)), (True, (1.2, 0.2), (2.8, 1.8))])
def test_the_margin_is_as_wide_on_every_side(keep, low, high):
    logo = scenes.cage(SQUARE)
    api.fit_objects(logo, SQUARE * (4, 2), margin=0.1, keep_proportions=keep)
    close(evaluated(logo)[[0, 2], :2], [low, high])


def test_a_margin_in_a_cuboid_and_one_that_leaves_no_room():
    model = scenes.cage(CUBE)
    for margin in 0.5, -1, np.nan:
        with pytest.raises(api.PerspectiveError, match="margin"):
            api.fit_objects(model, FRUSTUM, margin=margin)
    api.fit_objects(model, CUBE * (2, 4, 8), margin=0.25)
    close(evaluated(model), 0.5 + CUBE * (1, 3, 7))


def with_modifier(kind):
    model = scenes.monkey(location=(5, 1, 0), rotation=(0.3, 0, 1))
    model.modifiers.new(kind, kind)
    return model


@pytest.mark.parametrize("modifiers", ["keep", "apply"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: scenes.monkey(location=(5, 1, 0), rotation=(0.3, 0, 1)),
        lambda: with_modifier("SUBSURF"),
        lambda: scenes.text("OPEN", location=(4, 4, 0)),
        lambda: scenes.mesh("Far", CUBE + 50),
    ],
)
def test_the_origin_comes_along_and_the_shape_is_the_same(make, modifiers):
    (plain,) = api.fit_objects(make(), FRUSTUM, modifiers=modifiers).objects
    model = make()
    child = scenes.link("Child", parent=model, location=(1, 2, 3))
    place = scenes.matrix(child)
    (moved,) = api.fit_objects(model, FRUSTUM, modifiers=modifiers, move_origin=True).objects
    close(evaluated(moved), evaluated(plain), 1e-4)
    close(carried(FRUSTUM, CUBE, scenes.matrix(moved)[:3, 3]), 0.5, 0.55)
    close(scenes.matrix(child), place, 1e-4)


def test_the_origin_goes_where_the_map_takes_it_and_object_coordinates_stay():
    pictures = []
    renders.look_down((2, 1), 1, resolution=16)
    for move_origin in False, True:
        logo = scenes.added(bpy.ops.mesh.primitive_plane_add, location=(9, 9, 0))
        scenes.glowing(scenes.image(np.random.default_rng(0).random((4, 4, 4)), is_float=True), logo)
        nodes = logo.active_material.node_tree
        (texture,) = [node for node in nodes.nodes if node.type == "TEX_IMAGE"]
        nodes.links.new(nodes.nodes.new("ShaderNodeTexCoord").outputs["Object"], texture.inputs[0])
        api.fit_objects(logo, TRAPEZOID, move_origin=move_origin)
        pictures.append(renders.render(point_sampled=True))
        logo.hide_render = True
    close(logo.location, flat(carried(SQUARE, TRAPEZOID, [(0.5, 0.5)]))[0])
    assert np.ptp(pictures[0][..., 0]) > 0.1
    close(*pictures, 1e-2)


def test_an_origin_that_something_depends_on_stays_and_says_so():
    model = with_modifier("MIRROR")
    model.modifiers[0].mirror_object = scenes.link("Middle")
    before = evaluated(model)
    report = api.fit_objects(model, FRUSTUM, modifiers="keep", axes="world", move_origin=True)
    assert "origin of 'Suzanne' stays" in report.warnings[0]
    close(evaluated(model), carried(oracle.box(before), FRUSTUM, before), 1e-4)
