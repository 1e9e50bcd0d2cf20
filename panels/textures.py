"""The sidebar's panel for textures."""

from bpy.types import Context

from ..viewport.context import layout_of
from .widgets import Sidebar, button, buttons, main_button


class PERSPECTIVE_MAP_PT_textures(Sidebar):
    bl_label = "Textures"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        main_button(layout, "correct_uv", icon="TEXTURE")
        buttons(layout, "remove_uv_correction", "subdivide_uv")
        button(layout, "project_uv", icon="MOD_UVPROJECT")
        button(layout, "rectify_faces", icon="IMAGE_DATA")
