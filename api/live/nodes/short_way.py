"""A plain mesh under a map that is one matrix takes this short way through every Perspective modifier.

Every node and input that runs costs each object a microsecond or so, which adds up in a crowd.
"""

from functools import reduce
from operator import or_

from ....core.cages.cage_map import HORIZON_MARGIN
from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    columns,
    input_field,
    moved,
    named_attribute,
    project,
    sample,
    stored,
    triple,
)
from ...nodes.groups import group, revised
from ...nodes.values import Node, Value, math, node, vector
from ...scene.buffers import POINT_NORMALS
from .carry_textures import Carrying, carry, earlier_coordinates, space_of, use_up_weights
from .deform import CUSTOM_NORMALS, RADIUS, with_attributes

# The denominator at the object's origin. With a larger one, that is so far out that one matrix would cost digits.
_LARGEST_CONSTANT = 32
_MOST_POINTS = 1e10  # More than any mesh has.


@revised(1)
@group(".Perspective Carry Attributes", Geometry="Geometry", Matrix="Matrix")
def carry_attributes(geometry: Value, joint: Value) -> dict[str, Value]:
    """Change radii and normals by a perspective matrix."""
    step(geometry.tree, "The Jacobian")
    position = input_field(geometry.tree, "Position")
    axes, tilt, constant = columns(joint)
    w = tilt.dot(position) + constant
    projected = project(joint, position)
    x, y, z = ((axis - projected * part) / w for axis, part in zip(axes, tilt, strict=False))
    scale = math("POWER", abs(triple(x, y, z)), 1 / 3)
    return {"Geometry": with_attributes(geometry, x, y, z, scale, 1, None).out}


def short_or_long(
    geometry: Value, joint: Value, doubts: Value | None, vertex_group: Value, long_way: Node, carrying: Carrying
) -> Value:
    """Return the geometry under the matrix `joint`, which is in the object's space, or else what `long_way` gives.

    The matrix will not do if it is zero, or if the number `doubts` is not zero.
    """
    if carrying == "older":
        return long_way.out
    tree = geometry.tree
    entries = node("FunctionNodeSeparateMatrix", joint)  # Entering a group would cost each object more.
    tilt = vector(entries[3], entries[7], entries[11])
    constant = entries[15]

    step(tree, "Is it a plain mesh, well clear of the horizon?")
    box = node("GeometryNodeBoundBox", geometry)
    nearest = math("MINIMUM", tilt * box["Min"], tilt * box["Max"]).dot((1, 1, 1))
    points, curves, instances_count = (
        node("GeometryNodeAttributeDomainSize", geometry, component=kind).out for kind in ("MESH", "CURVE", "INSTANCES")
    )
    obstacles = vector(curves, instances_count, node("FunctionNodeStringLength", vertex_group).out)
    if doubts:
        obstacles = obstacles + doubts
    # One comparison of vectors does the work of three, and of the nodes that would join them.
    lows = vector(obstacles.dot((_MOST_POINTS,) * 3), abs(constant), HORIZON_MARGIN)
    highs = vector(points, _LARGEST_CONSTANT, nearest + constant)
    is_short = node("FunctionNodeCompare", lows, highs, data_type="VECTOR", mode="ELEMENT", operation="LESS_THAN").out

    step(tree, "The short way")
    position = input_field(tree, "Position")
    names = [RADIUS, POINT_NORMALS, CUSTOM_NORMALS]
    plain, in_general, long = geometry, geometry, long_way.out
    if carrying:
        names += earlier_coordinates(carrying)
        weight, space = 1 / (tilt.dot(position) + constant), space_of(geometry, carrying)
        step(tree, "Textures")
        in_general, long = (
            use_up_weights.variant(carrying)(each, *space).out
            for each in (stored(geometry, saved.LIVE_WEIGHT, weight), long)
        )
        plain = carry(geometry, carrying, weight, position, space, may_have_any=False)

    step(tree, "Whichever way will do")
    radius, scanned, *others = (named_attribute(tree, name)["Exists"] for name in names)
    # As a condition, a vector holds if any of its parts does.
    has_any = sample(geometry, vector(radius, scanned, reduce(or_, others)), 0)
    ready = choose(has_any, carry_attributes(in_general, joint).out, plain)
    return choose(is_short, moved(ready, project(joint, position)), long)
