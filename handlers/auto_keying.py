"""With Auto Keying on, key a cage whose corners were moved in Edit Mode, as soon as that mode is left."""

from contextlib import suppress
from functools import partial

import bpy
import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Scene

from .. import api
from ..api.scene import buffers
from ..api.scene.typed import mesh_of
from ..core.cages.topology import MAX_VERTICES
from ..core.numerics.arrays import Floats
from ..operators.key_shape import is_auto_keyed

_before_editing: dict[int, Floats] = {}  # A cage's vertices, by its `session_uid`.


@persistent
def watch_edit_mode(_: Scene, depsgraph: Depsgraph) -> None:
    """Note the active cage's shape as it enters Edit Mode, and compare that as it leaves."""
    obj = depsgraph.view_layer.objects.active if depsgraph.mode == "VIEWPORT" and depsgraph.view_layer else None
    if obj is None or not api.has_stored_order(obj) or len(mesh_of(obj).vertices) > MAX_VERTICES:
        return
    if obj.mode == "EDIT":  # The mesh's vertices are still those from before.
        _before_editing.setdefault(obj.session_uid, buffers.read(mesh_of(obj).vertices, "co", 3))
        return
    before = _before_editing.pop(obj.session_uid, None)
    if before is not None and not np.array_equal(before, buffers.positions(mesh_of(obj))):
        bpy.app.timers.register(partial(key_edited_cage, obj.name))  # What a handler adds would be in no undo step.


def key_edited_cage(name: str) -> None:
    """Press Key Shape for the user, if that is still in order."""
    obj = bpy.data.objects.get(name)
    if obj is None or obj.mode != "OBJECT" or not is_auto_keyed(bpy.context, obj):
        return
    with suppress(RuntimeError):  # It is no cage any more, which the sidebar says.
        getattr(bpy.ops, "perspective_map").key_shape("EXEC_DEFAULT", True, cage=name)  # noqa: B009  # No stubs.


@persistent
def forget(*_: object) -> None:
    _before_editing.clear()
