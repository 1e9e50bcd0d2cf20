"""The mesh of a traced box or rectangle."""

import bpy
import numpy as np
from bpy.types import Mesh, Object, Scene

from ...core.photo.tracing import CORNERS
from ..images.photos import stem_of
from ..scene import buffers
from ..scene.objects import is_being_edited, is_local, make_single_user
from ..scene.transforms import current_matrix
from ..scene.typed import mesh_of, not_none
from .photo_camera import placed
from .saved_match import SavedMatch

_BOX_FACES = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (1, 3, 7, 5), (3, 2, 6, 7), (2, 0, 4, 6)]
_ROUNDING = 1e-3  # Of the model's size. A solution that is worked out anew differs a little.


def _name(record: SavedMatch, shape: str) -> str:
    return f"{stem_of(not_none(record.photo))} {shape.title()}"


def new_model(record: SavedMatch, scene: Scene) -> Object:
    mesh = bpy.data.meshes.new(_name(record, record.tracing.shape))
    _shape_mesh(mesh, record)
    return placed(_name(record, record.tracing.shape), mesh, record.frame, scene)


def _shape_mesh(mesh: Mesh, record: SavedMatch) -> None:
    points = record.corners[CORNERS[record.tracing.shape]]
    if len(mesh.vertices) == len(points):
        buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", points)
    else:
        mesh.clear_geometry()
        mesh.from_pydata(points.tolist(), [], _BOX_FACES if len(points) == 8 else [range(4)])
    mesh.update()


def is_as_traced(record: SavedMatch) -> bool:
    """Whether the model is still the match's own: neither moved by itself, nor edited."""
    model = record.model
    if model is None or model.type != "MESH" or not is_local(model) or is_being_edited(model):
        return False
    points = record.corners[CORNERS[record.tracing.shape]]
    found = buffers.positions(mesh_of(model))
    if found.shape != points.shape or not np.allclose(found, points, atol=_ROUNDING * record.size.max()):
        return False
    return np.allclose(current_matrix(model), record.frame, atol=_ROUNDING) and not mesh_of(model).shape_keys


def update_model(record: SavedMatch) -> None:
    if record.model:
        make_single_user(record.model)
        _shape_mesh(mesh_of(record.model), record)
        record.model.matrix_world = buffers.to_matrix(record.frame)
        if record.model.name in [_name(record, shape) for shape in CORNERS if shape != record.tracing.shape]:
            record.model.name = mesh_of(record.model).name = _name(record, record.tracing.shape)
