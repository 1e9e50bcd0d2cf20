"""The sidebar's panel for cameras."""

from bpy.types import Context

from .. import api
from ..viewport.context import layout_of
from .widgets import Sidebar, button, buttons, main_button, paragraph


class PERSPECTIVE_MAP_PT_cameras(Sidebar):
    bl_label = "Cameras"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        main_button(layout, "camera_from_quad", icon="OUTLINER_OB_CAMERA")
        paragraph(layout, context, "The eye is a selected empty, or the 3D cursor.")
        if context.active_object and api.has_render_settings(context.active_object):
            button(layout, "use_camera", icon="VIEW_CAMERA")
        buttons(layout, "camera_from_cuboid", "cage_from_camera", "force_perspective", "copy_projection")
