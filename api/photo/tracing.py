"""The quad that is traced over a photograph."""

import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, unit_corners
from ...core.images.rectifying import from_top
from ...core.numerics.arrays import Floats
from ...core.uv.quads import upright_order
from ..cages.bounds import squared_axes
from ..cages.editing import create_cage
from ..cameras.lenses import camera_of
from ..cameras.scenes import scene_or_current
from .backdrops import Photo, read_photo


def add_tracing_quad(photo: Object, scene: Scene | None = None) -> Object:
    """A quad cage over the middle of a photograph, whose corners are to be moved onto a rectangle in it.

    >>> photo = bpy.data.objects.new("Photo", None)
    >>> photo.empty_display_type = "IMAGE"
    >>> photo.data = bpy.data.images.new("Photo", 400, 300)
    >>> quad = api.add_tracing_quad(photo)
    >>> api.read_corners(quad)[2, :2].round(3).tolist()
    [0.2, 0.15]
    """
    home = scene_or_current(scene)
    shown = read_photo(photo, home)
    lift = 0.0
    if photo.type == "CAMERA":
        data = camera_of(photo)
        lift = float(np.clip(1, 2 * data.clip_start, data.clip_end / 2))
    corners = shown.points_over(0.3 + 0.4 * unit_corners(2), lift)
    axes = squared_axes(shown.world[:3, :3].T)
    return create_cage(corners, "Tracing Quad", axes=axes, scene=home, face=False)


def traced_pixels(traced: Cage, photo: Photo) -> Floats:
    """The corners from the bottom left one, counter-clockwise, in pixels from the photograph's top left."""
    from_bottom = photo.uvs_under(traced.corners) * photo.size
    return from_top(from_bottom[upright_order(from_bottom)], photo.size)
