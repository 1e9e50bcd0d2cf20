"""Cage from Camera adds the cage around what a camera sees."""

import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, CageError, PerspectiveError
from ...core.numerics.arrays import EPS32
from ...core.numerics.linear import transform
from ..cages.bounds import squared_axes
from ..cages.edit_cage import create_cage
from .lens import read_lens
from .scenes import scene_or_current


def cage_from_camera(
    camera: Object, scene: Scene | None = None, *, near: float | None = None, far: float | None = None
) -> Object:
    """Add a cuboid cage around what the camera sees, from `near` to `far` or between its clipping distances.

    Corners 0-3 are the near face: bottom left, bottom right, top left, top right.

    >>> camera = api.camera_from_quad([(-2, -1), (2, -1), (2, 1), (-2, 1)], (0, 0, 5))
    >>> cage = api.cage_from_camera(camera, near=1, far=10)
    >>> api.read_corners(cage)[7].round(3).tolist()
    [4.0, 2.0, -5.0]
    """
    home = scene_or_current(scene)
    lens = read_lens(camera, home)
    local = lens.volume(near, far)
    rounding = 2 * EPS32 * float(np.abs(local).max())
    try:
        cage = Cage(transform(lens.world, local), rounding=rounding)
    except CageError:
        raise PerspectiveError(
            f"The near and far distances of '{camera.name}' are too unlike for a mesh to hold both; bring them closer"
        ) from None
    # With its origin at the eye, the small near face keeps its precision.
    eye = lens.world[:3, 3]
    axes = squared_axes(lens.world[:3, :3].T)
    return create_cage(cage, f"{camera.name} Cage", axes=axes, origin=eye, scene=home)
