"""This module gives a Blender camera a photograph's lens, and puts the photograph behind it."""

import itertools

import bpy
import numpy as np
from bpy.types import Camera, CameraBackgroundImage, Image, Object, Scene

from ...core.images.orientation import is_sideways, to_stored
from ...core.numerics.arrays import Floats
from ...core.photo.optics import Optics
from ..images.pixels import image_size
from ..scene import buffers
from ..scene.collections import link_beside
from ..scene.typed import not_none
from .shown_photo import background_of


def placed(name: str, data: bpy.types.ID, world: Floats, scene: Scene) -> Object:
    obj = bpy.data.objects.new(name, data)
    obj.matrix_world = buffers.to_matrix(world)
    link_beside(obj, None, scene)
    return obj


def set_lens(data: Camera, optics: Optics, size: tuple[int, int], distance: float) -> None:
    """Set the lens for the camera's sensor, and its clipping for things at about this distance."""
    longer = max(size)
    data.type = "PERSP"
    data.sensor_fit = "AUTO"
    data.lens = optics.focal_px / longer * data.sensor_width
    data.shift_x, data.shift_y = (np.divide(size, 2) - optics.principal_point) * (1, -1) / longer
    data.clip_start = min(0.1, distance / 100)
    data.clip_end = max(1000, 100 * distance)


def show_behind(data: Camera, image: Image, orientation: int = 1, growth: float = 1) -> CameraBackgroundImage:
    """Make the image the camera's background, upright and filling a frame of its shape, times `growth`."""
    background = background_of(data)
    if background is None:
        background = not_none(data.background_images.new())
        background.alpha = 1
    size = image_size(image)
    background.image = image
    background.show_background_image = data.show_background_images = True
    background.frame_method = "FIT" if growth == 1 else "STRETCH"
    background.offset = 0, 0
    background.scale = growth
    if is_sideways(orientation):
        background.scale = max(size) / min(size)  # It is fitted before it is turned.
    background.rotation, background.use_flip_x = _turn_and_flip(orientation)
    background.use_flip_y = False
    return background


def _turn_and_flip(orientation: int) -> tuple[float, bool]:
    """Return the rotation and flip that show an image upright. Blender flips first, and then turns clockwise."""

    def undoes(angle: float, flip: bool) -> bool:
        cos, sin = np.cos(angle), np.sin(angle)
        shown = np.array([[cos, sin], [-sin, cos]]) * (-1 if flip else 1, 1)
        return np.allclose(shown @ to_stored(orientation)[:2, :2], np.eye(2))

    return next(pair for pair in itertools.product((0, np.pi / 2, np.pi, -np.pi / 2), (False, True)) if undoes(*pair))
