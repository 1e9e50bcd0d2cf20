"""Real files have assets with roots and drafts, mirrored halves, and library overrides."""

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import contents, renders, scenes
from support.contents import share_changed
from support.mapped import same_points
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
