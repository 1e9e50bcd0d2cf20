"""These functions say why a button is grayed out, or return None where it can run."""

from bpy.types import Context

from . import selection


def needs_object_mode(context: Context) -> str | None:
    if context.mode != "OBJECT":
        return "Switch to Object Mode"
    return None


def needs_mesh_modes(context: Context) -> str | None:
    if context.mode not in ("OBJECT", "EDIT_MESH"):
        return "Switch to Object Mode, or to a mesh's Edit Mode"
    return None


def needs_objects(context: Context) -> str | None:
    if context.mode == "OBJECT" and not selection.selected(context):
        return "Select the objects"
    return needs_object_mode(context)


def needs_screen_camera(context: Context) -> str | None:
    if selection.current_screen(context) is None:
        return "Give a screen a camera first"
    return needs_mesh_modes(context)
