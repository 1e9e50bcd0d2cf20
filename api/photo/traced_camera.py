"""`TracedCamera`: a camera that follows a tracing over its photograph."""

from dataclasses import dataclass, replace
from typing import ClassVar, get_args

import numpy as np
from bpy.types import Image, Object, Scene
from numpy.typing import ArrayLike

from ...core import PerspectiveError, Tracing, ViewMatch
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats, finite_array, positive_number
from ...core.numerics.linear import lengths
from ...core.photo.optics import in_pixels
from .. import saved
from ..cameras.lens import camera_of
from ..scene import buffers
from ..scene.objects import check_local, make_single_user, one_object
from ..scene.transforms import current_matrix, evaluated_depsgraph
from ..scene.typed import current_scene, not_none
from .models import is_as_traced, new_model, update_model
from .photo_camera import set_lens
from .project_photo import project_photo
from .saved_match import SIDES, Anchor, SavedMatch, Side

_FAR_OFF = 0.007  # Of the photograph's longer side.
_UNSURE = 0.08  # Of the focal length.


@dataclass
class TracedCamera:
    """Setting anything here solves again, and moves the camera and its `model`. A model that has been edited, or moved
    without the camera, stays as it is.

    >>> match = api.match_photo(bpy.data.images.new("Street", 400, 300))
    >>> match.tracing = match.tracing.with_corner(0, (180, 250))
    >>> match.set_length("height", 9)
    >>> round(match.model.dimensions.z, 3), round(match.focal_length), match.focal_source
    (9.0, 28, 'guess')
    """

    SIDES: ClassVar[tuple[Side, ...]] = SIDES
    ANCHORS: ClassVar[tuple[Anchor, ...]] = get_args(Anchor)

    camera: Object

    @property
    def _record(self) -> SavedMatch:
        record = SavedMatch.of(one_object(self.camera, "The camera"))
        if record is None:
            raise PerspectiveError(f"'{self.camera.name}' has no tracing; use Match Photograph")
        return record

    @property
    def photo(self) -> Image | None:
        return self._record.photo

    @property
    def model(self) -> Object | None:
        """The mesh of the box or rectangle, unless it has been deleted. While the tracing is open, it comes back."""
        return self._record.model

    @property
    def tracing(self) -> Tracing:
        return self._record.tracing

    @tracing.setter
    def tracing(self, tracing: Tracing) -> None:
        record = self._record
        if not isinstance(tracing, Tracing) or tracing.image_size != record.tracing.image_size:
            raise PerspectiveError("The tracing must be one of this photograph; change the one that the camera has")
        scaling = record.scaling
        if scaling.side and not tracing.solution.match.size[SIDES.index(scaling.side)]:
            scaling = scaling._replace(length=float(record.size[0]), side="width")
        self._change(replace(record, tracing=tracing.settled(), scaling=scaling))

    @property
    def match(self) -> ViewMatch:
        """The solution, in pixels."""
        return self.tracing.solution.match

    @property
    def focal_length(self) -> float:
        """In millimetres on the camera's sensor. Set it if it is known, and to None to solve it again."""
        return self._millimetres(self.match.focal_px)

    @focal_length.setter
    def focal_length(self, millimetres: float | None) -> None:
        tracing = self.tracing
        focal_px = in_pixels(millimetres, camera_of(self.camera).sensor_width, tracing.image_size)
        self.tracing = replace(tracing, focal_px=focal_px)

    @property
    def uncertainty(self) -> float:
        """The focal length's standard deviation, in millimetres."""
        return self._millimetres(self.match.overall_uncertainty)

    def _millimetres(self, pixels: float) -> float:
        return pixels * camera_of(self.camera).sensor_width / max(self.tracing.image_size)

    @property
    def focal_source(self) -> str:
        """One of "solved", "given", "exif" and "guess"."""
        return self.match.focal_source.replace("fallback", "exif")

    @property
    def size(self) -> Floats:
        """The width, depth and height of what has been traced, in the scene's units."""
        return self._record.size

    @property
    def known_side(self) -> Side | None:
        return self._record.scaling.side

    def set_length(self, side: Side, length: float) -> None:
        """Scale the match so that its "width", "depth" or "height" is this long."""
        check_choice("side", side, SIDES)
        record = self._record
        if not record.size[SIDES.index(side)]:
            raise PerspectiveError(f"A {record.tracing.shape} has no {side}; give the length of another side")
        scaling = record.scaling._replace(length=positive_number(length, "The length"), side=side)
        self._change(replace(record, scaling=scaling))

    @property
    def anchor(self) -> Anchor:
        """The point of the floor that stands at `origin`: a corner such as "front_left", or the "centre"."""
        return self._record.scaling.anchor

    @anchor.setter
    def anchor(self, anchor: Anchor) -> None:
        check_choice("anchor", anchor, self.ANCHORS)
        record = self._record
        self._change(replace(record, scaling=record.scaling._replace(anchor=anchor)))

    @property
    def origin(self) -> Floats:
        return self._record.frame[:3, 3]

    @origin.setter
    def origin(self, point: ArrayLike) -> None:
        self._change(self._record, finite_array(point, "The origin", (3,)))

    @property
    def is_open(self) -> bool:
        """Whether its handles are shown in the camera view. Meanwhile the photograph is as it was taken, and covers the
        scene. Closing straightens it if it is distorted, and projects it anew onto the model if that had it."""
        return self._record.is_open

    @is_open.setter
    def is_open(self, is_open: bool) -> None:
        record = self._record
        check_local(self.camera, self.camera.data)
        if record.is_open and record.model is None:
            self._change(record)
        record.show(camera_of(self.camera), straight=not is_open)
        self._change(record)

    @property
    def warnings(self) -> list[str]:
        tracing = self.tracing
        focal = self.focal_length
        found = {
            "guess": [f"The lines leave the focal length open, so {focal:.0f} mm is a guess; give it if it is known"],
            "exif": [],
        }.get(self.focal_source, [])
        if self.focal_source == "solved" and self.uncertainty > _UNSURE * focal:
            found = [f"The focal length is uncertain by {self.uncertainty:.0f} mm; trace more lines, or give it"]
        if (error := tracing.solution.error_px) > _FAR_OFF * max(tracing.image_size):
            found.append(f"The camera misses the tracing by {error:.0f} pixels; check it, or allow for distortion")
        if not (tracing.placed.any() or tracing.lines or len(tracing.solution.found_lines)):
            found.append("No straight lines along three axes were found, so the view is arbitrary; trace a box")
        return found

    def _change(self, record: SavedMatch, origin: Floats | None = None) -> None:
        check_local(self.camera, self.camera.data)
        if record.photo is None:
            raise PerspectiveError(f"The photograph of '{self.camera.name}' has been removed; undo, or match it again")
        former = self._record
        record.frame = former.frame = _present_frame(self.camera, former)
        follows = is_as_traced(former)
        if origin is not None:
            record.frame = record.frame.copy()
            record.frame[:3, 3] = origin
        make_single_user(self.camera)
        if record.model is None and record.is_open:
            record.model = new_model(record, next(iter(self.camera.users_scene), current_scene()))
        place_camera(self.camera, record)
        if follows:
            update_model(record)
        options = saved.PHOTO_PROJECTION.read(record.model) if follows and record.model else None
        if options and not record.is_open:
            project_photo(not_none(record.model), self.camera, **options)
        evaluated_depsgraph()


