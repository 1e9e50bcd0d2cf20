"""This module works out from the selection which object is the cage and which are its content."""

import bpy
from bpy.types import Context, Image, Mesh, Object

from .. import api
from ..viewport.cache import cached_screen_cameras, cage_status
from ..viewport.context import layer_of, scene_of


def selected(context: Context) -> list[Object]:
    """Return the selected objects: the context's, or the view layer's for a script without a 3D view."""
    if hasattr(context, "selected_objects"):
        return list(context.selected_objects)
    return list(layer_of(context).objects.selected)


def active(context: Context) -> Object | None:
    if hasattr(context, "active_object") and context.active_object:
        return context.active_object
    return layer_of(context).objects.active


def selected_besides(context: Context, obj: Object) -> list[Object]:
    return [other for other in selected(context) if other != obj]


def named(name: str) -> Object:
    if name not in bpy.data.objects:
        raise api.PerspectiveError(f"There is no object named '{name}'")
    return bpy.data.objects[name]


def named_image(name: str) -> Image:
    if name not in bpy.data.images:
        raise api.PerspectiveError(f"There is no image named '{name}'")
    return bpy.data.images[name]


def cage_dimension(obj: Object) -> int:
    """Return 2 for a quad, 3 for a cuboid, and 0 for anything else."""
    try:
        return api.read_cage(obj).dimension
    except api.PerspectiveError:
        return 0


def _is_cage(obj: Object) -> bool:
    return cage_dimension(obj) > 0


def _cages_among(objects: list[Object], plain: list[Object]) -> list[Object]:
    """Return the add-on's own cages among `objects` or, failing that, those of `plain` that are shaped like one."""
    own = [obj for obj in objects if api.has_stored_order(obj)]
    return own or [obj for obj in plain if _is_cage(obj)]


def chosen_cage(context: Context, name: str) -> Object:
    """Return the named object, or else the active one. If that is plainly the model, return the one selected cage."""
    if name:
        return named(name)
    obj = active(context)
    if obj is None:
        raise api.PerspectiveError("There is no active object; select a cage")
    if context.mode == "OBJECT" or api.has_stored_order(obj):
        return obj
    # In Edit Mode the active object is either the model whose vertices move, or the wall whose face is the cage.
    others = selected_besides(context, obj)
    rivals = others
    if _is_cage(obj) and not _is_region(obj):
        rivals = [other for other in others if other.mode != "EDIT"]
    cages = _cages_among(others, rivals)
    if len(cages) == 1:
        return cages[0]
    return obj


def _is_region(obj: Object) -> bool:
    """Return whether more is selected in a mesh than a cage's corners, as of a flat model that is to be mapped."""
    return isinstance(obj.data, Mesh) and obj.data.total_vert_sel > 4 and obj.data.total_vert_sel != 8


def cage_in_hand(context: Context) -> Object | None:
    """Return the object that the Cage panel is about, which is the active one or, in Edit Mode, perhaps another.

    That is a selected cage of the add-on's. Where the edited selection is no cage, it is the only other one.
    """
    obj = active(context)
    if obj is None or not (obj.select_get() or obj.mode == "EDIT"):
        return None
    if context.mode != "EDIT_MESH" or api.has_stored_order(obj):
        return obj
    others = selected_besides(context, obj)
    cages = _cages_among(others, [] if isinstance(cage_status(obj), api.Cage) else others)
    return cages[0] if len(cages) == 1 else obj


def chosen_source(context: Context, name: str, target: Object) -> Object | None:
    """Return the named object, or the one selected cage besides `target`, or None if there is doubt."""
    if name:
        return named(name)
    others = selected_besides(context, target)
    cages = _cages_among(others, others)
    if len(cages) == 1:
        return cages[0]
    return None


def chosen_camera(context: Context, name: str = "") -> Object:
    """Return the named camera, or else the active one, a selected one or the scene's."""
    if name:
        return named(name)
    for obj in active(context), *selected(context):
        if obj and obj.type == "CAMERA":
            return obj
    camera = scene_of(context).camera
    if camera is None:
        raise api.PerspectiveError("There is no camera; add one, or select one")
    return camera


def current_match(context: Context) -> api.TracedCamera | None:
    """Return the match that is being traced in this view, or else that of the active object or the scene's camera."""
    viewer = getattr(context.space_data, "camera", None)
    in_view = api.traced_camera(viewer) if viewer else None
    if in_view and in_view.is_open:
        return in_view
    for obj in active(context), scene_of(context).camera:
        if obj and (match := api.traced_camera(obj)):
            return match
    return None


def current_screen(context: Context) -> api.ScreenCamera | None:
    """Return the screen camera that the active object belongs to, or else the scene's, or else any."""
    scene = scene_of(context)
    found = cached_screen_cameras(scene, active(context)) or cached_screen_cameras(scene)
    return found[0] if found else None


def content(context: Context, *cages: Object) -> list[Object]:
    """Return the objects that are selected or being edited, apart from the cages."""
    candidates = selected(context)
    current = active(context)
    if current and current.mode == "EDIT" and current not in candidates:
        candidates.append(current)
    objects = [obj for obj in candidates if obj not in cages]
    if not objects:
        raise api.PerspectiveError("Only the cage is selected; select the objects, then Shift-select the cage")
    return objects


def meshes(context: Context) -> list[Object]:
    """Return the meshes in Edit Mode, or else the selected ones, with the active one first."""
    candidates = context.objects_in_mode if context.mode == "EDIT_MESH" else selected(context)
    first = active(context)
    return sorted((obj for obj in candidates if obj.type == "MESH"), key=lambda obj: obj != first)


def edited_meshes(context: Context) -> set[Mesh]:
    return {obj.data for obj in meshes(context) if obj.mode == "EDIT" and isinstance(obj.data, Mesh)}


def select_only(context: Context, objects: list[Object]) -> None:
    """Select these objects and no others, and make the last one active."""
    layer = layer_of(context)
    layer.update()
    for obj in selected(context):
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
        layer.objects.active = obj
