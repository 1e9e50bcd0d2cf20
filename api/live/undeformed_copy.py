"""An undeformed copy gives the texture modifier the points that Blender takes Generated coordinates from.

For those, Blender builds the mesh a second time, without the modifiers that deform it. No node can see that mesh.
"""

from bpy.types import Modifier, NodesModifier

from .. import saved
from ..scene import compat, modifier_stack
from ..scene.modifier_stack import DEFORMERS, TEXTURE_ROLE, role_of
from ..scene.node_trees import inputs_of
from ..scene.stand_ins import stand_in_name
from ..scene.typed import not_none
from .object_copy import ObjectCopy


class UndeformedCopy(ObjectCopy):
    """The copy shows the basis of its shape keys, under the modifiers that build the original's mesh."""

    kind = saved.UNDEFORMED_COPY

    def name(self) -> str:
        return stand_in_name(self.original, "undeformed")

    def modifiers(self) -> list[Modifier]:
        place = self._input()
        above = modifier_stack.above(self.original, place[0]) if place else []
        return [each for each in above if each.type not in DEFORMERS and not role_of(each)]

    def own_settings(self) -> dict[str, object]:
        return super().own_settings() | {"show_only_shape_key": True, "active_shape_key_index": 0}

    @property
    def is_needed(self) -> bool:
        """Say whether the original's texture modifier reads the copy."""
        place = self._input()
        return place is not None and compat.get_input(*place) == self.object

    def attach(self) -> None:
        """Make or update the copy, and give it to the original's texture modifier."""
        if place := self._input():
            compat.set_input(*place, self.update())

    def _input(self) -> tuple[NodesModifier, str] | None:
        """Return the original's texture modifier, and its one input that takes an object."""
        for modifier in self.original.modifiers:
            if isinstance(modifier, NodesModifier) and role_of(modifier) == TEXTURE_ROLE:
                for socket in inputs_of(not_none(modifier.node_group)):
                    if socket.socket_type == "NodeSocketObject":
                        return modifier, socket.identifier
        return None
