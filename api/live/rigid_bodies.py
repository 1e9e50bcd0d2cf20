"""This module keeps a map from changing a rigid body simulation, whose result is then mapped like any other motion."""

import bpy
import numpy as np
from bpy.types import Collection, Object

from ..scene import buffers, modifier_stack
from ..scene.collections import collections_beside, link_into
from ..scene.former_settings import change_setting
from ..scene.objects import is_local
from ..scene.typed import mesh_of, shape_keys
from ..scene.undo_safety import note_new_body
from .object_copy import copy_transforms
from .unmapped_copy import UnmappedCopy, binding_modifiers, set_members


def simulated_collections() -> list[Collection]:
    """Return the collections whose objects are the bodies of a simulation."""
    worlds = [scene.rigidbody_world for scene in bpy.data.scenes if scene.rigidbody_world]
    tops = [world.collection for world in worlds if world.collection]
    return list(dict.fromkeys(collection for top in tops for collection in (top, *top.children_recursive)))


def simulate_unmapped(objects: list[Object]) -> None:
    """See to it that those of these newly mapped objects that are rigid bodies collide in their unmapped shape.

    Where the mesh itself is that shape, the body is told to take it. Otherwise its unmapped copy takes its place in
    the simulation, and the object follows that.
    """
    collections = [each for each in simulated_collections() if each.is_editable]
    members = {obj for collection in collections for obj in collection.objects if is_local(obj)}
    copies = {}
    for obj in objects:
        if obj in members and _is_flat_hull(obj):
            # Blender gives a hull no margin while what the object shows is flat, which a map may change.
            change_setting(obj, "rigid_body.use_margin", True)
            change_setting(obj, "rigid_body.collision_margin", 0.0)
        if obj not in members or not _would_be_mapped(obj):
            continue
        if _collides_as_its_mesh(obj):
            change_setting(obj, "rigid_body.mesh_source", "BASE")
        else:
            copies[obj] = UnmappedCopy(obj, binding_modifiers(obj)[-1]).update(leads=True)
            copy_transforms(obj, copies[obj])
            if any(collection in collections and _is_in_scene(collection) for collection in obj.users_collection):
                link_into(obj, collections_beside(obj))
    for collection in collections:
        for obj in [obj for obj in collection.objects if obj in copies]:
            note_new_body(collection, copies[obj])
        set_members(collection, [copies.get(obj, obj) for obj in collection.objects])


def _is_in_scene(collection: Collection) -> bool:
    return any(collection in scene.collection.children_recursive for scene in bpy.data.scenes)


def _is_flat_hull(obj: Object) -> bool:
    body = obj.rigid_body
    if body is None or body.collision_shape != "CONVEX_HULL" or body.use_margin or not _stays_flat(obj):
        return False
    points = buffers.positions(mesh_of(obj))
    return bool(len(points)) and not np.ptp(points, axis=0).all()


def _stays_flat(obj: Object) -> bool:
    """Return whether no modifier above the newest map would give a flat mesh some thickness."""
    shaping = modifier_stack.shaping_modifiers(modifier_stack.above(obj, binding_modifiers(obj)[-1]))
    return all(each.type in ("SUBSURF", "ARRAY", "MIRROR") for each in shaping)


def _would_be_mapped(obj: Object) -> bool:
    """Return whether the body's shape comes from below its map, or needs a place that only the simulation gives."""
    body = obj.rigid_body
    if body is None:
        return False
    if body.collision_shape not in ("CONVEX_HULL", "MESH"):  # The others take the size of what the object shows.
        return True
    return body.mesh_source == "FINAL" or (body.mesh_source == "DEFORM" and body.type == "ACTIVE")


def _collides_as_its_mesh(obj: Object) -> bool:
    body = obj.rigid_body
    if body is None or body.collision_shape not in ("CONVEX_HULL", "MESH") or shape_keys(obj.data):
        return False
    shaping = modifier_stack.shaping_modifiers(modifier_stack.above(obj, binding_modifiers(obj)[-1]))
    if body.mesh_source == "DEFORM":
        shaping = [each for each in shaping if each.type in modifier_stack.DEFORMERS]
    return not shaping
