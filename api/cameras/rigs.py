"""Making a Blender camera out of a `View`."""

import math
from typing import Any

import bpy
import numpy as np

from ...core.cameras.screens import View
from ...core.numerics.arrays import Floats
from ..scene import buffers
from ..scene.access import link_beside

_SENSOR = 36.0


class Rig:
    """A camera and, for shear, its parent: an object's own transform cannot hold shear, but a scaled parent can."""

    def __init__(self, name: str, views: list[View], scene: Any) -> None:
        """`views` are all that it will have to show."""
        objects: Any = bpy.data.objects
        self.camera = objects.new(name, bpy.data.cameras.new(name))
        link_beside(self.camera, None, scene)
        self.carrier = self.camera
        if any(view.sheared for view in views):
            self.carrier = self.camera.parent = objects.new(f"{name} Shear", None)
            self.carrier.empty_display_size = 0.2
            link_beside(self.carrier, self.camera, scene)
            self.camera.rotation_euler.z = -math.pi / 4
            self.camera.lock_rotation = self.camera.lock_scale = (True, True, True)
        self.carrier.rotation_mode = "QUATERNION" if len(views) > 1 else "XYZ"
        data = self.camera.data
        data.type, data.sensor_fit = "ORTHO" if views[0].parallel else "PERSP", "HORIZONTAL"
        data.clip_start, data.clip_end = min(view.near for view in views), max(view.far for view in views)
        # Blender's shortest lens is 1 mm, so a very wide view gets a larger sensor.
        data.sensor_width = _SENSOR if views[0].parallel else max(_SENSOR, *(view.extent[0] for view in views))

    def show(self, view: View, frame: int | None = None) -> None:
        """With a frame number, as a keyframe."""
        carrier, data = self.carrier, self.camera.data
        rotation, carrier.scale = (view.axes, np.ones(3)) if carrier == self.camera else view.split_axes()
        carrier.location = view.eye
        self._turn(rotation)
        if view.parallel:
            data.ortho_scale = view.extent[0]
        else:
            data.lens = data.sensor_width / view.extent[0]
        data.shift_x, data.shift_y = view.centre / view.extent[0]
        if frame is not None:
            for path in "location", "rotation_quaternion", "scale":
                carrier.keyframe_insert(path, frame=frame)
            for path in "lens", "shift_x", "shift_y":
                data.keyframe_insert(path, frame=frame)

    def _turn(self, rotation: Floats) -> None:
        matrix = buffers.to_matrix(rotation)
        if self.carrier.rotation_mode == "XYZ":
            self.carrier.rotation_euler = matrix.to_quaternion().to_euler()
            return
        turn: Any = matrix.to_quaternion()
        # A quaternion and its negative are one rotation, but between two keys the far one spins the camera round.
        self.carrier.rotation_quaternion = -turn if turn.dot(self.carrier.rotation_quaternion) < 0 else turn
