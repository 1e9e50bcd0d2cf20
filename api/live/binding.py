"""`Binding`: one Perspective modifier, its inputs and its state."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import NodesModifier, Object, bpy_struct

from ...core import CageError, CageMap, PerspectiveError
from ..nodes.groups import VERSION, VERSION_PROPERTY, Group
from ..scene import compat
from ..scene.access import one_object
from ..scene.placement import check_scale, refresh, world_matrix
from ..scene.stack import role_of
from ..scene.typed import present
from . import rest_cages
from .carriers import carrier_of
from .ends import End, map_between, read_rest, write_rest
from .fixed_maps import FixedMap
from .horizon import horizon_problem
from .inputs import (
    FITS,
    HEIGHTS,
    INSTANCES,
    TEXTURES,
    Attribute,
    Slot,
    checked_strength,
    checked_vertex_group,
    choice,
    input_name,
)
from .live_cages import LiveCage, live_cage, local_rest_of, rest_of, retire
from .nodes.followers import follower, own_follower
from .nodes.modifier import fixed_perspective, perspective
from .nodes.settings import CAGE_SETTINGS
from .parenting import rearrange

_GROUPS: dict[str | None, Group] = {
    each.name: each for each in (follower, own_follower, perspective, fixed_perspective)
}

_known_maps: list[dict[Object, CageMap]] = []


@contextmanager
def sharing_maps() -> Iterator[None]:
    """Work out each live cage's map only once. No cage may change meanwhile."""
    _known_maps.append({})
    try:
        yield
    finally:
        _known_maps.pop()


