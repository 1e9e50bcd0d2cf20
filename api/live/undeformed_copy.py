"""An undeformed copy gives a Perspective modifier the points that Blender takes Generated coordinates from.

For those, Blender builds the mesh a second time, without the modifiers that deform it. No node can see that mesh.
"""

from bpy.types import Modifier, NodesModifier

from .. import saved
from ..scene import compat, modifier_stack
from ..scene.modifier_stack import DEFORMERS, role_of
from ..scene.stand_ins import stand_in_name
from .carrying import generated_inputs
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
        """Say whether the original's Perspective modifier reads the copy."""
        place = self._input()
        return place is not None and compat.get_input(*place) == self.object

    def attach(self) -> None:
        """Make or update the copy, and give it to the original's Perspective modifier."""
        if place := self._input():
            compat.set_input(*place, self.update())

    def _input(self) -> tuple[NodesModifier, str] | None:
        """Return the first modifier that carries the original's Generated coordinates, and its input for the copy."""
        for modifier in self.original.modifiers:
            if isinstance(modifier, NodesModifier) and (identifier := generated_inputs(modifier).get("Undeformed")):
                return modifier, identifier
        return None
