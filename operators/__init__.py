"""`bpy.ops.perspective_map.*`: each reads the context, makes one `api` call and reports."""

import bpy

from . import cages, copy_matrix, images, live, map_objects, uv_layout, uvs

CLASSES = [
    cls
    for module in (cages, copy_matrix, images, live, map_objects, uv_layout, uvs)
    for name, cls in vars(module).items()
    if name.startswith("PERSPECTIVE_MAP_OT_")
]

register, unregister = bpy.utils.register_classes_factory(CLASSES)
