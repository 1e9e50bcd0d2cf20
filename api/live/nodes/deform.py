"""These nodes put geometry through a solved map: its points, normals, radii and instances, and its texture weights."""

from collections.abc import Callable

import bpy

from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    apart,
    choose,
    columns,
    direction,
    has_attribute,
    input_field,
    inverse,
    joined,
    matrix,
    moved,
    named_attribute,
    sample,
    statistic,
    stored,
    transform,
)
from ...nodes.groups import group
from ...nodes.values import Node, Value, mix, node
from ...scene import compat
from ...scene.buffers import POINT_NORMALS
from .group_inputs import Settings
from .solve_map import SOLVED, map_point

CUSTOM_NORMALS = "custom_normal"
RADIUS = "radius"


def with_rest(geometry: Value) -> Value:
    earlier = named_attribute(geometry.tree, saved.REST_POSITION, "FLOAT_VECTOR")
    return stored(
        geometry, saved.REST_POSITION, choose(earlier["Exists"], earlier.out, input_field(geometry.tree, "Position"))
    )


def with_weight(geometry: Value, weight: Value) -> Value:
    earlier = named_attribute(geometry.tree, saved.LIVE_WEIGHT)
    return stored(geometry, saved.LIVE_WEIGHT, choose(earlier["Exists"], earlier.out, 1) * weight)


@group(".Perspective Prepare", Geometry="Geometry", Whole="Bool", Store_Rest="Bool")
def prepare(geometry: Value, whole: Value, store_rest: Value) -> dict[str, Value]:
    """Make instances real or leave them out, and resample Bezier and NURBS curves, since only points map exactly."""
    tree = geometry.tree
    step(tree, "Each point's place in its own object")
    own = choose(whole, apart(geometry)[0], geometry)
    real = node("GeometryNodeRealizeInstances", choose(store_rest, with_rest(own), own)).out

    step(tree, "Bezier and NURBS curves as points")
    kind = named_attribute(tree, "curve_type", "INT").out
    resampled = node("GeometryNodeResampleCurve", Curve=real, Selection=kind > 1.5)
    compat.resample_evaluated(resampled.node)
    curves = node("GeometryNodeSeparateComponents", real)["Curve"]
    return {"Geometry": choose(statistic(curves, kind)["Max"] > 1.5, resampled.out, real)}


@group(".Perspective Any Past", Geometry="Geometry", Past="Bool", Normal="Vector", Offset="Float", Bends="Bool")
def any_past(geometry: Value, past: Value, normal: Value, offset: Value, bends: Value) -> dict[str, Value]:
    """Test whether any point is past the horizon. The bounding box settles most cases by itself."""
    step(geometry.tree, "The box's corner nearest the horizon")
    box = node("GeometryNodeBoundBox", geometry)
    nearest = (normal.dot(box["Max"] + box["Min"]) - abs(normal).dot(box["Max"] - box["Min"])) * 0.5

    step(geometry.tree, "The points, if that is past it")
    return {"Any": choose((nearest > offset) & ~bends, False, statistic(geometry, past)["Max"] > 0.5)}


@group(".Perspective Normal", Normal="Vector", X="Vector", Y="Vector", Z="Vector", Mirrors="Bool", Share="Float")
def turned_normal(normal: Value, x: Value, y: Value, z: Value, mirrors: Value, share: Value) -> dict[str, Value]:
    """Turn a normal by the cofactors of the Jacobian with these columns, which a flattening map has too."""
    step(normal.tree, "Through the cofactors")
    turned = direction(matrix([y.cross(z), z.cross(x), x.cross(y)]), normal).normalized * choose(mirrors, -1, 1)
    return {"Normal": mix(share, normal, turned).normalized}


def warning(show: Value, message: str) -> Value:
    if not hasattr(bpy.types, "GeometryNodeWarning"):
        return show
    return node("GeometryNodeWarning", show, message, warning_type="WARNING").out


