"""The Perspective modifier's node group. `core.CageMap` is the same in numpy."""

import bpy

from ....core.cages.cage_map import HORIZON_MARGIN
from ...nodes.arranging import step
from ...nodes.geometry import (
    choose,
    columns,
    direction,
    inverse,
    matrix,
    moved,
    named_attribute,
    project,
    sample,
    source,
    statistic,
    transform,
    triple,
)
from ...nodes.groups import Input, group
from ...nodes.values import Node, Value, connect, mix, node
from ...scene import compat
from ...scene.typed import narrowed
from .cage_fit import blend, fit, newton_step, read_cage, signs

FIT_NAMES = ("Best", "Corners")
HEIGHT_NAMES = ("Scale", "Keep", "Flatten")

# While points are past the horizon, this attribute marks them. Blender 4.2 has no other way to tell the sidebar.
HORIZON_ATTRIBUTE = "perspective_past_horizon"

_NEWTON_STEPS = 6


@group(".Perspective Cages", Source="Object", Target="Object", Strength="Float")
def cages(source_object: Value, target_object: Value, strength: Value) -> dict[str, Value]:
    """The fits of the source and of the target blended by strength, both in the modified object's own space."""
    tree = strength.tree
    step(tree, "The object's own space")
    own = node("GeometryNodeObjectInfo", Node(tree, "GeometryNodeSelfObject").out, transform_space="ORIGINAL")
    (x, y, z, _), _, _ = columns(own["Transform"])
    to_local = inverse(matrix([x, y, z]))

    step(tree, "The cages, blended by strength")
    position = source(tree, "Position")
    index = source(tree, "Index")
    start, end = (read_cage(cage, own["Location"]) for cage in (source_object, target_object))
    is_quad = start["Is Quad"]
    # Blending the cages, not the points, keeps lines straight at every strength.
    between = moved(start["Corners"], mix(strength, position, sample(end["Corners"], position, index)))
    side = choose(strength < 0.5, start["Side"], end["Side"])

    step(tree, "Their fits")
    first = fit(start["Corners"], is_quad, start["Side"], start["Rounding"])
    second = fit(between, is_quad, side, mix(strength, start["Rounding"], end["Rounding"]))

    step(tree, "Into the object's space")
    results: dict[str, Value] = {}
    centres = start["Centre"], mix(strength, start["Centre"], end["Centre"])
    for name, fitted, centre in zip(("Source", "Target"), (first, second), centres, strict=True):
        results |= {
            f"{name} Matrix": to_local @ fitted["Matrix"],
            f"{name} Centre": direction(to_local, centre),
            f"{name} Misses": moved(fitted["Misses"], direction(to_local, position)),
            f"{name} Inexact": fitted["Inexact"],
        }
    return results | {
        "Is Quad": is_quad,
        "Height Ratio": first["Height Scale"] / second["Height Scale"],
        "Mirrors": first["Handedness"] * second["Handedness"] < 0,
        "Found": start["Found"] & end["Found"] & (abs(start["Is Quad"] - end["Is Quad"]) < 0.5),
        "Valid": first["Valid"] & second["Valid"] & (abs(triple(x.normalized, y.normalized, z.normalized)) > 0),
    }


@group(".Perspective Straighten", Point="Vector", Matrix="Matrix", Misses="Geometry", Inexact="Bool")
def straighten(point: Value, solved: Value, misses: Value, inexact: Value) -> dict[str, Value]:
    """For the fit Corners: a point's place in the source's cube, and the point less the source's blended misses."""
    step(point.tree, "Newton's method, from the best fit's answer")
    to_unit = inverse(solved)
    unit = start = project(to_unit, point)
    for _ in range(_NEWTON_STEPS):
        guess = newton_step(unit, point, solved, misses)
        unit = guess["Unit"]

    step(point.tree, "Has it settled?")
    (x, y, z, _), _, _ = columns(solved)
    settled = guess["Error"] < 1e-4 * (x.length + y.length + z.length + point.length)
    _, tilt, constant = columns(to_unit)
    return {
        "Point": choose(inexact, point - blend(misses, unit)["Value"], point),
        "Unit": choose(inexact, unit, start),
        "Reached": (tilt.dot(point) + constant > 0) & choose(inexact, settled, True),
    }


