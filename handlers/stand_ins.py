"""Keep stand-ins in step with the objects that the user edits, duplicates and deletes."""

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from ..api import saved
from ..api.live.readers import follow_edits, is_changing_maps, update_stand_ins
from ..api.scene.stand_ins import has_stand_in
from ..api.scene.typed import original_of

_last_counts: list[int] = []


@persistent
def keep_in_step(scene: Scene, depsgraph: Depsgraph) -> None:
    """Update the stand-ins of the objects that have just changed, or all of them if objects have come or gone."""
    if depsgraph.mode != "VIEWPORT" or saved.is_set_aside() or is_changing_maps():
        return
    counts = [len(bpy.data.objects), len(scene.objects)]
    if counts != _last_counts or depsgraph.id_type_updated("COLLECTION"):
        update_stand_ins()
        _last_counts[:] = len(bpy.data.objects), len(scene.objects)
        return
    for obj in [original_of(update.id) for update in depsgraph.updates if isinstance(update.id, Object)]:
        if has_stand_in(obj):
            follow_edits(obj)
