"""These functions match a camera to a mesh quad that lies over a photograph. `match_photo` does more."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import bpy
import numpy as np
from bpy.types import Object, Scene
from numpy.typing import ArrayLike

from ...core import Cage, CageError, CameraMatch, PerspectiveError, unit_corners
from ...core import match_camera as match_pixels
from ...core.errors import check_choice
from ...core.images.rectify import from_top
from ...core.numerics.arrays import Floats, positive_number
from ...core.numerics.linear import affine, lengths
from ...core.photo.optics import FULL_FRAME, Optics
from ...core.uv.quads import upright_order
from ..cages.bounds import squared_axes
from ..cages.edit_cage import create_cage
from ..cages.read_cage import CageLike, as_cage
from ..cameras.lens import camera_of
from ..cameras.render_settings import Framing, activate_camera
from ..cameras.scenes import scene_or_current
from ..report import Report
from ..scene import buffers
from ..scene.objects import check_local
from .photo_camera import placed, set_lens, show_behind
from .shown_photo import Photo, read_photo

Place = Literal["floor", "wall"]

# The rectangle's own axes, as columns, when it lies on the floor or stands as a wall that faces the front view.
_AXES: Mapping[Place, Floats] = {"floor": np.eye(3), "wall": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])}

_UNCERTAIN = 0.05  # The share of the focal length that one pixel of tracing error may move it without a warning.
_FAR_OFF = 2  # Pixels.


@dataclass
class PhotoMatch(Report):
    """This report describes a matched camera and rectangle.

    `focal_length` is in millimeters, as is `sensitivity`: how far one pixel of tracing error moves it. `aspect` is the
    rectangle's bottom edge over its side, and `error_px` how far the camera sees it from the traced corners.

    >>> photo = bpy.data.objects.new("Photo", None)
    >>> photo.empty_display_type = "IMAGE"
    >>> photo.data = bpy.data.images.new("Photo", 400, 300)
    >>> match = api.match_camera(api.add_tracing_quad(photo), photo, focal_length=50)
    >>> match.camera.name, match.rectangle.name, round(match.aspect, 3), round(match.error_px, 3)
    ('Matched Camera', 'Matched Rectangle', 1.333, 0.0)
    """

    camera: Object | None = None
    rectangle: Object | None = None
    focal_length: float = 0.0
    sensitivity: float = 0.0
    aspect: float = 0.0
    error_px: float = 0.0


def match_camera(
    quad: CageLike,
    photo: Object,
    *,
    place: Place = "floor",
    width: float | None = None,
    height: float | None = None,
    aspect: float | None = None,
    focal_length: float | None = None,
    sensor_width: float | None = None,
    principal_point: ArrayLike | None = None,
    scene: Scene | None = None,
) -> PhotoMatch:
    """Match a camera to a quad that traces a rectangle over `photo`, an image empty or a camera with a background.

    Makes the rectangle, on the "floor" or as a "wall" at the 3D cursor, and a camera that sees it as the photograph
    does. `width` is the known length of the edge that is at the bottom in the photograph, and `height` that of the
    next; without either, the width is 1. `focal_length` and `sensor_width`, along the photograph's longer side, are in
    millimeters, and `principal_point` is in pixels from the top left.

    This is a square floor tile, seen from one corner and from 45 degrees above:

    >>> photo = bpy.data.objects.new("Photo", None)
    >>> photo.empty_display_type = "IMAGE"
    >>> photo.data = bpy.data.images.new("Photo", 4000, 3000)
    >>> traced = [(0, -0.25), (0.2828, 0), (0, 0.1667), (-0.2828, 0)]
    >>> match = api.match_camera(traced, photo)
    >>> round(match.focal_length), round(match.aspect, 2)
    (36, 1.0)
    """
    check_choice("place", place, _AXES)
    home = scene_or_current(scene)
    check_local(home)
    shown, orientation = read_photo(photo, home).upright()
    traced = as_cage(quad)
    if traced.dimension != 2:
        raise CageError(f"{traced.label} is a cuboid; trace the rectangle with a quad")
    width = _if_known(width, "A side's length")
    height = _if_known(height, "A side's length")
    aspect = _known_aspect(width, height, aspect)
    sensor = _sensor_width(photo, sensor_width)
    mm_per_pixel = sensor / max(shown.size)
    pixels = traced_pixels(traced, shown)
    focal_px = None
    if focal_length is not None:
        focal_px = positive_number(focal_length, "The focal length") / mm_per_pixel

    found = match_pixels(pixels, shown.size, principal_point, focal_px, aspect)
    framing = Framing(*shown.size, 1.0, 1.0).checked()
    if height is None:
        height = (width or 1) / found.aspect

    # The match is for a rectangle of height 1.
    pose = affine(_AXES[place], buffers.to_array(home.cursor.location))
    camera_pose = pose @ affine(found.rotation, height * found.position)
    camera = _add_camera(shown, orientation, found, camera_pose, sensor, home)
    rectangle = _add_rectangle(height * found.corners, pose, home)
    match = PhotoMatch(
        objects=[rectangle],
        camera=camera,
        rectangle=rectangle,
        focal_length=found.focal_px * mm_per_pixel,
        sensitivity=found.focal_sensitivity * mm_per_pixel,
        aspect=found.aspect,
        error_px=found.error_px,
    )
    activate_camera(camera, framing, home, match)
    _warn_of_doubts(match)
    return match


def _if_known(value: float | None, what: str) -> float | None:
    if value is None:
        return None
    return positive_number(value, what)


def _known_aspect(width: float | None, height: float | None, aspect: float | None) -> float | None:
    if width is None or height is None:
        return aspect
    if aspect and abs(aspect * height / width - 1) > 1e-3:
        raise PerspectiveError(f"The aspect {aspect:g} contradicts the width and height; leave one of the three out")
    return width / height


def _sensor_width(photo: Object, given: float | None) -> float:
    if given is not None:
        return positive_number(given, "The sensor")
    if photo.type == "CAMERA":
        return camera_of(photo).sensor_width
    return FULL_FRAME


def _warn_of_doubts(match: PhotoMatch) -> None:
    if match.sensitivity > _UNCERTAIN * match.focal_length:
        match.warn("The focal length is uncertain; trace a larger or more slanted rectangle, or give its aspect")
    if match.error_px > _FAR_OFF:
        match.warn(f"The rectangle is {match.error_px:.1f} pixels off the traced quad; check the values that you gave")


def _add_camera(
    photo: Photo, orientation: int, found: CameraMatch, world: Floats, sensor: float, scene: Scene
) -> Object:
    data = bpy.data.cameras.new("Matched Camera")
    data.sensor_width = sensor
    distance = float(lengths(world[:3, 3] - buffers.to_array(scene.cursor.location)))
    set_lens(data, Optics(found.focal_px, found.principal_point), photo.size, distance)
    show_behind(data, photo.image, orientation)
    return placed(data.name, data, world, scene)


def _add_rectangle(corners: Floats, world: Floats, scene: Scene) -> Object:
    mesh = bpy.data.meshes.new("Matched Rectangle")
    mesh.from_pydata(corners.tolist(), [], [(0, 1, 2, 3)])
    mesh.uv_layers.new()
    return placed(mesh.name, mesh, world, scene)


def add_tracing_quad(photo: Object, scene: Scene | None = None) -> Object:
    """Add a quad cage over the middle of a photograph, whose corners are to be moved onto a rectangle in it.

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
    """Return the corners counter-clockwise from the bottom left one, in pixels from the photograph's top left."""
    from_bottom = photo.uvs_under(traced.corners) * photo.size
    return from_top(from_bottom[upright_order(from_bottom)], photo.size)
