"""This is the Perspective modifier that maps between two cage objects, and the one that fits each of those."""

from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    input_field,
    inverse,
    joined,
    named_attribute,
    object_info,
    own_object,
    sample,
    statistic,
    stored,
    translation,
)
from ...nodes.groups import Input, group, make_modifier, revised
from ...nodes.values import Node, Value, math, node, vector
from ...scene.modifier_stack import FIT_ROLE
from .cage_fit import FARTHEST_CENTRE, fit, read_cage
from .carry_textures import Carrying
from .deform import deformed, warning
from .group_inputs import SETTING_SOCKETS, SETTINGS, Settings
from .short_way import short_or_long
from .solve_map import CageSockets, in_space_of, solve


@group(FIT_ROLE, Geometry="Geometry")
def cage_fit_group(geometry: Value) -> dict[str, Value]:
    """Work out the cage's own map once, for all the objects that are mapped from it or to it.

    The result is left on an empty instance. Applying this modifier drops that, so it can never be out of date.
    """
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "The cage's map")
    cage = read_cage(geometry, own_object(tree)["Transform"], (0, 0, 0))
    fitted = fit(cage["Corners"], cage["Is Quad"], cage["Side"], cage["Rounding"])
    size = statistic(cage["Corners"], input_field(tree, "Position"))["Range"].length
    is_usable = cage["Found"] & fitted["Valid"] & (cage["Centre"].length < FARTHEST_CENTRE * size)
    step(tree, "Left for the objects")
    from_unit = translation(cage["Centre"]) @ fitted["Matrix"]
    to_unit = inverse(fitted["Matrix"]) @ translation(-cage["Centre"])
    hand = choose(is_usable, fitted["Handedness"], 0)
    facts = vector(choose(cage["Is Quad"], 0, hand), choose(cage["Is Quad"], hand, 0), fitted["Inexact"])
    carrier = node("GeometryNodeGeometryToInstance", node("GeometryNodeSeparateComponents", geometry)["Volume"]).out
    for name, value in (
        (saved.FIT_FROM_UNIT, from_unit),
        (saved.FIT_TO_UNIT, to_unit),
        (saved.FIT_FACTS, facts),
    ):
        carrier = stored(carrier, name, value, "INSTANCE")
    return {"Geometry": joined(geometry, carrier)}


@group(".Perspective Between In Full", Geometry="Geometry", Source="Object", Target="Object", **SETTING_SOCKETS)
def between_in_full(geometry: Value, source: Value, target: Value, *settings: Value) -> dict[str, Value]:
    """Put any geometry through any map between two cages."""
    step(geometry.tree, "The cages, seen from the object")
    own = own_object(geometry.tree)
    start, end = (seen_from(own, object_info(cage)) for cage in (source, target))
    return {"Geometry": mapped_between(geometry, start, end, own, Settings(*settings))}


@revised(1)
@group(
    "Perspective",
    Geometry="Geometry",
    Source=Input("Object", "The cage to map from"),
    Target=Input("Object", "The cage to map to"),
    **SETTINGS,
)
def between_cages_group(
    geometry: Value, source: Value, target: Value, *inputs: Value, carrying: Carrying = None
) -> dict[str, Value]:
    """Carry the geometry from one cage to another in true perspective."""
    tree = geometry.tree
    settings = Settings.of(inputs, carrying)
    make_modifier(tree)
    step(tree, "The cages' own maps, from the object's space")
    own = own_object(tree)["Transform"]
    start, end = object_info(source), object_info(target)

    def left_on(cage: Node, name: str, kind: str = "FLOAT4X4") -> Value:
        return sample(cage["Geometry"], named_attribute(tree, name, kind).out, 0, "INSTANCE")

    to_source, to_target = (translation(-cage["Location"]) @ own for cage in (start, end))
    joint = inverse(to_target) @ left_on(end, saved.FIT_FROM_UNIT) @ (left_on(start, saved.FIT_TO_UNIT) @ to_source)
    step(tree, "Is that the whole map?")
    first, second = (left_on(cage, saved.FIT_FACTS, "FLOAT_VECTOR") for cage in (start, end))
    # The product of the facts is 1 only for two usable cages of one kind and one handedness.
    likeness = math("MINIMUM", first.dot(second * (1, 1, 0)), settings.strength)
    doubts = math("LESS_THAN", likeness, 1) + (abs(first) + abs(second)).dot(vector(0, settings.height, settings.fit))
    long_way = between_in_full(geometry, source, target, *settings)
    return {"Geometry": short_or_long(geometry, joint, doubts, settings.vertex_group, long_way, carrying)}


def seen_from(own: Node, cage: Node) -> Node:
    """Read a cage about the location of the modifier's own object. Both arguments are Object Info nodes."""
    return read_cage(cage["Geometry"], cage["Transform"], cage["Location"] - own["Location"])


def are_alike(start: CageSockets, end: CageSockets) -> Value:
    return start["Found"] & end["Found"] & (abs(start["Is Quad"] - end["Is Quad"]) < 0.5)


def mapped_between(geometry: Value, start: CageSockets, end: CageSockets, own: Node, settings: Settings) -> Value:
    result = deformed(geometry, in_space_of(own["Transform"], solve(start, end, settings.strength)), settings)
    missing = warning(~are_alike(start, end), "Source and Target must be two quad cages or two cuboid cages")
    return choose(missing, geometry, result)
