"""This modifier keeps a quad cage on a surface: on some faces of a mesh, on a board's side, or on another cage."""

from typing import Literal

from ....core.cages.flat_sides import PARALLEL
from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    at_index,
    choose,
    columns,
    direction,
    input_field,
    inverse,
    moved,
    named_attribute,
    object_info,
    on_domain,
    own_object,
    sample,
    statistic,
    transform,
    triple,
)
from ...nodes.groups import HIDDEN_INPUT, SINGLE_VALUE_INPUT, Input, group, make_modifier
from ...nodes.values import Node, Value, math, node, vector
from ...scene.modifier_stack import FACE_ROLE

# The cage goes by faces that are marked, by those that lie as it does itself, or by another cage's stored order.
Follows = Literal["marks", "side", "order"]

_DIAGONALS = (-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)


@group(".Perspective First Best", Mesh="Geometry", Score="Float", Place="Vector")
def best_place(mesh: Value, score: Value, place: Value) -> dict[str, Value]:
    """Find the place of the face corner with the best score. Of several it is the first, since copies come later."""
    step(mesh.tree, "The first of the best")
    best = statistic(mesh, score, "CORNER")["Max"]
    index = choose(score > best - 1e-5 * abs(best), input_field(mesh.tree, "Index"), 2**30)
    return {"Place": sample(mesh, place, statistic(mesh, index, "CORNER")["Min"], "CORNER")}


def _only_faces(mesh: Value, chosen: Value) -> Value:
    return node("GeometryNodeSeparateGeometry", mesh, chosen, domain="FACE").out


def _one_side(mesh: Value, uv: Value, winding: Value, *, may_bend: bool) -> Value:
    """Return the faces that lie as the largest one does, which drops a Bevel's strips and a Solidify's other side."""
    tree = mesh.tree
    step(tree, "The largest face that looks the right way")
    following = node("GeometryNodeOffsetCornerInFace", input_field(tree, "Index"), 1).out
    edge, middle = at_index(uv, following, "CORNER") - uv, on_domain(on_domain(uv, "CORNER"), "FACE")
    _, _, turn = on_domain(on_domain((uv - middle).cross(edge), "CORNER"), "FACE")
    looks = choose(abs(turn) > 1e-9, math("SIGN", turn), 0)
    area = on_domain(input_field(tree, "MeshFaceArea"), "FACE")
    score = area * choose(looks * winding > 0, 1, 1e-3 * abs(looks))
    normal, center = (on_domain(input_field(tree, name), "FACE") for name in ("Normal", "Position"))
    its_normal, its_center, facts = (
        best_place(mesh, score, each).out for each in (normal, center, vector(area, looks, 0))
    )
    its_area, its_looks, _ = facts

    step(tree, "Those that belong with it")
    in_plane = abs((center - its_center).dot(its_normal)) < 2e-3 * math("SQRT", its_area)
    belongs = in_plane & (normal.dot(its_normal) > PARALLEL)
    if may_bend:
        belongs = belongs | (area > its_area / 4)
    return _only_faces(mesh, belongs & (looks * its_looks > 0))


def _across(quad: Value) -> Value:
    """Return the field of each point's place along the mean axes of a quad."""
    position = input_field(quad.tree, "Position")
    a, b, c, d = (sample(quad, position, index) for index in range(4))
    right, up = b - a + c - d, d - a + c - b
    normal = right.cross(up)
    point = (position - a) / normal.dot(normal)
    return vector(triple(point, up, normal), triple(right, point, normal), 0)


def _corners(
    follows: Follows, quad: Value, mesh: Value, to_cage: Value, marks: Value, winding: Value
) -> tuple[Value, list[Value]]:
    """Return what the cage follows of the mesh, and its four corners, both in the cage's space."""
    tree = mesh.tree
    position = input_field(tree, "Position")
    if follows == "order":
        mesh = moved(mesh, transform(to_cage, position))
        number = abs(named_attribute(tree, saved.CORNER_ORDER).out)
        lined_up = moved(mesh, vector(number, 0, 0))
        wanted = (Node(tree, "ShaderNodeCombineXYZ", corner + 1).out for corner in range(4))
        indices = (node("GeometryNodeSampleNearest", lined_up, place).out for place in wanted)
        return choose(statistic(mesh, number)["Max"] > 3.5, mesh, None), [sample(mesh, position, at) for at in indices]
    if follows == "marks":
        uv = named_attribute(tree, marks, "FLOAT_VECTOR").out
        mesh = _only_faces(mesh, on_domain(uv.dot((0, 0, 1)) > 0.999, "CORNER"))
    else:
        uv = _across(quad)
    mesh = _one_side(moved(mesh, transform(to_cage, position)), uv, winding, may_bend=follows == "marks")
    step(tree, "The corners lie farthest along the diagonals")
    return mesh, [best_place(mesh, uv.dot(diagonal) + 4, position).out for diagonal in _DIAGONALS]


@group(
    FACE_ROLE,
    Geometry="Geometry",
    Surface=Input("Object", "The mesh that the cage lies on"),
    Offset=Input("Float", "How far the cage is lifted off the surface", {"subtype": "DISTANCE", **SINGLE_VALUE_INPUT}),
    Marks=Input("String", "The attribute that marks the faces", HIDDEN_INPUT),
    Winding=Input("Float", "It is -1 if the faces look away from the cage's front", HIDDEN_INPUT),
    Side=Input("Float", "It is -1 if the cage's corners run clockwise from its front", HIDDEN_INPUT),
)
def face_cage_group(
    follows: Follows, geometry: Value, surface: Value, offset: Value, marks: Value, winding: Value, side: Value
) -> dict[str, Value]:
    """Keep the cage on a surface, through that one's edits and animation."""
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "The surface")
    own, info = own_object(tree)["Transform"], object_info(surface)
    mesh = node("GeometryNodeSeparateComponents", info["Geometry"])["Mesh"]
    faces, (a, b, c, d) = _corners(follows, geometry, mesh, inverse(own) @ info["Transform"], marks, winding)

    step(tree, "Lifted off it, and above any bulge")
    (x, y, z, _), _, _ = columns(own)
    normal = direction(own, c - a).cross(direction(own, d - b)).normalized * (side * math("SIGN", triple(x, y, z)))
    heights = direction(own, input_field(tree, "Position") - a).dot(normal)
    bulge = statistic(faces, heights)["Max"] - math("MAXIMUM", direction(own, b - a).dot(normal), 0)
    lift = direction(inverse(own), normal * (offset + choose(offset > 0, bulge, 0)))
    index = input_field(tree, "Index")
    corner = choose(index > 1.5, choose(index > 2.5, d, c), choose(index > 0.5, b, a))
    followed = node(
        "GeometryNodeStoreNamedAttribute",
        moved(geometry, corner + lift),
        None,
        saved.ON_SURFACE,
        True,
        data_type="BOOLEAN",
    ).out
    return {"Geometry": choose(node("GeometryNodeAttributeDomainSize", faces).out > 0, followed, geometry)}
