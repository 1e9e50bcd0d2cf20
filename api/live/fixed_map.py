"""A `FixedMap` is kept in a Perspective modifier and its node group, with no cage in the scene."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from bpy.types import NodesModifier

from ...core import Cage
from ...core.maps.corners import binary_order
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine
from ..nodes.groups import Group, Input, settings_of
from ..scene.buffers import to_array
from ..scene.typed import not_none
from .carrying import present_carrying, set_group
from .nodes.fixed_map_group import CAGE_SOCKETS, FixedCage, fixed_map_group

_ANCHOR = ("Anchor X", "Anchor Y", "Anchor Z", "Anchor")


class FixedMap(NamedTuple):
    """The cages are in the world, where the object had the matrix `anchor`."""

    source: Cage
    target: Cage
    anchor: Floats
    moves_with_object: bool

    def group(self) -> Group:
        """Return the group that holds this map."""
        return fixed_map_group.variant(FixedCage.of(self.source), FixedCage.of(self.target))

    def write(self, modifier: NodesModifier) -> None:
        set_group(modifier, self.group(), present_carrying(modifier, fixed_map_group))
        fixed_map_group.set_input(modifier, "Moves With Object", self.moves_with_object)
        for name, column in zip(_ANCHOR, self.anchor[:3].T, strict=True):
            fixed_map_group.set_input(modifier, name, column.tolist())

    @classmethod
    def read(cls, modifier: NodesModifier) -> "FixedMap":
        *axes, location = (to_array(fixed_map_group.get_input(modifier, name)) for name in _ANCHOR)
        ends = [FixedCage(*end[:3]).cage for end in settings_of(not_none(modifier.node_group))[:2]]
        source, target = ends or _cages_in_inputs(modifier, location)
        moves_with_object = bool(fixed_map_group.get_input(modifier, "Moves With Object"))
        return cls(source, target, affine(np.column_stack(axes), location), moves_with_object)


def _cages_in_inputs(modifier: NodesModifier, anchor: Floats) -> list[Cage]:
    """Return the source and the target of a fixed map of format version 2, which has them as further inputs."""
    further = {name: Input(kind) for name, kind in ({"Is Quad": "Bool"} | CAGE_SOCKETS).items()}
    older = replace(fixed_map_group, inputs=fixed_map_group.inputs | further)

    def get(name: str) -> Floats:
        return to_array(older.get_input(modifier, name))

    def cage(role: str) -> Cage:
        order = binary_order(2 if get("Is Quad") else 3)
        corners = np.array([get(f"{role} {index}") for index in order]) + get(f"{role} Centre") + anchor
        return Cage(corners, side=int(get(f"{role} Side")), rounding=float(get(f"{role} Rounding")))

    return [cage("Source"), cage("Target")]
