"""This module tells which events pan, zoom or orbit an editor, whatever keymap the user has."""

import bpy
import numpy as np
from bpy.types import Area, Context, Event, KeyMapItem

from ..core.numerics.linear import lengths
from .context import main_region, not_none, ui_scale, window_manager_of
from .pointer import mouse_in
from .view import uncovered

# For each type of editor: its keymap, and how the names of the operators that move its view begin.
_NAVIGATION = {
    "IMAGE_EDITOR": ("Image", ("image.view_",)),
    "VIEW_3D": (
        "3D View",
        ("view3d.move", "view3d.zoom", "view3d.dolly", "view3d.rotate", "view3d.view_pan", "view3d.ndof_"),
    ),
}
_MODIFIER_KEYS = ("shift", "ctrl", "alt", "oskey")
_EITHER_WAY = -1  # A keymap item has this for a modifier key that does not matter to it.

# Blender lays out the image editor's Zoom and Move buttons like this, in pixels from the top right, at a scale of 1.
_BUTTON_CENTERS = np.array([(23, 23), (23, 53)])
_BUTTON_RADIUS = 14


def editor_under_mouse(context: Context, event: Event) -> Area | None:
    """Return the 3D view or image editor whose main region is under the mouse, clear of its sidebar and toolbar."""
    for area in not_none(context.screen).areas:
        if area.type not in _NAVIGATION:
            continue
        mouse = mouse_in(main_region(area), event)
        low, high = uncovered(area)
        if (low <= mouse).all() and (mouse < high).all():
            return area
    return None


def navigates(context: Context, event: Event) -> bool:
    """Return whether the event would move the view of the editor under the mouse."""
    area = editor_under_mouse(context, event)
    if area is None:
        return False
    if _shortcut(context, area, event):
        return True
    return event.type == "LEFTMOUSE" and _is_on_button(context, area, event)


def pass_to_navigation(context: Context, event: Event) -> bool:
    """Start the navigation that the event stands for, if there is one, and return whether there is.

    A gizmo takes every left click for itself, even where the keymap moves the view by Alt and a left drag.
    """
    item = _shortcut(context, not_none(context.area), event)
    if item is None or event.type != "LEFTMOUSE":
        return False
    module, name = item.idname.split(".")
    getattr(getattr(bpy.ops, module), name)("INVOKE_DEFAULT")
    return True


def _shortcut(context: Context, area: Area, event: Event) -> KeyMapItem | None:
    """Return the item of the user's keymap by which the event would move this editor's view."""
    keymap_name, operators = _NAVIGATION[area.type]
    keyconfigs = not_none(window_manager_of(context).keyconfigs)
    keymap = not_none(keyconfigs.user).keymaps.get(keymap_name)
    if keymap is None:
        return None
    for item in keymap.keymap_items:
        if item.active and item.idname.startswith(operators) and _matches(item, event):
            return item
    return None


def _matches(item: KeyMapItem, event: Event) -> bool:
    """Compare the keys alone. Blender makes a click or a drag only out of a press that has been passed on."""
    both_are_wheel = item.type.startswith("WHEEL") and event.type.startswith("WHEEL")
    if item.type != event.type and not both_are_wheel:
        return False
    return all(getattr(item, key) in (_EITHER_WAY, getattr(event, key)) for key in _MODIFIER_KEYS)


def _is_on_button(context: Context, area: Area, event: Event) -> bool:
    """Return whether the mouse is on the image editor's Zoom or Move button. Python cannot ask Blender for that."""
    space = area.spaces.active
    are_shown = getattr(space, "show_gizmo", False) and getattr(space, "show_gizmo_navigate", False)
    if area.type != "IMAGE_EDITOR" or not are_shown or not not_none(context.preferences).view.show_navigate_ui:
        return False
    _, top_right = uncovered(area)
    from_corner = (top_right - mouse_in(main_region(area), event)) / ui_scale(context)
    return bool(lengths(_BUTTON_CENTERS - from_corner).min() < _BUTTON_RADIUS)
