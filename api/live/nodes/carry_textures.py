"""These nodes carry texture coordinates through a map, just as a bake does: they multiply each by the map's weight.

So Blender's own Apply leaves a baked mesh, deleting the modifier leaves nothing, and maps can follow one another.
"""

from typing import Literal, NamedTuple

from bpy.types import NodeTree

from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    apart,
    choose,
    input_field,
    joined,
    moved,
    named_attribute,
    object_info,
    sample,
    stored,
    without,
)
from ...nodes.groups import group
from ...nodes.values import Node, Operand, Value, math, node
from ...properties import attribute_name

# A modifier marks the plain UVs that it stores, as having leeway. The mark is too small for older materials to notice.
LEEWAY_MARK = (0, 0, 1e-6)
_THINNEST = 2e-5  # Blender makes a texture space no thinner.


class Carried(NamedTuple):
    """These are the coordinates that a modifier carries. Its tree holds nodes for no others."""

    uv_maps: list[str]
    generated: bool = False
    object: bool = False
    finds_space: bool = True  # The texture space is the box of the rest positions. Otherwise it is an input.
    is_deformed: bool = False  # Generated coordinates go by other points than the modifier is given.


# With "older", a modifier leaves its weights on the points, for the texture modifier of format version 2.
Carrying = Carried | Literal["older"] | None


class Space(NamedTuple):
    """These give Generated coordinates: where they are zero, over what distance they reach one, and whose points."""

    origin: Operand = None
    size: Operand = None
    copy: Value | None = None


def vector_attribute(tree: NodeTree, name: str) -> Value:
    return named_attribute(tree, name, "FLOAT_VECTOR").out


def stored_weight(tree: NodeTree, name: str) -> Value:
    """Return a stored weight. Points that have none, such as those joined on later, count as unmapped."""
    weight = named_attribute(tree, name).out
    return choose(weight, weight, 1)


def _stored_or(name: str, otherwise: Value) -> Value:
    attribute = named_attribute(otherwise.tree, name, "FLOAT_VECTOR")
    return choose(attribute["Exists"], attribute.out, otherwise)


def space_of(given: Value, carried: Carried) -> Space:
    """Return the texture space for the geometry that the modifier is `given`. A flat side counts as 2 long."""
    if not carried.generated:
        return Space()
    tree = given.tree
    step(tree, "The texture space")
    inputs = Node(tree, "NodeGroupInput") if carried.is_deformed or not carried.finds_space else None
    copy = inputs["Undeformed"] if inputs else None
    if inputs and not carried.finds_space:
        return Space(inputs["Texture Origin"], inputs["Texture Size"], copy)
    box = node("GeometryNodeBoundBox", moved(given, _stored_or("rest_position", input_field(tree, "Position"))))
    sides = box["Max"] - box["Min"]
    # Nodes divide zero by zero to zero.
    size = math("MAXIMUM", sides, math("MULTIPLY_ADD", sides / sides, (_THINNEST - 2,) * 3, (2, 2, 2)))
    return Space((box["Min"] + box["Max"] - size) * 0.5, size, copy)


def _undeformed(geometry: Value, copy: Value, place: Value) -> Value:
    """Return each point's place in the undeformed copy or, where the object needs none, its rest position.

    If deforming has changed the number of points, Blender takes their deformed places.
    """
    tree = geometry.tree
    built = object_info(copy)["Geometry"]
    own_count, count = (node("GeometryNodeAttributeDomainSize", each).out for each in (geometry, built))
    sampled = sample(built, input_field(tree, "Position"), input_field(tree, "Index"))
    return choose(count > 0, choose(abs(count - own_count) < 0.5, sampled, place), _stored_or("rest_position", place))


def carry(
    geometry: Value, carried: Carried, weight: Value, place: Value, space: Space, *, may_have_any: bool = True
) -> Value:
    """Multiply the exact coordinates by a weight. Where there are none yet, they start from the plain ones."""
    tree = geometry.tree
    for uv_map in carried.uv_maps:
        step(tree, uv_map)
        exact_name, plain_name = (
            attribute_name(each, uv_map) for each in (saved.EXACT_UV_PREFIX, saved.PLAIN_UV_PREFIX)
        )
        plain = vector_attribute(tree, uv_map)
        exact = plain + (0, 0, 1)
        if may_have_any:
            earlier = vector_attribute(tree, exact_name)
            exact = choose(earlier, earlier, exact)
            plain = choose(earlier, vector_attribute(tree, plain_name) * (1, 1, 0), plain)
        geometry = stored(
            stored(geometry, plain_name, plain + LEEWAY_MARK, "CORNER"), exact_name, exact * weight, "CORNER"
        )
    starts = {saved.OBJECT: place} if carried.object else {}
    if carried.generated:
        point = _undeformed(geometry, space.copy, place) if carried.is_deformed and space.copy else place
        starts[saved.GENERATED] = (point - space.origin) / space.size
    if not starts:
        return geometry
    step(tree, "Generated and Object coordinates")
    for name, start in starts.items():
        if may_have_any:
            shared, before = named_attribute(tree, saved.WEIGHT).out, named_attribute(tree, name, "FLOAT_VECTOR")
            start = choose(before["Exists"] & shared, before.out, start)
            if len(starts) > 1:  # If only the other has been through a map, this one needs a weight of its own.
                own = choose(before["Exists"], named_attribute(tree, saved.OWN_WEIGHTS[name]).out, shared > 0)
                geometry = stored(geometry, saved.OWN_WEIGHTS[name], own * weight)
        geometry = stored(geometry, name, start * weight)
    return stored(geometry, saved.WEIGHT, stored_weight(tree, saved.WEIGHT) * weight if may_have_any else weight)


def earlier_coordinates(carried: Carried) -> list[str]:
    """Return the attributes by which a mesh shows that it has been through a map before."""
    on_points = [saved.WEIGHT] if carried.generated or carried.object else []
    return [*on_points, *(attribute_name(saved.EXACT_UV_PREFIX, uv_map) for uv_map in carried.uv_maps)]


@group(".Perspective Carry Textures", Geometry="Geometry", Origin="Vector", Size="Vector", Undeformed="Object")
def use_up_weights(fields: list, geometry: Value, *space: Value) -> dict[str, Value]:
    """Carry texture coordinates by the weights and former places that a map has left on the points."""
    tree = geometry.tree
    step(tree, "What the map has left")
    own, instances = apart(geometry)
    place = _stored_or(saved.REST_POSITION, input_field(tree, "Position"))
    own = carry(own, Carried(*fields), stored_weight(tree, saved.LIVE_WEIGHT), place, Space(*space))
    return {"Geometry": joined(without(without(own, saved.LIVE_WEIGHT), saved.REST_POSITION), instances)}
