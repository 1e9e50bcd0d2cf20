"""Nothing that the add-on adds joins a collection that the scene reads as data."""

import bpy
import pytest

from perspective_map import api
from support import scenes
from support.scenes import close, evaluated
from support.situations import SITUATIONS

pytestmark = pytest.mark.usefixtures("scene")


def rigid_body_world(collection):
    bpy.ops.rigidbody.world_add()
    bpy.context.scene.rigidbody_world.collection = collection


def particles(collection):
    emitter = scenes.block("Reader")
    emitter.modifiers.new("Scatter", "PARTICLE_SYSTEM")
    settings = emitter.particle_systems[0].settings
    settings.render_type, settings.instance_collection = "COLLECTION", collection


def node(collection):
    tree = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    tree.nodes.new("GeometryNodeCollectionInfo").inputs["Collection"].default_value = collection


def cutters(collection):
    modifier = scenes.block("Reader").modifiers.new("Cut", "BOOLEAN")
    modifier.operand_type, modifier.collection = "COLLECTION", collection


def colliders(collection):
    scenes.block("Reader").modifiers.new("Cloth", "CLOTH").collision_settings.collection = collection


def instance(collection):
    scenes.link("Reader", instance_type="COLLECTION", instance_collection=collection)


def light_linking(collection):
    scenes.link("Reader", bpy.data.lights.new("Light", "POINT")).light_linking.receiver_collection = collection


def around_it(collection):
    outer = bpy.data.collections.new("Outer")
    outer.children.link(collection)
    node(outer)


def folder(name, *objects, parent=None):
    """Move the objects into a new collection, and make that the active one."""
    collection = bpy.data.collections.new(name)
    (parent or bpy.context.scene.collection).children.link(collection)
    for obj in objects:
        selected = obj.select_get()
        collection.objects.link(obj)
        for former in set(obj.users_collection) - {collection}:
            former.objects.unlink(obj)
        obj.select_set(selected)
    layer = bpy.context.view_layer
    above = layer.layer_collection.children[parent.name] if parent else layer.layer_collection
    layer.active_layer_collection = above.children[name]
    return collection


READERS = [rigid_body_world, particles, node, cutters, colliders, instance, light_linking, around_it]


@pytest.mark.parametrize("read", READERS)
def test_a_cage_goes_into_the_folder_above(read):
    model, room = scenes.block(), folder("Room")
    data = folder("Data", model, parent=room)
    read(data)
    cage = api.add_perspective_cage([model])
    assert list(data.objects) == [model]
    assert cage.users_collection == (room,)


def test_a_cage_stays_beside_its_objects_in_a_plain_folder():
    model = scenes.block()
    props = folder("Props", model)
    assert api.add_perspective_cage([model]).users_collection == (props,)


@pytest.mark.parametrize("name", sorted(SITUATIONS.keys() - {"add_example", "leave_preview"}))
def test_no_button_adds_to_a_scatter_collection(name):
    set_up, options = SITUATIONS[name]
    set_up()
    active = bpy.context.view_layer.objects.active
    scattered = folder("Scattered", *bpy.context.scene.objects)
    bpy.context.view_layer.objects.active = active
    node(scattered)
    before = set(scattered.objects.keys())
    assert getattr(bpy.ops.perspective_map, name)(**options) == {"FINISHED"}
    assert set(scattered.objects.keys()) <= before


def test_rigid_bodies_fall_as_before_in_a_new_cage(scene):
    floor = scenes.added(bpy.ops.mesh.primitive_cube_add, scale=(3, 3, 0.1))
    bpy.ops.rigidbody.object_add(type="PASSIVE")
    crate = scenes.added(bpy.ops.mesh.primitive_cube_add, size=1, location=(0, 0, 2))
    bpy.ops.rigidbody.object_add(type="ACTIVE")

    def played():
        for frame in range(1, 31):
            scene.frame_set(frame)
        points = evaluated(crate)
        scene.frame_set(1)
        return points

    expected = played()
    assert expected[:, 2].min() < 0.2
    api.add_perspective_cage([floor, crate])
    assert set(scene.rigidbody_world.collection.objects) == {floor, crate}
    close(played(), expected, 1e-3)
