"""This package holds the sidebar's panels and the menus, and registers the viewport's overlays."""

import bpy
from bpy.types import FileHandler, Menu, Panel

from ..viewport import gizmos, overlay, tracing_overlay
from . import cages, deform, image_editor, menus, messages, photo, photo_fields, placement_fields, screens, textures

# Panels appear in the order in which they are registered.
CLASSES: list[type[Panel | Menu | FileHandler]] = [
    cages.PERSPECTIVE_MAP_PT_use_cage,
    deform.PERSPECTIVE_MAP_PT_deform,
    cages.PERSPECTIVE_MAP_PT_cage,
    deform.PERSPECTIVE_MAP_PT_between,
    deform.PERSPECTIVE_MAP_PT_unit,
    textures.PERSPECTIVE_MAP_PT_textures,
    textures.PERSPECTIVE_MAP_PT_export,
    photo.PERSPECTIVE_MAP_PT_photo,
    screens.PERSPECTIVE_MAP_PT_screens,
    screens.PERSPECTIVE_MAP_PT_frusta,
    messages.PERSPECTIVE_MAP_PT_message,
    image_editor.PERSPECTIVE_MAP_PT_uv_layout,
    image_editor.PERSPECTIVE_MAP_PT_image,
    messages.PERSPECTIVE_MAP_PT_image_message,
    image_editor.PERSPECTIVE_MAP_MT_pin,
    *menus.CLASSES,
]
_HOOKS = [messages, menus, overlay, gizmos, tracing_overlay, photo_fields, placement_fields]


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
