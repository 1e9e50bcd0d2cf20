"""Undo takes a rectified or pinned image away. The editors that showed it then show its photograph, not nothing."""

from collections.abc import Iterator

import bpy
from bpy.app.handlers import persistent
from bpy.types import SpaceImageEditor

from .. import api

_fallbacks: dict[int, tuple[str, str]] = {}  # For each editor: the names of its image and of that one's photograph.


def _editors() -> Iterator[SpaceImageEditor]:
    for manager in bpy.data.window_managers:
        for window in manager.windows:
            for area in window.screen.areas:
                if isinstance(area.spaces.active, SpaceImageEditor):
                    yield area.spaces.active


@persistent
def note_images(*_: object) -> None:
    """Remember, before an undo, which photograph each editor's image was made from."""
    _fallbacks.clear()
    for editor in _editors():
        if editor.image and (recipe := api.recipe_of(editor.image)):
            _fallbacks[editor.as_pointer()] = editor.image.name, recipe.photo.name


@persistent
def show_photographs(*_: object) -> None:
    """Give each editor that an undo has left empty its image again, or else that one's photograph."""
    for editor in _editors():
        for name in _fallbacks.get(editor.as_pointer(), ()):
            if editor.image is None:
                editor.image = bpy.data.images.get(name)
