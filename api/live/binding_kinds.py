"""There are four kinds of binding. They differ in where the two ends of the map, and its settings, are kept.

Each kind goes with one node group. A binding changes its kind when its modifier is given another group, so `Binding`
looks the kind up each time, and nobody keeps one.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar, NamedTuple

import numpy as np
from bpy.types import NodesModifier, Object

from ...core import Cage, CageError, CageMap
from ...core.cages.cage_map import Fit, Height
from ...core.numerics.arrays import Floats
from .. import saved
from ..cages.edit_cage import editable_reading, move_corners, store_order
from ..nodes.groups import Group
from ..scene import compat
from ..scene.animation import moves_over_time
from ..scene.objects import is_deleted
from ..scene.transforms import check_scale, evaluated_depsgraph, world_matrix
from ..scene.typed import not_none
from .cage_shape import CageShape, map_between, read_rest_shape, write_rest_shape
from .carrying import present_carrying, set_group
from .face_cage import surface_problem
from .fixed_map import FixedMap
from .inputs import InputPlace
from .live_cage import LiveCage, live_cage, local_rest_of, make_live, rest_of
from .nodes.carry_textures import Carrying
from .nodes.fixed_map_group import fixed_map_group
from .nodes.group_inputs import CAGE_SETTINGS
from .nodes.in_cage_group import in_cage_group, own_rest_group
from .nodes.two_cage_group import between_cages_group
from .rest_cage import rest_copy

_known_maps: list[dict[Object, CageMap]] = []


@contextmanager
def sharing_maps() -> Iterator[None]:
    """Work out each live cage's map only once within this block. No cage may change meanwhile."""
    _known_maps.append({})
    try:
        yield
    finally:
        _known_maps.pop()


class MapSettings(NamedTuple):
    """These settings turn the two ends into a map."""

    strength: float
    fit: Fit
    height: Height


class BindingKind(ABC):
    """The kinds share this base. Unless a kind says otherwise, the modifier's own inputs hold everything."""

    group: ClassVar[Group]

    def __init__(self, obj: Object, modifier: NodesModifier) -> None:
        self.object = obj
        self.modifier = modifier

    @abstractmethod
    def rest(self) -> CageShape:
        """Return the source of the map, in the world."""

    def set_rest(self, rest: Cage) -> None:
        """Let the map start from another shape, given in the world."""
        raise NotImplementedError

    @property
    def can_be_refitted(self) -> bool:
        """Say whether the rest shape is the add-on's own, and is around all of the object, so that it may be set."""
        return self.moves_with_cage

    @property
    def shares_settings(self) -> bool:
        """Say whether the strength, fit and height are those of a live cage."""
        return False

    @property
    def moves_with_cage(self) -> bool:
        """Say whether the rest shape moves with a live cage, so that the object must too."""
        return False

    @property
    def moves_with_object(self) -> bool:
        """Say whether the whole map goes along when the object is moved."""
        return False

    @property
    def travels(self) -> bool:
        """Say whether the object's own motion takes it through the map."""
        return not self.moves_with_object

    @property
    def map_key(self) -> Object | NodesModifier | None:
        """Return something that is equal for all bindings which have one map between them."""
        return self.modifier

    def source(self) -> Object | None:
        """Return the rest shape as an object."""
        return self.cage_in("Source")

    def cage_in(self, name: str) -> Object | None:
        """Return the object in the input "Source" or "Target", if the modifier has that input."""
        place = self.own_input(name)
        if place is None:
            return None
        cage = compat.get_input(*place)
        return cage if isinstance(cage, Object) else None

    def target(self) -> Object:
        """Return the target cage, or raise an error that says how to get it back."""
        cage = self.cage_in("Target")
        if cage is None:
            raise CageError("The target cage is missing; use Reset Cage")
        return cage

    def mapping(self, settings: MapSettings) -> CageMap:
        """Return the map that the modifier applies now."""
        return map_between(self.rest(), CageShape.read(self.target()), *settings)

    def cage_problem(self) -> str | None:
        """Say what needs attention about the cage, although the map can be worked out."""
        cage = self.cage_in("Target")
        if cage and not cage.library and is_deleted(cage):
            return f"The cage '{cage.name}' was deleted, and its last shape stays; undo, or start over with Reset Cage"
        return surface_problem(cage) if cage else None

    def own_input(self, name: str) -> InputPlace | None:
        """Return where the modifier itself has this input, if it has it."""
        identifier = self.group.identifier(not_none(self.modifier.node_group), name)
        if identifier is None:
            return None
        return self.modifier, identifier

    def input(self, name: str) -> InputPlace | None:
        """Return where the value of this input is kept, if anywhere."""
        return self.own_input(name)

    def values(self, names: tuple[str, ...]) -> dict[str, object]:
        """Return the values of those of these inputs that are kept anywhere."""
        places = {name: self.input(name) for name in names}
        return {name: compat.get_input(*place) for name, place in places.items() if place}

    def own_group(self) -> Group:
        """Return the variant of the kind's group that this binding needs, textures aside."""
        return self.group

    def switch_to(self, group: Group, carrying: Carrying) -> None:
        """Give the modifier another node group. The inputs that both groups have keep their values."""
        values = self.values(tuple(name for name in between_cages_group.inputs if name != "Geometry"))
        set_group(self.modifier, group, carrying)
        tree = not_none(self.modifier.node_group)
        for name, value in values.items():
            if identifier := group.identifier(tree, name):
                compat.set_input(self.modifier, identifier, value)

    def use_own_settings(self) -> None:  # noqa: B027  # Only a live cage has settings to share.
        """Let the modifier hold its strength, fit and height from now on."""

    def follow_data(self, change: Floats) -> None:  # noqa: B027  # Cage objects are in the world, and stay.
        """Move what the modifier holds in an object's space, after Apply Transform has changed that space."""


