"""These panels are in the sidebar of the image and UV editors."""

import bpy
from bpy.types import Context, Menu

from .. import api
from ..operators.uv_editor import FACE_TARGETS
from ..viewport.context import image_editor, layout_of, not_none, shown_image
from .widgets import ImageSidebar, button, main_button, paragraph, tall_row


class PERSPECTIVE_MAP_PT_uv_layout(ImageSidebar):
    bl_label = "UV Layout"

    @classmethod
    def poll(cls, context: Context) -> bool:
        editor = image_editor(context)
        return editor is not None and editor.mode == "UV"

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        main_button(layout, "corner_pin", icon="VIEW_PERSPECTIVE")
        column = layout.column(align=True)
        column.label(text="Active face to:")
        for target, label, _ in FACE_TARGETS:
            button(column, "map_face_uv", text=label).to = target
        button(layout, "rectify_faces", icon="IMAGE_DATA")


class PERSPECTIVE_MAP_PT_image(ImageSidebar):
    bl_label = "Image"

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        image = shown_image(context)
        if image is None:
            paragraph(layout, context, "Open a photograph to rectify it, or to pin an image into it.", "INFO")
            return
        recipe = api.recipe_of(image)
        label = "Adjust Corners" if recipe and not recipe.pinned else None
        button(tall_row(layout), "rectify_image", text=label, icon="VIEW_PERSPECTIVE")
        row = layout.row(align=True)
        row.menu("PERSPECTIVE_MAP_MT_pin", icon="PINNED")
        button(row, "open_pin", text="Open", icon="FILEBROWSER")
        if recipe and recipe.pinned:
            button(layout, "pin_image", text="Adjust Pin")


class PERSPECTIVE_MAP_MT_pin(Menu):
    """Lay another image over a quad in this one"""

    bl_label = "Pin Image"

    def draw(self, context: Context | None) -> None:
        layout = layout_of(self)
        layout.operator_context = "INVOKE_DEFAULT"
        shown = shown_image(not_none(context))
        others = [image for image in bpy.data.images if image != shown and image.source != "VIEWER"]
        for image in others:
            button(layout, "pin_image", text=image.name, icon="IMAGE_DATA", translate=False).image = image.name
        button(layout, "open_pin", text="Open an Image to Pin...", icon="FILEBROWSER")
