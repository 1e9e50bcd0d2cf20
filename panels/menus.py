"""This module adds the add-on's entries to Blender's own menus."""

from collections.abc import Callable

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


class _Operators(Menu):
    """Blender's search, F3, finds only what is in a menu of the editor."""

    groups: tuple[tuple[str, ...], ...] = ()

    def draw(self, context: Context | None) -> None:
        layout = layout_of(self)
        layout.operator_context = "INVOKE_REGION_WIN"
        for index, group in enumerate(self.groups):
            if index:
                layout.separator()
            for name in group:
                if name.startswith("PERSPECTIVE_MAP_MT"):
                    layout.menu(name)
                else:
                    button(layout, name)


class PERSPECTIVE_MAP_MT_deform(_Operators):
    bl_label = "Deform"

    groups = (
        ("add_perspective_cage", "fit_objects", "bind_into", "force_perspective"),
        ("edit_corners", "add_to_cage", "remove_from_cage", "select_bound", "refit", "reset_cage"),
        ("key_shape", "unkey_shape", "check_animation"),
        ("apply_binding", "unbind", "upgrade_cage", "select_concerned"),
        ("add_cage", "make_perspective", "reorder_cage"),
        ("map_objects", "bind", "map_to_unit", "map_from_unit", "copy_matrix"),
    )

    def draw(self, context: Context | None) -> None:
        super().draw(context)
        layout_of(self).separator()
        button(layout_of(self), "unbind", text="Remove What Its Cage Left")


class PERSPECTIVE_MAP_MT_textures(_Operators):
    bl_label = "Textures"

    groups = (
        ("correct_uv", "refresh_textures", "remove_uv_correction", "project_uv"),
        ("subdivide_uv", "rectify_faces"),
    )


class PERSPECTIVE_MAP_MT_photo(_Operators):
    bl_label = "Photograph"

    groups = (("match_photo", "finish_tracing", "clear_tracing", "project_photo"),)


class PERSPECTIVE_MAP_MT_screens(_Operators):
    bl_label = "Screens"

    groups = (
        ("camera_from_quad", "camera_from_screen", "update_camera", "preview_screen", "leave_preview"),
        ("cage_from_camera", "camera_from_cuboid", "use_camera", "copy_projection"),
    )


class PERSPECTIVE_MAP_MT_object(_Operators):
    bl_label = "Perspective Map"

    groups = (tuple(f"PERSPECTIVE_MAP_MT_{job}" for job in ("deform", "textures", "photo", "screens")),)


class PERSPECTIVE_MAP_MT_image(_Operators):
    bl_label = "Perspective Map"

    groups = (("rectify_image", "PERSPECTIVE_MAP_MT_pin"),)


class PERSPECTIVE_MAP_MT_uv(_Operators):
    bl_label = "Perspective Map"

    groups = (("corner_pin", "map_face_uv", "rectify_faces"), ("correct_uv", "remove_uv_correction", "subdivide_uv"))


class PERSPECTIVE_MAP_MT_examples(Menu):
    """Add the scene of one of the manual's tutorials"""

    bl_label = "Perspective Map Examples"

    def draw(self, context: Context | None) -> None:
        layout = layout_of(self)
        layout.operator_enum("perspective_map.add_example", "example")
        layout.separator()
        button(layout, "copy_import_line", icon="CONSOLE")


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


def _submenu(name: str) -> Callable[[Menu, Context], None]:
    def entry(menu: Menu, context: Context) -> None:
        layout = layout_of(menu)
        layout.separator()
        layout.menu(f"PERSPECTIVE_MAP_MT_{name}")

    return entry


def _import_entry(menu: Menu, context: Context) -> None:
    button(layout_of(menu), "import_fspy", text="fSpy (.fspy)")


def _console_entry(menu: Menu, context: Context) -> None:
    layout = layout_of(menu)
    layout.separator()
    button(layout, "copy_import_line")


_ENTRIES = {
    "CONSOLE_MT_console": _console_entry,
    "TOPBAR_MT_file_import": _import_entry,
    "VIEW3D_MT_add": _add_entry,
    "TOPBAR_MT_help": _submenu("examples"),
    "VIEW3D_MT_object": _submenu("object"),
    "VIEW3D_MT_edit_mesh": _submenu("object"),
    "IMAGE_MT_image": _submenu("image"),
    "IMAGE_MT_uvs": _submenu("uv"),
}

CLASSES: list[type[Menu | FileHandler]] = [
    PERSPECTIVE_MAP_MT_add,
    *_Operators.__subclasses__(),
    PERSPECTIVE_MAP_MT_examples,
    PERSPECTIVE_MAP_FH_fspy,
]


def register() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).append(entry)


def unregister() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).remove(entry)