class BetweenCages(BindingKind):
    """The map goes from one cage object to another, and each object solves it for itself."""

    group = between_cages_group

    def rest(self) -> CageShape:
        source = self.source()
        if source is None:
            raise CageError("The source cage is missing; pick one in the modifier, or remove that")
        return CageShape.read(source)

    @property
    def can_be_refitted(self) -> bool:
        source = self.source()
        return source is not None and bool(saved.IS_HELPER.read(source))

    def set_rest(self, rest: Cage) -> None:
        source = not_none(self.source())
        reading = editable_reading(source, use_selection=False)
        move_corners(source, reading, rest.corners)
        store_order(source, reading._replace(side=rest.side))


class InCage(BindingKind):
    """The object is in a live cage, which holds the rest shape and the settings, and solves the map for all."""

    group = in_cage_group

    @property
    def shares_settings(self) -> bool:
        return True

    @property
    def moves_with_cage(self) -> bool:
        return True

    @property
    def travels(self) -> bool:
        return self.moves_with_cage and moves_over_time(self.object, within=self.cage_in("Target"))

    @property
    def map_key(self) -> Object | NodesModifier | None:
        return self.cage_in("Target")

    def live_cage(self) -> LiveCage:
        """Return the live cage, or raise an error that says how to get it back."""
        cage = self.target()
        live = live_cage(cage)
        if live is None:
            raise CageError(f"'{cage.name}' has lost the modifier that holds its rest shape; use Reset Cage")
        return live

    def rest(self) -> CageShape:
        return rest_of(self.live_cage())

    def set_rest(self, rest: Cage) -> None:
        make_live(self.live_cage().object, rest)

    def source(self) -> Object | None:
        try:
            return rest_copy(self.rest().cage, self.target(), self._rest_holder())
        except CageError:
            return None

    def _rest_holder(self) -> Object:
        return self.target()

    def mapping(self, settings: MapSettings) -> CageMap:
        if not _known_maps:
            return super().mapping(settings)
        known = _known_maps[-1]
        cage = self.target()
        if cage not in known:
            known[cage] = super().mapping(settings)
        return known[cage]

    def cage_problem(self) -> str | None:
        live = self.live_cage()
        if not live.modifier.show_viewport:
            return f"The modifier of '{live.object.name}' is switched off; switch it on"
        return super().cage_problem()

    def input(self, name: str) -> InputPlace | None:
        if not (name in CAGE_SETTINGS and self.shares_settings):
            return self.own_input(name)
        cage = self.cage_in("Target")
        live = live_cage(cage) if cage else None
        return live.slot(name) if live else None

    def use_own_settings(self) -> None:
        rest = local_rest_of(self.live_cage())
        self.switch_to(own_rest_group, present_carrying(self.modifier, self.group))
        write_rest_shape(own_rest_group, self.modifier, rest)
        own_rest_group.set_input(self.modifier, "Own Settings", True)
        own_rest_group.set_input(self.modifier, "Rest On Object", False)


