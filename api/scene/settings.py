"""This module reads, writes and compares the settings of any struct, such as a modifier, by their names."""

from collections.abc import Iterable, Sized

from bpy.types import ID, NodesModifier, PointerProperty, Property, bpy_struct

from . import compat
from .node_trees import inputs_of

# These say nothing about what a struct does.
_NO_SETTINGS = {"name", "is_active", "active", "show_expanded", "use_pin_to_last", "use_fake_user", "tag"}

_known_names: dict[tuple[type, bool], list[str]] = {}


def setting_names(struct: bpy_struct, *, only_pointers: bool = False) -> list[str]:
    """Return the names of all that can be set, or of the settings that hold a data-block.

    The inputs of a node modifier count among its settings, under their identifiers.
    """
    key = type(struct), only_pointers
    if key not in _known_names:
        found = [each for each in _properties(struct) if not each.is_readonly and each.identifier not in _NO_SETTINGS]
        _known_names[key] = [each.identifier for each in found if _is_wanted(each, only_pointers=only_pointers)]
    if not (isinstance(struct, NodesModifier) and struct.node_group):
        return _known_names[key]
    inputs = [each for each in inputs_of(struct.node_group) if hasattr(each, "default_value")]
    if only_pointers:
        inputs = [each for each in inputs if each.socket_type in ("NodeSocketObject", "NodeSocketCollection")]
    return _known_names[key] + [each.identifier for each in inputs]


def _properties(struct: bpy_struct) -> Iterable[Property]:
    return struct.bl_rna.properties


def _is_wanted(setting: Property, *, only_pointers: bool) -> bool:
    if not isinstance(setting, PointerProperty):
        return not only_pointers and setting.type != "COLLECTION"
    kind = setting.fixed_type
    while kind and kind.identifier != "ID":
        kind = kind.base
    return kind is not None


def _is_input(struct: bpy_struct, name: str) -> bool:
    return isinstance(struct, NodesModifier) and not hasattr(struct, name)


def get_setting(struct: bpy_struct, name: str) -> object:
    """Return a setting in a form that can be compared, and be given to `set_setting`."""
    value: object
    if isinstance(struct, NodesModifier) and _is_input(struct, name):
        try:
            value = compat.get_input(struct, name)
        except (KeyError, AttributeError):  # A modifier holds no value for some kinds of input.
            return None
    else:
        value = getattr(struct, name, None)
    if isinstance(value, Sized) and not isinstance(value, str | set | ID) and not hasattr(value, "inverted"):
        return list(value[:])  # type: ignore[index]  # Blender's arrays have no common class.
    return value


def set_setting(struct: bpy_struct, name: str, value: object) -> None:
    if isinstance(struct, NodesModifier) and _is_input(struct, name):
        compat.set_input(struct, name, value)
    else:
        setattr(struct, name, value)


def differing_settings(one: bpy_struct, other: bpy_struct, names: Iterable[str] | None = None) -> list[str]:
    """Return the names, of these or of all settings, under which two structs hold different values."""
    names = setting_names(one) if names is None else names
    return [name for name in names if get_setting(one, name) != get_setting(other, name)]
