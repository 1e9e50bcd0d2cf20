"""This is the texture modifier's node group. It keeps a mesh's corrections current through edits and live maps."""

from typing import NamedTuple

from bpy.types import NodeTree

from .. import saved
from ..nodes.arrange import step
from ..nodes.geometry import (
    apart,
    at_index,
    choose,
    input_field,
    joined,
    named_attribute,
    object_info,
    on_domain,
    sample,
    stored,
    without,
)
from ..nodes.groups import HIDDEN_INPUT, Input, group, make_modifier, revised
from ..nodes.values import Value, mix, node, vector
from ..saved import attribute_name
from ..scene.modifier_stack import TEXTURE_ROLE


class TexturePlan(NamedTuple):
    """A plan says what one object's modifier has to do. Its tree holds nodes for nothing else."""

    stored_maps: list[str]  # UV maps whose correction the mesh stores.
    other_maps: list[str]  # UV maps that only a live map or a shape key corrects.
    generated: bool = False
    object: bool = False
    is_live: bool = False  # Perspective modifiers above it leave their weights.
    is_keyed: bool = False  # A shape key holds a map.
    is_deformed: bool = False  # Generated coordinates go by the rest position, which is not what the map was given.
    has_instances: bool = False
    has_stored_points: bool = True


def _around(field: Value, offset: int) -> Value:
    """Return the field at another corner of the same face."""
    corner = node("GeometryNodeOffsetCornerInFace", input_field(field.tree, "Index"), offset).out
    return at_index(field, corner, "CORNER")


@group(".Perspective Corner Area", Values="Vector")
def corner_area(values: Value) -> dict[str, Value]:
    """Find the area that the opposite corner of a quad spans, as a share of the quad's."""
    step(values.tree, "The corner across the quad")
    before, opposite, after = (_around(values, offset) for offset in (1, 2, 3))
    own = (after - opposite).cross(before - opposite)
    whole = (opposite - values).cross(after - before)
    return {"Share": own.dot(whole) / whole.dot(whole)}


@group(".Perspective Edited Offset", Offset="Vector", Before="Vector", After="Vector")
def edited_offset(offset: Value, before: Value, after: Value) -> dict[str, Value]:
    """Turn and scale an offset in UV space as an edit did its face."""
    step(offset.tree, "The offset along the corner's edges")
    first, second = (_around(before, way) - before for way in (1, -1))
    _, _, area = first.cross(second)
    _, _, along_first = offset.cross(second) / area
    _, _, along_second = first.cross(offset) / area
    spans = abs(area) > 1e-3 * (first.dot(first) + second.dot(second))

    step(offset.tree, "Along the edges as they are now")
    edited = (_around(after, 1) - after) * along_first + (_around(after, -1) - after) * along_second
    return {"Offset": choose(spans, edited, offset)}


@group(".Perspective Follow UVs", UV="Vector", Exact="Vector", Plain="Vector", Quads="Float", Weight="Float")
def follow_uvs(uv: Value, exact: Value, plain: Value, quads: Value, weight: Value) -> dict[str, Value]:
    """Update a stored correction after edits to the mesh and its UVs, and after the live maps."""
    tree = uv.tree
    step(tree, "The exact UV, moved as the plain one was")
    u, v, q = exact
    is_corrected = abs(q) > 0
    made = choose(is_corrected, vector(u / q, v / q, 0), uv)
    moved = uv + choose(is_corrected, edited_offset(made - plain, plain, uv).out, (0, 0, 0))

    step(tree, "A quad's own map, while it is convex")
    in_mesh = corner_area(input_field(tree, "Position")).out
    in_uvs = corner_area(choose(quads > 1.5, moved, made)).out
    is_quad = abs(node("GeometryNodeCornersOfFace", _face_index(tree))["Total"] - 4) < 0.5
    is_convex = on_domain((in_mesh > 1e-6) & (in_uvs > 1e-6), "CORNER")
    own = choose(on_domain(is_convex, "FACE"), in_uvs / in_mesh, 1)

    step(tree, "Homogeneous again")
    q = choose((quads > 0.5) & is_quad & is_corrected, own, choose(is_corrected, q, 1) * weight)
    return {"Exact": (moved + (0, 0, 1)) * q}


def _face_index(tree: NodeTree) -> Value:
    return node("GeometryNodeFaceOfCorner", input_field(tree, "Index")).out


def _vector(tree: NodeTree, name: str) -> Value:
    return named_attribute(tree, name, "FLOAT_VECTOR").out


def _weight(tree: NodeTree, name: str) -> Value:
    """Return a stored weight. Points that have none, such as those joined on later, count as unmapped."""
    weight = named_attribute(tree, name).out
    return choose(weight > 0, weight, 1)


