"""In format version 2, Perspective modifiers left their weights on the points, for one texture modifier to carry."""

from bpy.types import Object

from .. import saved
from ..live.carrying import generated_inputs, older_texture_modifier
from ..live.nodes.carry_textures import Carried
from ..nodes.groups import settings_of
from ..scene import buffers, compat
from ..scene.typed import mesh_of, not_none
from .baked_maps import Move, keep_textures


def carried(obj: Object) -> Carried | None:
    """Return what such a texture modifier carries through live maps."""
    modifier = older_texture_modifier(obj)
    match settings_of(not_none(modifier.node_group)) if modifier else None:
        case [[list(stored_maps), list(other_maps), bool(generated), bool(by_object), True, *_]]:
            return Carried(sorted(stored_maps + other_maps), generated, by_object, finds_space=False)
    return None


def bake_left_weights(obj: Object) -> None:
    """Finish the bake that Blender's own Apply of such a Perspective modifier has begun."""
    mesh = mesh_of(obj)
    after = buffers.positions(mesh)
    weights = buffers.attribute_or(mesh, saved.LIVE_WEIGHT, "FLOAT", "POINT", len(after))
    rest = buffers.read_attribute(mesh, saved.REST_POSITION, "FLOAT_VECTOR")
    before = after.copy()
    if rest is not None:
        before[weights > 0] = rest[weights > 0]
    weights[weights <= 0] = 1
    for name in saved.LIVE_WEIGHT, saved.REST_POSITION:
        buffers.remove_attribute(mesh, name)
    if modifier := older_texture_modifier(obj):
        origin, size = (
            buffers.to_array(compat.get_input(modifier, each)) for each in generated_inputs(modifier).values()
        )
        keep_textures(obj, Move(before, before, after, weights, (origin, size) if size.all() else None))