def deformed(geometry: Value, solved: dict[str, Value], settings: Settings) -> Value:
    """Return the geometry under the map. While anything is wrong, it passes through unmapped."""
    tree = geometry.tree
    step(tree, "Where each point goes")
    corners = settings.fit > 0.5
    keep = (settings.height > 0.5) & (settings.height < 1.5)
    flatten = settings.height > 1.5
    whole = settings.instances > 0.5

    def placing(point: Value) -> Node:
        return map_point(point, settings.strength, corners, keep, flatten, *(solved[name] for name in SOLVED))

    position = input_field(tree, "Position")
    placed = placing(position)
    ready = prepare(geometry, whole, settings.store_rest).out

    step(tree, "How far it follows")
    attribute = named_attribute(tree, settings.vertex_group)
    weighted = node("FunctionNodeStringLength", settings.vertex_group).out > 0
    share = choose(weighted, choose(attribute["Exists"], attribute.out, 1), 1).named("Share")
    follows = share > 0
    past = (~placed["Clear"] & follows).named("Past the Horizon")

    step(tree, "The weight for textures")
    mapped = choose(settings.store_weights, with_weight(ready, mix(share, 1, placed["Weight"])), ready)
    mapped = with_attributes(
        mapped, *(placed[f"Along {axis}"] for axis in "XYZ"), placed["Scale"], share, solved["Mirrors"]
    ).out

    step(tree, "Moved there")
    mapped = moved(mapped, choose(weighted, choose(follows, mix(share, position, placed.out), position), placed.out))
    mapped = choose(solved["Mirrors"], node("GeometryNodeFlipFaces", mapped, follows).out, mapped)
    blocked = any_past(ready, past, placed["Horizon Normal"], placed["Horizon Offset"], placed["Bends"]).out
    if hasattr(bpy.types, "GeometryNodeGreasePencilToCurves"):
        mapped, blocked = _with_pencil(ready, mapped, blocked, past, share, placing)

    step(tree, "Each instance as a whole")
    _, instances = apart(geometry)
    mapped = choose(whole, joined(mapped, _as_wholes(instances, placed)), mapped)
    blocked = blocked | choose(whole, statistic(instances, past, "INSTANCE")["Max"] > 0.5, False)

    step(tree, "Unmapped while anything is wrong")
    marked = stored(ready, saved.PAST_HORIZON, past)
    marked = choose(whole, joined(marked, instances), marked)
    result = choose(warning(blocked, "Points are past the horizon; make the perspective weaker"), marked, mapped)
    return choose(warning(~solved["Valid"], "A cage is concave, collapsed or twisted"), geometry, result)


@group(
    ".Perspective Radii and Normals",
    Geometry="Geometry",
    X="Vector",
    Y="Vector",
    Z="Vector",
    Scale="Float",
    Share="Float",
    Mirrors="Bool",
)
def with_attributes(
    geometry: Value, x: Value, y: Value, z: Value, scale: Value, share: Value, mirrors: Value
) -> dict[str, Value]:
    """Change radii and normals by the Jacobian with these columns, before the points move."""
    tree = geometry.tree
    step(tree, "Radii")
    radius = named_attribute(tree, RADIUS).out * mix(share, 1, scale)
    geometry = choose(has_attribute(geometry, RADIUS), stored(geometry, RADIUS, radius), geometry)

    def turned(normal: Value) -> Value:
        return turned_normal(normal, x, y, z, mirrors, share).out

    step(tree, "Normals")
    scanned = stored(geometry, POINT_NORMALS, turned(named_attribute(tree, POINT_NORMALS, "FLOAT_VECTOR").out))
    geometry = choose(has_attribute(geometry, POINT_NORMALS), scanned, geometry)
    if compat.sets_normals_in_nodes():
        normal = turned(input_field(tree, "Normal"))
        custom = node("GeometryNodeSetMeshNormal", geometry, normal, mode="FREE", domain="CORNER").out
        geometry = choose(has_attribute(geometry, CUSTOM_NORMALS), custom, geometry)
    return {"Geometry": geometry}


def _as_wholes(instances: Value, placed: Node) -> Value:
    """Return the instances, each under the affine map that agrees with the perspective at its origin."""
    (*axes, _), _, _ = columns(Node(instances.tree, "GeometryNodeInstanceTransform").out)
    jacobian = matrix([placed[f"Along {axis}"] for axis in "XYZ"])
    mapped = matrix([*(direction(jacobian, axis) for axis in axes), placed.out])
    return node("GeometryNodeSetInstanceTransform", instances, Transform=mapped).out


def _with_pencil(
    ready: Value, mapped: Value, blocked: Value, past: Value, share: Value, placing: Callable[[Value], Node]
) -> tuple[Value, Value]:
    """Map Grease Pencil too. It keeps its points in the space of each layer, and statistics do not see them."""
    tree = ready.tree
    step(tree, "Grease Pencil, layer by layer")
    pencil = node("GeometryNodeSeparateComponents", ready)["Grease Pencil"]
    layers = node("GeometryNodeGreasePencilToCurves", pencil, Layers_as_Instances=True).out
    layer = node("GeometryNodeFieldOnDomain", input_field(tree, "Index"), domain="LAYER", data_type="INT").out
    frame = sample(layers, Node(tree, "GeometryNodeInstanceTransform").out, layer, "INSTANCE")
    position = input_field(tree, "Position")
    placed = placing(transform(frame, position))
    radius = named_attribute(tree, "radius")
    pencil = stored(pencil, "radius", choose(radius["Exists"], radius.out, 0.01) * mix(share, 1, placed["Scale"]))
    drawn = moved(pencil, choose(share > 0, mix(share, position, transform(inverse(frame), placed.out)), position))
    strokes = node("GeometryNodeRealizeInstances", layers).out
    is_pencil = node("GeometryNodeAttributeDomainSize", layers, component="INSTANCES").out > 0
    return choose(is_pencil, drawn, mapped), choose(is_pencil, statistic(strokes, past)["Max"] > 0.5, blocked)
