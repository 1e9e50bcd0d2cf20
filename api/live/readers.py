"""An object that others read is mapped once: it shows mapped, while its mapped readers are given its unmapped copy.

The buttons call `map_once` to set that up. `update_stand_ins` brings the whole file in line after any later change.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import bpy
from bpy.types import Collection, Constraint, DriverTarget, Modifier, Object

from ...core.numerics.linear import lengths
from .. import saved
from ..nodes.groups import remove_unused_groups
from ..scene import modifier_stack
from ..scene.dependencies import is_unseen
from ..scene.objects import is_deleted, is_local
from ..scene.parents import ancestors
from ..scene.references import Reference, References
from ..scene.stand_ins import STAND_IN_KINDS, is_stand_in, remove_stand_in, stand_in_of, stand_ins_of, stood_for
from ..scene.transforms import evaluated_depsgraph, world_matrix
from .binding import Binding, bindings, bound_to
from .live_cage import live_cage
from .marker import copy_marker, follow_marker, is_marker, is_only_a_place, marker_of, remove_marker, set_step
from .object_copy import following_constraints
from .rigid_bodies import simulate_unmapped, simulated_collections
from .undeformed_copy import UndeformedCopy
from .unmapped_copy import UnmappedCopy, binding_modifiers, original_collection, unmapped_collection

_MARKER_STEP = 0.005  # As a share of the cage's size.

_is_changing = ContextVar("is_changing", default=False)


@contextmanager
def changing_maps() -> Iterator[None]:
    """Leave stand-ins as they are while a button adds, bakes or removes maps, and update them once it is done."""
    token = _is_changing.set(True)
    try:
        yield
    finally:
        _is_changing.reset(token)
        if not _is_changing.get():
            update_stand_ins()


def is_changing_maps() -> bool:
    return _is_changing.get()


def read_references(readers: Iterable[Object]) -> Iterator[tuple[Object, Reference]]:
    """Yield each reference whose result passes through a reader's map, with the object that it belongs to.

    That may be an object which shows nothing itself, such as a cutter of one of the readers.
    """
    references = References()
    waiting = list(readers)
    seen = set(waiting)
    while waiting:
        reader = waiting.pop()
        ours = following_constraints(reader)
        for reference in references.of(reader, _modifiers_before_map(reader)):
            if reference.owner in ours:
                continue
            for obj in reference.objects:
                if obj not in seen and not is_stand_in(obj) and (is_unseen(obj) or not obj.visible_get()):
                    seen.add(obj)
                    waiting.append(obj)
            yield reader, reference


def _modifiers_before_map(obj: Object) -> list[Modifier]:
    maps = binding_modifiers(obj)
    before = modifier_stack.above(obj, maps[-1]) if maps else obj.modifiers[:]
    return [each for each in before if each not in maps and modifier_stack.role_of(each) != modifier_stack.TEXTURE_ROLE]


def changed_by_map(reference: Reference) -> list[Object]:
    """Return those of the objects that a reference reads in which a map would change what it reads."""
    return [obj for obj in map(stood_for, reference.objects) if reference.reads_shape or is_only_a_place(obj)]


def map_once(made: list[Binding]) -> None:
    """Let these newly mapped objects, the others in their cages, and simulations see one another unmapped."""
    depsgraph = evaluated_depsgraph()
    for binding in made:
        if is_stand_in(binding.object):
            scale = lengths(world_matrix(binding.object, depsgraph)[:3, :3].T).max()
            set_step(binding.object, _MARKER_STEP * binding.rest().cage.size / scale)
    simulate_unmapped([binding.object for binding in made])
    cages = dict.fromkeys(binding.target for binding in made)
    together = [binding for cage in cages if cage for binding in bound_to(cage) if binding.target == cage] + made
    members = {binding.owner: binding for binding in together}
    for reader, reference in list(read_references(members)):
        mapped = [obj for obj in changed_by_map(reference) if obj in members and obj != reader and is_local(obj)]
        for obj in mapped:
            if stand_in_of(obj, saved.UNMAPPED_COPY) is None:
                UnmappedCopy(obj, members[obj].modifier).update()
        if mapped:
            reference.point_at(_unmapped(reference))
    update_stand_ins()


def _unmapped(reference: Reference) -> Object | Collection:
    target = reference.target
    if isinstance(target, Collection):
        return unmapped_collection(original_collection(target))
    (obj,) = map(stood_for, reference.objects)
    return stand_in_of(obj, saved.UNMAPPED_COPY) or obj


def _original(reference: Reference) -> Object | Collection:
    target = reference.target
    if isinstance(target, Collection):
        return original_collection(target)
    return stood_for(reference.objects[0])


def update_stand_ins() -> None:
    """Remove the stand-ins that nothing needs, give duplicates their own, and update all the others."""
    if not any(is_stand_in(block) and is_local(block) for block in (*bpy.data.objects, *bpy.data.collections)):
        return
    _adopt_duplicates()
    deleted = [obj for obj in _own_objects() if is_deleted(obj) and stand_ins_of(obj)]
    for marker in list(filter(is_marker, _stand_ins())):
        if is_deleted(stood_for(marker)) or not binding_modifiers(marker):
            remove_marker(stood_for(marker))
    _remove_unneeded()
    bpy.data.batch_remove([obj for obj in deleted if not obj.users])  # Only their stand-ins had kept them.
    simulated = simulated_collections()
    for stand_in in _stand_ins():
        for collection in stand_in.users_collection:  # Appending puts every object into the scene.
            if not is_stand_in(collection) and collection not in simulated:
                collection.objects.unlink(stand_in)
    for original in dict.fromkeys(map(stood_for, _stand_ins())):
        follow_edits(original)
    remove_unused_groups()


def follow_edits(original: Object) -> None:
    """Bring one object's stand-ins in line with it."""
    copy = UnmappedCopy(original)
    if marker_of(original):
        follow_marker(original)
    elif copy.object and copy.is_mapped_live:
        copy.update()
    if UndeformedCopy(original).object:
        UndeformedCopy(original).update()


