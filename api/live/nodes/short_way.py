"""A plain mesh under a map that is one matrix takes this short way through every Perspective modifier.

Every node and input that runs costs each object a microsecond or so, which adds up in a crowd.
"""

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
from ...nodes.groups import group
from ...nodes.values import Node, Value, math, node, vector
from ...scene.buffers import POINT_NORMALS
from .deform import CUSTOM_NORMALS, RADIUS, with_attributes, with_rest, with_weight
from .group_inputs import Settings

# The denominator at the object's origin. With a larger one, that is so far out that one matrix would cost digits.
_LARGEST_CONSTANT = 32
_MOST_POINTS = 1e10  # More than any mesh has.


@group(".Perspective Carry Attributes", Geometry="Geometry", Matrix="Matrix", Store_Weights="Bool", Store_Rest="Bool")
def carry_attributes(geometry: Value, joint: Value, store_weights: Value, store_rest: Value) -> dict[str, Value]:
    """Change radii, normals and the weights of earlier maps by a perspective matrix."""
    step(geometry.tree, "The weight for textures")
    position = input_field(geometry.tree, "Position")
    axes, tilt, constant = columns(joint)
    w = tilt.dot(position) + constant
    geometry = choose(store_weights, with_weight(choose(store_rest, with_rest(geometry), geometry), 1 / w), geometry)

    step(geometry.tree, "The Jacobian")
    projected = project(joint, position)
    x, y, z = ((axis - projected * part) / w for axis, part in zip(axes, tilt, strict=False))
    scale = math("POWER", abs(triple(x, y, z)), 1 / 3)
    return {"Geometry": with_attributes(geometry, x, y, z, scale, 1, None).out}


def short_way(
    geometry: Value,
    joint: Value,
    vertex_group: Value,
    store_weights: Value,
    store_rest: Value,
    doubts: Value | None = None,
) -> tuple[Value, Value]:
    """Return whether the short way holds, and the geometry under the matrix `joint`, which is in the object's space.

    It does not hold if the matrix is zero, or if the number `doubts` is not zero.
    """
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
    weight = 1 / (tilt.dot(position) + constant)
    with_rest_position = choose(store_rest, stored(geometry, saved.REST_POSITION, position), geometry)
    weighted = choose(store_weights, stored(with_rest_position, saved.LIVE_WEIGHT, weight), geometry)
    radius, scanned, custom, earlier = (
        named_attribute(tree, name)["Exists"] for name in (RADIUS, POINT_NORMALS, CUSTOM_NORMALS, saved.LIVE_WEIGHT)
    )
    # As a condition, a vector holds if any of its parts does.
    has_any = sample(geometry, vector(radius | earlier, scanned, custom), 0)
    ready = choose(has_any, carry_attributes(geometry, joint, store_weights, store_rest).out, weighted)
    return is_short, moved(ready, project(joint, position))


def short_or_long(geometry: Value, joint: Value, doubts: Value, settings: Settings, long_way: Node) -> Value:
    """Return the geometry by the short way where that holds, and otherwise what the group `long_way` gives."""
    stores = settings.store_weights, settings.store_rest
    is_short, mapped = short_way(geometry, joint, settings.vertex_group, *stores, doubts)
    return choose(is_short, mapped, long_way.out)
