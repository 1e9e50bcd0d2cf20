"""This module keeps what the sidebar knows, so that it is worked out once for each change and not for each redraw."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Literal, ParamSpec, TypeVar, cast

import bpy
from bpy.app.handlers import persistent
from bpy.types import ID, Object, Scene

from .. import api

NameKey = tuple[str, str | None]
ScreenKind = Literal["still", "live", "baked", "portal"]
Result = TypeVar("Result")
Blocks = ParamSpec("Blocks")

_known: dict[Hashable, object] = {}
_MOST_BOUND = 3


def remembered(work: Callable[Blocks, Result]) -> Callable[Blocks, Result]:
    """Keep a function's result for the same data-blocks until the scene changes.

    The result must hold no Blender data, which may be freed between two redraws. It can hold a `name_key` instead.
    """

    @wraps(work)
    def recall(*blocks: Blocks.args, **options: Blocks.kwargs) -> Result:
        key = (work, *map(_identity, blocks))
        if key not in _known:
            with api.as_evaluated():
                _known[key] = work(*blocks, **options)
        return cast(Result, _known[key])

    return recall


def _identity(block: object) -> Hashable:
    if not isinstance(block, ID):
        return None
    # Results quote the name, so a new one makes them stale.
    return block.session_uid, block.name, getattr(block, "mode", None)


def name_key(block: ID) -> NameKey:
    """Return what `bpy.data` finds a data-block by, even a linked one."""
    if block.library:
        return block.name, block.library.filepath
    return block.name, None


@remembered
def cage_status(obj: Object) -> api.Cage | str:
    """Return the cage that an object is, or else the reason why it is none."""
    try:
        return api.read_cage(obj)
    except api.PerspectiveError as error:
        return str(error)


@remembered
def texture_status(obj: Object) -> str | None:
    """Return why the textures of the object, or of one of the first few in this cage, are out of date."""
    bound = [binding.object for binding in api.bound_to(obj)[:_MOST_BOUND]]
    for each in bound or [obj]:
        if problem := api.texture_problem(each):
            return problem
    return None


def cached_screen_cameras(scene: Scene, obj: Object | None = None) -> list[api.ScreenCamera]:
    """Return the scene's screen cameras, or only the one that an object belongs to."""
    found: list[api.ScreenCamera] = []
    for keys, scene_key, kind in _screen_camera_keys(scene, obj):
        camera, screen, eye = (bpy.data.objects.get(key) if key else None for key in keys)
        own_scene = bpy.data.scenes.get(scene_key)
        if camera and own_scene:
            found.append(api.ScreenCamera(camera, screen, eye, own_scene, kind))
    return found


@remembered
def _screen_camera_keys(scene: Scene, obj: Object | None) -> list[tuple[list[NameKey | None], NameKey, ScreenKind]]:
    cameras = api.screen_cameras(scene) if obj is None else [api.screen_camera(obj, scene)]
    rows = []
    for found in filter(None, cameras):
        keys = [name_key(part) if part else None for part in (found.camera, found.screen, found.eye)]
        rows.append((keys, name_key(found.scene), found.kind))
    return rows


@persistent
def forget(*_: object) -> None:
    _known.clear()
