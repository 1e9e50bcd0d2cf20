"""Getting at objects safely: what may be changed, in which mode, and without touching other users of their data."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Object

from ..core import PerspectiveError

_TYPE_NAMES = {
    "FONT": "text",
    "CURVES": "hair curves",
    "META": "metaball",
    "POINTCLOUD": "point cloud",
    "GPENCIL": "Grease Pencil",
    "GREASEPENCIL": "Grease Pencil",
}


# The stubs type every member of the context as optional, though a scene and a view layer always exist.
def current_scene() -> Any:
    return bpy.context.scene


def current_layer() -> Any:
    return bpy.context.view_layer


def type_name(obj: Object) -> str:
    """With its article: "an armature object"."""
    name = _TYPE_NAMES.get(obj.type, obj.type.lower().replace("_", " "))
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name} object"


def one_object(value: Any, role: str) -> Object:
    if not isinstance(value, Object):
        hint = f"; pass bpy.data.objects[{value!r}]" if isinstance(value, str) else ""
        raise PerspectiveError(f"{role} must be a Blender object, not {type(value).__name__}{hint}")
    try:
        return value.original  # type: ignore[return-value]
    except ReferenceError:
        raise PerspectiveError(f"{role} has been deleted; pass an object that exists") from None


def object_list(objects: Object | Iterable[Object]) -> list[Object]:
    """One object or many, each once."""
    given = objects if isinstance(objects, Iterable) and not isinstance(objects, str) else [objects]
    result = list(dict.fromkeys(one_object(obj, "Each of the objects") for obj in given))
    if not result:
        raise PerspectiveError("There are no objects to work on; give at least one")
    return result


def check_local(*blocks: Any) -> None:
    """Changes to linked data, and to the geometry of a library override, are lost when the file is opened again."""
    for block in filter(None, blocks):
        if block.library or block.override_library:
            library = block.library or block.override_library.reference.library
            raise PerspectiveError(
                f"{block.bl_rna.name} '{block.name}' is linked from the library '{library.name}' and cannot be changed "
                "here; make it local first (Object > Relations > Make Local)"
            )


def is_animated(block: Any) -> bool:
    return bool(block.animation_data and (block.animation_data.action or block.animation_data.drivers))


def is_shared(block: Any) -> bool:
    return block.users - block.use_fake_user > 1


def own_data(obj: Any) -> Any:
    """The object's data, copied first if anything else uses it."""
    if is_shared(obj.data):
        obj.data = obj.data.copy()
    return obj.data


def link_beside(obj: Object, neighbour: Object | None, scene: Any = None) -> None:
    """Put a new object in its neighbour's collections, or else in the active one."""
    scene = scene or current_scene()
    wanted = [*(neighbour.users_collection if neighbour else ())]
    if not wanted and scene == current_scene():
        wanted = [current_layer().active_layer_collection.collection]
    for home in [home for home in wanted if home.is_editable] or [scene.collection]:
        home.objects.link(obj)


def hide(obj: Object) -> None:
    """With the eye in the outliner, so that Alt H shows it again."""
    layer = current_layer()
    layer.update()  # It does not list a new object before that.
    if obj.name in layer.objects:
        obj.hide_set(True)


@contextmanager
def object_mode(objects: Iterable[Any], *, come_back: bool = True) -> Iterator[None]:
    """Step out of Edit Mode and the like for a while, if any of `objects` is in one: bulk data is stale there."""
    layer = current_layer()
    active: Any = layer.objects.active
    busy = [obj for obj in objects if obj.mode != "OBJECT" or getattr(obj.data, "is_editmode", False)]
    if not busy:
        yield
        return
    if active is None or active.mode == "OBJECT":
        raise PerspectiveError(f"'{busy[0].name}' is being edited but is not active; switch it to Object Mode")
    mode = active.mode
    members = {obj for obj in layer.objects if obj.mode == mode}
    bpy.ops.object.mode_set(mode="OBJECT")
    if not come_back:
        yield
        return
    try:
        yield
    finally:
        # Entering a mode takes in the selected objects, which need not be the ones that were in it.
        differing = members ^ set(layer.objects.selected)
        for obj in differing:
            obj.select_set(obj in members)
        bpy.ops.object.mode_set(mode=mode)
        for obj in differing:
            obj.select_set(obj not in members)


@contextmanager
def switched_off(modifiers: list[Any]) -> Iterator[None]:
    shown = [modifier for modifier in modifiers if modifier.show_viewport]
    for modifier in shown:
        modifier.show_viewport = False
    try:
        yield
    finally:
        for modifier in shown:
            modifier.show_viewport = True
