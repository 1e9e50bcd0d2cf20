"""A `TracedCamera` follows a tracing over its photograph."""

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
    """This is a camera that has been matched to a photograph.

    Setting anything here solves again, and moves the camera and its `model`. A model that has been edited, or moved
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
    def _saved(self) -> SavedMatch:
        saved_match = SavedMatch.of(one_object(self.camera, "The camera"))
        if saved_match is None:
            raise PerspectiveError(f"'{self.camera.name}' has no tracing; use Match Photograph")
        return saved_match

    @property
    def photo(self) -> Image | None:
        return self._saved.photo

    @property
    def model(self) -> Object | None:
        """This is the mesh of the box or rectangle, or None if it was deleted.

        While the tracing is open, it comes back.
        """
        return self._saved.model

    @property
    def tracing(self) -> Tracing:
        return self._saved.tracing

    @tracing.setter
    def tracing(self, tracing: Tracing) -> None:
        saved_match = self._saved
        if not isinstance(tracing, Tracing) or tracing.image_size != saved_match.tracing.image_size:
            raise PerspectiveError("The tracing must be one of this photograph; change the one that the camera has")
        scaling = saved_match.scaling
        if scaling.side and not tracing.solution.match.size[SIDES.index(scaling.side)]:
            scaling = scaling._replace(length=float(saved_match.size[0]), side="width")
        self._change(replace(saved_match, tracing=tracing.settled(), scaling=scaling))

    @property
    def match(self) -> ViewMatch:
        """This is the solution, in pixels."""
        return self.tracing.solution.match

    @property
    def focal_length(self) -> float:
        """This is in millimeters on the camera's sensor. Set it if it is known, and to None to solve it again."""
        return self._millimetres(self.match.focal_px)

    @focal_length.setter
    def focal_length(self, millimetres: float | None) -> None:
        tracing = self.tracing
        focal_px = in_pixels(millimetres, camera_of(self.camera).sensor_width, tracing.image_size)
        self.tracing = replace(tracing, focal_px=focal_px)

    @property
    def uncertainty(self) -> float:
        """This estimates how far off the focal length is, in millimeters."""
        return self._millimetres(self.match.overall_uncertainty)

    def _millimetres(self, pixels: float) -> float:
        return pixels * camera_of(self.camera).sensor_width / max(self.tracing.image_size)

    @property
    def focal_source(self) -> str:
        """Say where the focal length comes from: "solved", "given", "exif" or "guess"."""
        return self.match.focal_source.replace("fallback", "exif")

    @property
    def size(self) -> Floats:
        """Return the width, depth and height of what has been traced, in the scene's units."""
        return self._saved.size

    @property
    def known_side(self) -> Side | None:
        return self._saved.scaling.side

    def set_length(self, side: Side, length: float) -> None:
        """Scale the match so that its "width", "depth" or "height" is this long."""
        check_choice("side", side, SIDES)
        saved_match = self._saved
        if not saved_match.size[SIDES.index(side)]:
            raise PerspectiveError(f"A {saved_match.tracing.shape} has no {side}; give the length of another side")
        scaling = saved_match.scaling._replace(length=positive_number(length, "The length"), side=side)
        self._change(replace(saved_match, scaling=scaling))

    @property
    def anchor(self) -> Anchor:
        """This is the point of the floor that stands at `origin`: a corner such as "front_left", or the "centre"."""
        return self._saved.scaling.anchor

    @anchor.setter
    def anchor(self, anchor: Anchor) -> None:
        check_choice("anchor", anchor, self.ANCHORS)
        saved_match = self._saved
        self._change(replace(saved_match, scaling=saved_match.scaling._replace(anchor=anchor)))

    @property
    def origin(self) -> Floats:
        return self._saved.frame[:3, 3]

    @origin.setter
    def origin(self, point: ArrayLike) -> None:
        self._change(self._saved, finite_array(point, "The origin", (3,)))

    @property
    def is_open(self) -> bool:
        """Say whether the handles are shown in the camera view.

        Meanwhile the photograph is as it was taken, and covers the scene. Closing straightens it if it is distorted,
        and projects it anew onto the model if that had it.
        """
        return self._saved.is_open

    @is_open.setter
    def is_open(self, is_open: bool) -> None:
        saved_match = self._saved
        check_local(self.camera, self.camera.data)
        if saved_match.is_open and saved_match.model is None:
            self._change(saved_match)
        saved_match.show(camera_of(self.camera), straight=not is_open)
        self._change(saved_match)

    @property
    def warnings(self) -> list[str]:
        tracing = self.tracing
        focal = self.focal_length
        found = []
        if self.focal_source == "guess":
            found = [f"The lines leave the focal length open, so {focal:.0f} mm is a guess; give it if it is known"]
        if self.focal_source == "solved" and self.uncertainty > _UNSURE * focal:
            found = [f"The focal length is uncertain by {self.uncertainty:.0f} mm; trace more lines, or give it"]
        if (error := tracing.solution.error_px) > _FAR_OFF * max(tracing.image_size):
            found.append(f"The camera misses the tracing by {error:.0f} pixels; check it, or allow for distortion")
        if not (tracing.placed.any() or tracing.lines or len(tracing.solution.found_lines)):
            found.append("No straight lines along three axes were found, so the view is arbitrary; trace a box")
        return found

    def _change(self, saved_match: SavedMatch, origin: Floats | None = None) -> None:
        check_local(self.camera, self.camera.data)
        if saved_match.photo is None:
            raise PerspectiveError(f"The photograph of '{self.camera.name}' has been removed; undo, or match it again")
        former = self._saved
        saved_match.frame = former.frame = _present_frame(self.camera, former)
        follows = is_as_traced(former)
        if origin is not None:
            saved_match.frame = saved_match.frame.copy()
            saved_match.frame[:3, 3] = origin
        make_single_user(self.camera)
        if saved_match.model is None and saved_match.is_open:
            saved_match.model = new_model(saved_match, next(iter(self.camera.users_scene), current_scene()))
        place_camera(self.camera, saved_match)
        if follows:
            update_model(saved_match)
        options = saved.PHOTO_PROJECTION.read(saved_match.model) if follows and saved_match.model else None
        if options and not saved_match.is_open:
            project_photo(not_none(saved_match.model), self.camera, **options)
        evaluated_depsgraph()


def place_camera(camera: Object, saved_match: SavedMatch) -> None:
    data = camera_of(camera)
    pose = saved_match.pose
    set_lens(
        data, saved_match.tracing.solution.match.optics, saved_match.tracing.image_size, float(lengths(pose[:3, 3]))
    )
    data.display_size = float(lengths(pose[:3, 3])) / 10
    camera.matrix_world = buffers.to_matrix(saved_match.frame @ pose)
    if saved_match.is_open:
        saved_match.write(data)
    else:
        saved_match.show(data, straight=True)


def _present_frame(camera: Object, saved_match: SavedMatch) -> Floats:
    """Return where the match stands. If the camera and the model have been moved together, it is where they are."""
    if saved_match.model is None:
        return saved_match.frame
    frame = current_matrix(saved_match.model)
    wanted = frame @ saved_match.pose
    is_together = np.allclose(current_matrix(camera), wanted, atol=1e-3 * max(1, np.abs(wanted).max()))
    return frame if is_together else saved_match.frame


def traced_camera(obj: Object, scene: Scene | None = None) -> TracedCamera | None:
    """Return the match that this object is the camera or the model of, if any.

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
