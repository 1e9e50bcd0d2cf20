"""These functions read a mesh's vertices under its shape keys."""

from bpy.types import Object

from ...core.numerics.arrays import Floats
from . import buffers
from .typed import key_of, mesh_of, not_none, shape_keys


def basis_points(obj: Object) -> Floats:
    if keys := shape_keys(obj.data):
        return buffers.read(keys[0].points, "co", 3)
    return buffers.positions(mesh_of(obj))


def shown_points(obj: Object) -> Floats:
    """Return the vertices of the basis, plus the shape keys that are on."""
    points = basis_points(obj)
    keys = key_of(obj.data)
    if keys is None or not keys.use_relative:
        return points
    for key in keys.key_blocks[1:]:
        if key.value and not key.mute:
            start = buffers.read(not_none(key.relative_key).points, "co", 3)
            points += key.value * (buffers.read(key.points, "co", 3) - start)
    return points
