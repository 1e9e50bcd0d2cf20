"""Keep stand-ins in step with the objects that the user edits, duplicates and deletes, and through undo."""

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from ..api import properties
from ..api.live.own_pose import note_poses
from ..api.live.update_stand_ins import follow_edits, maps_are_changing, update_stand_ins
from ..api.scene import undo_safety
from ..api.scene.stand_ins import has_stand_in
from ..api.scene.typed import current_scene, original_of

_last_counts: list[int] = []
_last_frame: list[float] = []
_just_changed: list[str] = []  # The names of the objects whose stand-ins the last update has seen to.


@persistent
def note_last_poses(scene: Scene, _: Depsgraph | None) -> None:
    """Note the poses that have changed unseen: Blender tells no handler of a new frame, or of a handler's changes."""
    depsgraph = bpy.context.view_layer.depsgraph if bpy.context.view_layer else None
    if depsgraph is None or scene != bpy.context.scene or properties.are_set_aside or maps_are_changing:
        return
    if bpy.app.is_job_running("RENDER"):  # This may then be called from the render's thread.
        return
    is_new_frame = [scene.frame_current_final] != _last_frame
    for obj in scene.objects if is_new_frame else filter(None, map(scene.objects.get, _just_changed)):
        note_poses(obj, depsgraph)
    _last_frame[:] = [scene.frame_current_final]
    _just_changed.clear()


@persistent
def keep_in_step(scene: Scene, depsgraph: Depsgraph) -> None:
    """Update the stand-ins of the objects that have just changed, or all of them if objects have come or gone."""
    if depsgraph.mode != "VIEWPORT" or properties.are_set_aside or maps_are_changing:
        return
    changed = [original_of(update.id) for update in depsgraph.updates if isinstance(update.id, Object)]
    changed = list(filter(has_stand_in, changed))
    with undo_safety.in_handler:
        if [len(bpy.data.objects), len(scene.objects)] != _last_counts or depsgraph.id_type_updated("COLLECTION"):
            update_stand_ins()
            _last_counts[:] = len(bpy.data.objects), len(scene.objects)
        else:
            for obj in changed:
                follow_edits(obj)
    for obj in changed:
        note_poses(obj, depsgraph)
    _just_changed[:] = [obj.name for obj in changed]


@persistent
def before_undo(*_: object) -> None:
    undo_safety.let_go_before_undo()
    _just_changed.clear()


@persistent
def after_undo(*_: object) -> None:
    _last_frame[:] = [current_scene().frame_current_final]  # What was last evaluated is no longer this file's past.
    with undo_safety.in_handler:
        undo_safety.rejoin_after_undo()
        update_stand_ins()


@persistent
def after_opening(*_: object) -> None:
    """Catch up with what was done without the add-on, and remove what deleted objects have left."""
    update_stand_ins()
