"""Every panel draws after every button, before and after Blender's everyday operators, and every button undoes."""

import importlib
from contextlib import suppress

import bpy
from window import hands

from support import scenes
from support.situations import SITUATIONS

EVERYDAY = {
    "Convert to Mesh": lambda: bpy.ops.object.convert(target="MESH"),
    "Join": bpy.ops.object.join,
    "Duplicate": bpy.ops.object.duplicate,
    "Clear Parent": bpy.ops.object.parent_clear,
    "Apply Transform": bpy.ops.object.transform_apply,
    "Set Origin": lambda: bpy.ops.object.origin_set(type="ORIGIN_CURSOR"),
    "Delete Modifiers": bpy.ops.object.modifiers_clear,
    "Delete the First": lambda: delete(0),
    "Delete the Last": lambda: delete(-1),
    "Edit Mode": lambda: bpy.ops.object.mode_set(mode="EDIT"),
    "A Later Release": lambda: overwrite_saved_state(),
}
drawn = set()


def delete(index):
    scenes.select(bpy.context.scene.objects[index])
    bpy.ops.object.delete()


def overwrite_saved_state():
    """A later release may keep anything under our names."""
    for block in *bpy.data.objects, *bpy.data.cameras, *bpy.data.images, *bpy.data.scenes, *bpy.data.meshes:
        for name in [name for name in block.keys() if name.startswith("perspective")]:  # noqa: SIM118
            del block[name]
            block[name] = {"options": '{"kind": "holographic", "more": 1}', "value": [1.5], "version": 99}


def open_every_panel():
    """Each is registered again without `DEFAULT_CLOSED`, and notes when it has drawn to its end."""
    panels = [
        cls for cls in importlib.import_module(f"{hands.ADD_ON}.panels").CLASSES if issubclass(cls, bpy.types.Panel)
    ]
    for cls in reversed(panels):
        bpy.utils.unregister_class(cls)
    for cls in panels:
        cls.bl_options = set()
        cls.bl_idname = cls.__name__
        cls.draw = noting(cls.draw)
        bpy.utils.register_class(cls)
    return {cls.__name__ for cls in panels}


def noting(draw):
    def wrapper(self, context):
        draw(self, context)
        drawn.add(self.bl_idname)

    return wrapper


def draw(expected, what):
    for obj in bpy.context.view_layer.objects[:4] or [None]:
        if bpy.context.mode == "OBJECT":
            bpy.context.view_layer.objects.active = obj
        drawn.clear()
        with bpy.context.temp_override(window=hands.window(), area=hands.area(), region=hands.region("UI")):
            bpy.ops.wm.redraw_timer(type="DRAW", iterations=1)
        assert drawn >= expected, f"{expected - drawn} did not draw after {what}"


def state():
    objects = bpy.context.scene.objects
    shapes = {obj.name: scenes.evaluated(obj).round(4).tolist() for obj in objects if obj.type == "MESH"}
    return shapes, [sorted(blocks.keys()) for blocks in (bpy.data.objects, bpy.data.materials, bpy.data.scenes)]


def try_button(name, expected):
    set_up, options = SITUATIONS[name]
    set_up()
    bpy.ops.ed.undo_push(message="Set up")
    before = state()
    getattr(bpy.ops.perspective_map, name)("EXEC_DEFAULT", True, **options)
    draw(expected, name)
    if bpy.context.mode == "OBJECT":
        for action, run in EVERYDAY.items():
            bpy.ops.object.select_all(action="SELECT")
            meshes = [obj for obj in bpy.context.selected_objects if obj.type == "MESH"]
            bpy.context.view_layer.objects.active = next(iter(meshes), None)
            with suppress(RuntimeError):  # Blender refuses where there is nothing to do.
                run()
            bpy.ops.ed.undo_push(message=action)
            draw(expected, f"{name} and {action}")
            if bpy.context.mode != "OBJECT":
                bpy.ops.object.mode_set(mode="OBJECT")
            bpy.ops.ed.undo()
    bpy.ops.ed.undo()
    assert state() == before, f"one undo takes {name} back"


def scenario():
    panels = open_every_panel()
    in_image_editor = {name for name in panels if getattr(bpy.types, name).bl_space_type == "IMAGE_EDITOR"}
    messages = {name for name in panels if name.endswith("message")}
    on_images = ["map_face_uv", "corner_pin", "rectify_image", "pin_image", "rectify_faces"]
    for editor, names, expected in (
        ("VIEW_3D", [name for name in SITUATIONS if name != "open_pin"], panels - in_image_editor),
        ("UV", on_images, in_image_editor),
    ):
        hands.area().ui_type = editor
        yield from hands.wait(10)
        yield from hands.open_tab()
        for name in names:
            bpy.ops.wm.read_homefile(use_empty=True, load_ui=False)
            yield from hands.wait(1)
            with hands.in_editor():
                try_button(name, expected - messages)
