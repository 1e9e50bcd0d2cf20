"""This module changes an object's settings for as long as it is mapped, and gives them back afterwards."""

from contextlib import suppress
from typing import cast

import bpy
from bpy.types import ID, Object, bpy_struct

from .. import saved
from .settings import differing_settings

_STACK = "modifiers"  # In place of a path. Its value is the modifiers' names in their order, one on each line.


def former_settings(obj: Object) -> dict[str, object]:
    """Return the values that the object is to get back, by their data paths, with the earliest change first."""
    stored = saved.FORMER_SETTINGS.read(obj) or {}
    entries = [stored.get(str(number)) for number in range(len(stored))]
    return {entry["path"]: entry.get("value") for entry in entries if isinstance(entry, dict) and "path" in entry}


def remember(obj: Object, path: str) -> object:
    """Note the value at a data path, unless an earlier one is noted. Return the one that the object will get back."""
    former = former_settings(obj)
    if path not in former:
        former[path] = "\n".join(obj.modifiers.keys()) if path == _STACK else obj.path_resolve(path)
        entries = [{"path": path, "value": value} for path, value in former.items()]
        saved.FORMER_SETTINGS.write(obj, {str(number): entry for number, entry in enumerate(entries)})
    return former[path]


def remember_stack(obj: Object) -> None:
    """Note the order of the object's modifiers."""
    remember(obj, _STACK)


def change_setting(obj: Object, path: str, value: object) -> None:
    """Set the value at a data path, and note the former one."""
    if obj.path_resolve(path) != value:
        remember(obj, path)
        setattr(*_owner_and_name(obj, path), value)


def restore_settings(obj: Object, but: tuple[str, ...] = ()) -> None:
    """Give the object its former settings back, and forget those whose paths start with one of `but`.

    One whose owner the user has removed is passed over.
    """
    former = {path: value for path, value in former_settings(obj).items() if not path.startswith(but)}
    saved.FORMER_SETTINGS.remove(obj)
    for path, value in reversed(former.items()):
        with suppress(ValueError, AttributeError, TypeError):
            if path == _STACK:
                _restore_stack(obj, str(value).splitlines())
            elif isinstance(value, ID):
                _share_again(obj, path, value)
            else:
                setattr(*_owner_and_name(obj, path), value)


def _owner_and_name(obj: Object, path: str) -> tuple[bpy_struct, str]:
    owner, _, name = path.rpartition(".")
    return cast(bpy_struct, obj.path_resolve(owner) if owner else obj), name


def _restore_stack(obj: Object, names: list[str]) -> None:
    """Put the named modifiers back in this order, among the places that they take up now."""
    present = obj.modifiers.keys()
    former = iter([name for name in names if name in present])
    wanted = [next(former) if name in names else name for name in present]
    for index, name in enumerate(wanted):
        if obj.modifiers.find(name) != index:
            obj.modifiers.move(obj.modifiers.find(name), index)


def _share_again(obj: Object, path: str, shared: ID) -> None:
    """Swap the object's own copy of a data-block for the shared one, unless the user has edited either since."""
    own = obj.path_resolve(path)
    if isinstance(own, ID) and type(own) is type(shared) and own != shared and not differing_settings(own, shared):
        setattr(*_owner_and_name(obj, path), shared)
        if not own.users:
            bpy.data.batch_remove([own])