@dataclass
class Binding:
    """The inputs can be read and set, the same way in every version of Blender.

    `strength`, `fit` and `height` are those of the object's `LiveCage`, until one is set here for this object alone.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> (binding,) = api.bound_to(cage)
    >>> binding.strength = 0.5
    >>> binding.target == cage, binding.fit, binding.problem()
    (True, 'best', None)
    """

    object: Object
    modifier: NodesModifier

    fit = choice("Fit", FITS)
    strength = Attribute("Strength", checked_strength, 1.0)
    vertex_group = Attribute("Vertex Group", checked_vertex_group, "")
    height = choice("Height", HEIGHTS)
    instances = choice("Instances", INSTANCES)
    textures = choice("Textures", TEXTURES)

    @property
    def source(self) -> Object | None:
        """The rest shape. Where a live cage carries that, this is a copy to read, which is in no scene."""
        cage = self.target
        if not self.is_in_live_cage or cage is None:
            return self._cage_in("Source")
        try:
            rest = self.rest().cage
        except CageError:
            return None
        return rest_cages.stand_in(rest, cage, cage if self.group is follower else self.object)

    @source.setter
    def source(self, cage: Object | None) -> None:
        self._set_cage("Source", cage)

    @property
    def target(self) -> Object | None:
        return self._cage_in("Target")

    @target.setter
    def target(self, cage: Object | None) -> None:
        self._set_cage("Target", cage)

    def _cage_in(self, name: str) -> Object | None:
        slot = self._own_slot(name)
        cage = compat.get_input(*slot) if slot else None
        return cage if isinstance(cage, Object) else None

    def _set_cage(self, name: str, given: Object | None) -> None:
        cage = None if given is None else one_object(given, "The cage")
        if self.is_in_live_cage:
            if cage == (self.source if name == "Source" else self.target):
                return
            self._leave_live_cage(keep_rest=name != "Source")
        compat.set_input(*self.slot_to_change(name), cage)

    @property
    def group(self) -> Group:
        return _GROUPS[role_of(self.modifier)]

    @property
    def is_fixed(self) -> bool:
        """Whether the modifier holds its map itself, and has no cages."""
        return self.group is fixed_perspective

    @property
    def is_in_live_cage(self) -> bool:
        """Rather than between two cage objects, or fixed."""
        return self.group is follower or self.group is own_follower

    @property
    def shares_settings(self) -> bool:
        """Whether its strength, fit and height are its cage's."""
        return self.group is follower or (self.group is own_follower and not self._is_on("Own Settings"))

    @property
    def moves_with_cage(self) -> bool:
        """Whether its rest shape does, and so should its object."""
        return self.group is follower or (self.group is own_follower and not self._is_on("Rest On Object"))

    @property
    def is_outdated(self) -> bool:
        """Whether an older version of the add-on built its node group."""
        return present(self.modifier.node_group).get(VERSION_PROPERTY, 0) < VERSION

    def upgrade(self) -> None:
        """Switch an older node group for the current one, whose textures follow. Inputs and their keyframes stay."""
        if self.is_outdated:
            self.switch_to(self.group)
            self.textures = "follow"

    def switch_to(self, group: Group) -> None:
        """The inputs that both groups have keep their values."""
        values = {
            name: compat.get_input(*slot)
            for name in perspective.inputs
            if name != "Geometry" and (slot := self.slot(name))
        }
        self.modifier.node_group = group.tree()
        for name, value in values.items():
            if slot := self._own_slot(name):
                compat.set_input(*slot, value)

    def take_own_settings(self) -> None:
        """From now on, the cage's strength, fit and height do not reach this object."""
        values = {name: compat.get_input(*slot) for name in CAGE_SETTINGS if (slot := self.slot(name))}
        if self.group is follower:
            rest = local_rest_of(self._live_cage())
            self.switch_to(own_follower)
            write_rest(own_follower, self.modifier, rest)
        for name, value in (values | {"Own Settings": True}).items():
            own_follower.set_input(self.modifier, name, value)

    def _leave_live_cage(self, *, keep_rest: bool) -> None:
        """To map between two cage objects instead."""
        cage = self.target
        rest = self.rest().cage if keep_rest and cage and live_cage(cage) else None
        self.switch_to(perspective)
        perspective.set_input(self.modifier, "Source", rest and rest_cages.hidden_rest_cage(rest, self.object))
        if cage:
            tidy_live_cage(cage)

    def store_for_textures(self, *, weights: bool, rest: bool) -> None:
        """What to leave for the texture modifier below."""
        for name, wanted in ("Store Weights", weights), ("Store Rest", rest):
            wanted = wanted and self.textures == "follow"
            if self.has_input(name) and self._is_on(name) != wanted:
                self.group.set_input(self.modifier, name, wanted)

    def _is_on(self, name: str) -> bool:
        return bool(self.group.get_input(self.modifier, name))

    def _own_slot(self, name: str) -> Slot | None:
        identifier = self.group.identifier(present(self.modifier.node_group), name)
        return None if identifier is None else (self.modifier, identifier)

    def slot(self, name: str) -> Slot | None:
        if name in CAGE_SETTINGS and self.shares_settings:
            live = self.target and live_cage(self.target)
            return live.slot(name) if live else None
        return self._own_slot(name)

    def slot_to_change(self, name: str) -> Slot:
        cage = self.target
        is_alone = cage is not None and cage.users <= len(cage.users_collection) + 1
        if name in CAGE_SETTINGS and self.shares_settings and is_alone:
            return self._live_cage().slot_to_change(name)
        if not self.has_input(name):
            self.upgrade()
        return self.modifier, self.identifier(name)

    def has_input(self, name: str) -> bool:
        return self.slot(name) is not None

    def identifier(self, name: str) -> str:
        """Of an input of `modifier`, such as "Vertex Group". One that the cage has held becomes the object's own."""
        if name in CAGE_SETTINGS and self.shares_settings:
            self.take_own_settings()
        elif name == "Source" and self.is_in_live_cage:
            self._leave_live_cage(keep_rest=True)
        slot = self._own_slot(name)
        if slot is None:
            raise PerspectiveError(f"The modifier '{self.modifier.name}' of '{self.object.name}' has no input {name}")
        return slot[1]

    def input_property(self, name: str) -> tuple[bpy_struct, str]:
        """The owner and path of an input such as "strength", as `UILayout.prop` and `keyframe_insert` take them."""
        return compat.input_property(self.modifier, self.identifier(input_name(name)))

    def cages(self) -> list[Object]:
        """The cage objects that it uses."""
        return list(filter(None, map(self._cage_in, ("Source", "Target"))))

    def _live_cage(self) -> LiveCage:
        cage = self.target
        if cage is None:
            raise CageError("The target cage is missing; use Reset Cage")
        live = live_cage(cage)
        if live is None:
            raise CageError(f"'{cage.name}' has lost the modifier that holds its rest shape; use Reset Cage")
        return live

    def rest(self) -> End:
        """The source, in the world."""
        if self.group is follower:
            return rest_of(self._live_cage())
        if self.group is own_follower:
            cage = self._live_cage().object
            world = world_matrix(cage if self.moves_with_cage else self.object, refresh())
            return read_rest(own_follower, self.modifier, f"{cage.name} at rest").transformed(world)
        if self.is_fixed:
            return End.of(FixedMap.read(self.modifier).source)
        source = self.source
        if source is None:
            raise CageError("The source cage is missing; pick one in the modifier, or remove that")
        return End.read(source)

    @property
    def map_key(self) -> Object | NodesModifier | None:
        """Equal for bindings that have one map between them."""
        return self.target if self.group is follower else self.modifier

    def mapping(self) -> CageMap:
        """The map that the modifier applies now, at its strength."""
        if self.is_fixed:
            return self._fixed_mapping()
        cage = self.target
        known = _known_maps[-1] if _known_maps and self.group is follower else {}
        if cage in known:
            return known[cage]
        rest = self.rest()
        if cage is None:
            raise CageError("The target cage is missing; use Reset Cage")
        known[cage] = map_between(rest, End.read(cage), self.strength, self.fit, self.height)
        return known[cage]

    def _fixed_mapping(self) -> CageMap:
        fixed = FixedMap.read(self.modifier)
        mapping = map_between(End.of(fixed.source), End.of(fixed.target), self.strength, self.fit, self.height)
        if not fixed.moves_with_object:
            return mapping
        world = world_matrix(self.object, refresh())
        check_scale(self.object, world)
        return mapping.carried(world @ np.linalg.inv(fixed.anchor))

    def local_mapping(self) -> CageMap:
        """The same, in the object's own space."""
        world = world_matrix(self.object, refresh())
        check_scale(self.object, world)
        return self.mapping().in_frame(world)

    def problem(self) -> str | None:
        """Why the object is left unmapped, or what else needs attention. None if all is well."""
        try:
            self.local_mapping()
        except PerspectiveError as error:
            return str(error)
        if past := horizon_problem(self.object, refresh()):
            return past
        cage = self.target
        if cage and self.is_in_live_cage and not self._live_cage().modifier.show_viewport:
            return f"The modifier of '{cage.name}' is switched off; switch it on"
        if cage and not cage.library and not cage.users_collection:
            return f"The cage '{cage.name}' was deleted, and its last shape stays; undo, or start over with Reset Cage"
        return None


