"""These are the Perspective modifiers of the objects in a live cage.

Every node and input that runs costs each object a microsecond or so, so the common case has a short way through.
"""

from ....core.cages.cage_map import HORIZON_MARGIN
from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    columns,
    input_field,
    inverse,
    menu_index,
    moved,
    named_attribute,
    object_info,
    own_object,
    project,
    sample,
    stored,
    translation,
    triple,
)
from ...nodes.groups import HIDDEN_INPUT, SKIPPED, Input, group, make_modifier
from ...nodes.values import Value, math, node, vector
from ...scene.buffers import POINT_NORMALS
from .deform import CUSTOM_NORMALS, RADIUS, deformed, warning, with_attributes, with_rest, with_weight
from .group_inputs import CAGE_SETTINGS, INSTANCE_NAMES, REST, SETTINGS, Settings, read_rest
from .live_cage_group import solution_of, whole_map
from .solve_map import in_space_of, outputs
from .two_cage_group import mapped_between, seen_from

_CAGE = Input("Object", "The live cage to follow")

# The denominator at the object's origin. With a larger one, that is so far out that one matrix would cost digits.
_LARGEST_CONSTANT = 32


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


@group(".Perspective Carry Attributes", Geometry="Geometry", Matrix="Matrix", Store_Weights="Bool", Store_Rest="Bool")
def carry_attributes(geometry: Value, joint: Value, store_weights: Value, store_rest: Value) -> dict[str, Value]:
    """Change radii, normals and the weights of earlier maps by a perspective matrix."""
    step(geometry.tree, "The weight for textures")
    position = input_field(geometry.tree, "Position")
    axes, tilt, constant = columns(joint)
    w = tilt.dot(position) + constant
    geometry = choose(store_weights, with_weight(choose(store_rest, with_rest(geometry), geometry), 1 / w), geometry)

    step(geometry.tree, "The Jacobian")
    projected = project(joint, position)
    x, y, z = ((axis - projected * part) / w for axis, part in zip(axes, tilt, strict=False))
    scale = math("POWER", abs(triple(x, y, z)), 1 / 3)
    return {"Geometry": with_attributes(geometry, x, y, z, scale, 1, None).out}


@group(
    "Perspective, In Cage",
    Geometry="Geometry",
    Source=SKIPPED,
    Target=_CAGE,
    **(SETTINGS | dict.fromkeys(CAGE_SETTINGS, SKIPPED)),
)
def in_cage_group(geometry: Value, cage: Value, *inputs: Value) -> dict[str, Value]:
    """Follow a live cage in true perspective."""
    vertex_group, instances, _, store_weights, store_rest = inputs
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "The cage's matrix, from the object's space")
    info = object_info(cage)
    to_cage = translation(-info["Location"]) @ own_object(tree)["Transform"]
    joint = inverse(to_cage) @ (whole_map(info["Geometry"]) @ to_cage)
    entries = node("FunctionNodeSeparateMatrix", joint)  # Entering a group would cost each object more.
    tilt = vector(entries[3], entries[7], entries[11])
    constant = entries[15]

    step(tree, "Is it a plain mesh, well clear of the horizon?")
    box = node("GeometryNodeBoundBox", geometry)
    nearest = math("MINIMUM", tilt * box["Min"], tilt * box["Max"]).dot((1, 1, 1))
    points, curves, instances_count = (
        node("GeometryNodeAttributeDomainSize", geometry, component=kind).out for kind in ("MESH", "CURVE", "INSTANCES")
    )
    obstacles = curves + instances_count + node("FunctionNodeStringLength", vertex_group).out
    # One comparison of vectors does the work of three, and of the nodes that would join them.
    lows = vector(obstacles, abs(constant), HORIZON_MARGIN)
    highs = vector(math("MINIMUM", points, 0.5), _LARGEST_CONSTANT, nearest + constant)
    is_short = node("FunctionNodeCompare", lows, highs, data_type="VECTOR", mode="ELEMENT", operation="LESS_THAN").out

    step(tree, "The short way")
    position = input_field(tree, "Position")
    weight = 1 / (tilt.dot(position) + constant)
    weighted = stored(
        choose(store_rest, stored(geometry, saved.REST_POSITION, position), geometry), saved.LIVE_WEIGHT, weight
    )
    radius, scanned, custom, earlier = (
        named_attribute(tree, name)["Exists"] for name in (RADIUS, POINT_NORMALS, CUSTOM_NORMALS, saved.LIVE_WEIGHT)
    )
    ready = choose(
        sample(geometry, radius | scanned | custom | earlier, 0),
        carry_attributes(geometry, joint, store_weights, store_rest).out,
        choose(store_weights, weighted, geometry),
    )
    mapped = moved(ready, project(joint, position))

    step(tree, "Or the long one")
    general = in_full(geometry, cage, vertex_group, menu_index(instances, INSTANCE_NAMES), store_weights, store_rest)
    return {"Geometry": choose(is_short, mapped, general.out)}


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
def own_rest_group(geometry: Value, cage: Value, *inputs: Value) -> dict[str, Value]:
    """Follow a live cage in true perspective, with a rest shape or settings of the object's own."""
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "Whose settings?")
    settings = Settings.of(*inputs[: len(SETTINGS)])
    own_settings, rest_on_object, *rest = inputs[len(SETTINGS) :]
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
    return {"Geometry": mapped_between(geometry, start, seen_from(own, info), own, settings)}
