"""This module works out the part that an object plays in bindings, as the Deform panel shows it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
from bpy.types import NodesModifier, Object

from .. import api
from ..viewport.cache import NameKey, name_key, remembered

_MOST = 3  # Of a cage's objects, only so many are listed.


class BindingEntry(NamedTuple):
    """An entry describes a binding by names, since Blender's data may not be kept between redraws."""

    owner: NameKey
    modifier: str
    has_cage: bool
    problem: str | None
    is_quad: bool
    has_instances: bool
    can_be_upgraded: bool
    can_be_reset: bool

    @classmethod
    def of(cls, binding: api.Binding) -> "BindingEntry":
        return cls(
            name_key(binding.object),
            binding.modifier.name,
            binding.target is not None,
            binding.problem(),
            _is_quad(binding),
            _has_instances(binding),
            api.can_be_upgraded(binding),
            _can_be_reset(binding),
        )

    def binding(self) -> api.Binding | None:
        obj = bpy.data.objects.get(self.owner)
        if obj is None:
            return None
        modifier = obj.modifiers.get(self.modifier)
        if not isinstance(modifier, NodesModifier):
            return None
        return api.Binding(obj, modifier)


def _can_be_reset(binding: api.Binding) -> bool:
    cage = binding.target
    return cage is None or not cage.users_scene or api.why_not_reset(cage) is None


def _is_quad(binding: api.Binding) -> bool:
    try:
        return len(binding.rest().points) == 4
    except api.PerspectiveError:
        return False


def _has_instances(binding: api.Binding) -> bool:
    """Return whether the object may have instances. Only node modifiers and collections give them."""
    obj = binding.object
    nodes = [modifier for modifier in obj.modifiers if modifier.type == "NODES"]
    return binding.has_input("Instances") and (obj.type == "EMPTY" or nodes[0] != binding.modifier)


@dataclass
class DeformState:
    """A cage's state has `entries` for a few of its `count` bindings. Another has its own, or its decals'."""

    entries: list[BindingEntry] = field(default_factory=list)
    count: int = 0
    problem: str | None = None
    is_cage: bool = False
    is_keyed: bool = False
    is_unused_cage: bool = False
    has_leftovers: bool = False
    is_converted: bool = False


@remembered
def deform_state(obj: Object) -> DeformState:
    bound = api.bound_to(obj)
    if not bound:
        own_entries = list(map(BindingEntry.of, api.bindings(obj) or api.decals_on(obj)[-_MOST:]))
        return DeformState(
            own_entries,
            is_unused_cage=api.is_unused_cage(obj),
            has_leftovers=api.has_leftovers(obj),
            is_converted=api.is_converted(obj),
        )
    own = [binding for binding in bound if not binding.shares_settings]
    entries = list(map(BindingEntry.of, own[:_MOST] or bound[:1]))
    return DeformState(
        entries, len(bound), api.first_problem(bound), is_cage=True, is_keyed=bool(api.keyed_frames(obj))
    )
