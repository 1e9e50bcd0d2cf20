"""This module lets handlers change stand-ins without endangering undo.

A handler runs after its edit's undo step has been saved. Undo reads only the data-blocks anew that differ between two
saved steps. So a stand-in that a handler has pointed at something new would keep that pointer once undo has freed its
target, and crash Blender. Handlers therefore never replace or remove a stand-in, nor point the user's older data at a
new one. They note each stand-in whose pointers they change, and those let go of all before an undo.
"""

import bpy
from bpy.types import ID, Collection, Object

from ..phase import Phase
from .settings import set_setting, setting_names
from .stand_ins import is_stand_in, stood_for

in_handler = Phase()  # Its changes are made outside any undo step.

# Data-blocks are named by their `session_uid`, which undo keeps.
_changed: set[int] = set()
_former_data: dict[int, int] = {}
_new_bodies: set[tuple[int, int]] = set()  # A rigid body world's collection, and a stand-in that has joined it.


def note_new_pointers(stand_in: Object | Collection, former_data: ID | None = None) -> None:
    """Note that a stand-in is about to be pointed at other data-blocks, perhaps at other data too."""
    if in_handler:
        _changed.add(stand_in.session_uid)
        if former_data:
            _former_data[stand_in.session_uid] = former_data.session_uid


def note_new_body(collection: Collection, stand_in: Object) -> None:
    if in_handler:
        _new_bodies.add((collection.session_uid, stand_in.session_uid))


def let_go_before_undo() -> None:
    """Clear the pointers of all noted stand-ins. Updating them after the undo sets those again."""
    for collection in [each for each in bpy.data.collections if each.session_uid in _changed]:
        for child in collection.children[:]:
            collection.children.unlink(child)
        for obj in collection.objects[:]:
            collection.objects.unlink(obj)
    for obj in [each for each in bpy.data.objects if each.session_uid in _changed and is_stand_in(each)]:
        if obj.data == stood_for(obj).data:  # Or else it was left behind by a bake, whose step has saved it.
            _let_go(obj)
    for collection, body in _noted_bodies():
        if body in collection.objects[:]:
            collection.objects.unlink(body)
    _changed.clear()
    _former_data.clear()


def rejoin_after_undo() -> None:
    """Put the noted bodies that are still there back into their simulations."""
    for collection, body in _noted_bodies():
        if body not in collection.objects[:]:
            collection.objects.link(body)


def _noted_bodies() -> list[tuple[Collection, Object]]:
    if not _new_bodies:
        return []
    collections = {each.session_uid: each for each in bpy.data.collections}
    objects = {each.session_uid: each for each in bpy.data.objects}
    return [
        (collections[one], objects[other])
        for one, other in sorted(_new_bodies)
        if one in collections and other in objects
    ]


def _let_go(obj: Object) -> None:
    obj.animation_data_clear()
    obj.parent = None
    if obj.instance_collection:
        obj.instance_collection = None
    for slot in [slot for slot in obj.material_slots if slot.link == "OBJECT"]:
        slot.material = None
    constraints = [each for each in obj.constraints if getattr(each, "target", None) != stood_for(obj)]
    for constraint in constraints:
        obj.constraints.remove(constraint)
    for modifier in obj.modifiers:
        for name in reversed(setting_names(modifier, only_pointers=True)):  # Its inputs go before its node group.
            set_setting(modifier, name, None)
    if obj.data and obj.session_uid in _former_data:
        blocks = bpy.data.user_map(key_types={obj.data.id_type}, value_types={"OBJECT"})
        for former in [each for each in blocks if each.session_uid == _former_data[obj.session_uid]]:
            set_setting(obj, "data", former)
