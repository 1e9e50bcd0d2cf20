"""This module makes a Blender camera out of a `View`."""

import math

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Vector

from ...core.cameras.screens import View
from ...core.numerics.arrays import Floats
from ..scene import buffers
from ..scene.collections import link_beside
from .lens import camera_of

_SENSOR = 36.0


def new_camera(name: str, scene: Scene) -> Object:
    camera = bpy.data.objects.new(name, bpy.data.cameras.new(name))
    link_beside(camera, None, scene)
    return camera


def set_shared_settings(camera: Object, views: list[View]) -> None:
    """Give a camera the settings that stay the same for all these views."""
    data = camera_of(camera)
    data.sensor_fit = "HORIZONTAL"
    data.clip_start = min(view.near for view in views)
    data.clip_end = max(view.far for view in views)
    data.stereo.pivot = "CENTER"
    if views[0].parallel:
        data.type = "ORTHO"
        data.sensor_width = _SENSOR
    else:
        data.type = "PERSP"
        # Blender's shortest lens is 1 mm, so a very wide view gets a larger sensor.
        data.sensor_width = max(_SENSOR, *(view.extent[0] for view in views))


class CameraRig:
    """A rig is a camera and its `mount`, the object that is moved to place it.

    The mount is the camera itself, unless the view has shear. An object's own transform cannot hold that, but a scaled
    parent can.
    """

    def __init__(self, camera: Object, views: list[View], scene: Scene) -> None:
        """Prepare the camera for all the `views` that it will have to show."""
        self.data = camera_of(camera)
        self.camera = camera
        self.mount = self.camera
        if any(view.sheared for view in views):
            self.mount = self._add_parent(f"{camera.name} Shear", scene)
        if len(views) > 1:
            self.mount.rotation_mode = "QUATERNION"
        else:
            self.mount.rotation_mode = "XYZ"
        set_shared_settings(camera, views)

    def _add_parent(self, name: str, scene: Scene) -> Object:
        parent = bpy.data.objects.new(name, None)
        parent.empty_display_size = 0.2
        link_beside(parent, self.camera, scene)
        self.camera.parent = parent
        self.camera.rotation_mode = "XYZ"
        self.camera.rotation_euler.z = -math.pi / 4
        for lock in "lock_rotation", "lock_scale":
            setattr(self.camera, lock, (True, True, True))
        return parent

    def show(self, view: View) -> None:
        if self.mount == self.camera:
            rotation = view.axes
            scale: Floats = np.ones(3)
        else:
            rotation, scale = view.split_axes()
        self.mount.location = Vector(view.eye.tolist())
        self.mount.scale = Vector(scale.tolist())
        self._turn(rotation)
        width = view.extent[0]
        if view.parallel:
            self.data.ortho_scale = width
        else:
            self.data.lens = self.data.sensor_width / width
        self.data.shift_x, self.data.shift_y = view.center / width
        if view.focus:
            self.data.stereo.convergence_distance = view.focus

    def keyframe(self, frame: int) -> None:
        """Keyframe the view that the rig shows now."""
        for path in "location", "rotation_quaternion", "scale":
            self.mount.keyframe_insert(path, frame=frame)
        for path in "lens", "shift_x", "shift_y":
            self.data.keyframe_insert(path, frame=frame)
        self.data.keyframe_insert("stereo.convergence_distance", frame=frame)

    def _turn(self, rotation: Floats) -> None:
        turn = buffers.to_matrix(rotation).to_quaternion()
        if self.mount.rotation_mode == "XYZ":
            self.mount.rotation_euler = turn.to_euler()
            return
        # A quaternion and its negative are one rotation, but between two keys the far one spins the camera round.
        if turn.dot(self.mount.rotation_quaternion) < 0:
            turn.negate()
        self.mount.rotation_quaternion = turn


def still_camera(name: str, view: View, scene: Scene) -> Object:
    rig = CameraRig(new_camera(name, scene), [view], scene)
    rig.show(view)
    return rig.camera
