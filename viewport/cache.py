"""What the sidebar knows about an object. It is worked out once for each change of the scene, not for each redraw."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import TypeVar, cast

from bpy.app.handlers import persistent
from bpy.types import Object

from .. import api

Result = TypeVar("Result")

_known: dict[Hashable, object] = {}
_MOST_BOUND = 3


def remembered(work: Callable[[Object], Result]) -> Callable[[Object], Result]:
    @wraps(work)
    def recall(obj: Object) -> Result:
        key = work, obj.session_uid, obj.name, obj.mode  # Results quote the name, so a new one makes them stale.
        if key not in _known:
            with api.as_evaluated():
                _known[key] = work(obj)
        return cast(Result, _known[key])

    return recall


@remembered
def cage_status(obj: Object) -> api.Cage | str:
    """The cage that an object is, or why it is none."""
    try:
        return api.read_cage(obj)
    except api.PerspectiveError as error:
        return str(error)


@remembered
def texture_status(obj: Object) -> str | None:
    """Why the textures of the object, or of one of the first few in this cage, are out of date."""
    bound = [binding.object for binding in api.bound_to(obj)[:_MOST_BOUND]]
    return next(filter(None, map(api.texture_problem, bound or [obj])), None)


@persistent
def forget(*_: object) -> None:
    _known.clear()
