"""The sidebar, the menus and the viewport overlay."""

from typing import Any

import bpy

from . import menus, status, view3d

_CLASSES: list[Any] = [*view3d.CLASSES, *menus.CLASSES]
_HOOKS: list[Any] = [status, menus]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for module in _HOOKS:
        module.register()


def unregister() -> None:
    for module in reversed(_HOOKS):
        module.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
