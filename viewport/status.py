"""What the sidebar knows about an object. It is worked out once for each change of the scene, not for each redraw."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import bpy
from bpy.app.handlers import persistent

from .. import api

Result = TypeVar("Result")

_known: dict[tuple[Any, ...], Any] = {}
_EVENTS = ("depsgraph_update_post", "frame_change_post", "undo_post", "redo_post", "load_post")


def remembered(work: Callable[[Any], Result]) -> Callable[[Any], Result]:
    @wraps(work)
    def recall(obj: Any) -> Result:
        key = work, obj.session_uid, obj.name, obj.mode
        if key not in _known:
            result = work(obj)  # May update the scene, and so clear the cache.
            _known[key] = result
        return _known[key]

    return recall


@remembered
def cage_status(obj: Any) -> api.Cage | str:
    """The cage that an object is, or why it is none."""
    try:
        return api.read_cage(obj)
    except api.PerspectiveError as error:
        return str(error)


@persistent
def forget(*_: Any) -> None:
    _known.clear()


def register() -> None:
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).append(forget)


def unregister() -> None:
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).remove(forget)
    _known.clear()