def place_camera(camera: Object, record: SavedMatch) -> None:
    data = camera_of(camera)
    pose = record.pose
    set_lens(data, record.tracing.solution.match.optics, record.tracing.image_size, float(lengths(pose[:3, 3])))
    data.display_size = float(lengths(pose[:3, 3])) / 10
    camera.matrix_world = buffers.to_matrix(record.frame @ pose)
    if record.is_open:
        record.write(data)
    else:
        record.show(data, straight=True)


def _present_frame(camera: Object, record: SavedMatch) -> Floats:
    """If the camera and the model have been moved together, the match stays where they are."""
    if record.model is None:
        return record.frame
    frame = current_matrix(record.model)
    wanted = frame @ record.pose
    is_together = np.allclose(current_matrix(camera), wanted, atol=1e-3 * max(1, np.abs(wanted).max()))
    return frame if is_together else record.frame


def traced_camera(obj: Object, scene: Scene | None = None) -> TracedCamera | None:
    """The match that this object is the camera or the model of, if any.

    >>> match = api.match_photo(bpy.data.images.new("Street", 400, 300))
    >>> api.traced_camera(match.model).camera.name
    'Street Camera'
    """
    given = one_object(obj, "The object")
    if given.type == "CAMERA":
        return TracedCamera(given) if SavedMatch.of(given) else None
    if given.type != "MESH" or given.users <= len(given.users_collection):
        return None
    cameras = [each for each in (scene or current_scene()).objects if each.type == "CAMERA"]
    return next((TracedCamera(each) for each in cameras if (own := SavedMatch.of(each)) and own.model == given), None)
