"""`Binding` is one Perspective modifier as scripts see it. `binding_kinds` has what differs from kind to kind."""

from collections.abc import Iterable
from dataclasses import dataclass

import bpy
from bpy.types import NodesModifier, Object, bpy_struct

from ...core import CageMap, PerspectiveError
from ..nodes.groups import Group, add_modifier, is_outdated
from ..scene import compat
from ..scene.modifier_stack import role_of
from ..scene.objects import as_list, check_local, check_takes_modifiers, is_deleted, is_local, one_object
from ..scene.stand_ins import is_stand_in, stood_for
from ..scene.transforms import check_scale, evaluated_depsgraph, world_matrix
from ..scene.typed import not_none
from .binding_kinds import KINDS, BindingKind, InCage, MapSettings, UnderFixedMap
from .cage_as_parent import update_children
from .cage_shape import CageShape
from .carrying import present_carrying
from .horizon import horizon_problem
from .inputs import (
    FIT_OPTIONS,
    HEIGHT_OPTIONS,
    INSTANCE_OPTIONS,
    TEXTURE_OPTIONS,
    InputPlace,
    ModifierInput,
    checked_strength,
    checked_vertex_group,
    choice,
    input_name,
)
from .live_cage import live_cage, make_plain
from .marker import is_marker
from .nodes.group_inputs import CAGE_SETTINGS
from .nodes.two_cage_group import between_cages_group, cage_fit_group
from .proxy import proxy_of
from .rest_cage import cage_of_rest_copy, hidden_rest_cage, is_rest_copy


