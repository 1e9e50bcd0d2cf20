"""Preview shows a screen's picture on the screen, and Back to the Scene leaves that preview."""

from bpy.types import Context, Scene

from .. import api
from ..api import saved
from ..viewport.context import not_none, scene_of
from ..viewport.view import enter_camera, space_3d
from . import polls, selection
from .base import BaseOperator, Outcome
from .options import name_option


def _switch(context: Context, scene: Scene) -> None:
    if context.window:
        context.window.scene = scene
    if scene.camera:
        enter_camera(context, scene.camera)


class PERSPECTIVE_MAP_OT_preview_screen(BaseOperator):
    """Render the picture quickly, put it on the screen in a scene of its own, and look at that from the eye"""

    bl_idname = "perspective_map.preview_screen"
    bl_label = "Preview"

    camera: name_option("Camera", "The camera; that of the active screen or eye, or the scene's, if empty")
    image: name_option(
        "Image", "A finished picture or movie to show, such as the Render Result; a quick render if empty"
    )

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if (found := api.previewed(scene_of(context))) and found[0]:
            return polls.needs_object_mode(context)
        return polls.needs_screen_camera(context) or polls.needs_object_mode(context)

    def run(self, context: Context) -> Outcome:
        camera, _ = api.previewed(scene_of(context)) or (None, None)
        if self.camera:
            camera = selection.named(self.camera)
        camera = camera or not_none(selection.current_screen(context)).camera
        image = selection.named_image(self.image) if self.image else None
        report = api.Report()
        preview = api.preview_screen(camera, image, report=report)
        if space := space_3d(context):
            shading = not_none(space.shading)
            if shading.type != "MATERIAL":
                saved.FORMER_SHADING.write(preview, shading.type)
            shading.type = "MATERIAL"
        _switch(context, preview)
        return Outcome("This is the view from the eye; orbit to see the screen from elsewhere", report)

    def draw(self, context: Context) -> None:
        pass


class PERSPECTIVE_MAP_OT_leave_preview(BaseOperator):
    """Go back to the scene that this is a preview of"""

    bl_idname = "perspective_map.leave_preview"
    bl_label = "Back to the Scene"

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        found = api.previewed(scene_of(context))
        if not (found and found[1]):
            return "This scene is no screen's preview"
        return polls.needs_object_mode(context)

    def run(self, context: Context) -> Outcome:
        preview = scene_of(context)
        former = saved.FORMER_SHADING.remove(preview)
        if former in ("WIREFRAME", "SOLID", "RENDERED") and (space := space_3d(context)):
            not_none(space.shading).type = former  # type: ignore[assignment]  # It is one of those.
        _switch(context, not_none(not_none(api.previewed(preview))[1]))
        return Outcome()
