"""The sidebar's panel for cameras."""

from typing import Any

from ..api.cameras.framing import Framing
from .widgets import Sidebar, button, main_button, paragraph


class PERSPECTIVE_MAP_PT_cameras(Sidebar):
    bl_label = "Cameras"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        main_button(layout, "camera_from_quad", icon="OUTLINER_OB_CAMERA")
        paragraph(layout, context, "The eye is a selected empty, or the 3D cursor.")
        if Framing.of_camera(context.active_object):
            button(layout, "use_camera", icon="VIEW_CAMERA")
        for names in (
            ("add_tracing_quad", "match_camera"),
            ("camera_from_cuboid", "cage_from_camera", "force_perspective", "copy_projection"),
        ):
            column = layout.column(align=True)
            for name in names:
                button(column, name)
