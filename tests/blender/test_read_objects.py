"""An object that others read shows mapped, while they go on seeing it unmapped."""

from contextlib import contextmanager

import bpy
import numpy as np
import pytest

import perspective_map
from perspective_map import api
from support import contents, renders, scenes, shaders
from support.mapped import WAYS, between_cages, everything, in_live_cage, kept, same_points, shown, through
from support.oracle import SQUARE
from support.scenes import close

pytestmark = pytest.mark.usefixtures("scene")


def mug():
    obj = scenes.added(bpy.ops.mesh.primitive_cylinder_add, vertices=12, location=(0.3, 0.2, 0.5))
    obj.name = "Mug"
    return obj


def label(kind=None, **settings):
    obj = scenes.added(bpy.ops.mesh.primitive_grid_add, size=0.9, location=(0.3, -1, 0.6), rotation=(1.5, 0.1, 0))
    obj.name = "Reader"
    if kind:
        modifier = obj.modifiers.new(kind.title(), kind)
        for name, value in settings.items():
            setattr(modifier, name, value)
    return obj


def shrinkwrap():
    return label("SHRINKWRAP", target=(read := mug()), offset=0.02), read


def surface_deform():
    reader = label("SURFACE_DEFORM", target=(read := mug()))
    bpy.ops.object.surfacedeform_bind(modifier=reader.modifiers[0].name)
    bpy.context.view_layer.update()
    assert reader.modifiers[0].is_bound
    return reader, read


def boolean():
    reader = contents.modified("BOOLEAN", object=(read := mug()))
    reader.name = "Reader"
    return reader, read


def boolean_collection():
    reader, read = boolean()
    reader.modifiers[0].object, reader.modifiers[0].operand_type = None, "COLLECTION"
    reader.modifiers[0].collection = shown_collection(read)
    return reader, read


def shown_collection(*objects):
    collection = contents.collected(*objects)
    bpy.context.scene.collection.children.link(collection)
    return collection


def node_object():
    read = mug()
    return contents.scattering(scenes.block("Reader"), read), read


def node_collection():
    read = mug()
    return contents.scattering(scenes.block("Reader"), shown_collection(read)), read


def collection_instance():
    read = mug()
    collection = shown_collection(read)
    return scenes.link("Reader", instance_type="COLLECTION", instance_collection=collection, location=(1, 1, 0)), read


def vertex_parent():
    read = mug()
    reader = scenes.block("Reader", parent=read, parent_type="VERTEX", parent_vertices=(3, 0, 0))
    reader.modifiers.new("Bevel", "BEVEL")
    return reader, read


def through_a_hidden_cutter():
    cutter, read = shrinkwrap()
    cutter.name, cutter.hide_render = "Hidden", True
    return label("SHRINKWRAP", target=cutter), read


READINGS = [
    *(shrinkwrap, surface_deform, boolean, boolean_collection, node_object, node_collection, collection_instance),
    *(vertex_parent, through_a_hidden_cutter),
]


def edit(read):
    """Reshape it, move it and give it a modifier, above any map."""
    read.data.vertices[3].co *= 1.2
    read.data.update()
    read.location.y += 0.05
    read.modifiers.new("Twist", "SIMPLE_DEFORM").angle = 0.1
    read.modifiers.move(len(read.modifiers) - 1, 0)
    bpy.context.view_layer.update()
    read.modifiers["Twist"].angle = 0.2


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("reading", READINGS)
def test_both_are_mapped_once_without_a_warning(reading, way):
    objects = reading()
    before = list(map(shown, objects))
    assert way(objects).warnings == []
    for obj, points in zip(objects, before, strict=True):
        same_points(shown(obj), through(points))


@pytest.mark.parametrize("reading", READINGS)
def test_the_reader_follows_later_edits(reading):
    reader, read = reading()
    edit(read)
    wanted = through(shown(reader))
    bpy.ops.wm.read_homefile(use_empty=True)
    reader, read = reading()
    between_cages([reader, read])
    edit(read)
    same_points(shown(reader), wanted)


@pytest.mark.parametrize("way", [in_live_cage, kept])
@pytest.mark.parametrize("reading", READINGS)
def test_remove_puts_every_reference_back(reading, way):
    objects = reading()
    before, points = everything(), shown(objects[0])
    way(objects)
    api.unbind(objects)
    assert everything() == before
    same_points(shown(objects[0]), points)