@group(
    ".Perspective Place",
    Position="Vector",
    Source="Object",
    Target="Object",
    Strength="Float",
    Corners="Bool",
    Keep="Bool",
    Flatten="Bool",
)
def place(
    position: Value, start: Value, end: Value, strength: Value, corners: Value, keep: Value, flatten: Value
) -> dict[str, Value]:
    """Where the map sends a position, and whether it is clear of the horizon."""
    tree = position.tree
    found = cages(start, end, strength)

    step(tree, "One matrix from source to target")
    keep = keep & found["Is Quad"]
    flatten = flatten & found["Is Quad"]
    to_unit = inverse(found["Source Matrix"])
    (x, y, up, centre), target_tilt, _ = columns(found["Target Matrix"])
    scaled_up = up * choose(keep, 0, choose(flatten, 1 - strength, 1))
    joint = (matrix([x, y, scaled_up, centre], (*target_tilt, 1)) @ to_unit).named("Source to Target")

    step(tree, "The point through it")
    point = position - found["Source Centre"]
    bends_source = corners & found["Source Inexact"]
    bends_target = corners & found["Target Inexact"]
    bends = bends_source | bends_target
    straight = straighten(point, found["Source Matrix"], found["Source Misses"], bends_source)
    point = choose(bends, straight["Point"], point)
    mapped = project(joint, point)
    _, _, height = transform(to_unit, point)
    mapped = choose(keep, mapped + up * found["Height Ratio"] * height, mapped)
    mapped = choose(bends_target, mapped + blend(found["Target Misses"], straight["Unit"])["Value"], mapped)

    step(tree, "The horizon")
    _, tilt, constant = columns(joint)
    _, source_tilt, _ = columns(found["Source Matrix"])
    unit = signs(tree)
    least = statistic(found["Source Misses"], (1 + target_tilt.dot(unit)) / (1 + source_tilt.dot(unit)))["Min"]
    limit = (HORIZON_MARGIN * least - constant).named("Horizon")
    clear = tilt.dot(point) > limit
    return {
        "Position": mapped + found["Target Centre"],
        "Clear": choose(bends, clear & straight["Reached"], clear),
        "Horizon Normal": tilt,
        "Horizon Offset": limit + tilt.dot(found["Source Centre"]),
        "Bends": bends,
        "Mirrors": found["Mirrors"],
        "Found": found["Found"],
        "Valid": found["Valid"],
    }


@group(".Perspective Prepare", Geometry="Geometry")
def prepare(geometry: Value) -> dict[str, Value]:
    """Instances made real, and Bezier and NURBS curves as the points along them: only points map exactly."""
    real = node("GeometryNodeRealizeInstances", geometry).out

    step(geometry.tree, "Bezier and NURBS curves as points")
    kind = named_attribute(geometry.tree, "curve_type", "INT").out
    resampled = node("GeometryNodeResampleCurve", Curve=real, Selection=kind > 1.5)
    compat.resample_evaluated(resampled.node)
    curves = node("GeometryNodeSeparateComponents", real)["Curve"]
    return {"Geometry": choose(statistic(curves, kind)["Max"] > 1.5, resampled.out, real)}


@group(".Perspective Any Past", Geometry="Geometry", Past="Bool", Normal="Vector", Offset="Float", Bends="Bool")
def any_past(geometry: Value, past: Value, normal: Value, offset: Value, bends: Value) -> dict[str, Value]:
    """Whether any point is past the horizon. The bounding box settles most cases without a look at the points."""
    step(geometry.tree, "The box's corner nearest the horizon")
    box = node("GeometryNodeBoundBox", geometry)
    nearest = (normal.dot(box["Max"] + box["Min"]) - abs(normal).dot(box["Max"] - box["Min"])) * 0.5

    step(geometry.tree, "The points, if that is past it")
    return {"Any": choose((nearest > offset) & ~bends, False, statistic(geometry, past)["Max"] > 0.5)}


def _menu(choice: Value, names: tuple[str, ...]) -> Value:
    """The index of the chosen item."""
    switch = Node(choice.tree, "GeometryNodeMenuSwitch", data_type="INT").node
    items = narrowed(switch, bpy.types.GeometryNodeMenuSwitch).enum_items
    items.clear()
    for index, name in enumerate(names):
        items.new(name)
        connect(index, switch.inputs[name])
    connect(choice, switch.inputs[0])
    return Value(switch.outputs[0])


def _warning(show: Value, message: str) -> Value:
    if not hasattr(bpy.types, "GeometryNodeWarning"):
        return show
    return node("GeometryNodeWarning", show, message, warning_type="WARNING").out


