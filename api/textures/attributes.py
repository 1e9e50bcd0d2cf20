"""These attributes make textures exact between vertices.

Where a map's denominator is w, and q is 1 / w, the pair (a q, q) is linear over each mapped face for any value a that
was linear before. So a renderer interpolates it without error, cuts keep it, and a shader divides to get a back.
"""

from bpy.types import Mesh

from .. import saved
from ..properties import attribute_name
from ..scene.buffers import remove_attribute

# Such a quad has a map of its own, which is worked out again when its shape changes, or its shape or its UVs.
FOLLOWS_SHAPE = 1
FOLLOWS_SHAPE_AND_UVS = 2


# Following edits to more faces than this would slow editing down.
MOST_FOLLOWED_FACES = 100_000

_PREFIXES = (saved.EXACT_UV_PREFIX, saved.PLAIN_UV_PREFIX, saved.QUADS_PREFIX, saved.PROJECTED_UV_PREFIX)
_ON_POINTS = (
    saved.WEIGHT,
    saved.GENERATED,
    saved.OBJECT,
    *saved.OWN_WEIGHTS.values(),
    saved.SHAPE_KEY_WEIGHT,
    saved.LIVE_WEIGHT,
    saved.REST_POSITION,
)


def corrected_maps(mesh: Mesh) -> list[str]:
    names = mesh.uv_layers.keys()
    return [name for name in names if attribute_name(saved.EXACT_UV_PREFIX, name) in mesh.attributes]


def correction_attributes(mesh: Mesh) -> list[str]:
    """Return the names of all these attributes that a mesh has."""
    names = mesh.attributes.keys()
    return [name for name in names if name.startswith(_PREFIXES) or name in _ON_POINTS]


def remove_attributes(mesh: Mesh, *, but: tuple[str, ...] = ()) -> None:
    """Remove all that the mesh stores about textures, except the attributes whose names start with one of `but`."""
    saved.OLDER_BAKED_WEIGHTS.remove(mesh)
    for name in (*correction_attributes(mesh), saved.BAKED_WEIGHT):
        if not name.startswith(but):
            remove_attribute(mesh, name)


def has_quad_maps(mesh: Mesh) -> bool:
    return any(name.startswith(saved.QUADS_PREFIX) for name in correction_attributes(mesh))
