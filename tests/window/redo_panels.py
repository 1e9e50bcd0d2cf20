"""Every operator's redo panel draws, as does the whole sidebar after it, and nothing evaluates the scene meanwhile."""

import importlib
import inspect

import bpy
from window import hands

from support.situations import SITUATIONS, ops

evaluations = []
watched = set()


def note_evaluation(*_):
    callers = {each.function: each.frame for each in inspect.stack(0)}
    if "with_stale_scene" in callers and "draw_image_name" not in callers:  # There Blender's own field makes an icon.
        evaluations.append(callers["with_stale_scene"].f_locals["name"])


def watch(cls, method):
    """Its next call finds nothing remembered, and a scene that is out of date, so that an evaluation would show."""
    status = importlib.import_module(f"{hands.ADD_ON}.viewport.cache")
    original = getattr(cls, method)

    def with_stale_scene(*arguments):
        name = f"{cls.__name__}.{method}"
        if name not in watched:
            watched.add(name)
            status.forget()
            bpy.context.scene.update_tag()
        return original(*arguments)

    if inspect.ismethod(original):
        setattr(cls, method, classmethod(lambda _, context: with_stale_scene(context)))
    else:
        setattr(cls, method, lambda self, context: with_stale_scene(self, context))


def watch_everything():
    add_on = importlib.import_module(hands.ADD_ON)
    panels, operators, gizmos = (
        importlib.import_module(f"{hands.ADD_ON}.{name}") for name in ("panels", "operators", "viewport.gizmos")
    )
    add_on.unregister()
    for cls in *panels.CLASSES, *operators.CLASSES, gizmos.PERSPECTIVE_MAP_GGT_cage:
        if issubclass(cls, bpy.types.Panel):
            cls.bl_options = getattr(cls, "bl_options", set()) - {"DEFAULT_CLOSED"}
        for method in {"draw", "poll"} & {name for base in cls.__mro__ for name in vars(base)}:
            watch(cls, method)
    add_on.register()
    bpy.app.handlers.depsgraph_update_pre.append(note_evaluation)


def scenario():
    watch_everything()
    yield from hands.open_tab()
    home = bpy.context.scene
    for name, (set_up, options) in SITUATIONS.items():
        hands.window().scene = home
        with hands.in_editor():
            if bpy.context.mode != "OBJECT":
                bpy.ops.object.mode_set(mode="OBJECT")
            hands.start_empty()
            bpy.data.batch_remove(bpy.data.images)
            set_up()
            bpy.ops.ed.undo_push()
            assert getattr(ops, name)("EXEC_DEFAULT", True, **options) == {"FINISHED"}, name
            hands.area().spaces.active.shading.type = "SOLID"
        assert bpy.context.window_manager.operators[-1].bl_idname == f"PERSPECTIVE_MAP_OT_{name}"
        watched.clear()
        yield from hands.move_to_middle()
        yield from hands.press("F9")
        yield from hands.press("ESC")
        assert {"PERSPECTIVE_MAP_PT_deform.draw", "PERSPECTIVE_MAP_PT_screens.draw"} <= watched, name
        assert evaluations == [], (name, evaluations)

    class Careless:
        def draw(self, context):
            context.evaluated_depsgraph_get()

    watch(Careless, "draw")
    Careless().draw(bpy.context)
    assert evaluations == ["Careless.draw"]
