"""The panels for UVs and images, in the 3D view and in the image and UV editors."""

from typing import Any

import bpy

from .widgets import Sidebar, button, main_button, paragraph


class PERSPECTIVE_MAP_PT_textures(Sidebar):
    bl_label = "Textures"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        main_button(layout, "correct_uv", icon="TEXTURE")
        column = layout.column(align=True)
        for name in "remove_uv_correction", "subdivide_uv":
            button(column, name)
        button(layout, "project_uv", icon="MOD_UVPROJECT")
        button(layout, "rectify_faces", icon="IMAGE_DATA")


class PERSPECTIVE_MAP_PT_uv_layout(Sidebar):
    bl_space_type = "IMAGE_EDITOR"
    bl_label = "UV Layout"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.space_data.mode == "UV"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        main_button(layout, "corner_pin", icon="VIEW_PERSPECTIVE")
        column = layout.column(align=True)
        column.label(text="Active face to:")
        targets = {"SQUARE": "Unit Square", "PROPORTIONS": "True Proportions", "TILE": "UDIM Tile", "BACK": "Back"}
        for target, label in targets.items():
            button(column, "map_face_uv", text=label).to = target
        button(layout, "rectify_faces", icon="IMAGE_DATA")


class PERSPECTIVE_MAP_PT_image(Sidebar):
    bl_space_type = "IMAGE_EDITOR"
    bl_label = "Image"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        if context.space_data.image is None:
            paragraph(layout, context, "Open a photograph to rectify it, or to pin an image into it.", "INFO")
            return
        main_button(layout, "rectify_image", icon="VIEW_PERSPECTIVE")
        layout.menu("PERSPECTIVE_MAP_MT_pin", icon="PINNED")


class PERSPECTIVE_MAP_MT_pin(bpy.types.Menu):
    """Lay another image over a quad in this one"""

    bl_label = "Pin Image"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        others = [image for image in bpy.data.images if image != context.space_data.image and image.source != "VIEWER"]
        for image in others:
            button(layout, "pin_image", text=image.name, icon="IMAGE_DATA", translate=False).image = image.name
        if not others:
            layout.label(text="Open the image to pin first (Image > Open)")
