"""This package holds all of the add-on's `bpy.app.handlers`.

They only help with editing: a saved file evaluates the same without them.
"""

from collections.abc import Callable

import bpy

from ..api.screens.linked_scenes import follow_main_scenes
from ..operators import messages
from ..viewport import cache
from . import apply_transform, auto_keying, image_undo, mesh_edits, older_files, stand_ins

# Each function must be `persistent`, or Blender drops it when a file is opened.
HANDLERS: dict[str, list[Callable[..., None]]] = {
    "load_pre": [auto_keying.forget],
    "load_post": [older_files.upgrade, stand_ins.after_opening, follow_main_scenes, cache.forget, messages.forget],
    "blend_import_post": [older_files.upgrade],
    "save_pre": [follow_main_scenes],
    "depsgraph_update_pre": [stand_ins.note_last_poses],
    "depsgraph_update_post": [
        apply_transform.keep_maps_in_place,
        mesh_edits.follow_data,
        auto_keying.watch_edit_mode,
        stand_ins.keep_in_step,
        follow_main_scenes,
        cache.forget,
        messages.drop_outdated,
    ],
    "frame_change_post": [cache.forget],
    "undo_pre": [image_undo.note_images, stand_ins.before_undo, auto_keying.forget],
    "redo_pre": [image_undo.note_images, stand_ins.before_undo, auto_keying.forget],
    "undo_post": [image_undo.show_photographs, stand_ins.after_undo, cache.forget, messages.forget],
    "redo_post": [image_undo.show_photographs, stand_ins.after_undo, cache.forget],
}

# Blender 4.2 has no event for appending.
_EVENTS = [event for event in HANDLERS if hasattr(bpy.app.handlers, event)]


def register() -> None:
    """Add every handler to its event."""
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).extend(HANDLERS[event])


def unregister() -> None:
    """Remove every handler, and forget what only they would have cleared."""
    for event in _EVENTS:
        for handler in HANDLERS[event]:
            getattr(bpy.app.handlers, event).remove(handler)
    cache.forget()
    messages.forget()
