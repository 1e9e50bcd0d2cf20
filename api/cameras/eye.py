"""This module finds where the viewer is."""

from typing import TypeAlias

from bpy.types import Object, Scene
from numpy.typing import ArrayLike

from ...core.numerics.arrays import Floats, finite_array
from ..scene import buffers
from ..scene.objects import one_object
from ..scene.transforms import evaluated_depsgraph, world_matrix

EyeLike: TypeAlias = Object | ArrayLike | None


def eye_point(eye: EyeLike, scene: Scene) -> Floats:
    """Return the eye's position. It may be a point, an object's origin or, for None or "cursor", the 3D cursor."""
    if eye is None or (isinstance(eye, str) and eye.lower() == "cursor"):
        return buffers.to_array(scene.cursor.location)
    if isinstance(eye, Object | str):
        return world_matrix(one_object(eye, "The eye"), evaluated_depsgraph())[:3, 3]
    return finite_array(eye, "The eye", (3,))