@pytest.mark.parametrize("reading", READINGS)
def test_apply_keeps_the_shapes_and_leaves_no_copy(reading):
    objects = reading()
    before = list(map(shown, objects))
    in_live_cage(objects)
    assert api.apply_binding(objects, modifiers="apply").warnings == []
    for obj, points in zip(objects, before, strict=True):
        same_points(shown(obj), through(points))
    assert [block.name for block in (*bpy.data.objects, *bpy.data.collections) if "unmapped" in block.name] == []
    assert (objects[1].data.name, [mesh.name for mesh in bpy.data.meshes if not mesh.users]) == ("Cylinder", [])


def test_a_buoy_that_rides_on_the_waves_through_an_empty_stays_there_after_apply():
    probe, waves = shrinkwrap()
    probe.hide_render = True
    probe.vertex_groups.new(name="All").add(range(len(probe.data.vertices)), 1, "REPLACE")
    constraint = (controller := scenes.link("Controller")).constraints.new("COPY_LOCATION")
    constraint.target, constraint.subtarget = probe, "All"
    buoy = scenes.block(parent=controller)
    before = shown(buoy)
    in_live_cage([buoy, waves])
    api.apply_binding([buoy, waves], modifiers="apply")
    same_points(shown(buoy), through(before))


def test_apply_keeps_what_a_kept_object_reads():
    reader, read = shrinkwrap()
    before = shown(reader)
    in_live_cage([reader, read])
    api.apply_binding([reader, read], modifiers="keep")
    assert [api.bindings(obj)[0].is_fixed for obj in (reader, read)] == [True, True]
    same_points(shown(reader), through(before))


def test_the_reader_stays_right_when_only_what_it_reads_is_applied():
    reader, read = shrinkwrap()
    before = shown(reader)
    in_live_cage([reader, read])
    api.apply_binding(read)
    same_points(shown(reader), through(before))
    api.unbind(reader)
    assert (reader.modifiers[0].target, sorted(bpy.data.objects.keys())) == (read, ["Mug", "Reader"])


def test_a_reader_that_is_added_later_is_mapped_once_too():
    reader, read = shrinkwrap()
    before = shown(reader)
    in_live_cage([read])
    assert reader.modifiers[0].target == read, "an object that was not given is not changed"
    api.add_to_cage(reader, api.bindings(read)[0].target)
    same_points(shown(reader), through(before))


def test_a_reader_sees_the_map_that_was_there_before_the_one_that_it_shares():
    reader, read = shrinkwrap()
    cage = api.add_perspective_cage(read)
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.6)
    before = shown(reader)
    kept([reader, read])
    same_points(shown(reader), through(before))


@pytest.mark.parametrize("reading", [shrinkwrap, node_collection])
def test_a_saved_file_is_right_without_the_add_on(reading, tmp_path):
    objects = reading()
    before = shown(objects[0])
    in_live_cage(objects)
    perspective_map.unregister()
    try:
        scenes.reopened(tmp_path / "set.blend")
        same_points(shown(bpy.data.objects["Reader"]), through(before))
    finally:
        perspective_map.register()


def test_a_duplicated_set_reads_its_own_objects():
    reader, read = shrinkwrap()
    in_live_cage([reader, read])
    before = shown(reader)
    scenes.select(reader, read, read.parent)
    bpy.ops.object.duplicate()
    bpy.context.object.location.x += 20
    bpy.context.view_layer.update()
    same_points(shown(bpy.data.objects["Reader.001"]), before + (20, 0, 0))
    same_points(shown(reader), before)


