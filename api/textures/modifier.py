"""This module adds and removes an object's texture modifiers, and keeps them in their places in the stack.

One follows edits to the mesh, and sits as late as its quads stay whole. Another is needed only where a modifier below
that, or below a live map, changes the UVs.
"""

from bpy.types import Modifier, NodesModifier, Object, ShapeKey

from .. import properties
from ..nodes.groups import add_modifier, settings_of
from ..scene import compat, modifier_stack
from ..scene.modifier_stack import role_of
from ..scene.typed import not_none
from .modifier_nodes import Followed, perspective_texture

# After these, a quad is still the same quad.
_KEEPS_QUADS = {*modifier_stack.DEFORMERS, "MIRROR", "ARRAY", "SOLIDIFY", "UV_WARP", "UV_PROJECT"}
_KEPT_AT_THE_TOP = ("MULTIRES", "SOFT_BODY")


def texture_modifiers(obj: Object) -> list[NodesModifier]:
    return perspective_texture.modifiers_of(obj)


def is_texture_modifier(modifier: Modifier) -> bool:
    return role_of(modifier) == modifier_stack.TEXTURE_ROLE


def followed_by(modifier: NodesModifier) -> Followed | None:
    fields, *_ = *settings_of(not_none(modifier.node_group)), None
    if not isinstance(fields, list):
        return None
    return properties.from_fields(Followed, dict(zip(Followed._fields, fields, strict=False)))


def followed_maps(obj: Object) -> list[str]:
    """Return the UV maps whose edits a texture modifier follows. Every version lists them first."""
    modifiers = [each for each in texture_modifiers(obj)[:1] if each.show_viewport]
    match settings_of(not_none(modifiers[0].node_group)) if modifiers else None:
        case [[list(uv_maps), *_]]:
            return uv_maps
    return []


def set_texture_modifiers(obj: Object, wanted: list[Followed]) -> bool:
    """Give the object a modifier for each of these, and no others. Return whether any was removed."""
    present = texture_modifiers(obj)
    for modifier, followed in zip(present, [*wanted, *[Followed([])] * len(present)], strict=False):
        if not followed.is_keyed:
            compat.remove_input_driver(modifier, _key_input(modifier))
        if followed in wanted or (modifier.is_override_data and obj.override_library):
            tree = perspective_texture.variant(followed).tree()
            if modifier.node_group != tree:
                modifier.node_group = tree
        else:
            obj.modifiers.remove(modifier)
    for followed in wanted[len(present) :]:
        active = obj.modifiers.active
        added = add_modifier(obj, "Perspective Texture", perspective_texture.variant(followed).tree())
        added.show_expanded = False
        obj.modifiers.active = active or added
    placed = list(zip(texture_modifiers(obj), wanted, strict=False))
    for modifier, followed in reversed(placed):
        modifier_stack.move_after(obj, modifier, predecessor(obj, follows_quads=followed.follows_quads))
    return len(present) > len(wanted)


def predecessor(obj: Object, *, follows_quads: bool) -> Modifier | None:
    """Return the modifier that a texture modifier belongs after.

    To follow quads, it must see their shape as shown, and come before any cut, since cuts keep a correction exact.
    """
    others = [each for each in modifier_stack.without_solver(obj.modifiers) if not is_texture_modifier(each)]
    passed = [each for each in others if role_of(each) or each.type in _KEPT_AT_THE_TOP]
    if not follows_quads:
        passed += [each for each in others if builds_mesh(each) and each != modifier_stack.adaptive_subdivision(obj)]
    index = max((others.index(each) + 1 for each in passed), default=0)
    while index < len(others) and others[index].type in _KEEPS_QUADS:
        index += 1
    return others[index - 1] if index else None


def builds_mesh(modifier: Modifier) -> bool:
    """Return whether one of the user's modifiers may make new points, or change UVs."""
    return modifier.type not in (*modifier_stack.DEFORMERS, "PARTICLE_SYSTEM", "COLLISION") and not role_of(modifier)


def follow_shape_key(obj: Object, key: ShapeKey) -> None:
    """Make the modifier that needs it follow a shape key's value, with a driver that needs no Python."""
    for modifier in texture_modifiers(obj):
        followed = followed_by(modifier)
        if followed and followed.is_keyed:
            compat.remove_input_driver(modifier, _key_input(modifier))
            driver = compat.add_input_driver(modifier, _key_input(modifier))
            driver.type = "SUM"
            target = not_none(driver.variables.new()).targets[0]
            target.id_type = "KEY"  # Through the object, it would depend on this very modifier.
            target.id = key.id_data
            target.data_path = key.path_from_id("value")


def _key_input(modifier: NodesModifier) -> str:
    return not_none(perspective_texture.identifier(not_none(modifier.node_group), "Shape Key"))
