"""The part that an object plays in bindings, as the Deform panel shows it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
from bpy.types import NodesModifier, Object

from .. import api
from ..viewport.cache import remembered

_MOST = 3  # Of a cage's objects, only so many are listed.


class Entry(NamedTuple):
    """A binding by the keys to look it up with, since Blender's data may not be kept between redraws."""

    owner: tuple[str, str | None]  # The object's name, and the path of its library.
    modifier: str
    cage: bool  # Whether it has one.
    problem: str | None
    is_quad: bool
    has_instances: bool
    can_be_upgraded: bool

    @classmethod
    def of(cls, binding: api.Binding) -> "Entry":
        obj = binding.object
        return cls(
            (obj.name, obj.library.filepath if obj.library else None),
            binding.modifier.name,
            binding.target is not None,
            binding.problem(),
            _is_quad(binding),
            _has_instances(binding),
            api.can_be_upgraded(binding),
        )

    def binding(self) -> api.Binding | None:
        obj = bpy.data.objects.get(self.owner)
        if obj is None:
            return None
        modifier = obj.modifiers.get(self.modifier)
        if not isinstance(modifier, NodesModifier):
            return None
        return api.Binding(obj, modifier)


def _is_quad(binding: api.Binding) -> bool:
    try:
        return len(binding.rest().points) == 4
    except api.PerspectiveError:
        return False


def _has_instances(binding: api.Binding) -> bool:
    """Whether it may have any: only node modifiers and collections give them."""
    obj = binding.object
    nodes = [modifier for modifier in obj.modifiers if modifier.type == "NODES"]
    return binding.has_input("Instances") and (obj.type == "EMPTY" or nodes[0] != binding.modifier)


@dataclass
class Role:
    """`entries` are a few of the `count` bindings that it is a cage of, or else its own."""

    entries: list[Entry] = field(default_factory=list)
    count: int = 0
    problem: str | None = None
    is_cage: bool = False
    is_unused_cage: bool = False


@remembered
def role_of(obj: Object) -> Role:
    followers = api.bound_to(obj)
    if not followers:
        return Role(list(map(Entry.of, api.bindings(obj))), is_unused_cage=api.is_unused_cage(obj))
    own = [binding for binding in followers if not binding.shares_settings]
    entries = list(map(Entry.of, own[:_MOST] or followers[:1]))
    return Role(entries, len(followers), api.first_problem(followers), is_cage=True)
