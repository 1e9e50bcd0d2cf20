"""The Perspective modifier's two node groups: one follows cage objects, and the other holds a fixed map."""

from ...nodes.arranging import step
from ...nodes.geometry import choose, matrix, source
from ...nodes.groups import Input, group, make_modifier
from ...nodes.values import Node, Value, node
from .cage_fit import read_cage
from .deform import Settings, deformed, warning
from .place import solve

_ONE_VALUE = {"force_non_field": True}
_HIDDEN = {"hide_in_modifier": True, **_ONE_VALUE}

_SETTINGS = {
    "Fit": Input("Menu", "Keep lines straight (Best), or hit every corner", {"default_value": "Best", **_ONE_VALUE}),
    "Strength": Input(
        "Float",
        "How far the cage goes from the source to the target",
        {"default_value": 1, "min_value": 0, "max_value": 1, **_ONE_VALUE},
    ),
    "Vertex Group": Input("String", "The weights by which vertices follow; all follow if empty", _ONE_VALUE),
    "Height": Input("Menu", "What happens to the height above a quad", {"default_value": "Scale", **_ONE_VALUE}),
    "Instances": Input(
        "Menu",
        "Make instances real and map every point, or keep them and give each the map's local transform",
        {"default_value": "Exact", **_ONE_VALUE},
    ),
    "Textures": Input("Bool", "Textures are to follow the map", _HIDDEN),
    "Store Weights": Input("Bool", "Leave each point's weight for the texture modifier", _HIDDEN),
    "Store Rest": Input("Bool", "Leave each point's former place for the texture modifier", _HIDDEN),
}


def _own_object(value: Value) -> Node:
    itself = Node(value.tree, "GeometryNodeSelfObject").out
    return node("GeometryNodeObjectInfo", itself, transform_space="ORIGINAL")


@group(
    "Perspective",
    Geometry="Geometry",
    Source=Input("Object", "The cage to map from"),
    Target=Input("Object", "The cage to map to"),
    **_SETTINGS,
)
def perspective(geometry: Value, source_object: Value, target_object: Value, *inputs: Value) -> dict[str, Value]:
    """Carry the geometry from one cage to another in true perspective."""
    settings = Settings(*inputs)
    make_modifier(geometry.tree)
    step(geometry.tree, "The cages, seen from the object")
    own = _own_object(geometry)
    start = read_cage(source_object, own["Location"])
    end = read_cage(target_object, own["Location"])
    found = start["Found"] & end["Found"] & (abs(start["Is Quad"] - end["Is Quad"]) < 0.5)
    result = deformed(geometry, solve(start, end, own["Transform"], settings.strength), settings)
    missing = warning(~found, "Source and Target must be two quad cages or two cuboid cages")
    return {"Geometry": choose(missing, geometry, result)}


def _fixed_cage_inputs(role: str) -> dict[str, Input]:
    return {
        f"{role} Centre": Input("Vector", "The cage's centre, less the anchor's location", _HIDDEN),
        f"{role} Side": Input("Float", "The side of a quad that its height is on", _HIDDEN),
        f"{role} Rounding": Input("Float", "The error that the corners may carry", _HIDDEN),
        **{f"{role} {index}": Input("Vector", "A corner, less the centre", _HIDDEN) for index in range(8)},
    }


_FIXED = {
    "Moves With Object": Input(
        "Bool", "Carry the map along with the object. Otherwise it stays in the world, and the object moves through it"
    ),
    "Is Quad": Input("Bool", "The cages are quads, each listed twice", _HIDDEN),
    "Anchor": Input("Vector", "The object's location when the map was fixed", _HIDDEN),
    **{f"Anchor {axis}": Input("Vector", "One of the object's axes at that time", _HIDDEN) for axis in "XYZ"},
    **_fixed_cage_inputs("Source"),
    **_fixed_cage_inputs("Target"),
}


@group("Perspective, Fixed", Geometry="Geometry", **_SETTINGS, **_FIXED)
def fixed_perspective(geometry: Value, *inputs: Value) -> dict[str, Value]:
    """Carry the geometry through a fixed map in true perspective."""
    tree = geometry.tree
    settings = Settings(*inputs[: len(_SETTINGS)])
    given = dict(zip(_FIXED, inputs[len(_SETTINGS) :], strict=True))
    make_modifier(tree)
    step(tree, "The cages, seen from the object")
    own = _own_object(geometry)
    carried = given["Moves With Object"]
    space = choose(carried, matrix([given[f"Anchor {axis}"] for axis in "XYZ"]), own["Transform"])
    travelled = choose(carried, (0, 0, 0), own["Location"] - given["Anchor"])

    def cage(role: str) -> dict[str, Value]:
        index = source(tree, "Index")
        corner = given[f"{role} 0"]
        for number in range(1, 8):
            corner = choose(index > number - 0.5, given[f"{role} {number}"], corner)
        return {
            "Corners": node("GeometryNodePoints", Count=8, Position=corner).out,
            "Centre": given[f"{role} Centre"] - travelled,
            "Is Quad": given["Is Quad"],
            "Side": given[f"{role} Side"],
            "Rounding": given[f"{role} Rounding"],
        }

    solved = solve(cage("Source"), cage("Target"), space, settings.strength)
    return {"Geometry": deformed(geometry, solved, settings)}
