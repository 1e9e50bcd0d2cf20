"""This is the Perspective modifier that holds a fixed map.

Each map has a node group of its own, with the map's numbers in its nodes. As inputs of the modifier, they would cost
each object about as much as mapping it does.
"""

from typing import NamedTuple

import numpy as np
from bpy.types import NodeTree

from ....core import Cage, CageMap
from ....core.maps.corners import binary_order
from ....core.numerics.arrays import EPS32, Floats
from ....core.numerics.linear import affine, lengths
from ...nodes.arrange import step
from ...nodes.geometry import choose, columns, inverse, matrix, own_object
from ...nodes.groups import HIDDEN_INPUT, SKIPPED, Input, group, make_modifier, revised
from ...nodes.values import Node, Operand, Value, math
from .cage_fit import FARTHEST_CENTRE
from .carry_textures import Carrying
from .deform import deformed
from .group_inputs import SETTING_COUNT, SETTING_SOCKETS, SETTINGS, Settings, listed_points
from .short_way import short_or_long
from .solve_map import in_space_of, solve


class FixedCage(NamedTuple):
    """This is one end of a fixed map, as the settings of its node group hold it. The corners are in the world."""

    corners: list[list[float]]
    side: int
    rounding: float

    @classmethod
    def of(cls, cage: Cage) -> "FixedCage":
        return cls(cage.corners.tolist(), int(cage.side), float(cage.rounding))

    @property
    def cage(self) -> Cage:
        return Cage(np.array(self.corners), side=self.side, rounding=self.rounding)


# The sockets for each end of the map. Files of format version 2 have them as the modifier's inputs.
CAGE_SOCKETS = {
    f"{role} {part}": kind
    for role in ("Source", "Target")
    for part, kind in {
        "Centre": "Vector",
        "Side": "Float",
        "Rounding": "Float",
        **dict.fromkeys("01234567", "Vector"),
    }.items()
}


@group(
    ".Perspective Fixed In Full", Geometry="Geometry", Space="Matrix", Is_Quad="Bool", **SETTING_SOCKETS, **CAGE_SOCKETS
)
def fixed_in_full(geometry: Value, space: Value, is_quad: Value, *inputs: Value) -> dict[str, Value]:
    """Put any geometry through any fixed map. Space takes the object's own space to that of the cages."""
    settings = Settings(*inputs[: len(SETTING_SOCKETS)])
    given = dict(zip(CAGE_SOCKETS, inputs[len(SETTING_SOCKETS) :], strict=True))
    step(geometry.tree, "The cages, seen from the object")
    location = columns(space)[0][3]

    def cage(role: str) -> dict[str, Value]:
        return {
            "Corners": listed_points([given[f"{role} {number}"] for number in range(8)]),
            "Centre": given[f"{role} Centre"] - location,
            "Is Quad": is_quad,
            "Side": given[f"{role} Side"],
            "Rounding": given[f"{role} Rounding"],
        }

    solved = in_space_of(space, solve(cage("Source"), cage("Target"), settings.strength))
    return {"Geometry": deformed(geometry, solved, settings)}


@revised(1)
@group(
    "Perspective, Fixed",
    Geometry="Geometry",
    **SETTINGS,
    Moves_With_Object=Input(
        "Bool", "Carry the map along with the object. Otherwise it stays in the world, and the object moves through it"
    ),
    Is_Quad=SKIPPED,
    Anchor=Input("Vector", "The object's location when the map was fixed", HIDDEN_INPUT),
    **{f"Anchor {axis}": Input("Vector", "One of the object's axes at that time", HIDDEN_INPUT) for axis in "XYZ"},
)
def fixed_map_group(
    start: list, end: list, geometry: Value, *inputs: Value, carrying: Carrying = None
) -> dict[str, Value]:
    """Carry the geometry through a fixed map in true perspective."""
    tree = geometry.tree
    source, target = FixedCage(*start).cage, FixedCage(*end).cage
    settings = Settings.of(inputs, carrying)
    is_carried, anchor, *axes = inputs[SETTING_COUNT:]
    make_modifier(tree)

    step(tree, "From the object's space to that of the cages")
    origin = source.corners.mean(0).astype(np.float32).astype(float)  # Distance from the world's costs no digits.
    placed = choose(is_carried, matrix([*axes, anchor]), own_object(tree)["Transform"])
    space = _constant(tree, affine(np.eye(3), -origin)) @ placed

    step(tree, "The map as one matrix, where that says it all")
    joint = inverse(space) @ (_constant(tree, _as_one_matrix(source, target, origin)) @ space)
    doubts = math("LESS_THAN", settings.strength, 1)
    if source.dimension == 2:
        doubts = doubts + settings.height
    if not (source.exact and target.exact):
        doubts = doubts + settings.fit
    ends = [*_cage_values(source, origin), *_cage_values(target, origin)]
    long_way = fixed_in_full(geometry, space, source.dimension == 2, *settings, *ends)
    return {"Geometry": short_or_long(geometry, joint, doubts, settings.vertex_group, long_way, carrying)}


def _constant(tree: NodeTree, values: Floats) -> Value:
    return Node(tree, "FunctionNodeCombineMatrix", *values.T.ravel().tolist()).out


def _cage_values(cage: Cage, origin: Floats) -> list[Operand]:
    """Return the values for one end's `CAGE_SOCKETS`."""
    center = cage.corners.mean(0)
    corners = np.resize(cage.corners[binary_order(cage.dimension)], (8, 3)) - center
    rounding = cage.rounding + EPS32 * float(lengths(np.ptp(cage.corners, axis=0)))
    return [tuple(center - origin), float(cage.side), rounding, *map(tuple, corners)]


def _as_one_matrix(source: Cage, target: Cage, origin: Floats) -> Floats:
    """Return the map about this origin, with a least denominator of 1 in the source. It is zero if it will not do."""
    mapping = CageMap(source, target)
    if mapping.mirrors or lengths(target.corners.mean(0) - origin) > FARTHEST_CENTRE * target.size:
        return np.zeros((4, 4))
    joint = mapping.in_frame(affine(np.eye(3), origin)).matrix
    denominators = (source.fitted - origin) @ joint[3, :3] + joint[3, 3]
    return joint / denominators[np.abs(denominators).argmin()]