@dataclass
class Binding:
    """A binding is one Perspective modifier on an object. Its inputs are read and set alike in every Blender.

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

    fit = choice("Fit", FIT_OPTIONS)
    strength = ModifierInput("Strength", checked_strength, 1.0)
    vertex_group = ModifierInput("Vertex Group", checked_vertex_group, "")
    height = choice("Height", HEIGHT_OPTIONS)
    instances = choice("Instances", INSTANCE_OPTIONS)
    textures = choice("Textures", TEXTURE_OPTIONS)

    @property
    def owner(self) -> Object:
        """This is what is mapped. For a light, a camera or an empty, `object` is the marker that it follows."""
        return stood_for(self.object)

    @property
    def kind(self) -> BindingKind:
        """Return the binding's present kind. That is internal, and scripts should not rely on it."""
        return KINDS[role_of(self.modifier)](self.object, self.modifier)

    @property
    def source(self) -> Object | None:
        """This is the cage that the map starts from.

        Where a live cage holds the rest shape, reading this makes a copy of that shape, as an object that is in no
        scene and is not saved. Setting it takes the object out of the live cage, to map between two cage objects.
        """
        return self.kind.source()

    @source.setter
    def source(self, cage: Object | None) -> None:
        cage = _optional_cage(cage)
        if cage != self.source:
            self._leave_live_cage(keep_rest=False)
            compat.set_input(*self.slot_to_change("Source"), cage)

    @property
    def target(self) -> Object | None:
        """This is the cage that the map leads to. Setting it takes the object out of a live cage, as for `source`."""
        return self.kind.cage_in("Target")

    @target.setter
    def target(self, cage: Object | None) -> None:
        cage = _optional_cage(cage)
        if cage != self.target:
            self._leave_live_cage(keep_rest=True)
            compat.set_input(*self.slot_to_change("Target"), cage)

    @property
    def group(self) -> Group:
        """This is the formula that the modifier's node group was built from."""
        return self.kind.group

    @property
    def is_fixed(self) -> bool:
        """Say whether the modifier holds its map itself, and has no cages."""
        return isinstance(self.kind, UnderFixedMap)

    @property
    def is_in_live_cage(self) -> bool:
        """Say whether the object is in a live cage, rather than between two cage objects or under a fixed map."""
        return isinstance(self.kind, InCage)

    @property
    def shares_settings(self) -> bool:
        """Say whether the strength, fit and height are those of its live cage."""
        return self.kind.shares_settings

    @property
    def moves_with_cage(self) -> bool:
        """Say whether the rest shape moves with its live cage, so that the object must too."""
        return self.kind.moves_with_cage

    @property
    def is_outdated(self) -> bool:
        """Say whether an older version of the add-on built its node group."""
        return is_outdated(not_none(self.modifier.node_group))

    @property
    def map_key(self) -> Object | NodesModifier | None:
        """This is equal for all bindings that have one map between them."""
        return self.kind.map_key

    def cages(self) -> list[Object]:
        """Return the cage objects that the modifier uses, with the source first."""
        kind = self.kind
        return [cage for cage in (kind.cage_in("Source"), kind.cage_in("Target")) if cage]

    def rest(self) -> CageShape:
        """Return the source of the map, in the world."""
        return self.kind.rest()

    def mapping(self) -> CageMap:
        """Return the map that the modifier applies now, at its strength."""
        return self.kind.mapping(MapSettings(self.strength, self.fit, self.height))

    def local_mapping(self) -> CageMap:
        """Return the same map as `mapping`, in the object's own space."""
        world = world_matrix(self.object, evaluated_depsgraph())
        check_scale(self.object, world)
        return self.mapping().in_frame(world)

    def problem(self) -> str | None:
        """Say why the object is left unmapped, or what else needs attention. The result is None if all is well."""
        try:
            self.local_mapping()
        except PerspectiveError as error:
            return str(error)
        return horizon_problem(self.object, evaluated_depsgraph()) or self.kind.cage_problem()

    def upgrade(self) -> None:
        """Switch an older node group for the current one, whose textures follow. Inputs and their keyframes stay."""
        if self.is_outdated:
            self.switch_to(self.group)
            self.textures = "follow"

    def switch_to(self, group: Group) -> None:
        """Give the modifier another node group. The inputs that both groups have keep their values."""
        self.kind.switch_to(group, present_carrying(self.modifier, self.group))

    def take_own_settings(self) -> None:
        """Give the object a strength, fit and height of its own, which its live cage no longer sets."""
        self.kind.use_own_settings()

    def store_for_textures(self, *, weights: bool, rest: bool) -> None:
        """Do nothing: the modifier carries its textures by itself, and `refresh_textures` chooses which."""

    def has_input(self, name: str) -> bool:
        """Say whether the modifier, or its live cage, has an input such as "Vertex Group"."""
        return self.slot(name) is not None

    def slot(self, name: str) -> InputPlace | None:
        """Return the modifier that holds an input's value and the input's identifier, or None if there is none."""
        return self.kind.input(name)

    def slot_to_change(self, name: str) -> InputPlace:
        """Return where to set an input for this object alone, and make that place if there is none yet."""
        kind = self.kind
        if isinstance(kind, InCage) and name in CAGE_SETTINGS and kind.shares_settings and _has_one_user(self.target):
            return kind.live_cage().slot_to_change(name)
        if not self.has_input(name):
            self.upgrade()
        return self._make_own(name)

    def identifier(self, name: str) -> str:
        """Return the identifier of an input of `modifier`, such as "Vertex Group".

        Asking for an input that a live cage holds changes the binding: the object gets that input for itself.
        """
        _, identifier = self._make_own(name)
        return identifier

    def input_property(self, name: str) -> tuple[bpy_struct, str]:
        """Return the owner and path of an input such as "strength", for `UILayout.prop` and `keyframe_insert`.

        Asking for an input that a live cage holds changes the binding: the object gets that input for itself.
        """
        return compat.input_property(*self._make_own(input_name(name)))

    def _make_own(self, name: str) -> InputPlace:
        """Let the modifier itself hold an input, and return where it does."""
        if name in CAGE_SETTINGS and self.shares_settings:
            self.take_own_settings()
        elif name == "Source":
            self._leave_live_cage(keep_rest=True)
        place = self.kind.own_input(name)
        if place is None:
            raise PerspectiveError(f"The modifier '{self.modifier.name}' of '{self.object.name}' has no input {name}")
        return place

    def _leave_live_cage(self, *, keep_rest: bool) -> None:
        """If the object is in a live cage, map it between two cage objects instead."""
        if not self.is_in_live_cage:
            return
        cage = self.target
        source = None
        if keep_rest and cage and live_cage(cage):
            source = hidden_rest_cage(self.rest().cage, self.object)
        self.switch_to(between_cages_group)
        between_cages_group.set_input(self.modifier, "Source", source)
        if cage:
            tidy_live_cage(cage)


