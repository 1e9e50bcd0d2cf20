"""This module checks what may be changed and in which mode, and spares other users of an object's data."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import bpy
from bpy.types import ID, AnimData, Modifier, Object

from ...core import PerspectiveError
from .stand_ins import stand_ins_of
from .transforms import may_evaluate
from .typed import current_layer, data_of, not_none, original_of

Objects: TypeAlias = Object | Iterable[Object]

RAY_VISIBILITY = tuple(
    f"visible_{ray}" for ray in ("camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow")
)

_TYPE_NAMES = {
    "FONT": "text",
    "CURVES": "hair curves",
    "META": "metaball",
    "POINTCLOUD": "point cloud",
    "GPENCIL": "Grease Pencil",
    "GREASEPENCIL": "Grease Pencil",
}


def type_name(obj: Object) -> str:
    """Return the object's type in words and with its article, such as "an armature object"."""
    name = _TYPE_NAMES.get(obj.type, obj.type.lower().replace("_", " "))
    article = "an" if name[0] in "aeiou" else "a"
    return f"{article} {name} object"


def one_object(value: object, role: str) -> Object:
    """Return the original of an object that a caller has passed, or raise an error that calls it by its `role`."""
    if isinstance(value, str):
        raise PerspectiveError(f"{role} must be a Blender object, not str; pass bpy.data.objects[{value!r}]")
    if not isinstance(value, Object):
        raise PerspectiveError(f"{role} must be a Blender object, not {type(value).__name__}")
    try:
        return original_of(value)
    except ReferenceError:
        raise PerspectiveError(f"{role} has been deleted; pass an object that exists") from None


def as_list(given: object) -> list[object]:
    """Return one item, or many, as a list."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given]


def object_list(objects: Objects) -> list[Object]:
    """Return one object, or many, as a list that has each once."""
    result = list(dict.fromkeys(one_object(obj, "Each of the objects") for obj in as_list(objects)))
    if not result:
        raise PerspectiveError("There are no objects to work on; give at least one")
    return result


def is_local(block: ID) -> bool:
    return not (block.library or block.override_library)


def is_deleted(obj: Object) -> bool:
    """Say whether the user has deleted an object. Blender keeps it, in no collection, while anything refers to it."""
    return not obj.users_collection


def check_local(*blocks: ID | None) -> None:
    """Raise an error for linked data or a library override, whose changes would be lost with the file's closing."""
    for block in filter(None, blocks):
        library = block.library
        if block.override_library:
            library = not_none(block.override_library.reference).library
        if library:
            kind = block.bl_rna.name  # type: ignore[attr-defined]  # The stubs give it the wrong class.
            raise PerspectiveError(
                f"{kind} '{block.name}' is linked from the library '{library.name}' and cannot be changed "
                "here; make it local first (Object > Relations > Make Local)"
            )


def check_takes_modifiers(obj: Object) -> None:
    """Raise an error for a linked object. A library override keeps the modifiers that it is given."""
    if obj.override_library is None or obj.library or obj.type == "EMPTY":
        check_local(obj)


def animation_of(block: ID | None) -> AnimData | None:
    return getattr(block, "animation_data", None)


def is_animated(block: ID | None) -> bool:
    animation = animation_of(block)
    return bool(animation and (animation.action or animation.drivers))


def data_has_attribute(obj: Object, name: str) -> bool:
    return name in getattr(obj.data, "attributes", ())


def is_shared(block: ID) -> bool:
    return block.users - block.use_fake_user > 1


def count_other_users(data: ID, objects: Iterable[Object]) -> int:
    """Return how many users a data-block has apart from these objects and their stand-ins."""
    own = [each for obj in objects for each in (obj, *stand_ins_of(obj)) if each.data == data]
    return data.users - data.use_fake_user - len(own)


def has_shared_data(obj: Object) -> bool:
    return obj.data is not None and is_shared(obj.data) and count_other_users(obj.data, [obj]) > 0


def make_single_user(obj: Object) -> None:
    """Give the object a copy of its data, if anything else uses that."""
    if obj.data and has_shared_data(obj):
        obj.data = obj.data.copy()


def is_in_layer(obj: Object) -> bool:
    layer = current_layer()
    if may_evaluate():
        layer.update()  # It does not list a new object before that.
    return obj in layer.objects.values()


def enabled_objects() -> set[Object]:
    """Return the view layer's objects, less those that are excluded, or disabled in viewports or in renders."""
    found: set[Object] = set()
    waiting = [not_none(current_layer().layer_collection)]
    while waiting:
        layer = waiting.pop()
        collection = not_none(layer.collection)
        if not (collection.hide_viewport or collection.hide_render):
            waiting += layer.children
            found.update(() if layer.exclude else collection.objects)
    return {obj for obj in found if not (obj.hide_viewport or obj.hide_render)}


def hide_from_rays(obj: Object) -> None:
    """Switch off the object's ray visibility.

    Cycles' viewport preview goes by that rather than by `hide_render`, and shows even a wire as a surface.
    """
    for name in RAY_VISIBILITY:
        setattr(obj, name, False)


def lock(obj: Object, locked: bool = True) -> None:
    """Lock an object against being moved, turned or scaled by hand."""
    for name in "lock_location", "lock_rotation", "lock_scale":
        setattr(obj, name, (locked,) * 3)


def hide(obj: Object) -> None:
    """Hide an object with the eye in the outliner, so that Alt H shows it again."""
    if is_in_layer(obj):
        obj.hide_set(True)


def is_being_edited(obj: Object) -> bool:
    """Return whether the object is out of Object Mode, or its data is in Edit Mode through another object."""
    return obj.mode != "OBJECT" or bool(obj.data and getattr(data_of(obj), "is_editmode", False))


@contextmanager
def object_mode(objects: Iterable[Object], *, come_back: bool = True) -> Iterator[None]:
    """Step out of Edit Mode and the like for a while, if any of `objects` is in one: bulk data is stale there."""
    busy = list(filter(is_being_edited, objects))
    if not busy:
        yield
        return
    layer = current_layer()
    active = layer.objects.active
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
def switched_off(modifiers: Iterable[Modifier]) -> Iterator[None]:
    """Switch modifiers off in the viewport for a while."""
    shown = [modifier for modifier in modifiers if modifier.show_viewport]
    for modifier in shown:
        modifier.show_viewport = False
    try:
        yield
    finally:
        for modifier in shown:
            modifier.show_viewport = True
