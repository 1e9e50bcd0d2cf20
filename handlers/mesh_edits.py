"""Pass on what has changed in an object's data to the two places that nodes cannot keep current."""

from itertools import compress

import bmesh
import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Curve, Depsgraph, Mesh, Object, Scene

from ..api import properties, saved
from ..api.scene import buffers
from ..api.scene.objects import is_local
from ..api.scene.typed import mesh_of, not_none, original_of, shape_keys
from ..api.textures import attributes
from ..api.textures.corrections import Correction, read_uvs
from ..api.textures.modifier import followed_maps
from ..api.textures.settle import MOST_CHECKED_FACES
from ..api.textures.update import follow_texture_space


@persistent
def follow_data(_: Scene, depsgraph: Depsgraph) -> None:
    """Look at each object whose mesh or curve has just changed."""
    if depsgraph.mode != "VIEWPORT" or not (depsgraph.id_type_updated("MESH") or depsgraph.id_type_updated("CURVE")):
        return
    changed = [update.id for update in depsgraph.updates]
    data = {each.original for each in changed if isinstance(each, Mesh | Curve)}
    for obj in [original_of(each) for each in changed if isinstance(each, Object)]:
        if obj.data in data and obj.modifiers and not obj.library:
            follow_texture_space(obj)
            if isinstance(obj.data, Mesh) and is_local(obj.data) and followed_maps(obj):
                _store_quad_maps(obj)


def _store_quad_maps(obj: Object) -> None:
    """Store the maps that reshaped quads show. A cut gives its new corners their share of what is stored."""
    mesh = mesh_of(obj)
    if not attributes.has_quad_maps(mesh) or len(mesh.polygons) > MOST_CHECKED_FACES or shape_keys(mesh):
        return
    edit = bmesh.from_edit_mesh(mesh) if mesh.is_editmode else None
    if edit:  # The mesh's own arrays are stale, and loading them would bring on another update.
        mesh = not_none(obj.to_mesh())
        edit.to_mesh(mesh)
    for uv_map in attributes.corrected_maps(mesh) if len(mesh.polygons) else []:
        stored, current = Correction.stored(mesh, uv_map), Correction.current(mesh, uv_map, buffers.positions(mesh))
        faces = stored.differing_faces(current, mesh)
        if not faces.any():
            continue
        corners = np.repeat(faces, buffers.face_spans(mesh)[1])
        values = {
            saved.EXACT_UV_PREFIX: current.exact,
            saved.PLAIN_UV_PREFIX: np.insert(read_uvs(mesh, uv_map), 2, 0, 1),
        }
        for name, new in [(properties.attribute_name(prefix, uv_map), new) for prefix, new in values.items()]:
            old = buffers.read_attribute(mesh, name, "FLOAT_VECTOR", "CORNER")
            if old is not None and edit:  # Edit Mode has no bulk access, so only the changed corners are visited.
                layer = edit.loops.layers.float_vector[name]
                loops = (loop for face in compress(edit.faces, faces) for loop in face.loops)
                for loop, value in zip(loops, new[corners].tolist(), strict=True):
                    loop[layer] = value
            elif old is not None:
                buffers.write_attribute(mesh, name, "FLOAT_VECTOR", np.where(corners[:, None], new, old), "CORNER")
    obj.to_mesh_clear()
