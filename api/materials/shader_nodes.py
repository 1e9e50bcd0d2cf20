"""These node groups go into materials. Each gives its input back on meshes that have no correction."""

from bpy.types import NodeTree

from .. import saved
from ..nodes.arrange import step
from ..nodes.groups import Input, revised, shader_group
from ..nodes.values import Node, Value, mix, node, vector
from ..properties import attribute_name

# Subdivision and Bevel shift UVs a little. A correction that a modifier has marked goes along for this far.
LEEWAY = 0.05

_HIDDEN = {"hide_value": True}


def _attribute(tree: NodeTree, name: str) -> Node:
    return Node(tree, "ShaderNodeAttribute", attribute_name=name)


@revised(1)
@shader_group("Perspective UV", UV="Vector")
def perspective_uv(uv_maps: list[str], uv: Value) -> dict[str, Value]:
    """Give the exact UV, from (u q, v q, q). UVs that no correction was made for pass as they are."""
    result = uv
    for uv_map in uv_maps:
        step(uv.tree, uv_map)
        u, v, q = _attribute(uv.tree, attribute_name(saved.EXACT_UV_PREFIX, uv_map))["Vector"]
        plain = _attribute(uv.tree, attribute_name(saved.PLAIN_UV_PREFIX, uv_map))["Vector"]
        _, _, mark = plain
        shift = (uv - plain) * (1, 1, 0)
        same = 1e-5 * (1 + uv.length)
        has_this_name = ((uv - _attribute(uv.tree, uv_map)["Vector"]) * (1, 1, 0)).length < same
        is_this_map = (shift.length < same + has_this_name * (mark > 0) * LEEWAY).named("Made for These UVs")
        exact = mix(q > 0, (-1, -1, 0), vector(u / q, v / q, 0) + shift)  # Behind a projector is outside its picture.
        result = mix(is_this_map * (abs(q) > 0), result, exact)
    return {"UV": result}


def _before_the_map(name: str, otherwise: Value) -> Value:
    # The output's name is "Fac" or "Factor", by version.
    shared, own = (_attribute(otherwise.tree, each)[2] for each in (saved.WEIGHT, saved.OWN_WEIGHTS[name]))
    q = mix(own > 0, shared, own)
    stored = _attribute(otherwise.tree, name)["Vector"]  # It is zero on faces that have only the other coordinates.
    return mix(q * stored.length > 0, otherwise, stored / q)


@revised(1)
@shader_group("Perspective Generated", Generated="Vector")
def perspective_generated(generated: Value) -> dict[str, Value]:
    """Give the Generated coordinates that this point had before the map."""
    return {"Generated": _before_the_map(saved.GENERATED, generated)}


@revised(1)
@shader_group("Perspective Object", Object="Vector")
def perspective_object(position: Value) -> dict[str, Value]:
    """Give the Object coordinates that this point had before the map."""
    return {"Object": _before_the_map(saved.OBJECT, position)}


@revised(1)
@shader_group(
    "Perspective Position",
    Position="Vector",
    X=Input("Vector", "What a step along the world's X adds to the coordinates", _HIDDEN),
    Y=Input("Vector", "What a step along the world's Y adds to the coordinates", _HIDDEN),
    Z=Input("Vector", "What a step along the world's Z adds to the coordinates", _HIDDEN),
)
def perspective_position(position: Value, along_x: Value, along_y: Value, along_z: Value) -> dict[str, Value]:
    """Give the place in the world, or in another object's space, that this point had before the map."""
    step(position.tree, "The way back, in the world")
    here = Node(position.tree, "ShaderNodeTexCoord")["Object"]
    back = _before_the_map(saved.OBJECT, here) - here
    x, y, z = node("ShaderNodeVectorTransform", back, convert_from="OBJECT", convert_to="WORLD").out

    step(position.tree, "In the space of the coordinates")
    return {"Position": position + along_x * x + along_y * y + along_z * z}


CORRECTIONS = (perspective_uv, perspective_generated, perspective_object, perspective_position)
