"""These Perspective modifiers need no live cage: one maps between two cage objects, and one holds a fixed map."""

from ...nodes.arrange import step
from ...nodes.geometry import choose, matrix, object_info, own_object
from ...nodes.groups import HIDDEN_INPUT, Input, group, make_modifier
from ...nodes.values import Node, Value
from .cage_fit import read_cage
from .deform import deformed, warning
from .group_inputs import SETTINGS, Settings, listed_points
from .solve_map import CageSockets, in_space_of, solve


@group(
    "Perspective",
    Geometry="Geometry",
    Source=Input("Object", "The cage to map from"),
    Target=Input("Object", "The cage to map to"),
    **SETTINGS,
)
def between_cages_group(
    geometry: Value, source_object: Value, target_object: Value, *inputs: Value
) -> dict[str, Value]:
    """Carry the geometry from one cage to another in true perspective."""
    settings = Settings.of(*inputs)
    make_modifier(geometry.tree)
    step(geometry.tree, "The cages, seen from the object")
    own = own_object(geometry.tree)
    start, end = (seen_from(own, object_info(cage)) for cage in (source_object, target_object))
    return {"Geometry": mapped_between(geometry, start, end, own, settings)}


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


@group("Perspective, Fixed", Geometry="Geometry", **SETTINGS, **_FIXED)
def fixed_map_group(geometry: Value, *inputs: Value) -> dict[str, Value]:
    """Carry the geometry through a fixed map in true perspective."""
    tree = geometry.tree
    settings = Settings.of(*inputs[: len(SETTINGS)])
    given = dict(zip(_FIXED, inputs[len(SETTINGS) :], strict=True))
    make_modifier(tree)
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
