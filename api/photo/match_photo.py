"""Match Photograph starts a new match for a photograph."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import bpy
import numpy as np
from bpy.types import Image, Object, Scene
from numpy.typing import ArrayLike

from ...core import PerspectiveError, Tracing, find_lines
from ...core.errors import check_choice
from ...core.images.colors import srgb_from_linear
from ...core.images.orientation import upright
from ...core.numerics.arrays import Floats, Ints, finite_array, positive_number
from ...core.numerics.linear import affine
from ...core.photo.least_squares import Knowns
from ...core.photo.match import Distortion, checked_lines, knowns_of
from ...core.photo.optics import FULL_FRAME, in_pixels
from ..cameras.render_settings import Framing, activate_camera
from ..cameras.scenes import scene_or_current
from ..images.photos import open_photo, photo_facts, stem_of
from ..images.pixels import read_floats
from ..report import Report
from ..scene import buffers
from ..scene.objects import check_local, hide
from .models import new_model
from .photo_camera import placed
from .saved_match import SIDES, SavedMatch, Scaling, Side
from .shown_photo import read_photo
from .traced_camera import TracedCamera, place_camera


def match_photo(
    photo: Image | Object | str | os.PathLike[str],
    corners: ArrayLike | None = None,
    *,
    place: Literal["floor", "wall"] = "floor",
    lines: Iterable[ArrayLike] = (),
    axes: ArrayLike = (),
    find: bool = True,
    focal_length: float | None = None,
    sensor_width: float = FULL_FRAME,
    principal_point: ArrayLike | Literal["solve"] | None = None,
    distortion: Distortion = 0,
    length: float | None = None,
    side: Side = "width",
    origin: ArrayLike | None = None,
    scene: Scene | None = None,
    report: Report | None = None,
) -> TracedCamera:
    """Add a camera for a photograph, and a mesh of what is traced in it.

    The `photo` is an image, its file, an image empty or a camera with a background.

    Pixels count from the top left of the photograph as a viewer shows it. `corners` are eight of a box, as
    `core.match_box` takes them, or four of a rectangle whose `place` is the floor or a wall. `lines`, `axes`,
    `principal_point` and `distortion` are as for `core.match_lines`. With `find`, lines are also found unaided, and
    count while they agree with what is given. `focal_length` is in millimeters; where it is left open, it comes from
    EXIF or is a guess. The `side` is made `length` long, and the box stands at `origin` or else at the 3D cursor.

    The camera becomes the scene's, which takes the photograph's resolution. An image empty is hidden.

    >>> photo = bpy.data.images.new("Table", 1000, 600)
    >>> match = api.match_photo(photo, [(300, 500), (700, 500), (600, 400), (400, 400)], focal_length=28.8, length=3)
    >>> match.camera.name, match.model.name, match.size.round(3).tolist()
    ('Table Camera', 'Table Floor', [3.0, 6.0, 0.0])
    """
    check_choice("place", place, ("floor", "wall"))
    check_choice("side", side, SIDES)
    home = scene_or_current(scene)
    check_local(home)
    scaling = Scaling() if length is None else Scaling(positive_number(length, "The length"), side)
    point = buffers.to_array(home.cursor.location) if origin is None else finite_array(origin, "The origin", (3,))
    known = knowns_of(principal_point, None, None, distortion)
    traced, numbers = checked_lines(lines, axes)

    images = set(bpy.data.images)
    image = _image_of(photo, home)
    try:
        facts = photo_facts(image)
        framing = Framing(*facts.size, 1.0, 1.0).checked()
        tracing = replace(
            Tracing.start(facts.size, lines_in(image) if find else None, facts.focal_px),
            lines=tuple(traced),
            axes=tuple(numbers.tolist()),
            focal_px=in_pixels(focal_length, sensor_width, facts.size),
            principal_point=_principal_point(known),
            distortion=distortion,
        )
        tracing = tracing.settled() if corners is None else tracing.with_corners(corners, place).settled()
        if scaling.side and not tracing.solution.match.size[SIDES.index(side)]:
            raise PerspectiveError(f"A {tracing.shape} has no {side}; give the length of another side")
    except PerspectiveError:
        bpy.data.batch_remove(set(bpy.data.images) - images)
        raise

    match = _build(
        SavedMatch(tracing, image, scaling=scaling, frame=affine(np.eye(3), point)), image, sensor_width, home
    )
    if isinstance(photo, Object) and photo.type == "EMPTY":
        hide(photo)
    report = report or Report()
    activate_camera(match.camera, framing, home, report)
    for warning in match.warnings:
        report.warn(warning)
    return match


def _principal_point(known: Knowns) -> tuple[float, float] | Literal["solve"] | None:
    if known.solves_centre:
        return "solve"
    if known.principal_point is None:
        return None
    x, y = known.principal_point
    return x, y


def _image_of(photo: object, scene: Scene) -> Image:
    if isinstance(photo, Image):
        return photo
    if isinstance(photo, Object):
        saved_match = SavedMatch.of(photo)
        return saved_match.photo if saved_match and saved_match.photo else read_photo(photo, scene).image
    if isinstance(photo, str | os.PathLike):
        return open_photo(photo)
    raise PerspectiveError(f"The photograph must be an image, a path or an object, not {type(photo).__name__}")


def lines_in(image: Image) -> tuple[list[Floats], Ints]:
    values = upright(read_floats(image), photo_facts(image).orientation)[::-1, :, :3]
    if image.is_float:  # In linear values, edges in the shade would be too faint.
        values = srgb_from_linear(values / max(float(np.percentile(values[::8, ::8], 99)), 1e-9))
    return find_lines(values)


def _build(saved_match: SavedMatch, image: Image, sensor_width: float, scene: Scene) -> TracedCamera:
    saved_match.model = new_model(saved_match, scene)
    data = bpy.data.cameras.new(f"{stem_of(image)} Camera")
    data.sensor_width = sensor_width
    camera = placed(data.name, data, saved_match.frame, scene)
    place_camera(camera, saved_match)
    return TracedCamera(camera)
