"""`bpy.ops.perspective_map.*`: each reads the context, makes one `api` call and reports."""

import bpy

from . import bake, cages, cameras, copy_matrix, copy_projection, images, live, photo, uv, uv_editor

CLASSES = [
    cls
    for module in (bake, cages, cameras, copy_matrix, copy_projection, images, live, photo, uv, uv_editor)
    for name, cls in vars(module).items()
    if name.startswith("PERSPECTIVE_MAP_OT_")
]

register, unregister = bpy.utils.register_classes_factory(CLASSES)