def test_an_appended_set_shows_no_copy(tmp_path):
    objects = node_collection()
    in_live_cage(objects)
    before = shown(objects[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "set.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "set.blend" / "Object"), filename="Reader")
    same_points(shown(bpy.data.objects["Reader"]), before)
    assert [obj.name for obj in bpy.context.scene.objects if "unmapped" in obj.name] == []


def test_deleting_what_is_read_takes_its_copy_along(tmp_path):
    reader, read = shrinkwrap()
    in_live_cage([reader, read])
    scenes.select(read)
    bpy.ops.object.delete()
    same_points(shown(reader), through(scenes.world(reader)))
    scenes.reopened(tmp_path / "set.blend")
    reader = bpy.data.objects["Reader"]
    assert (reader.modifiers[0].target, sorted(bpy.data.objects.keys())) == (None, ["Reader", "Reader Cage"])


def test_an_object_that_joins_a_read_collection_is_read():
    reader, read = node_collection()
    in_live_cage([reader, read])
    count = len(shown(reader))
    read.users_collection[0].objects.link(scenes.block())
    bpy.context.view_layer.update()
    assert len(shown(reader)) == count + 8 * 8


def new_modifier(read):
    read.modifiers.new("Subsurf", "SUBSURF")


def new_node_group(read):
    contents.scattering(read, scenes.link("Nothing"))


def new_action(read):
    read.keyframe_insert("location")


def new_mesh(read):
    read.data = read.data.copy()
    read.data.vertices[3].co *= 1.2


def new_neighbor(read):
    read.users_collection[0].objects.link(bpy.data.objects.new("Neighbor", read.data))


def duplicated(read):
    scenes.select(read)
    bpy.ops.object.duplicate()


def deleted(read):
    scenes.select(read)
    bpy.ops.object.delete()


@pytest.mark.parametrize("reading", [shrinkwrap, node_collection])
@pytest.mark.parametrize(
    "change", [new_modifier, new_node_group, new_action, new_mesh, new_neighbor, duplicated, deleted]
)
def test_undo_and_redo_through_an_edit_of_what_is_read(change, reading):
    """As in the window, each undo step is saved before the handlers see its edit."""

    def step():
        bpy.ops.ed.undo_push()
        return seen()

    def seen():
        bpy.context.view_layer.update()
        bpy.data.user_map()  # This follows every pointer in the file.
        return shown(bpy.data.objects["Reader"])

    reader, read = reading()
    in_live_cage([reader, read])
    states = [step()]
    with held_back_handlers():
        change(read)
        bpy.ops.ed.undo_push()
    bpy.data.objects["Mug"].update_tag()
    states.append(seen())
    bpy.data.objects["Reader"].location.z += 0.1
    states.append(step())
    for operator, index in ("undo", 1), ("undo", 0), ("redo", 1), ("redo", 2), ("undo", 1), ("undo", 0):
        getattr(bpy.ops.ed, operator)()
        same_points(seen(), states[index])


def test_a_copy_lets_go_of_a_new_action_before_undo_frees_that():
    """A pointer to freed data seldom crashes at once, so the test above may well pass with one."""
    reader, read = shrinkwrap()
    in_live_cage([reader, read])
    bpy.ops.ed.undo_push()
    with held_back_handlers():
        new_action(read)
        bpy.ops.ed.undo_push()
    read.update_tag()
    bpy.context.view_layer.update()
    users = [read.animation_data.action.users]
    bpy.app.handlers.undo_pre.append(note := lambda *_: users.append(bpy.data.actions[0].users))
    try:
        bpy.ops.ed.undo()
    finally:
        bpy.app.handlers.undo_pre.remove(note)
    assert (users, len(bpy.data.actions)) == ([2, 1], 0)


@contextmanager
def held_back_handlers():
    """Operators that a script calls update the scene at once, which those of the window do only after their step."""
    handlers = bpy.app.handlers.depsgraph_update_post
    held = handlers[:]
    handlers.clear()
    try:
        yield
    finally:
        handlers.extend(held)


def sprinkled(kinds):
    donut = scenes.added(bpy.ops.mesh.primitive_torus_add)
    sprinkles = [contents.box(size=(0.3, 0.3, 0.3 + 0.1 * index), name=f"Sprinkle {index}") for index in range(kinds)]
    shaders.material(lambda shader: shader.node("ObjectInfo").outputs["Random"], donut, *sprinkles)
    for index, sprinkle in enumerate(sprinkles):
        sprinkle.location = 2, index, 1
    settings = donut.modifiers.new("Sprinkles", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.hair_length, settings.particle_size = "HAIR", 30, 1, 1
    if kinds == 1:
        settings.render_type, settings.instance_object = "OBJECT", sprinkles[0]
    else:
        settings.render_type, settings.use_collection_count = "COLLECTION", True
        settings.instance_collection = shown_collection(*sprinkles)
        settings.instance_weights[0].count = 4
    return donut, sprinkles


@pytest.mark.parametrize("kinds", [1, 3])
def test_particles_stay_on_their_emitter_and_keep_their_random_colors(kinds):
    donut, sprinkles = sprinkled(kinds)
    contents.camera()
    picture, state = renders.render(point_sampled=True), everything()
    middles = shown(donut)[-240:].reshape(30, 8, 3).mean(1)
    cage = api.add_perspective_cage([donut, *sprinkles])
    assert (np.abs(renders.render(point_sampled=True) - picture).max(-1) > 0.01).sum() < 30

    instanced = {
        each.object.original for each in bpy.context.evaluated_depsgraph_get().object_instances if each.is_instance
    }
    assert [obj.name for obj in instanced if obj.hide_viewport] == [], "the viewport would not draw its instances"
    rest = api.read_cage(cage).corners
    scenes.set_points(cage, rest * (2, 2, 1))
    close(shown(donut)[-240:].reshape(30, 8, 3).mean(1), middles * (2, 2, 1), 1e-3)
    api.unbind([donut, *sprinkles])
    assert everything() == state
    assert not donut.particle_systems[0].settings.use_modifier_stack
    close(renders.render(point_sampled=True), picture, 1e-3)


def test_apply_makes_particles_real_at_their_mapped_places():
    donut, sprinkles = sprinkled(1)
    before = shown(donut)
    in_live_cage([donut, *sprinkles])
    made = api.apply_binding([donut, *sprinkles], modifiers="apply").objects
    same_points(np.concatenate([shown(obj) for obj in made if obj not in sprinkles]), through(before))


def played(scene, objects, frames=25):
    found = []
    for frame in 2, *range(1, frames):
        scene.frame_set(frame)
        found.append(np.concatenate(list(map(shown, objects))))
    scene.frame_set(1)
    return np.array(found[1:])


@pytest.mark.parametrize("way", WAYS)
def test_cloth_falls_on_the_unmapped_table(way, scene):
    table = contents.modified("COLLISION")
    cloth = scenes.added(
        bpy.ops.mesh.primitive_grid_add, size=3, x_subdivisions=5, y_subdivisions=5, location=(0, 0, 1.3)
    )
    cloth.modifiers.new("Cloth", "CLOTH")
    before = played(scene, [table, cloth])
    way([table, cloth])
    close(played(scene, [table, cloth]), through(before), 2e-3)


def falling(shape, source):
    floor = contents.box(size=(6, 6, 0.5), name="Floor")
    crates = [contents.box(size=(1, 0.8, 0.6), name="Crate") for _ in range(2)]
    for index, obj in enumerate([floor, *crates]):
        obj.location, obj.rotation_euler.x = (0.3 * index, 0, index), 0.2 * index
        scenes.select(obj)
        bpy.ops.rigidbody.object_add(type="ACTIVE" if index else "PASSIVE")
        obj.rigid_body.collision_shape, obj.rigid_body.mesh_source = shape, source
        if source == "FINAL":
            obj.modifiers.new("Bevel", "BEVEL")
    return [floor, *crates]


@pytest.mark.parametrize("way", [in_live_cage, kept])
@pytest.mark.parametrize(("shape", "source"), [("CONVEX_HULL", "DEFORM"), ("BOX", "DEFORM"), ("CONVEX_HULL", "FINAL")])
def test_rigid_bodies_land_at_their_mapped_places(shape, source, way, scene):
    objects = falling(shape, source)
    before, state = played(scene, objects), everything()
    assert np.abs(before[-1] - before[0]).max() > 0.5
    assert way(objects).warnings == []
    close(played(scene, objects), through(before), 1e-3)
    api.unbind(objects)
    assert (everything(), objects[1].rigid_body.mesh_source) == (state, source)
    close(played(scene, objects), before, 1e-4)


def test_a_flat_floor_goes_on_colliding_without_a_margin(scene):
    objects = falling("CONVEX_HULL", "DEFORM")
    objects[0].data = scenes.cage(SQUARE * 6 - 3).data
    before = played(scene, objects)
    in_live_cage(objects)
    close(played(scene, objects), through(before), 1e-3)


def test_a_body_that_follows_its_copy_can_still_be_moved_and_given_another_mass(scene):
    def changed(objects):
        objects[2].location.x -= 0.5
        objects[2].rigid_body.mass = 20
        bpy.context.view_layer.update()
        return played(bpy.context.scene, objects)

    wanted = through(changed(falling("BOX", "DEFORM")))
    bpy.ops.wm.read_homefile(use_empty=True)
    between_cages(objects := falling("BOX", "DEFORM"))
    close(changed(objects), wanted, 1e-3)


def test_a_mirror_object_is_baked_as_any_plain_one():
    top = contents.box(name="Top")
    legs = contents.modified("MIRROR", mirror_object=top)
    assert kept([top, legs]).warnings == []
    assert (api.bindings(top), legs.modifiers[0].mirror_object) == ([], top)


def test_the_button_mends_a_reader_whose_target_was_converted_to_a_mesh():
    target, reader = mug(), label("SHRINKWRAP")
    reader.modifiers[0].target = target
    cage = api.add_perspective_cage([target, reader])
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.6)
    before = scenes.evaluated(reader)
    scenes.select(target)
    bpy.ops.object.convert(target="MESH")
    assert api.is_converted(target)
    bpy.ops.perspective_map.unbind()
    scenes.close(scenes.evaluated(reader), before, 1e-4)
    assert not api.has_leftovers(target)


def test_a_target_that_only_lost_its_modifier_does_not_count_as_converted():
    target, reader = mug(), label("SHRINKWRAP")
    reader.modifiers[0].target = target
    api.add_perspective_cage([target, reader])
    target.modifiers.remove(api.bindings(target)[0].modifier)
    scenes.set_points(target, scenes.world(target) * 2)
    assert not api.is_converted(target)
