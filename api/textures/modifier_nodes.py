"""This is the texture modifier's node group. It keeps corrections current through edits and a shape key's value."""

from typing import NamedTuple

from bpy.types import NodeTree

from .. import saved
from ..live.nodes.carry_textures import LEEWAY_MARK, Carried, carry, space_of, stored_weight, vector_attribute
from ..nodes.arrange import step
from ..nodes.geometry import (
    apart,
    at_index,
    choose,
    input_field,
    joined,
    named_attribute,
    on_domain,
    stored,
)
from ..nodes.groups import HIDDEN_INPUT, Input, group, make_modifier, revised
from ..nodes.values import Value, mix, node, vector
from ..properties import attribute_name
from ..scene.modifier_stack import TEXTURE_ROLE


class Followed(NamedTuple):
    """This says what one texture modifier follows. Its tree holds nodes for nothing else."""

    uv_maps: list[str]
    generated: bool = False
    object: bool = False
    is_keyed: bool = False  # A shape key holds a map.
    follows_quads: bool = True
    has_instances: bool = False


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


@revised(1)
@group(".Perspective Follow UVs", UV="Vector", Exact="Vector", Plain="Vector", Quads="Float")
def follow_uvs(uv: Value, exact: Value, plain: Value, quads: Value) -> dict[str, Value]:
    """Update a stored correction after edits to the mesh and its UVs."""
    tree = uv.tree
    step(tree, "The exact UV, moved as the plain one was")
    u, v, q = exact
    is_corrected = abs(q) > 0
    made = vector(u / q, v / q, 0)
    moved = uv + edited_offset(made - plain, plain, uv).out

    step(tree, "A quad's own map, while it is convex")
    in_mesh = corner_area(input_field(tree, "Position")).out
    in_uvs = corner_area(choose(quads > 1.5, moved, made)).out
    is_quad = abs(node("GeometryNodeCornersOfFace", _face_index(tree))["Total"] - 4) < 0.5
    is_convex = on_domain((in_mesh > 1e-6) & (in_uvs > 1e-6), "CORNER")
    own = choose(on_domain(is_convex, "FACE"), in_uvs / in_mesh, 1)

    step(tree, "Homogeneous again")
    q = choose((quads > 0.5) & is_quad & is_corrected, own, q)
    return {"Exact": (moved + (0, 0, 1)) * q}


def _face_index(tree: NodeTree) -> Value:
    return node("GeometryNodeFaceOfCorner", input_field(tree, "Index")).out


def _with_uv_map(geometry: Value, uv_map: str, *, follows_quads: bool) -> Value:
    tree = geometry.tree
    step(tree, uv_map)
    exact_name, plain_name = (attribute_name(each, uv_map) for each in (saved.EXACT_UV_PREFIX, saved.PLAIN_UV_PREFIX))
    uv = named_attribute(tree, uv_map, "FLOAT_VECTOR")
    quads = named_attribute(tree, attribute_name(saved.QUADS_PREFIX, uv_map)).out if follows_quads else None
    exact = follow_uvs(
        uv.out, vector_attribute(tree, exact_name), vector_attribute(tree, plain_name) * (1, 1, 0), quads
    )
    # Once the UV map is renamed, what the mesh stores is the best there is.
    geometry = stored(geometry, exact_name, exact.out, "CORNER", uv["Exists"])
    return stored(geometry, plain_name, uv.out + LEEWAY_MARK, "CORNER", uv["Exists"])


@revised(1)
@group(
    TEXTURE_ROLE,
    Geometry="Geometry",
    Shape_Key=Input("Float", "How far the shape key that holds a map is on", {"default_value": 1, **HIDDEN_INPUT}),
)
def perspective_texture(fields: list, geometry: Value, key: Value) -> dict[str, Value]:
    """Keep textures in true perspective through edits, together with a node in each material."""
    followed = Followed(*fields)
    tree = geometry.tree
    make_modifier(tree)
    instances = None
    if followed.has_instances:
        geometry, instances = apart(geometry)
    if followed.is_keyed:
        step(tree, "The weight of the shape key")
        weight = mix(key, 1, stored_weight(tree, saved.SHAPE_KEY_WEIGHT))
        carried = Carried(followed.uv_maps, followed.generated, followed.object)
        geometry = carry(geometry, carried, weight, input_field(tree, "Position"), space_of(geometry, carried))
    for uv_map in followed.uv_maps:
        geometry = _with_uv_map(geometry, uv_map, follows_quads=followed.follows_quads)
    return {"Geometry": joined(geometry, instances) if instances else geometry}
