"""This module works out from the file which stand-ins are needed, and brings those in line with their originals."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Collection, Object

from ..nodes.groups import remove_unused_groups
from ..phase import Phase
from ..scene.objects import is_deleted, is_local
from ..scene.references import Reference, References
from ..scene.stand_ins import is_stand_in, remove_stand_in, stand_ins_of, stood_for
from ..scene.undo_safety import in_handler
from .converted import is_converted, note_points, unmap_copy
from .duplicates import adopt_duplicates
from .marker import follow_marker, is_marker, marker_of, remove_marker
from .object_copy import following_constraints
from .readers import (
    mapped_objects,
    modifiers_before_map,
    original_target,
    own_objects,
    read_references,
    reads_stand_in,
    unmapped_target,
)
from .rigid_bodies import simulated_collections
from .undeformed_copy import UndeformedCopy
from .unmapped_copy import UnmappedCopy, binding_modifiers, original_collection, unmapped_collection

maps_are_changing = Phase()


@contextmanager
def changing_maps() -> Iterator[None]:
    """Leave stand-ins as they are while a button adds, bakes or removes maps, and update them once it is done."""
    try:
        with maps_are_changing:
            yield
    finally:
        if not maps_are_changing:
            update_stand_ins()


def update_stand_ins() -> None:
    """Give duplicates stand-ins of their own, remove those that nothing needs, and update the others.

    In a handler, nothing is removed. That waits for the next button, or for the file to be opened.
    """
    if not any(is_stand_in(block) and is_local(block) for block in (*bpy.data.objects, *bpy.data.collections)):
        return
    adopt_duplicates()
    if not in_handler:
        deleted = [obj for obj in own_objects() if is_deleted(obj) and stand_ins_of(obj)]
        for marker in list(filter(is_marker, _stand_ins())):
            if is_deleted(stood_for(marker)) or not binding_modifiers(marker):
                remove_marker(stood_for(marker))
        for obj in list(filter(is_converted, set(map(stood_for, _stand_ins())))):
            unmap_copy(obj)
        _remove_unneeded()
        bpy.data.batch_remove([obj for obj in deleted if not obj.users])  # Only their stand-ins had kept them.
        remove_unused_groups()
    for collection in [each for each in bpy.data.collections if is_stand_in(each) and is_local(each)]:
        unmapped_collection(original_collection(collection), always=True)
    _take_out_of_scenes()
    for original in dict.fromkeys(map(stood_for, _stand_ins())):
        follow_edits(original)


def follow_edits(original: Object) -> None:
    """Bring one object's stand-ins in line with it. A copy from before a bake stays as it is."""
    copy = UnmappedCopy(original)
    if is_deleted(original):
        if copy.object:
            copy.empty()
        return
    if marker_of(original):
        follow_marker(original)
    elif copy.object and (copy.is_mapped_live or not copy.is_needed):
        copy.update()
        note_points(copy)
    if UndeformedCopy(original).object:
        UndeformedCopy(original).update()


def _take_out_of_scenes() -> None:
    """Unlink stand-ins from the user's collections, into which appending puts all that it brings."""
    simulated = simulated_collections()
    holders = [*(scene.collection for scene in bpy.data.scenes), *bpy.data.collections]
    for holder in [each for each in holders if each.is_editable and not is_stand_in(each)]:
        for child in list(filter(is_stand_in, holder.children)):
            holder.children.unlink(child)
        for obj in list(filter(is_stand_in, holder.objects)) if holder not in simulated else ():
            holder.objects.unlink(obj)


def _stand_ins() -> list[Object]:
    return [obj for obj in bpy.data.objects if is_stand_in(obj) and is_local(obj)]


def _remove_unneeded() -> None:
    """Give the originals back to all that is no longer mapped, and remove the copies that are then left over."""
    objects = own_objects()
    kept = {
        reference for _, reference in read_references(mapped_objects(), through_all=True) if reads_stand_in(reference)
    }
    read = {obj for reference in kept for obj in map(stood_for, reference.objects)}
    references = References()
    for obj in objects:
        ours = following_constraints(obj)
        for reference in references.of(obj, modifiers_before_map(obj)):
            if reads_stand_in(reference) and reference not in kept and reference.owner not in ours:
                reference.point_at(original_target(reference))

    gone = []
    for original in objects:
        copy = UnmappedCopy(original)
        is_used = original in read or (copy.leads and copy.is_mapped_live)
        if copy.object and (is_deleted(original) or not (is_used and copy.is_needed)):
            gone.append(copy)
        undeformed = UndeformedCopy(original)
        if undeformed.object and (is_deleted(original) or not undeformed.is_needed):
            remove_stand_in(undeformed.object)
    for copy in gone:
        for collection in copy.object.users_collection if copy.object and is_deleted(copy.original) else ():
            collection.objects.unlink(copy.object)
        copy.remove()
    _take_out_of_scenes()
    _update_collections([reference for reference in kept if isinstance(reference.target, Collection)])
    for stand_in in [obj for obj in _stand_ins() if obj not in stand_ins_of(stood_for(obj))]:
        remove_stand_in(stand_in)


def _update_collections(references: list[Reference]) -> None:
    """Update the unmapped collections that these references read, and remove all the others."""
    needed = set()
    for reference in references:
        reference.point_at(target := unmapped_target(reference))
        needed |= {target, *getattr(target, "children_recursive", ())}
    for copy in [each for each in bpy.data.collections if is_stand_in(each) and is_local(each)]:
        if copy not in needed:
            copy.user_remap(original_collection(copy))
            bpy.data.collections.remove(copy)
