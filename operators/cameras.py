"""These buttons are Camera from Cuboid, Cage from Camera and Use Camera."""

from bpy.types import Context

from .. import api
from ..viewport.context import not_none
from ..viewport.view import enter_camera
from . import polls, selection
from .base import BaseOperator, Outcome
from .options import camera_option, distance_option, hide_cage_option, keep_option, name_option, rotate_option


class PERSPECTIVE_MAP_OT_camera_from_cuboid(BaseOperator):
    """Add a camera that looks through the active cuboid from its apex, and sees exactly its inside"""

    bl_idname = "perspective_map.camera_from_cuboid"
    bl_label = "Camera from Cuboid"

    cage: name_option("Cage", "The cuboid; the active object if empty")
    keep: keep_option()
    rotate: rotate_option()
    hide_cage: hide_cage_option(default=True)

    def run(self, context: Context) -> Outcome:
        cage = self.take_cage(context)
        report = api.Report()
        camera = api.camera_from_cuboid(
            cage, keep=self.keep.lower(), rotate=self.rotate, hide_cage=self.hide_cage, report=report
        )
        enter_camera(context, camera)
        return Outcome(f"Added '{camera.name}', which is clipped to the cuboid's inside", report)


class PERSPECTIVE_MAP_OT_cage_from_camera(BaseOperator):
    """Add a cuboid cage around what the selected camera, or the scene's, sees"""

    bl_idname = "perspective_map.cage_from_camera"
    bl_label = "Cage from Camera"

    camera: camera_option()
    near: distance_option("Near", "The distance of the near face; the camera's clip start if zero")
    far: distance_option("Far", "The distance of the far face; the camera's clip end if zero")

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_object_mode(context)

    def run(self, context: Context) -> Outcome:
        camera = selection.chosen_camera(context, self.camera)
        self.camera = camera.name
        cage = api.cage_from_camera(camera, near=self.near or None, far=self.far or None)
        return Outcome(select=[cage])


class PERSPECTIVE_MAP_OT_use_camera(BaseOperator):
    """Make the active camera the scene's, with the resolution and pixel aspect that it was made for"""

    bl_idname = "perspective_map.use_camera"
    bl_label = "Use Camera"

    camera: name_option("Camera", "The camera; the active object if empty")

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        obj = selection.active(context)
        if not (obj and api.has_render_settings(obj)) and not selection.current_screen(context):
            return "Select a camera that this add-on made"
        return polls.needs_object_mode(context)

    def run(self, context: Context) -> Outcome:
        camera = selection.active(context)
        if self.camera:
            camera = selection.named(self.camera)
        elif not (camera and api.has_render_settings(camera)):
            camera = not_none(selection.current_screen(context)).camera
        return Outcome(f"Using '{camera.name}'", api.use_camera(camera))

    def draw(self, context: Context) -> None:
        pass
