"""Keep stand-ins in step with the objects that the user edits, duplicates and deletes, and through undo."""

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from ..api import properties
from ..api.live.update_stand_ins import follow_edits, maps_are_changing, update_stand_ins
from ..api.scene import undo_safety
from ..api.scene.stand_ins import has_stand_in
from ..api.scene.typed import original_of

_last_counts: list[int] = []


@persistent
def keep_in_step(scene: Scene, depsgraph: Depsgraph) -> None:
    """Update the stand-ins of the objects that have just changed, or all of them if objects have come or gone."""
    if depsgraph.mode != "VIEWPORT" or properties.are_set_aside or maps_are_changing:
        return
    with undo_safety.in_handler:
        if [len(bpy.data.objects), len(scene.objects)] != _last_counts or depsgraph.id_type_updated("COLLECTION"):
            update_stand_ins()
            _last_counts[:] = len(bpy.data.objects), len(scene.objects)
            return
        changed = [original_of(update.id) for update in depsgraph.updates if isinstance(update.id, Object)]
        for obj in filter(has_stand_in, changed):
            follow_edits(obj)


@persistent
def before_undo(*_: object) -> None:
    undo_safety.let_go_before_undo()


@persistent
def after_undo(*_: object) -> None:
    with undo_safety.in_handler:
        undo_safety.rejoin_after_undo()
        update_stand_ins()


@persistent
def after_opening(*_: object) -> None:
    """Catch up with what was done without the add-on, and remove what deleted objects have left."""
    update_stand_ins()
