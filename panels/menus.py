"""Entries in Blender's own menus."""

import bpy
from bpy.types import Context, FileHandler, Menu

from ..viewport.context import layout_of
from .widgets import button


class PERSPECTIVE_MAP_MT_add(Menu):
    bl_label = "Perspective Cage"

    def draw(self, context: Context | None) -> None:
        layout = layout_of(self)
        button(layout, "add_perspective_cage", text="Live, Around Selection", icon="MOD_LATTICE")
        button(layout, "add_cage", text="Quad", icon="MESH_PLANE").kind = "QUAD"
        button(layout, "add_cage", text="Cuboid", icon="MESH_CUBE").kind = "CUBOID"


class PERSPECTIVE_MAP_MT_object(Menu):
    bl_label = "Perspective Map"

    def draw(self, context: Context | None) -> None:
        layout = layout_of(self)
        layout.operator_context = "INVOKE_REGION_WIN"
        for group in (
            ("fit_objects", "map_objects", "map_to_unit", "map_from_unit"),
            ("add_perspective_cage", "bind_into", "bind", "add_to_cage", "remove_from_cage"),
            ("reset_cage", "check_animation", "upgrade_cage", "apply_binding", "unbind"),
            ("make_perspective", "reorder_cage", "copy_matrix"),
            ("correct_uv", "refresh_textures", "remove_uv_correction", "subdivide_uv", "project_uv", "rectify_faces"),
            ("camera_from_quad", "camera_from_screen", "update_camera", "preview_screen", "leave_preview"),
            ("camera_from_cuboid", "cage_from_camera", "force_perspective", "copy_projection"),
            ("match_photo", "project_photo", "add_tracing_quad", "match_camera"),
        ):
            for name in group:
                button(layout, name)
            layout.separator()


class PERSPECTIVE_MAP_FH_fspy(FileHandler):
    """A project can be dropped onto the 3D view."""

    bl_label = "fSpy"
    bl_import_operator = "perspective_map.import_fspy"
    bl_file_extensions = ".fspy"

    @classmethod
    def poll_drop(cls, context: Context | None) -> bool:
        return bool(context and context.area and context.area.type == "VIEW_3D")


def _add_entry(menu: Menu, context: Context) -> None:
    layout_of(menu).menu("PERSPECTIVE_MAP_MT_add", icon="VIEW_PERSPECTIVE")


def _object_entry(menu: Menu, context: Context) -> None:
    layout = layout_of(menu)
    layout.separator()
    layout.menu("PERSPECTIVE_MAP_MT_object")


def _import_entry(menu: Menu, context: Context) -> None:
    button(layout_of(menu), "import_fspy", text="fSpy (.fspy)")


_ENTRIES = {
    "TOPBAR_MT_file_import": _import_entry,
    "VIEW3D_MT_add": _add_entry,
    "VIEW3D_MT_object": _object_entry,
    "VIEW3D_MT_edit_mesh": _object_entry,
}


def register() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).append(entry)


def unregister() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).remove(entry)
