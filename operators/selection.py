"""Working out from the selection which object is the cage and which are its content."""

from typing import Any

import bpy

from .. import api
from ..api.cages.reading import has_stored_order


def selected(context: Any) -> list[Any]:
    """Through the view layer, which a script without a 3D view has too, unless the caller overrides the context."""
    objects = getattr(context, "selected_objects", None)
    return list(context.view_layer.objects.selected if objects is None else objects)


def active(context: Any) -> Any:
    return getattr(context, "active_object", None) or context.view_layer.objects.active


def named(name: str) -> Any:
    if name not in bpy.data.objects:
        raise api.PerspectiveError(f"There is no object named '{name}'")
    return bpy.data.objects[name]


def as_cage(obj: Any) -> api.Cage | None:
    try:
        return api.read_cage(obj)
    except api.PerspectiveError:
        return None


def chosen_cage(context: Any, name: str = "") -> Any:
    """The named object, or the active one; but if that is plainly the model, the one selected cage."""
    if name:
        return named(name)
    obj = active(context)
    if obj is None:
        raise api.PerspectiveError("There is no active object; select a cage")
    if has_stored_order(obj):
        return obj
    others = [other for other in selected(context) if other != obj]
    if context.mode == "OBJECT":
        return obj
    # In Edit Mode the active object is either the model whose vertices move, or the wall whose face is the cage.
    cages = [other for other in others if has_stored_order(other)]
    if not cages:
        rivals = [other for other in others if other.mode != "EDIT"] if as_cage(obj) else others
        cages = [other for other in rivals if as_cage(other)]
    return cages[0] if len(cages) == 1 else obj


def other_cage(context: Any, target: Any) -> Any:
    """The one selected cage besides `target`, or None if there is doubt."""
    others = [obj for obj in selected(context) if obj != target]
    cages = [obj for obj in others if has_stored_order(obj)] or [obj for obj in others if as_cage(obj)]
    return cages[0] if len(cages) == 1 else None


def content(context: Any, *cages: Any) -> list[Any]:
    editing = [obj for obj in [active(context)] if obj and obj.mode == "EDIT"]
    objects = [obj for obj in dict.fromkeys(selected(context) + editing) if obj not in cages]
    if not objects:
        raise api.PerspectiveError("Only the cage is selected; select the objects, then Shift-select the cage")
    return objects


def meshes(context: Any) -> list[Any]:
    """Those in Edit Mode, or else the selected ones; the active one first."""
    editing = context.mode == "EDIT_MESH"
    found = context.objects_in_mode if editing else selected(context)
    return sorted((obj for obj in found if obj.type == "MESH"), key=lambda obj: obj != active(context))


def edited_data(context: Any) -> set[Any]:
    return {obj.data for obj in meshes(context) if obj.mode == "EDIT"}


def shown_image(context: Any) -> Any:
    return getattr(context.space_data, "image", None)


def select_only(context: Any, objects: list[Any]) -> None:
    """The last one becomes active."""
    context.view_layer.update()
    for obj in selected(context):
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
        context.view_layer.objects.active = obj


def needs_object_mode(context: Any) -> str | None:
    return None if context.mode == "OBJECT" else "Switch to Object Mode"


def needs_mesh_modes(context: Any) -> str | None:
    return None if context.mode in ("OBJECT", "EDIT_MESH") else "Switch to Object Mode, or to a mesh's Edit Mode"


def needs_selection(context: Any) -> str | None:
    if selected(context) or context.mode == "EDIT_MESH":
        return needs_mesh_modes(context)
    return "Select the objects, then Shift-select the cage"
