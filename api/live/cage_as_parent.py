"""This module makes a live cage the parent of its objects, so that they move as one, and gives former parents back."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Literal

import bpy
from bpy.types import CopyTransformsConstraint, Object

from .. import saved
from ..cages.read_cage import has_stored_order
from ..materials.coordinates import slot_materials, sources_of
from ..scene.animation import moves_by_itself, moves_over_time
from ..scene.collections import link_beside
from ..scene.dependencies import is_unseen, objects_used_by
from ..scene.objects import is_deleted, is_local
from ..scene.parents import Parent, ancestors, reparent
from ..scene.stand_ins import is_stand_in
from ..scene.typed import as_type, not_none
from .marker import is_only_a_place
from .proxy import owner_of

_AS_CAGE = "as_cage"


# Whether a cage without a parent takes that of its objects: never, unless that is animated, or always.
ParentChoice = Literal["keep", "take_still", "take"]


class _Family:
    """A family is all the objects that must move with a cage."""

    def __init__(self, members: Collection[Object], cage: Object) -> None:
        self.cage = cage
        self.members = dict.fromkeys(map(owner_of, members))
        self.above = {cage, *ancestors(cage)}
        self.group = self.members | {
            obj: None for obj in _inputs(members, cage) if obj not in self.above and is_local(obj)
        }

    @cached_property
    def _children(self) -> dict[Object | None, list[Object]]:
        children = defaultdict(list)
        for obj in bpy.data.objects:
            children[obj.parent].append(obj)
        return children

    def roots(self, objects: Collection[Object]) -> list[Object]:
        """Return the topmost of the group over each of these objects, unless the cage is over it already."""
        found = []
        for obj in objects:
            line = [obj, *ancestors(obj)]
            if self.cage not in line:
                in_group = [each for each in line if each in self.group]
                found.append(in_group[-1])
        return list(dict.fromkeys(found))

    def shared_parent(self) -> Parent:
        """Return the nearest parent that all members have."""
        lines = [[Parent.of(obj) for obj in (root, *ancestors(root))] for root in self.roots(self.members)]
        if not lines:
            return Parent()
        shared = [parent for parent in lines[0] if all(parent in line for line in lines)]
        return shared[0] if shared else Parent()

    def tops(self, place: Parent) -> list[Object]:
        """Return the objects that become the cage's children, if the cage has this parent."""
        found = dict.fromkeys(self._top(root, place) for root in self.roots(self.group))
        return [obj for obj in found if not any(parent in found for parent in ancestors(obj))]

    def _top(self, root: Object, place: Parent) -> Object:
        """Return the root, or its topmost parent that comes along, as one does that only groups or moves them."""
        top = child = root
        for parent in ancestors(root):
            if Parent.of(child) == place or parent in self.above or not is_local(parent):
                break
            if moves_by_itself(parent) or not Parent.of(child).is_plain or (top == child and self._only_groups(parent)):
                top = parent
            child = parent
        return top

    def _only_groups(self, obj: Object) -> bool:
        return is_unseen(obj) and all(each in self.group or self._only_groups(each) for each in self._children[obj])


def _inputs(members: Collection[Object], cage: Object) -> Iterator[Object]:
    """Yield what shapes the members unseen: armatures, cutters, lattices, texture anchors and earlier cages."""
    materials = {material for obj in members for material in slot_materials(obj)}
    waiting = [source.other for source in sources_of(materials) if source.other]
    waiting += [used for obj in members for used in objects_used_by(obj, until=cage)]
    waiting += [target for obj in map(owner_of, members) if is_only_a_place(obj) for target in _aimed_at(obj)]
    seen = set()
    while waiting:
        obj = waiting.pop()
        if (
            obj not in seen
            and obj != cage
            and not (is_deleted(obj) or is_stand_in(obj))
            and (is_unseen(obj) or has_stored_order(obj))
        ):
            seen.add(obj)
            waiting += objects_used_by(obj)
            yield obj


def _aimed_at(obj: Object) -> list[Object]:
    return [target for each in obj.constraints if isinstance(target := getattr(each, "target", None), Object)]


def _has_former_parent(obj: Object) -> bool:
    return saved.FORMER_PARENT.read(obj) is not None


def can_be_parent(cage: Object, members: Collection[Object]) -> bool:
    """Return whether the cage can be the members' parent, which it cannot if it hangs from one of them."""
    return not {*map(owner_of, members)} & {*ancestors(cage)}


def parent_to_cage(cage: Object, members: Collection[Object], place: ParentChoice = "keep") -> None:
    """Make the cage the parent of these objects, without moving them."""
    family = _Family(members, cage)
    if place != "keep" and not (cage.parent or cage.constraints):
        shared = family.shared_parent()
        if shared.object and (place == "take" or (shared.is_plain and not moves_over_time(shared.object))):
            reparent({cage: shared})
            saved.TOOK_PARENT.write(cage, True)
            family = _Family(members, cage)
    above = Parent.of(cage)
    tops = list(filter(is_local, family.tops(above)))  # An override would forget its former parent.
    for obj in tops:
        saved.FORMER_PARENT.write(obj, {_AS_CAGE: True} if Parent.of(obj) == above else Parent.of(obj).as_property())
    reparent(dict.fromkeys(tops, Parent(cage)))


def update_children(cage: Object, members: Collection[Object]) -> None:
    """Give back the parents of all the cage's children but these members, after objects have left the cage."""
    family = _Family(members, cage)
    staying = {
        obj for member in family.group for obj in (member, *ancestors(member)) if obj in family.group or is_unseen(obj)
    }
    restore_parents([child for child in cage.children if _has_former_parent(child) and child not in staying])
    if members:
        parent_to_cage(cage, members)
    elif saved.TOOK_PARENT.remove(cage) and not _has_former_parent(cage):
        reparent({cage: Parent()})


def restore_parents(children: list[Object]) -> None:
    """Give objects their former parents back, without moving them. One that had none takes its cage's."""
    parents = {}
    for obj in children:
        cage = not_none(obj.parent)
        former = saved.FORMER_PARENT.remove(obj)
        if former is None:
            former = {_AS_CAGE: True}
        parents[obj] = Parent.of(cage) if _AS_CAGE in former else Parent.from_property(former)
        if _AS_CAGE in former:  # The cage may itself be in another.
            _copy_former_parent(cage, obj)
    reparent(parents)


def release_children(cage: Object) -> None:
    """Take all children from a cage, since exporters skip them along with it. An empty takes over its animation."""
    if not moves_by_itself(cage):
        restore_parents(list(cage.children))
        return
    empty = bpy.data.objects.new(f"{cage.name} Motion", None)
    link_beside(empty, cage)
    as_type(empty.constraints.new("COPY_TRANSFORMS"), CopyTransformsConstraint).target = cage
    reparent(dict.fromkeys(cage.children, Parent(empty)))


def inherit_parent(made: Object, original: Object) -> None:
    """Give an object that replaces another, beside it, that one's former parent."""
    if made.parent == original.parent:
        _copy_former_parent(original, made)


def _copy_former_parent(source: Object, target: Object) -> None:
    former = saved.FORMER_PARENT.read(source)
    if former is not None:
        saved.FORMER_PARENT.write(target, former)
