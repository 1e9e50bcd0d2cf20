"""Every kind of content, in every way of mapping it. Force Perspective must leave its camera's picture alone."""

import re

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import contents, oracle, renders, scenes
from support.contents import ANIMATED, PLAIN, UNBAKEABLE, share_changed

pytestmark = [pytest.mark.usefixtures("scene"), pytest.mark.filterwarnings("ignore:.Armature. was left alone")]

WAYS = {
    "baked": {},
    "kept": {"modifiers": "keep"},
    "applied": {"modifiers": "apply"},
    "live": {"live": True},
}


def picture(frame=1, engine="CYCLES"):
    bpy.context.scene.frame_set(frame)
    return renders.render(engine, point_sampled=True)


def deepest():
    """How far from the camera the farthest visible vertex is."""
    depsgraph, eye = bpy.context.evaluated_depsgraph_get(), bpy.context.scene.camera.location
    shown = []
    for each in depsgraph.object_instances:
        if each.object.type == "MESH" and not each.object.original.hide_render:
            shown += [(each.matrix_world @ vertex.co - eye).length for vertex in each.object.data.vertices]
    return max(shown)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("content", PLAIN + UNBAKEABLE, ids=lambda content: content.__name__)
def test_the_camera_sees_no_change(content, way, tmp_path):
    objects, camera = content(), contents.camera()
    frames = [1, 10] if content in ANIMATED and way in ("kept", "live") else [1]
    before, depth = [picture(frame) for frame in reversed(frames)][::-1], deepest()
    report = api.force_perspective(objects, camera, 0.35, **WAYS[way])
    assert deepest() < depth - 0.5
    if way == "baked" and content is contents.boolean:  # The cutter is baked too, which gives the right shape.
        assert report.warnings == []
    elif way == "baked" and content in UNBAKEABLE:
        assert re.search(r'is off by [\d.]+ \([\d.]+% of its size\).*"keep" or "apply"', report.warnings[0])
        return
    assert [api.texture_problem(obj) for obj in report.objects if api.texture_problem(obj)] == []
    scenes.reopened(tmp_path / "mapped.blend")
    for frame, expected in zip(frames, before, strict=True):
        assert share_changed(expected, picture(frame)) < 0.01, (frame, report.warnings)


@pytest.mark.parametrize("way", ["baked", "live"])
@pytest.mark.parametrize("content", [contents.quads, contents.generated], ids=lambda content: content.__name__)
def test_the_oracle_fails_when_textures_are_left(content, way):
    objects, camera = content(), contents.camera()
    before, links = picture(), len(objects[0].active_material.node_tree.links)
    api.force_perspective(objects, camera, 0.35, textures="leave", **WAYS[way])
    assert share_changed(before, picture()) > 0.1
    assert len(objects[0].active_material.node_tree.links) == links


@pytest.mark.parametrize("way", ["baked", "live"])
def test_eevee_sees_no_change(way):
    objects = [*contents.second_uv_map(), *contents.generated(), *contents.object_coordinates()]
    for index, obj in enumerate(objects):
        obj.scale.z, obj.location.z = 0.3, index - 1
    camera = contents.camera()
    before = picture(engine="EEVEE")
    api.force_perspective(objects, camera, 0.35, **WAYS[way])
    assert share_changed(before, picture(engine="EEVEE")) < 0.01


@pytest.mark.parametrize("ways", [("baked", "baked"), ("baked", "live"), ("live", "live"), ("live", "kept")])
@pytest.mark.parametrize("content", [contents.triangles, contents.generated, contents.object_coordinates])
def test_several_maps_in_a_row(content, ways):
    objects, camera = content(), contents.camera()
    before = picture()
    api.force_perspective(objects, camera, 0.3, **WAYS[ways[0]])
    api.force_perspective(objects, camera, 8, distance=2, **WAYS[ways[1]])
    assert share_changed(before, picture()) < 0.01


@pytest.mark.parametrize("modifiers", ["keep", "apply"])
@pytest.mark.parametrize("content", PLAIN + UNBAKEABLE, ids=lambda content: content.__name__)
def test_applying_a_live_cage_changes_no_pixel_and_leaves_no_cage(content, modifiers):
    objects, camera = content(), contents.camera()
    before = picture()
    bound = api.force_perspective(objects, camera, 0.35, live=True).objects
    api.apply_binding(bound, modifiers=modifiers)
    assert share_changed(before, picture()) < 0.01
    assert [obj for obj in bpy.data.objects if api.has_stored_order(obj)] == []
    if modifiers == "apply":
        assert [obj for obj in bpy.data.objects if api.bindings(obj)] == []


@pytest.mark.parametrize("content", PLAIN + UNBAKEABLE, ids=lambda content: content.__name__)
def test_a_cage_that_has_not_moved_changes_no_pixel_and_goes_without_a_trace(content):
    objects = content()
    contents.camera()
    before = picture()

    def state():
        trees = [material.node_tree for material in bpy.data.materials]
        sizes = [(len(tree.nodes), len(tree.links)) for tree in [*trees, *bpy.data.node_groups]]
        stacks = [(obj.modifiers.keys(), obj.keys(), obj.instance_type, obj.hide_render) for obj in bpy.data.objects]
        return (
            scenes.census(),
            sizes,
            str([[list(each) if i < 2 else each for i, each in enumerate(row)] for row in stacks]),
        )

    then = state()
    cage = api.add_perspective_cage(objects)
    assert share_changed(before, picture()) < 0.002
    api.unbind(api.bound_to(cage))
    assert state() == then
    assert np.array_equal(before, picture())


def test_the_error_that_a_plain_bake_reports_is_the_true_one():
    model = scenes.block()
    model.modifiers.new("Array", "ARRAY").relative_offset_displace = 0, 0, 0.3
    wanted = oracle.carried(oracle.CUBE, oracle.FRUSTUM, scenes.evaluated(model))
    (warning,) = api.map_objects(model, None, oracle.FRUSTUM).warnings
    true_error = np.linalg.norm(scenes.evaluated(model) - wanted, axis=1).max()
    assert true_error > 0.05
    assert float(re.search(r"is off by ([\d.]+)", warning)[1]) == pytest.approx(true_error, rel=0.01)
