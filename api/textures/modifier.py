"""This module adds and removes an object's texture modifier, and keeps it in its place in the stack."""

from itertools import takewhile

from bpy.types import Mesh, Modifier, NodesModifier, Object, ShapeKey

from .. import saved
from ..live.undeformed_copy import UndeformedCopy
from ..nodes.groups import add_modifier, settings_of
from ..scene import compat, modifier_stack
from ..scene.modifier_stack import role_of
from ..scene.objects import is_local
from ..scene.stand_ins import remove_stand_in
from ..scene.typed import not_none
from .attributes import correction_attributes
from .generated import texture_space
from .modifier_nodes import TexturePlan, perspective_texture

# After these, a quad is still the same quad with the same UVs.
_KEEPS_QUADS = {*modifier_stack.DEFORMERS, "MIRROR", "ARRAY", "SOLIDIFY"}


def texture_modifier(obj: Object) -> NodesModifier | None:
    return next(iter(perspective_texture.modifiers_of(obj)), None)


def plan_of(obj: Object) -> TexturePlan | None:
    modifier = texture_modifier(obj)
    if modifier is None:
        return None
    settings = settings_of(not_none(modifier.node_group))
    if not settings or not isinstance(settings[0], list):
        return None
    return saved.from_fields(TexturePlan, dict(zip(TexturePlan._fields, settings[0], strict=False)))


def set_plan(obj: Object, plan: TexturePlan | None) -> bool:
    """Add, change or remove the modifier, and return whether it was removed."""
    is_deformed = bool(plan and plan.is_deformed)
    is_built = any(map(_builds_mesh, modifier_stack.shaping_modifiers(obj.modifiers)))
    needs_copy = is_deformed and is_built and is_local(obj)
    _set_rest_position(obj, is_deformed and not needs_copy)
    if not needs_copy and (copy := UndeformedCopy(obj).object):
        remove_stand_in(copy)
    modifier = texture_modifier(obj)
    if modifier and not (plan and plan.is_keyed):
        compat.remove_input_driver(modifier, _key_input(modifier))
    if plan is None:
        if modifier:
            obj.modifiers.remove(modifier)
        return modifier is not None
    tree = perspective_texture.variant(plan).tree()
    if modifier is None:
        active = obj.modifiers.active
        modifier = add_modifier(obj, "Perspective Texture", tree)
        modifier.show_expanded = False
        obj.modifiers.active = active or modifier
    elif modifier.node_group != tree:
        modifier.node_group = tree
    modifier_stack.move_after(obj, modifier, _wanted_predecessor(obj, modifier))
    if plan.generated:
        origin, size = texture_space(obj)
        perspective_texture.set_input(modifier, "Texture Origin", origin.tolist())
        perspective_texture.set_input(modifier, "Texture Size", size.tolist())
    if needs_copy:
        UndeformedCopy(obj).attach()
    return False


def _builds_mesh(modifier: Modifier) -> bool:
    """Return whether a modifier may make new points, whose rest positions it would only interpolate."""
    return modifier.type not in (*modifier_stack.DEFORMERS, "PARTICLE_SYSTEM") and not role_of(modifier)


def follow_shape_key(obj: Object, key: ShapeKey) -> None:
    """Make the modifier follow a shape key's value, with a driver that needs no Python."""
    modifier = texture_modifier(obj)
    if modifier is None:
        return
    compat.remove_input_driver(modifier, _key_input(modifier))
    driver = compat.add_input_driver(modifier, _key_input(modifier))
    driver.type = "SUM"
    target = not_none(driver.variables.new()).targets[0]
    target.id_type = "KEY"  # Through the object, it would depend on this very modifier.
    target.id = key.id_data
    target.data_path = key.path_from_id("value")


def is_misplaced(obj: Object) -> bool:
    """Return whether something is below the modifier that it must come after, or that reshapes the quads it follows."""
    modifier = texture_modifier(obj)
    if modifier is None:
        return False
    below = modifier_stack.without_solver(modifier_stack.below(obj, modifier))
    if any(map(_must_precede, below)):
        return True
    if not isinstance(obj.data, Mesh):
        return False
    follows_quads = any(name.startswith(saved.QUADS_PREFIX) for name in correction_attributes(obj.data))
    on_same_quads = takewhile(lambda each: each.type in _KEEPS_QUADS, below)
    return follows_quads and any(each.type in modifier_stack.DEFORMERS for each in on_same_quads)


def _key_input(modifier: NodesModifier) -> str:
    return not_none(perspective_texture.identifier(not_none(modifier.node_group), "Shape Key"))


def _must_precede(modifier: Modifier) -> bool:
    """Return whether this is another of the add-on's modifiers, changes UVs, or is kept at the top by Blender."""
    if role_of(modifier) or modifier.type in ("UV_WARP", "UV_PROJECT", "MULTIRES", "SOFT_BODY"):
        return True
    return any(getattr(modifier, name, 0) for name in ("use_mirror_u", "use_mirror_v", "offset_u", "offset_v"))


def _wanted_predecessor(obj: Object, modifier: Modifier) -> Modifier | None:
    """Return the modifier that the texture modifier belongs after.

    That is as late as quads stay whole, to see their shape as shown, and before any cut, since cuts keep a correction
    exact.
    """
    others = [each for each in modifier_stack.without_solver(obj.modifiers) if each != modifier]
    index = max((number + 1 for number, each in enumerate(others) if _must_precede(each)), default=0)
    while index < len(others) and others[index].type in _KEEPS_QUADS:
        index += 1
    return others[index - 1] if index else None


def _set_rest_position(obj: Object, wanted: bool) -> None:
    if wanted and not obj.add_rest_position_attribute:
        obj.add_rest_position_attribute = True
        saved.ADDED_REST_POSITION.write(obj, True)
    elif not wanted and saved.ADDED_REST_POSITION.read(obj):
        obj.add_rest_position_attribute = False
        saved.ADDED_REST_POSITION.remove(obj)
