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
    named_attribute,
    object_info,
    sample,
    statistic,
    stored,
    without,
)
from ...nodes.groups import group
from ...nodes.values import Node, Operand, Value, math, node
from ...saved import attribute_name

# Subdivision and Bevel shift UVs a little. A correction that a modifier writes goes along for this far.
LEEWAY = (0, 0, 0.05)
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


class _Space(NamedTuple):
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


def _space_of(given: Value, carried: Carried) -> _Space:
    """Return the texture space for the geometry that the modifier is `given`. A flat side counts as 2 long."""
    if not carried.generated:
        return _Space()
    tree = given.tree
    step(tree, "The texture space")
    inputs = Node(tree, "NodeGroupInput") if carried.is_deformed or not carried.finds_space else None
    copy = inputs["Undeformed"] if inputs else None
    if inputs and not carried.finds_space:
        return _Space(inputs["Texture Origin"], inputs["Texture Size"], copy)
    box = statistic(given, _stored_or("rest_position", input_field(tree, "Position")))
    size = math(
        "MAXIMUM", box["Range"], math("MULTIPLY_ADD", math("SIGN", box["Range"]), (_THINNEST - 2,) * 3, (2, 2, 2))
    )
    return _Space((box["Min"] + box["Max"] - size) * 0.5, size, copy)


def _undeformed(geometry: Value, copy: Value, place: Value) -> Value:
    """Return each point's place in the undeformed copy or, where the object needs none, its rest position.

    If deforming has changed the number of points, Blender takes their deformed places.
    """
    tree = geometry.tree
    built = object_info(copy)["Geometry"]
    own_count, count = (node("GeometryNodeAttributeDomainSize", each).out for each in (geometry, built))
    sampled = sample(built, input_field(tree, "Position"), input_field(tree, "Index"))
    return choose(count > 0, choose(abs(count - own_count) < 0.5, sampled, place), _stored_or("rest_position", place))


def _carry(geometry: Value, carried: Carried, weight: Value, place: Value, space: _Space) -> Value:
    """Multiply the exact coordinates by a weight. Where there are none yet, they start from the plain ones."""
    tree = geometry.tree
    for uv_map in carried.uv_maps:
        step(tree, uv_map)
        exact_name, plain_name = (
            attribute_name(each, uv_map) for each in (saved.EXACT_UV_PREFIX, saved.PLAIN_UV_PREFIX)
        )
        uv, exact, plain = (vector_attribute(tree, name) for name in (uv_map, exact_name, plain_name))
        geometry = stored(
            geometry, plain_name, math("MULTIPLY_ADD", choose(exact, plain, uv), (1, 1, 0), LEEWAY), "CORNER"
        )
        geometry = stored(geometry, exact_name, choose(exact, exact, uv + (0, 0, 1)) * weight, "CORNER")
    starts = {saved.OBJECT: place} if carried.object else {}
    if carried.generated:
        point = _undeformed(geometry, space.copy, place) if carried.is_deformed and space.copy else place
        starts[saved.GENERATED] = (point - space.origin) / space.size
    if not starts:
        return geometry
    step(tree, "Generated and Object coordinates")
    stored_q = named_attribute(tree, saved.WEIGHT).out
    q = choose(stored_q, stored_q, 1)
    for name, start in starts.items():
        earlier = named_attribute(tree, name, "FLOAT_VECTOR")
        geometry = stored(geometry, name, choose(earlier["Exists"] & stored_q, earlier.out, start * q) * weight)
    return stored(geometry, saved.WEIGHT, q * weight)


def before_moving(geometry: Value, carried: Carried, weight: Value) -> Value:
    """Return the geometry with its coordinates ready for the map that has this weight."""
    return _carry(geometry, carried, weight, input_field(geometry.tree, "Position"), _space_of(geometry, carried))


@group(".Perspective Carry Textures", Geometry="Geometry", Origin="Vector", Size="Vector", Undeformed="Object")
def _use_up_weights(fields: list, geometry: Value, *space: Value) -> dict[str, Value]:
    """Carry texture coordinates by the weights and former places that a map has left on the points."""
    tree = geometry.tree
    step(tree, "What the map has left")
    own, instances = apart(geometry)
    place = _stored_or(saved.REST_POSITION, input_field(tree, "Position"))
    own = _carry(own, Carried(*fields), stored_weight(tree, saved.LIVE_WEIGHT), place, _Space(*space))
    return {"Geometry": joined(without(without(own, saved.LIVE_WEIGHT), saved.REST_POSITION), instances)}


def after_moving(mapped: Value, given: Value, carrying: Carrying) -> Value:
    """Return the `mapped` geometry with its coordinates carried, by what the map has left on the points."""
    if not isinstance(carrying, Carried):
        return mapped
    return _use_up_weights.variant(carrying)(mapped, *_space_of(given, carrying)).out
