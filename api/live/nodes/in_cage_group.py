"""These are the Perspective modifiers of the objects in a live cage."""

from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    inverse,
    menu_index,
    object_info,
    own_object,
    translation,
)
from ...nodes.groups import HIDDEN_INPUT, SKIPPED, Input, group, make_modifier, revised
from ...nodes.values import Value
from .carry_textures import Carried, Carrying, space_of, use_up_weights
from .deform import deformed, warning
from .group_inputs import CAGE_SETTINGS, INSTANCE_NAMES, REST, SETTING_COUNT, SETTINGS, Settings, read_rest, stores_for
from .live_cage_group import solution_of, whole_map
from .short_way import short_or_long
from .solve_map import in_space_of, outputs
from .two_cage_group import mapped_between, seen_from

_CAGE = Input("Object", "The live cage to follow")


@group(".Perspective Solution", Cage="Object")
def local_solution(cage: Value) -> dict[str, Value]:
    """Read what a live cage has solved, in the space of the object that asks."""
    step(cage.tree, "The cage's solution")
    own = own_object(cage.tree)
    info = object_info(cage)
    found = solution_of(info["Geometry"], info["Location"] - own["Location"])
    settings = {"Found": found.is_found, "Fit": found.fit, "Strength": found.strength, "Height": found.height}
    return in_space_of(own["Transform"], found.solved) | settings


@group(
    ".Perspective In Full",
    Geometry="Geometry",
    Cage="Object",
    Vertex_Group="String",
    Instances="Float",
    Store_Weights="Bool",
    Store_Rest="Bool",
)
def in_full(geometry: Value, cage: Value, vertex_group: Value, instances: Value, *stores: Value) -> dict[str, Value]:
    """Put any geometry through any map that a live cage has solved."""
    found = local_solution(cage)
    settings = Settings(found["Fit"], found["Strength"], vertex_group, found["Height"], instances, *stores)
    result = deformed(geometry, outputs(found), settings)
    missing = warning(~found["Found"], "The cage is missing, or is no longer a quad or a cuboid")
    return {"Geometry": choose(missing, geometry, result)}


@revised(1)
@group(
    "Perspective, In Cage",
    Geometry="Geometry",
    Source=SKIPPED,
    Target=_CAGE,
    **(SETTINGS | dict.fromkeys(CAGE_SETTINGS, SKIPPED)),
)
def in_cage_group(geometry: Value, cage: Value, *inputs: Value, carrying: Carrying = None) -> dict[str, Value]:
    """Follow a live cage in true perspective."""
    vertex_group, instances, _ = inputs
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "The cage's matrix, from the object's space")
    info = object_info(cage)
    to_cage = translation(-info["Location"]) @ own_object(tree)["Transform"]
    joint = inverse(to_cage) @ (whole_map(info["Geometry"]) @ to_cage)
    long_way = in_full(geometry, cage, vertex_group, menu_index(instances, INSTANCE_NAMES), *stores_for(carrying))
    return {"Geometry": short_or_long(geometry, joint, None, vertex_group, long_way, carrying)}


@revised(1)
@group(
    "Perspective, Own Map",
    Geometry="Geometry",
    Source=SKIPPED,
    Target=_CAGE,
    **SETTINGS,
    Own_Settings=Input("Bool", "Use the Fit, Strength and Height above instead of the cage's"),
    Rest_On_Object=Input("Bool", "The object carries the rest shape, rather than the cage", HIDDEN_INPUT),
    **REST,
)
def own_rest_group(geometry: Value, cage: Value, *inputs: Value, carrying: Carrying = None) -> dict[str, Value]:
    """Follow a live cage in true perspective, with a rest shape or settings of the object's own."""
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "Whose settings?")
    settings = Settings.of(inputs, carrying)
    own_settings, rest_on_object, *rest = inputs[SETTING_COUNT:]
    own = own_object(tree)
    info = object_info(cage)
    origin = info["Location"] - own["Location"]
    shared = solution_of(info["Geometry"], origin)
    settings = settings._replace(
        fit=choose(own_settings, settings.fit, shared.fit),
        strength=choose(own_settings, settings.strength, shared.strength),
        height=choose(own_settings, settings.height, shared.height),
    )

    step(tree, "The rest shape and the cage, seen from the object")
    frame = choose(rest_on_object, own["Transform"], info["Transform"])
    start = read_rest(frame, choose(rest_on_object, (0, 0, 0), origin), *rest)
    mapped = mapped_between(geometry, start, seen_from(own, info), own, settings)
    if isinstance(carrying, Carried):
        mapped = use_up_weights.variant(carrying)(mapped, *space_of(geometry, carrying)).out
    return {"Geometry": mapped}
