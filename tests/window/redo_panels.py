"""Every operator's redo panel draws."""

import bpy
from window import hands

from support.situations import SITUATIONS, ops


def scenario():
    yield from hands.open_tab()
    for name, (set_up, options) in SITUATIONS.items():
        with hands.in_editor():
            if bpy.context.mode != "OBJECT":
                bpy.ops.object.mode_set(mode="OBJECT")
            hands.start_empty()
            bpy.data.batch_remove(bpy.data.images)
            set_up()
            bpy.ops.ed.undo_push()
            assert getattr(ops, name)("EXEC_DEFAULT", True, **options) == {"FINISHED"}, name
        assert bpy.context.window_manager.operators[-1].bl_idname == f"PERSPECTIVE_MAP_OT_{name}"
        yield from hands.move_to_middle()
        yield from hands.press("F9")
        yield from hands.press("ESC")
