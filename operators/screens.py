"""Cameras that look through a quad."""

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context

from .. import api
from ..core.errors import counted
from ..viewport.context import scene_of
from . import refusals, selection
from .base import Outcome
from .eyes import HasEye
from .options import keep_option, name_option, rotate_option


class PERSPECTIVE_MAP_OT_camera_from_quad(HasEye):
    """Add a camera whose frame is exactly the selected quad, as seen from a selected empty or the 3D cursor"""

    bl_idname = "perspective_map.camera_from_quad"
    bl_label = "Camera Through Quad"

    cage: name_option("Quad", "The screen; every selected mesh if empty")
    keep: keep_option()
    rotate: rotate_option()
    hide_quad: BoolProperty(
        name="Hide Quad",
        description="Show the quad as a wire and leave it out of renders, or it would block the view",
        default=True,
    )
    own_scene: BoolProperty(
        name="Own Scene",
        description="Put the camera and its render settings in a linked copy of the scene. Several quads always do",
        options={"SKIP_SAVE"},
    )
    bake: BoolProperty(name="Bake", description="Keyframe the camera to follow the eye and the quad")
    frame_start: IntProperty(name="Start", description="The first frame to bake", options={"SKIP_SAVE"})
    frame_end: IntProperty(name="End", description="The last frame to bake", options={"SKIP_SAVE"})

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return refusals.needs_mesh_modes(context)

    def run(self, context: Context) -> Outcome:
        eye = self.take_eye(context)
        quads = [obj for obj in selection.meshes(context) if obj != eye]
        if self.cage:
            quads = [selection.named(self.cage)]
        if not quads:
            raise api.PerspectiveError("Select the quad to look through")
        report = api.Report()
        cameras = api.cameras_from_quads(
            quads,
            eye,
            keep=self.keep.lower(),
            frames=self._take_frames(context),
            rotate=self.rotate,
            own_scene=self.own_scene or len(quads) > 1,
            hide_quad=self.hide_quad,
            report=report,
        )
        return Outcome(f"Added {counted(len(cameras), 'camera')}", report)

    def _take_frames(self, context: Context) -> range | None:
        """By default the scene's, which go into the redo panel even while Bake is off."""
        scene = scene_of(context)
        if not self.properties.is_property_set("frame_start"):
            self.frame_start = scene.frame_start
        if not self.properties.is_property_set("frame_end"):
            self.frame_end = scene.frame_end
        if not self.bake:
            return None
        return range(self.frame_start, self.frame_end + 1)

    def draw(self, context: Context) -> None:
        self.draw_eye(context)
        self.draw_options("keep", "rotate", "hide_quad", "own_scene", "bake")
        if self.bake:
            self.draw_options("frame_start", "frame_end")
