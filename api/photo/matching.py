"""A camera and a rectangle from a quad traced on a photograph."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene
from numpy.typing import ArrayLike

from ...core import CageError, CameraMatch, PerspectiveError, unit_corners
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats, positive_number
from ...core.numerics.linear import affine, lengths
from ...core.photo import matching
from ..cages.bounds import squared_axes
from ..cages.editing import create_cage
from ..cages.reading import CageLike, as_cage
from ..cameras.framing import Framing, adopt
from ..cameras.lenses import scene_or_current
from ..report import Report
from ..scene import buffers
from ..scene.access import check_local, link_beside
from ..uv.moving import upright_order
from .backdrops import Photo, read_photo

# The rectangle's own axes, as columns, when it lies on the floor or stands as a wall that faces the front view.
PLACES = {"floor": np.eye(3), "wall": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])}


@dataclass
class PhotoMatch(Report):
    """`focal_length` is in millimetres, as is `sensitivity`: how far one pixel of tracing error moves it. `aspect` is
    the rectangle's bottom edge over its side, and `error_px` how far the camera sees it from the traced corners."""

    camera: Any = None
    rectangle: Any = None
    focal_length: float = 0.0
    sensitivity: float = 0.0
    aspect: float = 0.0
    error_px: float = 0.0


def match_camera(
    quad: CageLike,
    photo: Object,
    *,
    place: str = "floor",
    width: float | None = None,
    height: float | None = None,
    aspect: float | None = None,
    focal_length: float | None = None,
    sensor_width: float | None = None,
    principal_point: ArrayLike | None = None,
    scene: Scene | None = None,
) -> PhotoMatch:
    """From a quad that traces a rectangle over `photo`: an image empty, or a camera with a background image.

    Makes the rectangle, on the "floor" or as a "wall" at the 3D cursor, and a camera that sees it as the photograph
    does. `width` is the known length of the edge that is at the bottom in the photograph, and `height` that of the
    next; without either, the width is 1. `focal_length` and `sensor_width`, along the photograph's longer side, are in
    millimetres, and `principal_point` is in pixels from the top left.
    """
    check_choice("place", place, PLACES)
    home = scene_or_current(scene)
    check_local(home)
    shown, traced = read_photo(photo, home), as_cage(quad)
    if traced.dimension != 2:
        raise CageError(f"{traced.label} is a cuboid; trace the rectangle with a quad")
    width, height = (None if side is None else positive_number(side, "A side's length") for side in (width, height))
    if width and height and aspect and abs(aspect * height / width - 1) > 1e-3:
        raise PerspectiveError(f"The aspect {aspect:g} contradicts the width and height; leave one of the three out")
    sensor = positive_number(
        getattr(photo.data, "sensor_width", 36) if sensor_width is None else sensor_width, "The sensor"
    )
    mm_per_pixel = sensor / max(shown.size)
    pixels = shown.uvs_under(traced.corners) * shown.size
    found = matching.match_camera(
        pixels[upright_order(pixels)] * (1, -1) + (0, shown.size[1]),
        shown.size,
        principal_point,
        None if focal_length is None else positive_number(focal_length, "The focal length") / mm_per_pixel,
        width / height if width and height else aspect,
    )
    framing = Framing(*shown.size, 1.0, 1.0).checked()

    scale = height or (width or 1) / found.aspect
    pose = affine(PLACES[place], buffers.to_array(home.cursor.location))
    match = PhotoMatch(
        camera=_camera(shown, found, pose @ affine(found.rotation, scale * found.position), sensor, home),
        rectangle=_rectangle(scale * found.corners, pose, home),
        focal_length=found.focal_px * mm_per_pixel,
        sensitivity=found.focal_sensitivity * mm_per_pixel,
        aspect=found.aspect,
        error_px=found.error_px,
    )
    match.objects.append(match.rectangle)
    adopt(match.camera, framing, home, match)
    if match.sensitivity > 0.05 * match.focal_length:
        match.warn("The focal length is uncertain; trace a larger or more slanted rectangle, or give its aspect")
    if match.error_px > 2:
        match.warn(f"The rectangle is {match.error_px:.1f} pixels off the traced quad; check the values that you gave")
    for layer in home.view_layers:
        layer.update()
    return match


def _camera(photo: Photo, found: CameraMatch, world: Floats, sensor: float, scene: Any) -> Any:
    data: Any = bpy.data.cameras.new("Matched Camera")
    longer = max(photo.size)
    data.sensor_width, data.lens = sensor, found.focal_px / longer * sensor
    data.shift_x, data.shift_y = (np.divide(photo.size, 2) - found.principal_point) * (1, -1) / longer
    distance = float(lengths(world[:3, 3] - scene.cursor.location))
    data.clip_start, data.clip_end = min(0.1, distance / 100), max(1000, 100 * distance)
    background = data.background_images.new()
    background.image, background.alpha, data.show_background_images = photo.image, 1, True
    camera = bpy.data.objects.new(data.name, data)
    camera.matrix_world = buffers.to_matrix(world)
    link_beside(camera, None, scene)
    return camera


def _rectangle(corners: Floats, pose: Floats, scene: Any) -> Any:
    mesh = bpy.data.meshes.new("Matched Rectangle")
    mesh.from_pydata(corners.tolist(), [], [(0, 1, 2, 3)])
    mesh.uv_layers.new()
    rectangle = bpy.data.objects.new(mesh.name, mesh)
    rectangle.matrix_world = buffers.to_matrix(pose)
    link_beside(rectangle, None, scene)
    return rectangle


def add_tracing_quad(photo: Object, scene: Scene | None = None) -> Object:
    """A quad cage over the middle of a photograph, whose corners are to be moved onto a rectangle in it."""
    home = scene_or_current(scene)
    shown, data = read_photo(photo, home), photo.data
    lift = float(np.clip(1, 2 * data.clip_start, data.clip_end / 2)) if photo.type == "CAMERA" else 0  # type: ignore[union-attr]
    corners = shown.points_over(0.3 + 0.4 * unit_corners(2), lift)
    return create_cage(corners, "Tracing Quad", axes=squared_axes(shown.world[:3, :3].T), scene=home)