def bindings(obj: Object) -> list[Binding]:
    """The object's Perspective modifiers, from the top of its stack down.

    >>> api.bindings(api.add_cage())
    []
    """
    obj = one_object(obj, "The object")
    obj = carrier_of(obj) or obj
    nodes = [modifier for modifier in obj.modifiers if isinstance(modifier, NodesModifier)]
    return [Binding(obj, modifier) for modifier in nodes if role_of(modifier) in _GROUPS]


def bound_to(cage: Object) -> list[Binding]:
    """The bindings that have this cage as their source or target.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> [binding.object.name for binding in api.bound_to(cage)]
    ['Cube']
    """
    if rest_cages.is_stand_in(one_object(cage, "The cage")):
        cage = rest_cages.stands_in_for(cage) or cage
    if cage.type != "MESH" or cage.users <= len(cage.users_collection):
        return []
    found = (binding for obj in bpy.data.objects if obj.modifiers for binding in bindings(obj))
    return [binding for binding in found if cage in binding.cages()]


def tidy_live_cage(cage: Object) -> None:
    """After objects have left it: they get their parents back, and with the last it becomes a plain cage."""
    staying = [binding for binding in bound_to(cage) if binding.is_in_live_cage]
    rearrange(cage, [binding.object for binding in staying if binding.moves_with_cage])
    if not staying:
        retire(cage)
