"""The Perspective modifiers share these inputs: their settings, and a rest shape in the space of an object."""

from collections.abc import Sequence
from typing import NamedTuple

from ....core.numerics.arrays import EPS32
from ...nodes.arrange import step
from ...nodes.geometry import choose, columns, direction, input_field, matrix, menu_index, moved, statistic, triple
from ...nodes.groups import HIDDEN_INPUT, SINGLE_VALUE_INPUT, SKIPPED, Input, group
from ...nodes.values import Value, node
from .carry_textures import Carried, Carrying

FIT_NAMES = ("Best", "Corners")
HEIGHT_NAMES = ("Scale", "Keep", "Flatten")
INSTANCE_NAMES = ("Exact", "Each as a Whole")


SETTINGS = {
    "Fit": Input(
        "Menu", "Keep lines straight (Best), or hit every corner", {"default_value": "Best", **SINGLE_VALUE_INPUT}
    ),
    "Strength": Input(
        "Float",
        "How far the cage goes from its rest shape to its own",
        {"default_value": 1, "min_value": 0, "max_value": 1, **SINGLE_VALUE_INPUT},
    ),
    "Vertex Group": Input("String", "The weights by which vertices follow; all follow if empty", SINGLE_VALUE_INPUT),
    "Height": Input(
        "Menu", "What happens to the height above a quad", {"default_value": "Scale", **SINGLE_VALUE_INPUT}
    ),
    "Instances": Input(
        "Menu",
        "Make instances real and map every point, or keep them and give each the map's local transform",
        {"default_value": "Exact", **SINGLE_VALUE_INPUT},
    ),
    "Textures": Input("Bool", "Textures are to follow the map", HIDDEN_INPUT),
    "Store Weights": SKIPPED,
    "Store Rest": SKIPPED,
}
SETTING_COUNT = sum(each is not SKIPPED for each in SETTINGS.values())

# The sockets that hand `Settings` on to a group.
SETTING_SOCKETS = {
    "Fit": "Float",
    "Strength": "Float",
    "Vertex Group": "String",
    "Height": "Float",
    "Instances": "Float",
    "Store Weights": "Bool",
    "Store Rest": "Bool",
}
# These belong to a live cage, for all its objects.
CAGE_SETTINGS = ("Fit", "Strength", "Height")


class Settings(NamedTuple):
    """These are a modifier's settings as sockets, with each menu as the index of its item."""

    fit: Value
    strength: Value
    vertex_group: Value
    height: Value
    instances: Value
    store_weights: Value | bool
    store_rest: Value | bool

    @classmethod
    def of(cls, inputs: Sequence[Value], carrying: Carrying) -> "Settings":
        """Take the settings from the inputs in `SETTINGS`. Textures is left out: only the add-on reads that."""
        fit, strength, vertex_group, height, instances, _ = inputs[:SETTING_COUNT]
        return cls(
            menu_index(fit, FIT_NAMES),
            strength,
            vertex_group,
            menu_index(height, HEIGHT_NAMES),
            menu_index(instances, INSTANCE_NAMES),
            *stores_for(carrying),
        )


def stores_for(carrying: Carrying) -> tuple[bool, bool]:
    """Return whether a map is to leave each point's weight, and its former place, for the textures."""
    if isinstance(carrying, Carried):
        return True, carrying.generated or carrying.object
    return bool(carrying), bool(carrying)


REST = {
    "Rest Is Quad": Input("Bool", "The rest shape is a quad, listed twice", HIDDEN_INPUT),
    "Rest Side": Input("Float", "The side of a quad that its height is on", HIDDEN_INPUT),
    "Rest Centre": Input("Vector", "The centre of the rest shape", HIDDEN_INPUT),
    **{f"Rest {index}": Input("Vector", "A corner, less the centre", HIDDEN_INPUT) for index in range(8)},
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
    """Read the rest shape, in the form in which a cage is read."""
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
