"""The inputs that the Perspective modifiers share."""

from typing import NamedTuple

from ...nodes.geometry import menu_index
from ...nodes.groups import Input
from ...nodes.values import Value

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
