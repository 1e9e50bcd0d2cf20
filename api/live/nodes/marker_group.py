"""This is the last modifier of a marker. It turns the mapped points into the targets of an object's constraints.

A marker has a point at its origin, then one a step along each axis, then one a step back along each.
"""

from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    columns,
    direction,
    input_field,
    inverse,
    moved,
    own_object,
    sample,
    transform,
    triple,
)
from ...nodes.groups import HIDDEN_INPUT, Input, group, make_modifier
from ...nodes.values import Value, math, vector
from ...scene.modifier_stack import MARKER_ROLE

# The vertex groups of the points, as they leave the modifier. A size lies at its three factors, and Mirror anywhere.
TARGETS = ("Place", "Aim", "Up", "Size", "Area Aim", "Area Size", "Mirror")


@group(MARKER_ROLE, Geometry="Geometry", Step=Input("Float", "How far the points are from the origin", HIDDEN_INPUT))
def marker_group(geometry: Value, distance: Value) -> dict[str, Value]:
    """Work out where a light, a camera or an empty goes, where it aims, and by how much it grows."""
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "The axes, before and after the map")
    own = own_object(tree)["Transform"]
    place, *around = (sample(geometry, input_field(tree, "Position"), index) for index in range(7))
    x, y, z = (direction(own, (around[axis] - around[axis + 3]) * (0.5 / distance)) for axis in range(3))
    (former_x, former_y, former_z, origin), _, _ = columns(own)

    step(tree, "How much it grows")
    scale = math("POWER", abs(triple(x, y, z) / triple(former_x, former_y, former_z)), 1 / 3)
    scale = choose(scale > 1e-3, scale, 1)  # A map that flattens leaves the size alone.
    normal = x.cross(y)
    taller = y.length / former_y.length
    larger = normal.length / former_x.cross(former_y).length

    step(tree, "The targets")
    to_local = inverse(own)

    def toward(way: Value) -> Value:
        return place + direction(to_local, way.normalized * (origin.length + 1))

    targets = (
        toward(z),
        toward(y),
        transform(to_local, vector(scale, scale, scale)),
        toward(normal * math("SIGN", normal.dot(z))),
        transform(to_local, vector(larger / taller, taller, 1)),
    )
    position = place
    for index, target in enumerate(targets, 1):
        position = choose(abs(input_field(tree, "Index") - index) < 0.5, target, position)
    return {"Geometry": moved(geometry, position)}
