"""This module reads and sets which texture coordinates a Perspective modifier carries. Its node group holds that."""

from dataclasses import replace

from bpy.types import Modifier, NodesModifier, Object

from .. import properties, saved
from ..nodes.groups import HIDDEN_INPUT, VERSION, Group, Input, settings_of
from ..scene import compat
from ..scene.buffers import to_array
from ..scene.modifier_stack import TEXTURE_ROLE, role_of
from ..scene.node_trees import inputs_of
from ..scene.typed import as_type, not_none
from .nodes.carry_textures import Carried, Carrying

_GENERATED_INPUTS = {
    "Texture Origin": Input("Vector", "Where Generated coordinates are zero", HIDDEN_INPUT),
    "Texture Size": Input("Vector", "Over what distance Generated coordinates go from zero to one", HIDDEN_INPUT),
    "Undeformed": Input("Object", "The copy whose points give Generated coordinates", {"hide_in_modifier": True}),
}


def carried_by(modifier: NodesModifier) -> Carried | None:
    *_, last = None, *settings_of(not_none(modifier.node_group))
    fields = last.get("carrying") if isinstance(last, dict) else None
    if not isinstance(fields, list):
        return None
    return properties.from_fields(Carried, dict(zip(Carried._fields, fields, strict=False)))


def older_texture_modifier(obj: Object) -> NodesModifier | None:
    """Return the modifier that carried the textures of all the object's maps in format version 2."""
    found = [as_type(each, NodesModifier) for each in obj.modifiers if role_of(each) == TEXTURE_ROLE]
    return next((each for each in found if saved.GROUP_VERSION.read(not_none(each.node_group)) == VERSION), None)


def generated_inputs(modifier: Modifier) -> dict[str, str]:
    """Return the identifiers of the inputs that one of our modifiers has for Generated coordinates, by name."""
    sockets = inputs_of(not_none(as_type(modifier, NodesModifier).node_group)) if role_of(modifier) else []
    return {socket.name: socket.identifier for socket in sockets if socket.name in _GENERATED_INPUTS}


def present_carrying(modifier: NodesModifier, group: Group) -> Carrying:
    """Return what a modifier of this group must go on carrying when it is given another."""
    textures = group.identifier(not_none(modifier.node_group), "Textures")
    is_older = (
        textures and compat.get_input(modifier, textures) and older_texture_modifier(as_type(modifier.id_data, Object))
    )
    return carried_by(modifier) or ("older" if is_older else None)


def carrying_variant(group: Group, carrying: Carrying) -> Group:
    if not carrying:
        return group
    has_inputs = isinstance(carrying, Carried) and (carrying.is_deformed or not carrying.finds_space)
    return replace(group, keywords={"carrying": carrying}, further_inputs=_GENERATED_INPUTS if has_inputs else {})


def set_group(modifier: NodesModifier, group: Group, carrying: Carrying) -> None:
    """Give a modifier the variant of a group that carries these coordinates."""
    tree = carrying_variant(group, carrying).tree()
    if modifier.node_group == tree:
        return
    values = {name: compat.get_input(modifier, each) for name, each in generated_inputs(modifier).items()}
    values |= {name: to_array(value).tolist() for name, value in values.items() if name != "Undeformed"}
    modifier.node_group = tree
    for name, identifier in generated_inputs(modifier).items():
        if name in values:
            compat.set_input(modifier, identifier, values[name])