_ONE_VALUE = {"force_non_field": True}


@group(
    "Perspective",
    Geometry="Geometry",
    Source=Input("Object", "The cage to map from"),
    Target=Input("Object", "The cage to map to"),
    Fit=Input("Menu", "Keep lines straight (Best), or hit every corner", {"default_value": "Best", **_ONE_VALUE}),
    Strength=Input(
        "Float",
        "How far the cage goes from the source to the target",
        {"default_value": 1, "min_value": 0, "max_value": 1, **_ONE_VALUE},
    ),
    Vertex_Group=Input("String", "The weights by which vertices follow; all follow if empty", _ONE_VALUE),
    Height=Input("Menu", "What happens to the height above a quad", {"default_value": "Scale", **_ONE_VALUE}),
)
def perspective(
    geometry: Value, start: Value, end: Value, fit_name: Value, strength: Value, weights: Value, height_name: Value
) -> dict[str, Value]:
    """Carry the geometry from one cage to another in true perspective.

    While anything is wrong, the geometry passes through unmapped.
    """
    tree = geometry.tree
    narrowed(tree, bpy.types.GeometryNodeTree).is_modifier = True
    step(tree, "Where each point goes")
    height = _menu(height_name, HEIGHT_NAMES)
    settings = start, end, strength, _menu(fit_name, FIT_NAMES) > 0.5, (height > 0.5) & (height < 1.5), height > 1.5
    position = source(tree, "Position")
    ready = prepare(geometry).out
    placed = place(position, *settings)

    step(tree, "Moved there, by its weight")
    attribute = named_attribute(tree, weights)
    weighted = node("FunctionNodeStringLength", weights).out > 0
    weight = choose(weighted, choose(attribute["Exists"], attribute.out, 1), 1).named("Weight")
    follows = weight > 0
    past = (~placed["Clear"] & follows).named("Past the Horizon")
    mapped = moved(ready, choose(weighted, choose(follows, mix(weight, position, placed.out), position), placed.out))
    mapped = choose(placed["Mirrors"], node("GeometryNodeFlipFaces", mapped, follows).out, mapped)
    blocked = any_past(ready, past, placed["Horizon Normal"], placed["Horizon Offset"], placed["Bends"]).out
    if hasattr(bpy.types, "GeometryNodeGreasePencilToCurves"):
        mapped, blocked = _with_pencil(ready, mapped, blocked, past, weight, settings)

    step(tree, "Unmapped while anything is wrong")
    marked = node("GeometryNodeStoreNamedAttribute", ready, Name=HORIZON_ATTRIBUTE, Value=past, data_type="BOOLEAN").out
    result = choose(_warning(blocked, "Points are past the horizon; make the perspective weaker"), marked, mapped)
    result = choose(_warning(~placed["Valid"], "A cage is concave, collapsed or twisted"), geometry, result)
    missing = _warning(~placed["Found"], "Source and Target must be two quad cages or two cuboid cages")
    return {"Geometry": choose(missing, geometry, result)}


def _with_pencil(
    ready: Value, mapped: Value, blocked: Value, past: Value, weight: Value, settings: tuple[Value, ...]
) -> tuple[Value, Value]:
    """Grease Pencil keeps its points in the space of each layer, and statistics do not see them."""
    tree = ready.tree
    step(tree, "Grease Pencil, layer by layer")
    pencil = node("GeometryNodeSeparateComponents", ready)["Grease Pencil"]
    layers = node("GeometryNodeGreasePencilToCurves", pencil, Layers_as_Instances=True).out
    layer = node("GeometryNodeFieldOnDomain", source(tree, "Index"), domain="LAYER", data_type="INT").out
    frame = sample(layers, Node(tree, "GeometryNodeInstanceTransform").out, layer, "INSTANCE")
    position = source(tree, "Position")
    in_layer = transform(inverse(frame), place(transform(frame, position), *settings).out)
    drawn = moved(pencil, choose(weight > 0, mix(weight, position, in_layer), position))
    strokes = node("GeometryNodeRealizeInstances", layers).out
    is_pencil = node("GeometryNodeAttributeDomainSize", layers, component="INSTANCES").out > 0
    return choose(is_pencil, drawn, mapped), choose(is_pencil, statistic(strokes, past)["Max"] > 0.5, blocked)
