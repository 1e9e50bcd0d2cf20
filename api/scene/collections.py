"""This module decides which collections a new object goes into.

A collection is more than a folder where the scene reads it as data: as the rigid body world, as the objects to scatter
or to cut with, as an instance, or for light linking. An object that joined it would change the scene.
"""

from collections.abc import Iterable

import bpy
from bpy.types import ID, Collection, Object, Scene

from .objects import is_local
from .typed import current_layer, current_scene, not_none

# These refer to a collection only to show it in the outliner and the like.
_INTERFACE = (bpy.types.Screen, bpy.types.WorkSpace, bpy.types.WindowManager)


def link_beside(obj: Object, neighbor: Object | None, scene: Scene | None = None) -> None:
    """Put a new object into its neighbor's collections, or else into the active one, but none that is read as data."""
    link_into(obj, collections_beside(neighbor, scene))


def link_into(obj: Object, collections: Iterable[Collection]) -> None:
    """Put an object into each of these collections that it is not in yet."""
    present = obj.users_collection if obj.users else ()
    for collection in collections:
        if collection not in present:
            collection.objects.link(obj)


def collections_beside(neighbor: Object | None, scene: Scene | None = None, *, shown: bool = False) -> list[Collection]:
    """Return the collections for a new object. Where all of the neighbor's are data, that is the nearest one above.

    An object that is `shown` as a part of its neighbor may join a collection that is only instanced, since the
    instances would otherwise lose that part.
    """
    scene = scene or current_scene()
    wanted = list(neighbor.users_collection) if neighbor else []
    if not wanted and scene == current_scene():
        wanted = [not_none(current_layer().active_layer_collection).collection]
    wanted = [collection for collection in wanted if is_local(collection)]
    if all(collection.is_embedded_data for collection in wanted):  # A scene's own collection is never data.
        return wanted or [scene.collection]

    data = _data_collections(but_instanced=shown)
    plain = [collection for collection in wanted if collection not in data]
    if plain:
        return plain
    for above in reversed(scene.collection.children_recursive):  # This lists each one after those that hold it.
        if above not in data and is_local(above) and set(wanted) & set(above.children_recursive):
            return [above]
    return [scene.collection]


def link_in_place_of(obj: Object, original: Object) -> None:
    """Put a new object where the one that it replaces is.

    In a collection that is read as data it takes the original's place, so the scene reads as many objects as before.
    """
    beside = collections_beside(original)
    local = [collection for collection in original.users_collection if is_local(collection)]
    data = [collection for collection in local if collection not in beside]
    link_into(obj, local or beside)
    if data:
        link_into(original, beside)
    for collection in data:
        collection.objects.unlink(original)


def _data_collections(*, but_instanced: bool) -> set[Collection]:
    """Return the collections that something reads, with all those inside them."""
    read = {collection for scene in bpy.data.scenes for collection in _read_by_scene(scene) if collection}
    users = bpy.data.user_map(subset=list(bpy.data.collections))
    for collection in bpy.data.collections:
        if any(_is_reader(user, collection, but_instanced=but_instanced) for user in users[collection]):
            read.add(collection)
    return read | {inner for collection in read for inner in collection.children_recursive}


def _is_reader(user: ID, collection: Collection, *, but_instanced: bool) -> bool:
    """Say whether a data-block that refers to a collection does more than to hold it."""
    if isinstance(user, (Collection, Scene, *_INTERFACE)):
        return False
    is_instance = isinstance(user, Object) and user.instance_collection == collection
    return not (is_instance and but_instanced)


def _read_by_scene(scene: Scene) -> list[Collection | None]:
    """Return what a scene's settings read. That it refers to a collection says nothing, since it holds them all."""
    found = [lines.collection for layer in scene.view_layers for lines in layer.freestyle_settings.linesets]
    if world := scene.rigidbody_world:
        found += [world.collection, world.constraints, not_none(world.effector_weights).collection]
    return found