def _stand_ins() -> list[Object]:
    return [obj for obj in bpy.data.objects if is_stand_in(obj) and is_local(obj)]


def _own_objects() -> list[Object]:
    return [obj for obj in bpy.data.objects if is_local(obj) and not is_stand_in(obj)]


def is_placed_by_a_stand_in(obj: Object) -> bool:
    """Return whether constraints or drivers place the object, or what it follows, by another one's unmapped copy."""
    references = References()
    waiting = [obj]
    seen = {obj}
    while waiting:
        reader = waiting.pop()
        ours = following_constraints(reader)
        for reference in references.of(reader, _modifiers_before_map(reader) if reader != obj else ()):
            is_own = reader == obj and not isinstance(reference.owner, Constraint | DriverTarget)
            if reference.owner in ours or (is_own and reference.name != "parent"):
                continue
            if _reads_stand_in(reference) and not is_own:
                return True
            unmapped = [each for each in reference.objects if each not in seen and not binding_modifiers(each)]
            seen.update(unmapped)
            waiting += [each for each in unmapped if not is_stand_in(each)]
    return False


def _reads_stand_in(reference: Reference) -> bool:
    return reference.target is not None and is_stand_in(reference.target)


def _remove_unneeded() -> None:
    """Give the originals back to all that is no longer mapped, and remove the copies that are then left over."""
    objects = _own_objects()
    mapped = [obj for obj in objects if not is_deleted(obj) and (binding_modifiers(obj) or marker_of(obj))]
    kept = {reference for _, reference in read_references(mapped) if _reads_stand_in(reference)}
    read = {obj for reference in kept for obj in map(stood_for, reference.objects)}
    references = References()
    for obj in objects:
        ours = following_constraints(obj)
        for reference in references.of(obj, _modifiers_before_map(obj)):
            if _reads_stand_in(reference) and reference not in kept and reference.owner not in ours:
                reference.point_at(_original(reference))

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
    _update_collections([reference for reference in kept if isinstance(reference.target, Collection)])
    for stand_in in [obj for obj in _stand_ins() if obj not in stand_ins_of(stood_for(obj))]:
        remove_stand_in(stand_in)


def _update_collections(references: list[Reference]) -> None:
    """Update the unmapped collections that these references read, and remove all the others."""
    needed = set()
    for reference in references:
        reference.point_at(target := _unmapped(reference))
        needed |= {target, *getattr(target, "children_recursive", ())}
    for copy in [each for each in bpy.data.collections if is_stand_in(each) and is_local(each)]:
        holders = [*(scene.collection for scene in bpy.data.scenes), *bpy.data.collections]
        for holder in [each for each in holders if copy in each.children[:] and not is_stand_in(each)]:
            holder.children.unlink(copy)  # Appending has put it there.
        if copy not in needed:
            copy.user_remap(original_collection(copy))
            bpy.data.collections.remove(copy)


def _adopt_duplicates() -> None:
    """Give each duplicate stand-ins of its own. Blender duplicates none, since they are in no scene."""
    duplicates = {}
    for obj in _own_objects():
        borrowed = {kind: found for kind in STAND_IN_KINDS if (found := kind.read(obj)) and stood_for(found) != obj}
        if borrowed and not is_deleted(obj):
            _give_own(obj, borrowed)
            duplicates[borrowed.get(saved.UNMAPPED_COPY)] = obj
    if not duplicates:
        return
    mapped = [obj for obj in _own_objects() if binding_modifiers(obj) or marker_of(obj)]
    for reader, reference in list(read_references(mapped)):
        target = reference.target
        if isinstance(target, Object) and target in duplicates and reference.owner.id_data == reader:
            # A reader that is younger than the copy was duplicated along with the copy's original.
            own = UnmappedCopy(duplicates[target]).object
            if own and reader.session_uid > target.session_uid:
                reference.point_at(own)


def _give_own(duplicate: Object, borrowed: dict[saved.Property[Object], Object]) -> None:
    if marker := borrowed.get(saved.MARKER):
        copy_marker(duplicate, marker)
        _join_own_cage(duplicate)
    elif copy := borrowed.get(saved.UNMAPPED_COPY):
        following = following_constraints(duplicate)
        for constraint in following:
            duplicate.constraints.remove(constraint)
        later = [each for each in binding_modifiers(duplicate) if each.name not in copy.modifiers]
        UnmappedCopy(duplicate, next(iter(later), None)).update()
        if following and binding_modifiers(duplicate):
            for collection in set(copy.users_collection) & set(simulated_collections()):
                if collection not in duplicate.users_collection:
                    collection.objects.link(duplicate)
            simulate_unmapped([duplicate])
    if saved.UNDEFORMED_COPY in borrowed:
        UndeformedCopy(duplicate).attach()


def _join_own_cage(duplicate: Object) -> None:
    """Bind a light or the like to the cage that it hangs from, if that was duplicated along with it."""
    cages = [obj for obj in ancestors(duplicate) if live_cage(obj)]
    in_cages = [binding for binding in bindings(duplicate) if binding.moves_with_cage]
    for binding, cage in zip(in_cages, cages, strict=False):
        binding.group.set_input(binding.modifier, "Target", cage)
