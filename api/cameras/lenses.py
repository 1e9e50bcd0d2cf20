"""What a Blender camera sees."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...core import PerspectiveError
from ...core.cameras.volumes import frustum
from ...core.numerics.arrays import Floats, finite_array
from ...core.numerics.linear import normalized
from ..scene.access import one_object, type_name
from ..scene.placement import check_scale, refresh, world_matrix
from ..scene.typed import current_scene


class Lens(NamedTuple):
    """`frame` is the (left, bottom) and (right, top) in the camera's space, at distance 1 unless it is `parallel`."""

    world: Floats  # Without scale, which renderers ignore on a camera.
    frame: Floats
    parallel: bool
    near: float
    far: float

    def volume(self, near: float | None = None, far: float | None = None) -> Floats:
        """Eight corners in the camera's space, between these distances or its own."""
        near, far = self.near if near is None else near, self.far if far is None else far
        finite_array([near, far], "The near and far distances", (2,))
        if not (near < far and (self.parallel or near > 0)):
            raise PerspectiveError(f"The distances must be 0 < near < far, not {near:g} and {far:g}")
        return frustum(self.frame, near, far, parallel=self.parallel)


def scene_or_current(scene: Any) -> Any:
    if scene is not None and not isinstance(scene, bpy.types.Scene):
        raise PerspectiveError(f"The scene must be a Blender scene, not {type(scene).__name__}")
    return scene or current_scene()


@contextmanager
def evaluating(scene: Any, subject: Any) -> Iterator[None]:
    """Read objects as `scene` has them, if the one that matters is there and not in the current scene."""
    homes = getattr(subject, "users_scene", ())
    if scene in homes and current_scene() not in homes:
        context: Any = bpy.context
        with context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
            yield
    else:
        yield


def frame_shape(scene: Any) -> Floats:
    render = scene.render
    return np.array([render.resolution_x * render.pixel_aspect_x, render.resolution_y * render.pixel_aspect_y])


def read_lens(camera: Any, scene: Any) -> Lens:
    obj: Any = one_object(camera, "The camera")
    if obj.type != "CAMERA":
        raise PerspectiveError(f"'{obj.name}' is {type_name(obj)}; choose a camera")
    with evaluating(scene, obj):
        depsgraph = refresh()
        data, world = obj.evaluated_get(depsgraph).data, world_matrix(obj, depsgraph)
    if data.type not in ("PERSP", "ORTHO"):
        raise PerspectiveError(
            f"'{obj.name}' is a {'panoramic' if data.type == 'PANO' else 'custom'} camera, which bends straight lines; "
            "set its type to Perspective or Orthographic"
        )
    check_scale(obj, world)
    world[:3, :3] = normalized(world[:3, :3].T).T
    shape = frame_shape(scene)
    fitted = {"AUTO": shape.max(), "HORIZONTAL": shape[0], "VERTICAL": shape[1]}[data.sensor_fit]
    sensor = data.sensor_height if data.sensor_fit == "VERTICAL" else data.sensor_width
    span = data.ortho_scale if data.type == "ORTHO" else sensor / data.lens
    frame = span * (np.array([data.shift_x, data.shift_y]) + np.outer([-0.5, 0.5], shape / fitted))
    return Lens(world, frame, data.type == "ORTHO", data.clip_start, data.clip_end)
