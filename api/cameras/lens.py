"""A `Lens` says what a Blender camera sees."""

from typing import NamedTuple

import numpy as np
from bpy.types import Camera, Object, Scene

from ...core import PerspectiveError
from ...core.cameras.volumes import frustum
from ...core.numerics.arrays import Floats, finite_array
from ...core.numerics.linear import normalized
from ..scene.objects import one_object, type_name
from ..scene.transforms import check_scale, evaluated_depsgraph, world_matrix
from ..scene.typed import as_type
from .scenes import evaluating


class Lens(NamedTuple):
    """The `frame` is the (left, bottom) and (right, top) in the camera's space, at distance 1 unless `parallel`."""

    world: Floats  # Without scale, which renderers ignore on a camera.
    frame: Floats
    parallel: bool
    near: float
    far: float

    def volume(self, near: float | None = None, far: float | None = None) -> Floats:
        """Return the eight corners of the view in the camera's space, between these distances or its own."""
        if near is None:
            near = self.near
        if far is None:
            far = self.far
        finite_array([near, far], "The near and far distances", (2,))
        starts_ahead = self.parallel or near > 0
        if not (starts_ahead and near < far):
            raise bad_distances(near, far)
        return frustum(self.frame, near, far, parallel=self.parallel)


def bad_distances(near: float, far: float) -> PerspectiveError:
    return PerspectiveError(f"The distances must be 0 < near < far, not {near:g} and {far:g}")


def camera_of(obj: Object) -> Camera:
    return as_type(obj.data, Camera)


def read_lens(camera: Object, scene: Scene, framing: tuple[int, int, float, float] | None = None) -> Lens:
    """Return what a camera sees. `framing` is a resolution and a pixel aspect to take instead of the scene's."""
    obj = one_object(camera, "The camera")
    if obj.type != "CAMERA":
        raise PerspectiveError(f"'{obj.name}' is {type_name(obj)}; choose a camera")
    with evaluating(scene, obj):
        depsgraph = evaluated_depsgraph()
        data = camera_of(obj.evaluated_get(depsgraph))
        world = world_matrix(obj, depsgraph)
    if data.type not in ("PERSP", "ORTHO"):
        kind = "panoramic" if data.type == "PANO" else "custom"
        raise PerspectiveError(
            f"'{obj.name}' is a {kind} camera, which bends straight lines; set its type to Perspective or Orthographic"
        )
    check_scale(obj, world)
    world[:3, :3] = normalized(world[:3, :3].T).T
    render = scene.render
    own = render.resolution_x, render.resolution_y, render.pixel_aspect_x, render.pixel_aspect_y
    shape = np.reshape(framing or own, (2, 2)).prod(0)
    return Lens(world, _frame(data, shape), data.type == "ORTHO", data.clip_start, data.clip_end)


def fitted_axis(data: Camera, shape: Floats) -> int:
    """Return the axis that the sensor spans, in a frame of this width and height."""
    return {"AUTO": int(shape.argmax()), "HORIZONTAL": 0, "VERTICAL": 1}[data.sensor_fit]


def _frame(data: Camera, shape: Floats) -> Floats:
    centred = np.outer([-0.5, 0.5], shape / shape[fitted_axis(data, shape)])
    shift = np.array([data.shift_x, data.shift_y])
    return _span(data) * (shift + centred)


def _span(data: Camera) -> float:
    """Return the frame's size along its fitted axis."""
    if data.type == "ORTHO":
        return data.ortho_scale
    if data.sensor_fit == "VERTICAL":
        return data.sensor_height / data.lens
    return data.sensor_width / data.lens
