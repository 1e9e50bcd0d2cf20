"""One of Blender's own operators, or a second map, leaves a mapped object as it was."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import perspective_map
from perspective_map import api
from released import saved_files
from support import contents, renders, scenes, shaders, signs
from support.contents import share_changed
from support.oracle import CUBE, SQUARE, TRAPEZOID, flat
from support.scenes import close, evaluated, select

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map


def picture():
    return renders.render(point_sampled=True)


def tapered(coordinates, *modifiers):
    """A box in a tapered cage, before a camera."""
    obj = contents.box(coordinates)
    obj.location.z = 0.3
    contents.camera()
    for kind in modifiers:
        added(obj, kind)
    cage = api.add_perspective_cage(obj)
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.5)
    return obj, cage


def added(obj, kind):
    modifier = obj.modifiers.new(kind.title(), kind)
    if kind == "SUBSURF":
        modifier.render_levels = modifier.levels
    return modifier


def in_edit_mode(obj, *actions):
    select(obj)
    scenes.edit(obj)
    for action in actions:
        action()
    bpy.ops.object.mode_set(mode="OBJECT")


@pytest.fixture
def without_handlers():
    perspective_map.handlers.unregister()
    yield
    perspective_map.handlers.register()


def set_origin(obj):
    select(obj)
    bpy.context.scene.cursor.location = 1, 2, -1
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")


@pytest.mark.usefixtures("without_handlers")
@pytest.mark.parametrize("modifiers", [(), ("SUBSURF",), ("ARRAY", "SOLIDIFY")])
def test_generated_coordinates_stay_through_set_origin_without_the_add_on(modifiers):
    obj, _ = tapered("Generated", *modifiers)
    before = picture()
    set_origin(obj)
    assert share_changed(before, picture()) < 0.01
    assert api.texture_problem(obj) is None


def test_so_they_do_with_it_where_nodes_cannot_find_the_texture_space():
    obj, _ = tapered("Generated", "BEVEL")
    before = picture()
    set_origin(obj)
    assert share_changed(before, picture()) < 0.01


@pytest.mark.usefixtures("without_handlers")
def test_without_it_that_is_noticed_and_mended():
    obj, _ = tapered("Generated", "BEVEL")
    before = picture()
    set_origin(obj)
    assert share_changed(before, picture()) > 0.1
    assert api.texture_problem(obj)
    api.refresh_textures(obj)
    assert share_changed(before, picture()) < 0.01


@pytest.mark.parametrize("coordinates", ["UV", "Generated", "Object"])
def test_blenders_apply_is_a_bake(coordinates):
    obj, _ = tapered(coordinates)
    before = picture()
    select(obj)
    bpy.ops.object.modifier_apply(modifier="Perspective")
    assert share_changed(before, picture()) < 0.01
    api.refresh_textures(obj)
    api.force_perspective(obj, depth=0.5)
    assert share_changed(before, picture()) < 0.01


@pytest.mark.parametrize("is_live", [False, True])
@pytest.mark.parametrize(("first", "later"), [("Generated", "Object"), ("Object", "Generated")])
def test_coordinates_that_come_after_a_bake_stay_through_the_next_map(first, later, is_live):
    obj, _ = tapered(first)
    api.apply_binding(obj)
    earlier = obj.active_material
    pictures = {earlier: picture(), shaders.checkered(later, obj): picture()}
    api.force_perspective(obj, depth=0.5, live=is_live)
    for material, before in pictures.items():
        obj.material_slots[0].material = material
        assert share_changed(before, picture()) < 0.01


def test_text_in_two_cages_is_applied_from_the_top_down():
    text = scenes.text()
    text.data.extrude = 0.2
    for _ in range(2):
        api.CageEditor(api.add_perspective_cage(text)).move_face((4, 5, 6, 7), scale=0.7)
    before = evaluated(text)
    api.apply_binding(text)
    (mesh,) = api.apply_binding(api.bindings(text)[1], modifiers="apply").objects
    close(evaluated(mesh), before, 1e-4)


def test_apply_after_an_edit_keeps_generated_coordinates():
    obj, _ = tapered("Generated")
    in_edit_mode(obj, lambda: bpy.ops.transform.resize(value=(1, 0.6, 1)))
    before = picture()
    api.apply_binding(obj)
    assert share_changed(before, picture()) < 0.01


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("between", ["SUBSURF", "BEVEL"])
def test_two_cages_with_a_modifier_between_are_applied_in_either_order(between, first):
    obj, _ = tapered("UV")
    added(obj, between)
    before = picture()
    api.force_perspective(obj, depth=0.5, live=True)
    assert share_changed(before, picture()) < 0.02
    api.apply_binding(api.bindings(obj)[first], modifiers="apply")
    if api.bindings(obj):
        api.apply_binding(obj, modifiers="apply")
    assert api.bindings(obj) == []
    assert share_changed(before, picture()) < 0.02


def test_a_bevel_below_the_map_keeps_the_correction_on_the_faces_that_it_leaves():
    obj, _ = tapered("UV")
    for layer in obj.data.uv_layers:  # One island, whose UVs Bevel merges.
        layer.uv.foreach_set("vector", (scenes.corner_points(obj) @ [(0.2, 0.1), (0.15, 0), (0, 0.3)]).ravel())
    before = picture()
    added(obj, "BEVEL").width = 0.02
    assert share_changed(before, picture()) < 0.05
    assert api.texture_problem(obj) is None


def test_binding_into_a_second_cage_keeps_the_first_taper():
    obj, first = tapered("UV")
    api.bind_into(obj, api.create_cage(CUBE + 5))
    points = evaluated(obj)
    close(np.ptp(points[4:, 0]) / np.ptp(points[:4, 0]), 0.5, 1e-4)
    assert api.bindings(obj)[0].target == first


@pytest.mark.parametrize("is_keyed_itself", [False, True])
def test_apply_scale_after_a_change_of_frame(is_keyed_itself):
    root = scenes.link("Root")
    contents.keyed(root, "location", f1=(0, 0, 0), f20=(5, 0, 0))
    obj = scenes.block(parent=root)
    cage = api.add_perspective_cage(obj)
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.5)
    if is_keyed_itself:
        contents.keyed(cage, "location", f1=cage.location[:], f20=(0, 3, 0))
    cage.scale = 2, 2, 2
    select(cage)
    bpy.context.scene.frame_set(10)
    before = evaluated(obj)
    bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
    close(evaluated(obj), before, 1e-4)


@pytest.mark.parametrize("leaves_edit_mode", [False, True])
def test_an_inset_after_moving_a_corner_keeps_the_map(leaves_edit_mode):
    sign = signs.sign(TRAPEZOID + [(0, 0), (0, 0), (0.6, 0.7), (0, 0)])
    api.correct_uv(sign)
    select(sign)
    scenes.edit(sign, [2])
    bpy.ops.transform.translate(value=(-0.6, -0.7, 0))
    if leaves_edit_mode:
        bpy.ops.object.mode_set(mode="OBJECT")
    in_edit_mode(sign, lambda: bpy.ops.mesh.inset(thickness=0.3))
    assert signs.error() < 1e-3


def test_a_sign_that_is_joined_to_a_baked_mesh_stays_flat():
    wall = contents.box()
    wall.data.materials[0] = bpy.data.materials.new("Plain")
    api.fit_objects(wall, (CUBE - 0.5) * np.repeat([(4, 5, 2), (2, 2.5, 2)], 4, 0))
    sign = scenes.with_uvs(scenes.mesh("Sign", flat(4 * SQUARE - 2)[:, [0, 2, 1]] - (0, 3, 0), [range(4)]), SQUARE)
    shaders.checkered("UV", sign)
    contents.camera()
    before = picture()
    select(sign, wall)
    bpy.ops.object.join()
    api.refresh_textures(wall)
    assert share_changed(before, picture()) < 0.01


@pytest.mark.parametrize("per_pixel", [False, True])
@pytest.mark.parametrize("edit", ["rename", "apply_scale"])
def test_a_projection_under_mirror_stays(edit, per_pixel):
    obj = contents.modified("MIRROR")
    obj.data.transform(Matrix.Translation((1.2, 0, 0)))
    obj.scale = 0.8, 1, 1.2
    api.project_uv(obj, contents.camera(), per_pixel=per_pixel)
    before = picture()
    if edit == "rename":
        obj.data.uv_layers[0].name = "Facade"
        assert "renamed" in api.texture_problem(obj)
        api.refresh_textures(obj)
    else:
        select(obj)
        bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
    assert api.texture_problem(obj) is None
    assert share_changed(before, picture()) < 0.01


@pytest.mark.parametrize("pressed_on", ["object", "cage"])
@pytest.mark.parametrize("by_hand", ["parent", "modifier", "both"])
def test_remove_clears_what_leaving_by_hand_has_left(by_hand, pressed_on):
    obj, cage = tapered("Generated")
    select(obj)
    if by_hand != "modifier":
        bpy.ops.object.parent_clear(type="CLEAR_KEEP_TRANSFORM")
    if by_hand != "parent":
        obj.modifiers.clear()
    for each in {"object": [obj], "cage": [cage]}[pressed_on] if by_hand != "both" else [obj, cage]:
        select(each)
        ops.unbind()
    bpy.context.view_layer.update()
    assert (obj.parent, obj.add_rest_position_attribute, bpy.data.node_groups.keys()) == (None, False, [])
    assert [name for _, name in saved_files.stored_names()] == []
    assert bpy.data.objects.keys() == ["Box", "Camera"]


def test_remove_clears_the_material_after_a_fixed_map_was_deleted():
    obj = contents.modified("SUBSURF", "Object")
    links = shaders.links(obj.active_material.node_tree)
    api.force_perspective(obj, contents.camera(), modifiers="keep")
    obj.modifiers.remove(obj.modifiers["Perspective"])
    select(obj)
    ops.unbind()
    assert shaders.links(obj.active_material.node_tree) == links
    assert not ops.unbind.poll()


def test_a_baked_mesh_whose_uv_map_is_renamed_has_no_leftovers():
    obj, _ = tapered("UV")
    api.apply_binding(obj)
    obj.data.uv_layers[0].name = "Renamed"
    assert not api.has_leftovers(obj)


def test_apply_leaves_a_child_on_its_vertices():
    obj, _ = tapered("UV")
    child = scenes.link("Child", parent=obj, parent_type="VERTEX_3", parent_vertices=(4, 5, 6))
    before = scenes.matrix(child)
    api.apply_binding(obj)
    close(scenes.matrix(child), before)


@pytest.mark.parametrize("is_camera_first", [False, True])
def test_a_live_camera_follows_a_screen_in_a_cage_and_survives_apply(is_camera_first):
    screen, wall = scenes.cage(flat(2 * SQUARE)[:, [0, 2, 1]]), scenes.block(location=(0, 1, 0))
    eye = scenes.link("Eye", location=(0.3, -5, 1))
    camera = is_camera_first and api.camera_from_quad(screen, eye, live=True)
    cage = api.add_perspective_cage([screen, wall])
    camera = camera or api.camera_from_quad(screen, eye, live=True)
    scenes.set_points(cage, scenes.world(cage) @ np.array(Matrix.Rotation(0.3, 3, "Z")) + (0.5, 0, 1))
    close(renders.in_frame(camera, evaluated(screen)), SQUARE, 1e-3)
    api.apply_binding([screen, wall])
    close(renders.in_frame(camera, evaluated(screen)), SQUARE, 1e-3)


def test_a_preview_looks_from_an_animated_eye():
    wall = scenes.cage(flat(SQUARE * (10, 4))[:, [0, 2, 1]])
    contents.keyed(eye := scenes.link("Eye"), "location", f1=(-2, -12, 2), f50=(12, -12, 2))
    bpy.context.scene.frame_set(20)
    preview = api.preview_screen(api.camera_from_quad(wall, eye), shaders.gradient(8))
    assert preview.frame_current == 20
    corners = scenes.world(wall)
    with saved_files.showing(preview):
        preview.frame_set(50)
        viewer = preview.camera.evaluated_get(bpy.context.evaluated_depsgraph_get())
        close(viewer.matrix_world.translation, (12, -12, 2))
        assert (np.abs(renders.in_frame(viewer, corners) - 0.5) < 0.5).all()


@pytest.mark.parametrize("reopens", [False, True])
def test_renaming_in_the_main_scene_leaves_a_screens_scene_as_it_is(reopens, tmp_path):
    main = bpy.context.scene
    main.world = bpy.data.worlds.new("World")
    main.collection.children.link(bpy.data.collections.new("Props"))
    scenes.link("Bystander")
    (own,) = api.camera_from_quad(scenes.cage(SQUARE, "Screen"), (0, 0, 5), own_scene=True).users_scene
    own.view_layers[0].layer_collection.children[0].exclude = True
    own.world = bpy.data.worlds.new("Night")
    own.collection.objects.unlink(bpy.data.objects["Bystander"])
    bpy.context.view_layer.update()
    if reopens:
        scenes.reopened(tmp_path / "screens.blend")
    for block in bpy.data.collections["Props"], bpy.data.worlds["World"], bpy.data.objects["Bystander"]:
        block.name += " by Day"
    scenes.link("Newcomer")
    bpy.context.view_layer.update()
    own = bpy.data.scenes["Screen"]
    assert (own.view_layers[0].layer_collection.children[0].exclude, own.world.name) == (True, "Night")
    assert ("Bystander by Day" in own.objects, "Newcomer" in own.objects) == (False, True)
