"""The portal is a small plane that fills the camera's frame, with the screen laid out flat on it.

Cycles sends each ray that hits it on from the eye, through the screen's point that lies there.

In the portal's own space, the frame runs from -0.5 to 0.5 at z = 0, and the camera is at z = 1.
"""

from bpy.types import NodeTree

from .. import saved
from ..nodes.arrange import step
from ..nodes.geometry import (
    choose,
    input_field,
    joined,
    moved,
    named_attribute,
    object_info,
    on_domain,
    sample,
    stored,
    transform,
)
from ..nodes.groups import Input, group, make_modifier, shader_group
from ..nodes.values import Node, Value, math, node, vector
from ..scene import compat

# Blender 4.2 cannot compare objects in nodes, only their transforms. So a portal's camera has a scale that others lack.
SIGNATURE = 1.001

_LAYER = 1e-3  # From the layout to its margin, and on to the backdrop.


def _point_count(geometry: Value) -> Value:
    return node("GeometryNodeAttributeDomainSize", geometry)["Point Count"]


def _is_rendering(camera: Value) -> Value:
    own = object_info(camera)
    active = object_info(Node(camera.tree, "GeometryNodeInputActiveCamera").out)
    ahead = (0.0, 0.0, -1.0)
    apart = (transform(own["Transform"], ahead) - transform(active["Transform"], ahead)).length
    difference = apart + (own["Location"] - active["Location"]).length + (own["Scale"] - active["Scale"]).length
    return (difference < 1e-5) & (abs(own["Scale"].length - 3**0.5) > 1e-4)


@group(
    "Screen Portal",
    Geometry="Geometry",
    Camera=Input("Object", "The portal is there only while this is the scene's camera"),
    Screen=Input("Object", "The screen"),
    Layout=Input("Object", "A copy of the screen whose UV map is the layout; empty for the screen's own"),
    UV_Map=Input("String", "The UV map that is the layout"),
    Correction=Input("String", "The attribute of that map's perspective correction, if it has one"),
    Material="Material",
    Margin=Input("Vector", "Across and up, as shares of the picture. Pixels at the border are filtered from beyond it"),
)
def portal(
    _: Value,
    camera: Value,
    screen: Value,
    layout: Value,
    uv_map: Value,
    correction: Value,
    material: Value,
    bleed: Value,
) -> dict[str, Value]:
    """Lay a screen out flat, with its true points as an attribute."""
    tree = camera.tree
    make_modifier(tree)
    step(tree, "The screen, or its copy in its shape")
    shown = object_info(screen)
    position = input_field(tree, "Position")
    copy = object_info(layout)["Geometry"]
    is_alike = abs(_point_count(copy) - _point_count(shown["Geometry"])) < 0.5
    copy = choose(is_alike, moved(copy, sample(shown["Geometry"], position, input_field(tree, "Index"))), copy)
    triangulate = node("GeometryNodeTriangulate", choose(_point_count(copy) > 0.5, copy, shown["Geometry"]))
    compat.triangulate_as_rendered(triangulate.node)

    step(tree, "Flat, and in one piece")
    _, _, q = named_attribute(tree, correction, "FLOAT_VECTOR").out
    weight = choose(q > 0, 1 / q, 1)
    flat = stored(triangulate.out, saved.SCREEN_POINT, transform(shown["Transform"], position) * weight, "CORNER")
    flat = stored(flat, saved.SCREEN_WEIGHT, weight, "CORNER")
    flat = stored(flat, saved.SCREEN_PLACE, named_attribute(tree, uv_map, "FLOAT_VECTOR").out - (0.5, 0.5, 0), "CORNER")
    flat = moved(
        node("GeometryNodeSplitEdges", flat).out, named_attribute(tree, saved.SCREEN_PLACE, "FLOAT_VECTOR").out
    )
    flat = node("GeometryNodeMergeByDistance", flat, Distance=2e-6).out

    step(tree, "A margin, which falls away so that the nearest border wins")
    ends = Node(tree, "GeometryNodeInputMeshEdgeVertices")
    along = (ends["Position 2"] - ends["Position 1"]).normalized
    outward = position - on_domain(position, "FACE")
    outward = (outward - along * outward.dot(along)).normalized
    is_border = input_field(tree, "MeshEdgeNeighbors") < 1.5
    behind = moved(flat, position - (0, 0, _LAYER))
    offset = outward * bleed - (0, 0, _LAYER)
    margin = node("GeometryNodeExtrudeMesh", behind, is_border, offset, 1, mode="EDGES").out

    step(tree, "A backdrop, and all of it in line as the camera sees it")
    backdrop = moved(Node(tree, "GeometryNodeMeshGrid", 1.3, 1.3, 2, 2).out, position - (0, 0, 3 * _LAYER))
    x, y, z = position
    whole = moved(joined(joined(flat, margin), backdrop), vector(x * (1 - z), y * (1 - z), z))
    whole = node("GeometryNodeSetMaterial", whole, Material=material).out

    step(tree, "For its own camera only")
    return {"Geometry": choose(_is_rendering(camera), whole, None)}


def _in_world(tree: NodeTree, kind: str, local: tuple[float, float, float]) -> Value:
    return Node(
        tree, "ShaderNodeVectorTransform", local, vector_type=kind, convert_from="OBJECT", convert_to="WORLD"
    ).out


@shader_group("Screen Rays", Color=Input("Color", "Tints the picture", {"default_value": (1, 1, 1, 1)}))
def rays(color: Value) -> dict[str, Value]:
    """Send each ray on through its point of the screen."""
    tree = color.tree
    step(tree, "Where the ray came from: one of two eyes, a point of the lens, or a moment of the shutter")
    hit = Node(tree, "ShaderNodeNewGeometry")
    backward = _in_world(tree, "VECTOR", (0, 0, 1))
    origin = hit["Position"] + hit["Incoming"] * (backward.dot(backward) / abs(hit["Incoming"].dot(backward)))

    step(tree, "On, from beyond the portal")
    weight = Node(tree, "ShaderNodeAttribute", attribute_name=saved.SCREEN_WEIGHT)[2]
    heading = (
        Node(tree, "ShaderNodeAttribute", attribute_name=saved.SCREEN_POINT)["Vector"] / weight - origin
    ).normalized
    reach = _in_world(tree, "VECTOR", (0.67, 0.67, 1.02)).length + (origin - _in_world(tree, "POINT", (0, 0, 1))).length
    onward = node("ShaderNodeBsdfRayPortal", color, origin + heading * reach, heading).out

    step(tree, "Nothing beside the screen, and nothing to see from elsewhere")
    shader = node("ShaderNodeMixShader", weight > 0, Node(tree, "ShaderNodeHoldout").out, onward).out
    is_elsewhere = math("GREATER_THAN", Node(tree, "ShaderNodeLightPath")["Ray Length"], reach)
    return {
        "Shader": node("ShaderNodeMixShader", is_elsewhere, shader, Node(tree, "ShaderNodeBsdfTransparent").out).out
    }
