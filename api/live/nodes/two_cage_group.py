"""These Perspective modifiers need no live cage: one maps between two cage objects, and one holds a fixed map."""

from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    input_field,
    inverse,
    joined,
    matrix,
    named_attribute,
    object_info,
    own_object,
    sample,
    statistic,
    stored,
    translation,
)
from ...nodes.groups import HIDDEN_INPUT, Input, group, make_modifier, revised
from ...nodes.values import Node, Value, math, node, vector
from ...scene.modifier_stack import FIT_ROLE
from .cage_fit import FARTHEST_CENTRE, fit, read_cage
from .deform import deformed, warning
from .group_inputs import SETTINGS, Settings, listed_points
from .short_way import short_way
from .solve_map import CageSockets, in_space_of, solve

# The sockets that hand `Settings` on to a group.
_SETTING_KINDS = {
    "Fit": "Float",
    "Strength": "Float",
    "Vertex Group": "String",
    "Height": "Float",
    "Instances": "Float",
    "Store Weights": "Bool",
    "Store Rest": "Bool",
}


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


@group(".Perspective Between In Full", Geometry="Geometry", Source="Object", Target="Object", **_SETTING_KINDS)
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
def between_cages_group(geometry: Value, source: Value, target: Value, *inputs: Value) -> dict[str, Value]:
    """Carry the geometry from one cage to another in true perspective."""
    tree = geometry.tree
    settings = Settings.of(*inputs)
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
    return {
        "Geometry": _short_or_long(
            geometry, joint, doubts, settings, between_in_full(geometry, source, target, *settings)
        )
    }


def _short_or_long(geometry: Value, joint: Value, doubts: Value, settings: Settings, long_way: Node) -> Value:
    stores = settings.store_weights, settings.store_rest
    is_short, mapped = short_way(geometry, joint, settings.vertex_group, *stores, doubts)
    return choose(is_short, mapped, long_way.out)


def seen_from(own: Node, cage: Node) -> Node:
    """Read a cage about the location of the modifier's own object. Both arguments are Object Info nodes."""
    return read_cage(cage["Geometry"], cage["Transform"], cage["Location"] - own["Location"])


def are_alike(start: CageSockets, end: CageSockets) -> Value:
    return start["Found"] & end["Found"] & (abs(start["Is Quad"] - end["Is Quad"]) < 0.5)


def mapped_between(geometry: Value, start: CageSockets, end: CageSockets, own: Node, settings: Settings) -> Value:
    result = deformed(geometry, in_space_of(own["Transform"], solve(start, end, settings.strength)), settings)
    missing = warning(~are_alike(start, end), "Source and Target must be two quad cages or two cuboid cages")
    return choose(missing, geometry, result)


def _fixed_cage_inputs(role: str) -> dict[str, Input]:
    return {
        f"{role} Centre": Input("Vector", "The cage's centre, less the anchor's location", HIDDEN_INPUT),
        f"{role} Side": Input("Float", "The side of a quad that its height is on", HIDDEN_INPUT),
        f"{role} Rounding": Input("Float", "The error that the corners may carry", HIDDEN_INPUT),
        **{f"{role} {index}": Input("Vector", "A corner, less the centre", HIDDEN_INPUT) for index in range(8)},
    }


_FIXED = {
    "Moves With Object": Input(
        "Bool", "Carry the map along with the object. Otherwise it stays in the world, and the object moves through it"
    ),
    "Is Quad": Input("Bool", "The cages are quads, each listed twice", HIDDEN_INPUT),
    "Anchor": Input("Vector", "The object's location when the map was fixed", HIDDEN_INPUT),
    **{f"Anchor {axis}": Input("Vector", "One of the object's axes at that time", HIDDEN_INPUT) for axis in "XYZ"},
    **_fixed_cage_inputs("Source"),
    **_fixed_cage_inputs("Target"),
}


# The same map as one matrix about the anchor's location, column by column; zero where no matrix can hold it.
_MATRIX = {
    **{
        f"Matrix {name}": Input("Vector", "A column of the map's matrix", HIDDEN_INPUT)
        for name in ("X", "Y", "Z", "Offset")
    },
    "Matrix Tilt": Input("Vector", "The start of the matrix's last row", HIDDEN_INPUT),
    "Matrix Facts": Input(
        "Vector", "Its last entry, whether the cages are quads, and whether one is inexact", HIDDEN_INPUT
    ),
}
MATRIX_INPUTS = tuple(_MATRIX)


@revised(1)
@group("Perspective, Fixed", Geometry="Geometry", **SETTINGS, **_FIXED, **_MATRIX)
def fixed_map_group(geometry: Value, *inputs: Value) -> dict[str, Value]:
    """Carry the geometry through a fixed map in true perspective."""
    tree = geometry.tree
    settings = Settings.of(*inputs[: len(SETTINGS)])
    given = dict(zip(_FIXED, inputs[len(SETTINGS) :], strict=False))
    *parts, facts = inputs[-len(_MATRIX) :]
    make_modifier(tree)
    step(tree, "The matrix, from the object's space")
    travelled = translation(-given["Anchor"]) @ own_object(tree)["Transform"]
    space = choose(given["Moves With Object"], matrix([given[f"Anchor {axis}"] for axis in "XYZ"]), travelled)
    joint = inverse(space) @ (matrix(parts[:4], parts[4], facts.dot((1, 0, 0))) @ space)
    doubts = math("LESS_THAN", settings.strength, 1) + facts.dot(vector(0, settings.height, settings.fit))
    return {
        "Geometry": _short_or_long(
            geometry, joint, doubts, settings, fixed_in_full(geometry, *settings, *given.values())
        )
    }


@group(
    ".Perspective Fixed In Full", Geometry="Geometry", **_SETTING_KINDS, **{name: _FIXED[name].kind for name in _FIXED}
)
def fixed_in_full(geometry: Value, *inputs: Value) -> dict[str, Value]:
    """Put any geometry through any fixed map."""
    tree = geometry.tree
    settings = Settings(*inputs[: len(_SETTING_KINDS)])
    given = dict(zip(_FIXED, inputs[len(_SETTING_KINDS) :], strict=True))
    step(tree, "The cages, seen from the object")
    own = own_object(geometry.tree)
    carried = given["Moves With Object"]
    space = choose(carried, matrix([given[f"Anchor {axis}"] for axis in "XYZ"]), own["Transform"])
    travelled = choose(carried, (0, 0, 0), own["Location"] - given["Anchor"])

    def cage(role: str) -> dict[str, Value]:
        return {
            "Corners": listed_points([given[f"{role} {number}"] for number in range(8)]),
            "Centre": given[f"{role} Centre"] - travelled,
            "Is Quad": given["Is Quad"],
            "Side": given[f"{role} Side"],
            "Rounding": given[f"{role} Rounding"],
        }

    solved = in_space_of(space, solve(cage("Source"), cage("Target"), settings.strength))
    return {"Geometry": deformed(geometry, solved, settings)}
