"""`bpy.ops.perspective_map.*`: each reads the context, makes one `api` call and reports."""

import bpy

from . import cages, cameras, copy_matrix, copy_projection, images, live, map_objects, photos, uv_layout, uvs

CLASSES = [
    cls
    for module in (cages, cameras, copy_matrix, copy_projection, images, live, map_objects, photos, uv_layout, uvs)
    for name, cls in vars(module).items()
    if name.startswith("PERSPECTIVE_MAP_OT_")
]

register, unregister = bpy.utils.register_classes_factory(CLASSES)
