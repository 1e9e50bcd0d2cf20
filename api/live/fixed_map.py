"""A `FixedMap` is kept in the inputs of a Perspective modifier, with no cage in the scene."""

from typing import NamedTuple

import numpy as np
from bpy.types import NodesModifier

from ...core import Cage, CageMap
from ...core.maps.corners import binary_order
from ...core.numerics.arrays import EPS32, Floats
from ...core.numerics.linear import affine, lengths
from ..scene.buffers import to_array
from ..scene.typed import not_none
from .nodes.cage_fit import FARTHEST_CENTRE
from .nodes.two_cage_group import MATRIX_INPUTS, fixed_map_group


class FixedMap(NamedTuple):
    """The cages are in the world, where the object had the matrix `anchor`."""

    source: Cage
    target: Cage
    anchor: Floats
    moves_with_object: bool

    def write(self, modifier: NodesModifier) -> None:
        location = self.anchor[:3, 3].astype(np.float32)
        inputs: dict[str, object] = {
            "Moves With Object": self.moves_with_object,
            "Is Quad": self.source.dimension == 2,
            "Anchor": location.tolist(),
        }
        for axis, column in zip("XYZ", self.anchor[:3, :3].T, strict=True):
            inputs[f"Anchor {axis}"] = column.tolist()
        for role, cage in ("Source", self.source), ("Target", self.target):
            centre = cage.corners.mean(0)
            inputs[f"{role} Centre"] = (centre - location).tolist()
            inputs[f"{role} Side"] = float(cage.side)
            inputs[f"{role} Rounding"] = cage.rounding + EPS32 * float(lengths(np.ptp(cage.corners, axis=0)))
            for index, corner in enumerate(np.resize(cage.corners[binary_order(cage.dimension)], (8, 3))):
                inputs[f"{role} {index}"] = (corner - centre).tolist()
        if fixed_map_group.identifier(not_none(modifier.node_group), MATRIX_INPUTS[0]):  # An older group has none.
            inputs |= dict(zip(MATRIX_INPUTS, _matrix_inputs(self.source, self.target, location), strict=True))
        for name, value in inputs.items():
            fixed_map_group.set_input(modifier, name, value)

    @classmethod
    def read(cls, modifier: NodesModifier) -> "FixedMap":
        def get(name: str) -> Floats:
            return to_array(fixed_map_group.get_input(modifier, name))

        def cage(role: str) -> Cage:
            order = binary_order(2 if get("Is Quad") else 3)
            corners = np.array([get(f"{role} {index}") for index in order]) + get(f"{role} Centre") + get("Anchor")
            return Cage(corners, side=int(get(f"{role} Side")), rounding=float(get(f"{role} Rounding")))

        anchor = affine(np.column_stack([get(f"Anchor {axis}") for axis in "XYZ"]), get("Anchor"))
        return cls(cage("Source"), cage("Target"), anchor, bool(get("Moves With Object")))


def _matrix_inputs(source: Cage, target: Cage, origin: Floats) -> list[list[float]]:
    """Return the `MATRIX_INPUTS` for the map about this origin, with a least denominator of 1 in the source."""
    mapping = CageMap(source, target)
    is_far = any(lengths(cage.corners.mean(0) - origin) > FARTHEST_CENTRE * cage.size for cage in (source, target))
    matrix: Floats = np.zeros((4, 4))
    if not (mapping.mirrors or is_far):
        matrix = mapping.in_frame(affine(np.eye(3), origin)).matrix
        denominators = (source.fitted - origin) @ matrix[3, :3] + matrix[3, 3]
        matrix = matrix / denominators[np.abs(denominators).argmin()]
    facts = [float(matrix[3, 3]), float(source.dimension == 2), float(not (source.exact and target.exact))]
    return [*matrix[:3].T.tolist(), matrix[3, :3].tolist(), facts]
