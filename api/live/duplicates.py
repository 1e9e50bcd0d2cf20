"""This module gives the duplicate of an object stand-ins of its own."""

from bpy.types import Object

from .. import properties, saved
from ..scene.objects import is_deleted
from ..scene.parents import ancestors
from ..scene.stand_ins import STAND_IN_KINDS, stood_for
from .binding import bindings
from .live_cage import live_cage
from .marker import copy_marker
from .object_copy import following_constraints
from .readers import mapped_objects, own_objects, read_references
from .rigid_bodies import simulate_unmapped, simulated_collections
from .undeformed_copy import UndeformedCopy
from .unmapped_copy import UnmappedCopy, binding_modifiers


def adopt_duplicates() -> None:
    """Give each duplicate stand-ins of its own. Blender duplicates none, since they are in no scene."""
    duplicates = {}
    for obj in own_objects():
        borrowed = {kind: found for kind in STAND_IN_KINDS if (found := kind.read(obj)) and stood_for(found) != obj}
        if borrowed and not is_deleted(obj):
            _give_own(obj, borrowed)
            duplicates[borrowed.get(saved.UNMAPPED_COPY)] = obj
    if not duplicates:
        return
    for reader, reference in list(read_references(mapped_objects())):
        target = reference.target
        if isinstance(target, Object) and target in duplicates and reference.owner.id_data == reader:
            own = UnmappedCopy(duplicates[target]).object
            if own and _were_duplicated_together(reader, duplicates[target], stood_for(target)):
                reference.point_at(own)


def _were_duplicated_together(reader: Object, duplicate: Object, original: Object) -> bool:
    """Return whether a reader belongs with a duplicate. Blender leaves all that it has just duplicated selected."""
    cages, new_cages, old_cages = ({each.target for each in bindings(obj)} for obj in (reader, duplicate, original))
    return bool(cages & new_cages - old_cages) or (reader.select_get() and duplicate.select_get())


def _give_own(duplicate: Object, borrowed: dict[properties.Property[Object], Object]) -> None:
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
