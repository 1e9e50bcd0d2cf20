"""The sidebar, the menus and the viewport overlay."""

import bpy
from bpy.types import FileHandler, Menu, Panel

from ..viewport import gizmos, overlay, status, tracing, undoing
from . import cages, image_editor, live, menus, objects, photo, photo_fields, screens, textures

# Panels appear in the order in which they are registered.
CLASSES: list[type[Panel | Menu | FileHandler]] = [
    objects.PERSPECTIVE_MAP_PT_objects,
    live.PERSPECTIVE_MAP_PT_live,
    cages.PERSPECTIVE_MAP_PT_cage,
    textures.PERSPECTIVE_MAP_PT_textures,
    screens.PERSPECTIVE_MAP_PT_screens,
    screens.PERSPECTIVE_MAP_PT_frusta,
    photo.PERSPECTIVE_MAP_PT_photo,
    image_editor.PERSPECTIVE_MAP_PT_uv_layout,
    image_editor.PERSPECTIVE_MAP_PT_image,
    image_editor.PERSPECTIVE_MAP_MT_pin,
    menus.PERSPECTIVE_MAP_MT_add,
    menus.PERSPECTIVE_MAP_MT_object,
    menus.PERSPECTIVE_MAP_FH_fspy,
]
_HOOKS = [status, menus, overlay, gizmos, tracing, undoing, photo_fields]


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
