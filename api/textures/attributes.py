"""The attributes that make textures exact between vertices.

Where a map's denominator is w, and q is 1 / w, the pair (a q, q) is linear over each mapped face for any value a that
was linear before. So a renderer interpolates it without error, cuts keep it, and a shader divides to get a back.
"""

from bpy.types import Mesh

LONGEST_NAME = 63  # In bytes.

# For each UV map, with the map's name appended.
EXACT_PREFIX = "perspective_uv:"  # On face corners: (u q, v q, q), or zero where there is no correction.
PLAIN_PREFIX = "perspective_plain:"  # On face corners: the UVs that the correction was made for.
QUADS_PREFIX = "perspective_quads:"  # On faces: one of the values below, or zero.
PROJECTED_PREFIX = "perspective_projected:"  # On face corners: the UVs as projected, and the projection's number.

# Such a quad has a map of its own, which is worked out again when its shape changes, or its shape or its UVs.
FOLLOWS_SHAPE = 1
FOLLOWS_SHAPE_AND_UVS = 2

# On points.
WEIGHT = "perspective_weight"  # The q of the next two.
GENERATED = "perspective_generated"
OBJECT = "perspective_object"
KEY_WEIGHT = "perspective_key_weight"  # The q of a map that a shape key holds.

# On points, from the Perspective modifier to the texture modifier below it.
PENDING = "perspective_pending"  # The q of the live maps.
REST = "perspective_rest"  # The position before the first of them.

_PREFIXES = (EXACT_PREFIX, PLAIN_PREFIX, QUADS_PREFIX, PROJECTED_PREFIX)
_ON_POINTS = (WEIGHT, GENERATED, OBJECT, KEY_WEIGHT, PENDING, REST)


def attribute_name(prefix: str, uv_map: str) -> str:
    return (prefix + uv_map).encode()[:LONGEST_NAME].decode(errors="ignore")


def corrected_maps(mesh: Mesh) -> list[str]:
    names = mesh.uv_layers.keys()
    return [name for name in names if attribute_name(EXACT_PREFIX, name) in mesh.attributes]


def ours(mesh: Mesh) -> list[str]:
    """The names of all these attributes that a mesh has."""
    names = mesh.attributes.keys()
    return [name for name in names if name.startswith(_PREFIXES) or name in _ON_POINTS]
