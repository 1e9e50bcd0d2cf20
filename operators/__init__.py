"""`bpy.ops.perspective_map.*`: each reads the context, makes one `api` call and says what happened."""

import inspect

import bpy

from . import (
    bake,
    bindings,
    cages,
    cameras,
    copy_matrix,
    copy_projection,
    forcing,
    images,
    live,
    photo,
    screens,
    uv,
    uv_editor,
)

_MODULES = (
    bake,
    bindings,
    cages,
    cameras,
    copy_matrix,
    copy_projection,
    forcing,
    images,
    live,
    photo,
    screens,
    uv,
    uv_editor,
)

# The shared bases have no `bl_idname`.
CLASSES = [
    cls for module in _MODULES for _, cls in inspect.getmembers(module, inspect.isclass) if "bl_idname" in vars(cls)
]

register, unregister = bpy.utils.register_classes_factory(CLASSES)
