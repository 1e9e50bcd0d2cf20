"""The inputs that the Perspective modifiers share.

A rest shape that is held in a modifier's inputs, in the space of an object that carries it.
"""

from typing import NamedTuple

from ....core.numerics.arrays import EPS32
from ...nodes.arrange import step
from ...nodes.geometry import choose, columns, direction, input_field, matrix, menu_index, moved, statistic, triple
from ...nodes.groups import Input, group
from ...nodes.values import Value, node

FIT_NAMES = ("Best", "Corners")
HEIGHT_NAMES = ("Scale", "Keep", "Flatten")
INSTANCE_NAMES = ("Exact", "Each as a Whole")

ONE_VALUE = {"force_non_field": True}
HIDDEN = {"hide_in_modifier": True, **ONE_VALUE}

SETTINGS = {
    "Fit": Input("Menu", "Keep lines straight (Best), or hit every corner", {"default_value": "Best", **ONE_VALUE}),
    "Strength": Input(
        "Float",
        "How far the cage goes from its rest shape to its own",
        {"default_value": 1, "min_value": 0, "max_value": 1, **ONE_VALUE},
    ),
    "Vertex Group": Input("String", "The weights by which vertices follow; all follow if empty", ONE_VALUE),
    "Height": Input("Menu", "What happens to the height above a quad", {"default_value": "Scale", **ONE_VALUE}),
    "Instances": Input(
        "Menu",
        "Make instances real and map every point, or keep them and give each the map's local transform",
        {"default_value": "Exact", **ONE_VALUE},
    ),
    "Textures": Input("Bool", "Textures are to follow the map", HIDDEN),
    "Store Weights": Input("Bool", "Leave each point's weight for the texture modifier", HIDDEN),
    "Store Rest": Input("Bool", "Leave each point's former place for the texture modifier", HIDDEN),
}

# These belong to a live cage, for all its objects.
CAGE_SETTINGS = ("Fit", "Strength", "Height")


class Settings(NamedTuple):
    """With menus as the index of their item."""

    fit: Value
    strength: Value
    vertex_group: Value
    height: Value
    instances: Value
    store_weights: Value
    store_rest: Value

    @classmethod
    def of(cls, *inputs: Value) -> "Settings":
        """From the inputs in `SETTINGS`. Textures is only remembered, for the add-on."""
        fit, strength, vertex_group, height, instances, _, store_weights, store_rest = inputs
        return cls(
            menu_index(fit, FIT_NAMES),
            strength,
            vertex_group,
            menu_index(height, HEIGHT_NAMES),
            menu_index(instances, INSTANCE_NAMES),
            store_weights,
            store_rest,
        )


REST = {
    "Rest Is Quad": Input("Bool", "The rest shape is a quad, listed twice", HIDDEN),
    "Rest Side": Input("Float", "The side of a quad that its height is on", HIDDEN),
    "Rest Centre": Input("Vector", "The centre of the rest shape", HIDDEN),
    **{f"Rest {index}": Input("Vector", "A corner, less the centre", HIDDEN) for index in range(8)},
}


def listed_points(positions: list[Value]) -> Value:
    index = input_field(positions[0].tree, "Index")
    position = positions[0]
    for number, later in enumerate(positions[1:], 1):
        position = choose(index > number - 0.5, later, position)
    return node("GeometryNodePoints", Count=len(positions), Position=position).out


@group(".Perspective Read Rest", Transform="Matrix", Origin="Vector", **{name: REST[name].kind for name in REST})
def read_rest(
    frame: Value, origin: Value, is_quad: Value, side: Value, centre: Value, *corners: Value
) -> dict[str, Value]:
    """The rest shape, in the form in which a cage is read."""
    tree = frame.tree
    step(tree, "In the world's axes")
    position = input_field(tree, "Position")
    local = listed_points(list(corners))
    (x, y, z, _), _, _ = columns(frame)
    reach = direction(matrix([abs(x), abs(y), abs(z)]), statistic(local, position)["Range"]).length
    return {
        "Corners": moved(local, direction(frame, position)),
        "Centre": origin + direction(frame, centre),
        "Is Quad": is_quad,
        "Side": side * choose(triple(x, y, z) < 0, -1, 1),
        "Rounding": 2 * EPS32 * reach,
        "Found": reach > 0,
    }