def _optional_cage(given: Object | None) -> Object | None:
    if given is None:
        return None
    return one_object(given, "The cage")


def _has_one_user(cage: Object | None) -> bool:
    """Say whether at most one thing, other than its collections, refers to the cage."""
    return cage is not None and cage.users <= len(cage.users_collection) + 1


def bindings(obj: Object) -> list[Binding]:
    """Return the object's Perspective modifiers, from the top of its stack down.

    >>> api.bindings(api.add_cage())
    []
    """
    obj = one_object(obj, "The object")
    obj = proxy_of(obj) or obj
    nodes = [modifier for modifier in obj.modifiers if isinstance(modifier, NodesModifier)]
    return [Binding(obj, modifier) for modifier in nodes if role_of(modifier) in KINDS]


def bound_to(cage: Object) -> list[Binding]:
    """Return the bindings that have this cage as their source or target.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> [binding.object.name for binding in api.bound_to(cage)]
    ['Cube']
    """
    if is_rest_copy(one_object(cage, "The cage")):
        cage = cage_of_rest_copy(cage) or cage
    if cage.type != "MESH" or cage.users <= len(cage.users_collection):
        return []
    return [binding for binding in all_bindings() if cage in binding.cages()]


def all_bindings() -> list[Binding]:
    """Return the bindings in the file, less those that stand-ins have copied from their originals."""
    holders = [obj for obj in bpy.data.objects if obj.modifiers]
    return [binding for obj in holders if not is_stand_in(obj) or _is_live_marker(obj) for binding in bindings(obj)]


def _is_live_marker(obj: Object) -> bool:
    return is_marker(obj) and not is_deleted(stood_for(obj))


def share_fit(cage: Object) -> None:
    """Let a Source or Target cage work out its own map, which each of its objects would otherwise do for itself."""
    if is_local(cage) and cage.type == "MESH" and not cage_fit_group.modifiers_of(cage):
        add_modifier(cage, "Perspective Cage Fit", cage_fit_group.tree()).use_pin_to_last = True


def tidy_live_cage(cage: Object) -> None:
    """Give the objects that have left a cage their parents back, and make it a plain cage if none is left."""
    bound = bound_to(cage)
    staying = [binding for binding in bound if binding.is_in_live_cage]
    if len(staying) == len(bound):
        for modifier in cage_fit_group.modifiers_of(cage):
            cage.modifiers.remove(modifier)
    update_children(cage, [binding.object for binding in staying if binding.moves_with_cage])
    if not staying:
        make_plain(cage)


Bound = Object | Binding | Iterable[Object | Binding]


def bound_items(given: Bound) -> list[Object | Binding]:
    items = as_list(given)
    if not items:
        raise PerspectiveError("There are no objects to work on; give at least one")
    return [item if isinstance(item, Binding) else one_object(item, "Each of the objects") for item in items]


def bindings_among(items: list[Object | Binding], *, topmost: bool = False) -> list[Binding]:
    found = []
    for item in items:
        if isinstance(item, Binding):
            found.append(item)
        elif topmost:
            found += bindings(item)[:1]
        else:
            found += bindings(item)
    if not found:
        raise PerspectiveError("None of the objects has a Perspective modifier")
    for binding in found:
        check_takes_modifiers(binding.object)
        if binding.modifier.is_override_data and binding.object.override_library:  # It comes from the library.
            check_local(binding.object)
    return list({binding.modifier: binding for binding in found}.values())
