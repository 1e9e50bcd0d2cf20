"""This module finds where a photograph is shown in the scene: on an image empty, or behind a camera."""

from typing import NamedTuple

import numpy as np
from bpy.types import Camera, CameraBackgroundImage, Image, Object, Scene

from ...core import PerspectiveError
from ...core.images.orientation import shown_size, to_stored
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, normalized, transform
from ..cameras.lens import camera_of, fitted_axis, read_lens
from ..cameras.render_settings import Framing
from ..images.photos import photo_facts
from ..images.pixels import image_size
from ..scene import buffers
from ..scene.objects import one_object
from ..scene.transforms import check_scale, evaluated_depsgraph, world_matrix
from ..scene.typed import as_type, not_none


class Photo(NamedTuple):
    """A photo's `placing` leads from its UVs to the XY of `world`, which an `in_perspective` camera sees at z = -1."""

    image: Image
    size: tuple[int, int]
    world: Floats
    placing: Floats
    in_perspective: bool
    is_on_empty: bool = False

    def upright(self) -> tuple["Photo", int]:
        """Return the photograph with its UVs and size as it is meant to be seen, and EXIF's number for that.

        One that has been given a quarter or half turn where it is shown is taken to be upright that way.
        """
        axes = np.insert(self.placing[:2, :2], 2, 0, axis=0)
        up = np.array([0, 1, 0])
        if self.is_on_empty:
            axes = self.world[:3, :3] @ axes
            up = np.array([0, 1, 0] if abs(normalized(self.world[:3, 2])[2]) > 0.98 else [0, 0, 1])
        along_u, along_v = normalized(axes.T) @ up
        turns = {6: -along_u, 8: along_u, 3: -along_v}
        orientation = next((key for key, share in turns.items() if share > 0.95), photo_facts(self.image).orientation)
        placing = self.placing @ to_stored(orientation)
        return self._replace(size=shown_size(self.size, orientation), placing=placing), orientation

    def uvs_under(self, points: Floats) -> Floats:
        local = transform(np.linalg.inv(self.world), points)
        if self.in_perspective:
            if (local[:, 2] >= 0).any():
                raise PerspectiveError("The quad is not in front of the camera that shows the photograph")
            local /= -local[:, 2:]
        return transform(np.linalg.inv(self.placing), local[:, :2])

    def points_over(self, uvs: Floats, lift: float) -> Floats:
        """Return points over these UVs, at `lift` in front of an image empty, or at that distance from a camera."""
        flat = transform(self.placing, uvs)
        if self.in_perspective:
            flat = flat * lift
        return transform(self.world, np.insert(flat, 2, -lift, axis=1))


def shows_photo(obj: Object) -> bool:
    """Return whether this is an image empty or a camera with a background image, as `match_camera` takes them.

    >>> photo = bpy.data.objects.new("Photo", None)
    >>> api.shows_photo(photo)
    False
    >>> photo.empty_display_type = "IMAGE"
    >>> photo.data = bpy.data.images.new("Photo", 400, 300)
    >>> api.shows_photo(photo)
    True
    """
    holder = one_object(obj, "The object")
    if holder.type == "CAMERA":
        return background_of(camera_of(holder)) is not None
    return holder.type == "EMPTY" and holder.empty_display_type == "IMAGE" and holder.data is not None


def background_of(data: Camera) -> CameraBackgroundImage | None:
    """Return the camera's first background image that is shown, or else its first."""
    usable = [each for each in data.background_images if each.source == "IMAGE" and each.image]
    return max(usable, key=lambda each: each.show_background_image, default=None)


def read_photo(holder: Object, scene: Scene, framing: Framing | None = None) -> Photo:
    obj = one_object(holder, "The photograph")
    if not shows_photo(obj):
        raise PerspectiveError(f"'{obj.name}' shows no photograph; use an image empty, or a camera with a background")
    if obj.type == "CAMERA":
        return _behind_camera(obj, scene, framing)
    return _on_empty(obj)


def _shown_shape(image: Image) -> Floats:
    return np.array(image_size(image)) * buffers.to_array(image.display_aspect)


def _on_empty(empty: Object) -> Photo:
    image = as_type(empty.data, Image)
    world = world_matrix(empty, evaluated_depsgraph())
    shape = _shown_shape(image)
    if not world[:3, 2].any():  # A flat thing may well be scaled to zero along Z.
        world[:3, 2] = np.cross(world[:3, 0], world[:3, 1])
    check_scale(empty, world)
    extent = empty.empty_display_size * shape / shape.max()
    placing = affine(np.diag(extent), extent * buffers.to_array(empty.empty_image_offset))
    return Photo(image, image_size(image), world, placing, in_perspective=False, is_on_empty=True)


def _behind_camera(camera: Object, scene: Scene, framing: Framing | None) -> Photo:
    lens = read_lens(camera, scene, framing)
    data = camera_of(camera)
    background = not_none(background_of(data))
    image = not_none(background.image)
    frame = lens.frame[1] - lens.frame[0]
    shape = _shown_shape(image)

    extent = _extent(background, shape, frame)
    if not extent.all():
        raise PerspectiveError(f"The background of '{camera.name}' is scaled to zero")
    cos = np.cos(background.rotation)
    sin = np.sin(background.rotation)
    linear = np.array([[cos, sin], [-sin, cos]]) * extent

    # The viewport measures the offset in these odd units.
    unit = frame[fitted_axis(data, frame)] * min(1, frame[0] / frame[1])
    offset = unit * buffers.to_array(background.offset) * (1, shape[1] / shape[0])
    centre = lens.frame.mean(0) + offset
    placing = affine(linear, centre - linear.sum(1) / 2)
    return Photo(image, image_size(image), lens.world, placing, in_perspective=not lens.parallel)


def _extent(background: CameraBackgroundImage, shape: Floats, frame: Floats) -> Floats:
    """Return the image's width and height in the units of `frame`, negative where it is flipped."""
    ratios = frame / shape
    framed = shape * {"STRETCH": ratios, "FIT": ratios.min(), "CROP": ratios.max()}[background.frame_method]
    signs = np.where([background.use_flip_x, background.use_flip_y], -1, 1)
    return framed * background.scale * signs
