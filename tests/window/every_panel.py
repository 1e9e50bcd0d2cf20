"""Every panel draws after every button, before and after Blender's everyday operators, and every button undoes."""

import importlib
from contextlib import suppress
from types import SimpleNamespace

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


def delete(index):
    scenes.select(bpy.context.scene.objects[index])
    bpy.ops.object.delete()


def overwrite_saved_state():
    """A later release may keep anything under our names."""
    for block in *bpy.data.objects, *bpy.data.cameras, *bpy.data.images, *bpy.data.scenes, *bpy.data.meshes:
        for name in [name for name in block.keys() if name.startswith("perspective")]:  # noqa: SIM118
            del block[name]
            block[name] = {"options": '{"kind": "holographic", "more": 1}', "value": [1.5], "version": 99}


def draw_every_panel(what):
    """Each panel of this editor draws into a real layout, which is never shown, with each object active in turn."""
    classes = importlib.import_module(f"{hands.ADD_ON}.panels").CLASSES
    panels = [cls for cls in classes if getattr(cls, "bl_space_type", None) == hands.area().type]
    assert panels
    context = bpy.context
    layout = context.window_manager.popmenu_begin__internal(what).layout
    for obj in list(context.view_layer.objects) or [None]:
        if context.mode == "OBJECT":
            context.view_layer.objects.active = obj
        with context.temp_override(region=hands.region("UI")):
            for panel in panels:
                try:
                    if not hasattr(panel, "poll") or panel.poll(context):
                        panel.draw(SimpleNamespace(layout=layout), context)
                except Exception as error:
                    raise AssertionError(f"{panel.__name__} did not draw after {what}") from error


def state():
    objects = bpy.context.scene.objects
    shapes = {obj.name: scenes.evaluated(obj).round(4).tolist() for obj in objects if obj.type == "MESH"}
    return shapes, [sorted(blocks.keys()) for blocks in (bpy.data.objects, bpy.data.materials, bpy.data.scenes)]


def try_button(name):
    set_up, options = SITUATIONS[name]
    set_up()
    bpy.ops.ed.undo_push(message="Set up")
    before = state()
    getattr(bpy.ops.perspective_map, name)("EXEC_DEFAULT", True, **options)
    draw_every_panel(name)
    if bpy.context.mode == "OBJECT":
        for action, run in EVERYDAY.items():
            bpy.ops.object.select_all(action="SELECT")
            meshes = [obj for obj in bpy.context.selected_objects if obj.type == "MESH"]
            bpy.context.view_layer.objects.active = next(iter(meshes), None)
            with suppress(RuntimeError):  # Blender refuses where there is nothing to do.
                run()
            bpy.ops.ed.undo_push(message=action)
            bpy.context.view_layer.update()
            draw_every_panel(f"{name} and {action}")
            if bpy.context.mode != "OBJECT":
                bpy.ops.object.mode_set(mode="OBJECT")
            bpy.ops.ed.undo()
    bpy.ops.ed.undo()
    assert state() == before, f"one undo takes {name} back"


def scenario():
    in_3d = [name for name in SITUATIONS if name != "open_pin"]  # That one only starts the drag of Pin Image.
    on_images = ["map_face_uv", "corner_pin", "rectify_image", "pin_image", "rectify_faces"]
    for editor, names in ("VIEW_3D", in_3d), ("UV", on_images):
        hands.area().ui_type = editor
        hands.area().spaces.active.show_region_ui = True
        yield from hands.wait(10)
        for name in names:
            bpy.ops.wm.read_homefile(use_empty=True, load_ui=False)
            yield
            with hands.in_editor():
                try_button(name)
