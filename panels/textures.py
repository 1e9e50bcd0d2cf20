"""The Textures panel and its subpanel correct textures and prepare them for export."""

from bpy.types import Context

from ..operators import selection
from ..viewport.context import layout_of
from ..viewport.view import space_3d
from .messages import draw_message
from .widgets import Sidebar, button, buttons, main_button, paragraph


class PERSPECTIVE_MAP_PT_textures(Sidebar):
    bl_label = "Textures"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        main_button(layout, "correct_uv", icon="TEXTURE")
        paragraph(layout, context, _hint(context))
        buttons(layout, "remove_uv_correction", "project_uv")
        draw_message(layout, context, "correct_uv", "remove_uv_correction", "project_uv")


def _hint(context: Context) -> str:
    if not selection.meshes(context):
        return "Select a mesh whose texture kinks."
    hint = f"Takes the kink out of the selected {'faces' if context.mode == 'EDIT_MESH' else 'meshes'}."
    space = space_3d(context)
    if space and space.shading.type in ("WIREFRAME", "SOLID"):
        return f"{hint} That shows in Material Preview."
    return hint


class PERSPECTIVE_MAP_PT_export(Sidebar):
    bl_label = "Prepare for Export"
    bl_parent_id = "PERSPECTIVE_MAP_PT_textures"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        paragraph(layout, context, "Game engines know only plain UVs. Cut the faces until those will do:")
        button(layout, "subdivide_uv")
        paragraph(layout, context, "Or give each face a flat texture:")
        button(layout, "rectify_faces", icon="IMAGE_DATA").assign = True
        draw_message(layout, context, "subdivide_uv", "rectify_faces")
