"""Where a photograph is shown in the scene: on an image empty, or behind a camera."""

from typing import Any, NamedTuple

import numpy as np

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, transform
from ..cameras.lenses import read_lens
from ..images.pixels import image_size
from ..scene.access import one_object
from ..scene.placement import check_scale, refresh, world_matrix


class Photo(NamedTuple):
    """`placing` leads from the image's UVs to the XY of `world`, which an `in_perspective` camera sees at z = -1."""

    image: Any
    size: tuple[int, int]
    world: Floats
    placing: Floats
    in_perspective: bool

    def uvs_under(self, points: Floats) -> Floats:
        local = transform(np.linalg.inv(self.world), points)
        if self.in_perspective:
            if (local[:, 2] >= 0).any():
                raise PerspectiveError("The quad is not in front of the camera that shows the photograph")
            local /= -local[:, 2:]
        return transform(np.linalg.inv(self.placing), local[:, :2])

    def points_over(self, uvs: Floats, lift: float) -> Floats:
        """At `lift` in front of an image empty, or at that distance from a camera."""
        flat = transform(self.placing, uvs)
        return transform(self.world, np.insert(flat * (lift if self.in_perspective else 1), 2, -lift, axis=1))


def background_of(obj: Any) -> Any:
    backgrounds = obj.data.background_images if obj.type == "CAMERA" else ()
    usable = [each for each in backgrounds if each.source == "IMAGE" and each.image]
    return max(usable, key=lambda each: each.show_background_image, default=None)


def shows_photo(obj: Any) -> bool:
    return bool(background_of(obj) or (obj.type == "EMPTY" and obj.empty_display_type == "IMAGE" and obj.data))


def read_photo(holder: Any, scene: Any) -> Photo:
    obj: Any = one_object(holder, "The photograph")
    if not shows_photo(obj):
        raise PerspectiveError(f"'{obj.name}' shows no photograph; use an image empty, or a camera with a background")
    if obj.type == "CAMERA":
        return _behind_camera(obj, scene)
    world, shape = world_matrix(obj, refresh()), _shown_shape(obj.data)
    if not world[:3, 2].any():
        world[:3, 2] = np.cross(world[:3, 0], world[:3, 1])
    check_scale(obj, world)
    extent = obj.empty_display_size * shape / shape.max()
    return Photo(obj.data, image_size(obj.data), world, affine(np.diag(extent), extent * obj.empty_image_offset), False)


def _shown_shape(image: Any) -> Floats:
    return np.array(image_size(image)) * np.array(image.display_aspect)


def _behind_camera(camera: Any, scene: Any) -> Photo:
    lens, background = read_lens(camera, scene), background_of(camera)
    frame, shape = lens.frame[1] - lens.frame[0], _shown_shape(background.image)
    ratios = frame / shape
    extent = shape * {"STRETCH": ratios, "FIT": ratios.min(), "CROP": ratios.max()}[background.frame_method]
    extent *= background.scale * np.where([background.use_flip_x, background.use_flip_y], -1, 1)
    if not extent.all():
        raise PerspectiveError(f"The background of '{camera.name}' is scaled to zero")
    # The viewport measures the offset in these odd units.
    unit = frame[{"AUTO": frame.argmax(), "HORIZONTAL": 0, "VERTICAL": 1}[camera.data.sensor_fit]]
    offset = unit * min(1, frame[0] / frame[1]) * np.array(background.offset) * (1, shape[1] / shape[0])
    cos, sin = np.cos(background.rotation), np.sin(background.rotation)
    linear = np.array([[cos, sin], [-sin, cos]]) * extent
    placing = affine(linear, lens.frame.mean(0) + offset - linear.sum(1) / 2)
    return Photo(background.image, image_size(background.image), lens.world, placing, not lens.parallel)