def _with_uv_map(geometry: Value, uv_map: str, weight: Value | float, *, is_stored: bool) -> Value:
    tree = geometry.tree
    step(tree, uv_map)
    uv = _vector(tree, uv_map)
    exact_name = attribute_name(saved.EXACT_UV_PREFIX, uv_map)
    plain_name = attribute_name(saved.PLAIN_UV_PREFIX, uv_map)
    if not is_stored:
        return stored(stored(geometry, exact_name, (uv + (0, 0, 1)) * weight, "CORNER"), plain_name, uv, "CORNER")
    # Once the UV map is renamed, what the mesh stores is the best there is.
    exists = named_attribute(tree, uv_map)["Exists"]
    quads = named_attribute(tree, attribute_name(saved.QUADS_PREFIX, uv_map)).out
    exact = follow_uvs(uv, _vector(tree, exact_name), _vector(tree, plain_name), quads, weight).out
    return stored(stored(geometry, exact_name, exact, "CORNER", exists), plain_name, uv, "CORNER", exists)


@revised(1)
@group(
    TEXTURE_ROLE,
    Geometry="Geometry",
    Shape_Key=Input("Float", "How far the shape key that holds a map is on", {"default_value": 1, **HIDDEN_INPUT}),
    Texture_Origin=Input("Vector", "Where Generated coordinates are zero", HIDDEN_INPUT),
    Texture_Size=Input("Vector", "Over what distance Generated coordinates go from zero to one", HIDDEN_INPUT),
    Undeformed=Input("Object", "The copy whose points give Generated coordinates", {"hide_in_modifier": True}),
)
def perspective_texture(
    fields: list, geometry: Value, key: Value, origin: Value, size: Value, copy: Value
) -> dict[str, Value]:
    """Keep textures in true perspective between vertices, together with a node in each material."""
    plan = TexturePlan(*fields)
    tree = geometry.tree
    make_modifier(tree)
    instances = None
    if plan.has_instances:
        geometry, instances = apart(geometry)
    step(tree, "The weight of live maps and shape keys")
    weight: Value | float = 1
    is_only_live = plan.is_live and not (plan.is_keyed or plan.stored_maps or plan.has_stored_points)
    if is_only_live:  # Where nothing was mapped this is zero, on which the materials take the plain coordinates.
        weight = named_attribute(tree, saved.LIVE_WEIGHT).out
    elif plan.is_live:
        weight = _weight(tree, saved.LIVE_WEIGHT)
    if plan.is_keyed:
        weight = mix(key, 1, _weight(tree, saved.SHAPE_KEY_WEIGHT)) * weight

    for uv_map in plan.stored_maps:
        geometry = _with_uv_map(geometry, uv_map, weight, is_stored=True)
    for uv_map in plan.other_maps:
        geometry = _with_uv_map(geometry, uv_map, weight, is_stored=False)
    if plan.generated or plan.object:
        geometry = _with_points(geometry, plan, weight, origin, size, copy, is_only_live=is_only_live)
    if plan.is_live:
        step(tree, "Used up")
        geometry = without(geometry, saved.LIVE_WEIGHT)
        if plan.generated or plan.object or not is_only_live:
            geometry = without(geometry, saved.REST_POSITION)
    if instances:
        geometry = joined(geometry, instances)
    return {"Geometry": geometry}


def _undeformed_position(geometry: Value, copy: Value, rest: Value) -> Value:
    """Return each point's place in the undeformed copy or, where the object needs none, its rest position.

    If deforming has changed the number of points, Blender takes their deformed places, which are `rest`.
    """
    tree = geometry.tree
    built = object_info(copy)["Geometry"]
    own_count, count = (node("GeometryNodeAttributeDomainSize", each).out for each in (geometry, built))
    sampled = sample(built, input_field(tree, "Position"), input_field(tree, "Index"))
    attribute = named_attribute(tree, "rest_position", "FLOAT_VECTOR")
    without_copy = choose(attribute["Exists"], attribute.out, rest)
    return choose(count > 0, choose(abs(count - own_count) < 0.5, sampled, rest), without_copy)


def _with_points(
    geometry: Value,
    plan: TexturePlan,
    weight: Value | float,
    origin: Value,
    size: Value,
    copy: Value,
    *,
    is_only_live: bool,
) -> Value:
    """Store the Generated and Object coordinates: those of earlier bakes, or else the place before the live maps."""
    tree = geometry.tree
    step(tree, "Generated and Object coordinates")
    live = named_attribute(tree, saved.REST_POSITION, "FLOAT_VECTOR")
    rest = live.out if is_only_live else choose(live["Exists"], live.out, input_field(tree, "Position"))
    starts = {}
    if plan.object:
        starts[saved.OBJECT] = rest
    if plan.generated and plan.is_deformed:
        starts[saved.GENERATED] = (_undeformed_position(geometry, copy, rest) - origin) / size
    elif plan.generated:
        starts[saved.GENERATED] = (rest - origin) / size
    if is_only_live and isinstance(weight, Value):
        for name, start in starts.items():
            geometry = stored(geometry, name, start * weight)
        return stored(geometry, saved.WEIGHT, weight)
    is_baked = named_attribute(tree, saved.WEIGHT).out > 0
    earlier = _weight(tree, saved.WEIGHT)
    for name, start in starts.items():
        baked = named_attribute(tree, name, "FLOAT_VECTOR")
        geometry = stored(geometry, name, choose(is_baked & baked["Exists"], baked.out, start * earlier) * weight)
    return stored(geometry, saved.WEIGHT, earlier * weight)
