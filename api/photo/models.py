"""This module makes and updates the mesh of a traced box or rectangle."""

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


def _name(saved_match: SavedMatch, shape: str) -> str:
    return f"{stem_of(not_none(saved_match.photo))} {shape.title()}"


def new_model(saved_match: SavedMatch, scene: Scene) -> Object:
    mesh = bpy.data.meshes.new(_name(saved_match, saved_match.tracing.shape))
    _shape_mesh(mesh, saved_match)
    return placed(_name(saved_match, saved_match.tracing.shape), mesh, saved_match.frame, scene)


def _shape_mesh(mesh: Mesh, saved_match: SavedMatch) -> None:
    points = saved_match.corners[CORNERS[saved_match.tracing.shape]]
    if len(mesh.vertices) == len(points):
        buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", points)
    else:
        mesh.clear_geometry()
        mesh.from_pydata(points.tolist(), [], _BOX_FACES if len(points) == 8 else [range(4)])
    mesh.update()


def is_as_traced(saved_match: SavedMatch) -> bool:
    """Return whether the model is still the match's own: neither moved by itself, nor edited."""
    model = saved_match.model
    if model is None or model.type != "MESH" or not is_local(model) or is_being_edited(model):
        return False
    points = saved_match.corners[CORNERS[saved_match.tracing.shape]]
    found = buffers.positions(mesh_of(model))
    if found.shape != points.shape or not np.allclose(found, points, atol=_ROUNDING * saved_match.size.max()):
        return False
    return np.allclose(current_matrix(model), saved_match.frame, atol=_ROUNDING) and not mesh_of(model).shape_keys


def update_model(saved_match: SavedMatch) -> None:
    if saved_match.model:
        make_single_user(saved_match.model)
        _shape_mesh(mesh_of(saved_match.model), saved_match)
        saved_match.model.matrix_world = buffers.to_matrix(saved_match.frame)
        if saved_match.model.name in [
            _name(saved_match, shape) for shape in CORNERS if shape != saved_match.tracing.shape
        ]:
            saved_match.model.name = mesh_of(saved_match.model).name = _name(saved_match, saved_match.tracing.shape)