class InCageWithOwnRest(InCage):
    """The object is in a live cage, but its modifier holds the rest shape, and perhaps the settings too.

    That shape is in the cage's space. For a cage around selected vertices it is in the object's.
    """

    group = own_rest_group

    @property
    def shares_settings(self) -> bool:
        return not self.group.get_input(self.modifier, "Own Settings")

    @property
    def moves_with_cage(self) -> bool:
        return not self.group.get_input(self.modifier, "Rest On Object")

    @property
    def map_key(self) -> Object | NodesModifier | None:
        return self.modifier

    def rest(self) -> CageShape:
        cage = self.live_cage().object
        space = cage if self.moves_with_cage else self.object
        local = read_rest_shape(self.group, self.modifier, f"{cage.name} at rest")
        return local.transformed(world_matrix(space, evaluated_depsgraph()))

    def set_rest(self, rest: Cage) -> None:
        to_cage = np.linalg.inv(world_matrix(self.live_cage().object, evaluated_depsgraph()))
        write_rest_shape(self.group, self.modifier, CageShape.of(rest).transformed(to_cage))

    def _rest_holder(self) -> Object:
        return self.object

    def mapping(self, settings: MapSettings) -> CageMap:
        return BindingKind.mapping(self, settings)  # No other object has this map.

    def use_own_settings(self) -> None:
        for name, value in self.values(tuple(CAGE_SETTINGS)).items():
            self.group.set_input(self.modifier, name, value)
        self.group.set_input(self.modifier, "Own Settings", True)

    def follow_data(self, change: Floats) -> None:
        rest = read_rest_shape(self.group, self.modifier, "")
        write_rest_shape(self.group, self.modifier, rest.transformed(change))


class UnderFixedMap(BindingKind):
    """The modifier holds both ends of the map, and there is no cage. This is what Keep leaves on an object."""

    group = fixed_map_group

    @property
    def moves_with_object(self) -> bool:
        return bool(self.group.get_input(self.modifier, "Moves With Object"))

    def own_group(self) -> Group:
        return FixedMap.read(self.modifier).group()

    def rest(self) -> CageShape:
        return CageShape.of(FixedMap.read(self.modifier).source)

    def mapping(self, settings: MapSettings) -> CageMap:
        fixed = FixedMap.read(self.modifier)
        mapping = map_between(CageShape.of(fixed.source), CageShape.of(fixed.target), *settings)
        if not fixed.moves_with_object:
            return mapping
        world = world_matrix(self.object, evaluated_depsgraph())
        check_scale(self.object, world)
        return mapping.carried(world @ np.linalg.inv(fixed.anchor))

    def follow_data(self, change: Floats) -> None:
        fixed = FixedMap.read(self.modifier)
        if fixed.moves_with_object:
            fixed._replace(anchor=fixed.anchor @ np.linalg.inv(change)).write(self.modifier)


# By the role of their node group.
KINDS: dict[str | None, type[BindingKind]] = {
    kind.group.name: kind for kind in (BetweenCages, InCage, InCageWithOwnRest, UnderFixedMap)
}
