"""An object that others read is mapped once: it shows mapped, while its mapped readers are given its unmapped copy.

The buttons call `map_once` to set that up. `update_stand_ins.py` keeps it so after any later change.
"""

from collections.abc import Iterable, Iterator

import bpy
from bpy.types import Collection, Constraint, DriverTarget, Modifier, Object

from ...core.numerics.linear import lengths
from .. import saved
from ..scene import modifier_stack
from ..scene.dependencies import is_unseen
from ..scene.objects import is_deleted, is_local
from ..scene.references import Reference, References
from ..scene.stand_ins import is_stand_in, stand_in_of, stood_for
from ..scene.transforms import evaluated_depsgraph, world_matrix
from .binding import Binding, bound_to
from .marker import is_only_a_place, marker_of, set_step
from .object_copy import following_constraints
from .rigid_bodies import simulate_unmapped
from .unmapped_copy import UnmappedCopy, binding_modifiers, original_collection, unmapped_collection

_MARKER_STEP = 0.005  # As a share of the cage's size.


def read_references(readers: Iterable[Object], *, through_all: bool = False) -> Iterator[tuple[Object, Reference]]:
    """Yield each reference whose result passes through a reader's map, with the object that it belongs to.

    That may be a hidden object which a reader reads, such as its cutter. With `through_all`, it need not be hidden.
    """
    references = References()
    waiting = list(readers)
    seen = set(waiting)
    while waiting:
        reader = waiting.pop()
        ours = following_constraints(reader)
        for reference in references.of(reader, modifiers_before_map(reader)):
            if reference.owner in ours:
                continue
            for obj in reference.objects:
                if (
                    obj not in seen
                    and not is_stand_in(obj)
                    and (through_all or is_unseen(obj) or not obj.visible_get())
                ):
                    seen.add(obj)
                    waiting.append(obj)
            yield reader, reference


def modifiers_before_map(obj: Object) -> list[Modifier]:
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
            reference.point_at(unmapped_target(reference))


def unmapped_target(reference: Reference) -> Object | Collection:
    target = reference.target
    if isinstance(target, Collection):
        return unmapped_collection(original_collection(target))
    (obj,) = map(stood_for, reference.objects)
    return stand_in_of(obj, saved.UNMAPPED_COPY) or obj


def original_target(reference: Reference) -> Object | Collection:
    target = reference.target
    if isinstance(target, Collection):
        return original_collection(target)
    return stood_for(reference.objects[0])


def own_objects() -> list[Object]:
    return [obj for obj in bpy.data.objects if is_local(obj) and not is_stand_in(obj)]


def mapped_objects() -> list[Object]:
    return [obj for obj in own_objects() if not is_deleted(obj) and (binding_modifiers(obj) or marker_of(obj))]


def is_placed_by_a_stand_in(obj: Object) -> bool:
    """Return whether constraints or drivers place the object, or what it follows, by another one's unmapped copy."""
    references = References()
    waiting = [obj]
    seen = {obj}
    while waiting:
        reader = waiting.pop()
        ours = following_constraints(reader)
        for reference in references.of(reader, modifiers_before_map(reader) if reader != obj else ()):
            is_own = reader == obj and not isinstance(reference.owner, Constraint | DriverTarget)
            if reference.owner in ours or (is_own and reference.name != "parent"):
                continue
            if reads_stand_in(reference) and not is_own:
                return True
            unmapped = [each for each in reference.objects if each not in seen and not binding_modifiers(each)]
            seen.update(unmapped)
            waiting += [each for each in unmapped if not is_stand_in(each)]
    return False


def reads_stand_in(reference: Reference) -> bool:
    return reference.target is not None and is_stand_in(reference.target)
