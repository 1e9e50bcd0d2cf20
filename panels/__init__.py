"""The sidebar, the menus and the viewport overlay."""

from typing import Any

import bpy

from ..viewport import overlay, status
from . import cameras, live, menus, textures, view3d

# Panels appear in the order in which they are registered.
CLASSES: list[Any] = [
    view3d.PERSPECTIVE_MAP_PT_objects,
    live.PERSPECTIVE_MAP_PT_live,
    view3d.PERSPECTIVE_MAP_PT_cage,
    textures.PERSPECTIVE_MAP_PT_textures,
    cameras.PERSPECTIVE_MAP_PT_cameras,
    textures.PERSPECTIVE_MAP_PT_uv_layout,
    textures.PERSPECTIVE_MAP_PT_image,
    textures.PERSPECTIVE_MAP_MT_pin,
    menus.PERSPECTIVE_MAP_MT_add,
    menus.PERSPECTIVE_MAP_MT_object,
]
_HOOKS: list[Any] = [status, menus, overlay]


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    for module in _HOOKS:
        module.register()


def unregister() -> None:
    for module in reversed(_HOOKS):
        module.unregister()
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
