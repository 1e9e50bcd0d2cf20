"""Long messages, dialogs after an error, staying in Edit Mode, and F3 in the image and UV editors."""

import importlib

import bpy
from window import hands

from support import oracle, scenes, situations


def scenario():
    messages = importlib.import_module(f"{hands.ADD_ON}.operators.messages")
    hands.start_empty()
    scenes.select(scenes.monkey(), scenes.cage(oracle.HAND_EDITED))
    yield from hands.checkpoint()
    yield from hands.open_tab()
    yield from hands.push("fit_objects")
    assert len(messages.kept[0]) > messages.WIDTH >= len(messages.headline(messages.kept[0]))
    hands.screenshot("long_message")
    yield from hands.move_to_middle()
    yield from hands.press("Z", ctrl=True)
    assert not messages.kept

    # The source is unclear, and the dialog's first answer is wrong.
    hands.start_empty()
    scenes.select(scenes.block(), scenes.cage(oracle.CUBE), scenes.cage(oracle.HAND_EDITED))
    yield from hands.checkpoint()
    cls, seen = bpy.types.PERSPECTIVE_MAP_OT_map_objects, []
    draw = cls.draw

    def noting(self, context):
        seen.append((self.source, self.height, self.rotate))
        draw(self, context)

    cls.draw = noting
    for options in {"source": "Missing", "height": "KEEP", "rotate": 2}, {}:
        seen.clear()
        with hands.in_editor():
            bpy.ops.perspective_map.map_objects("INVOKE_DEFAULT", True, **options)
        yield from hands.wait(8)
        assert set(seen) == {("Missing", "KEEP", 2)}
        yield from hands.press("RET", "ESC")

    hands.start_empty()
    with hands.in_editor():
        situations.editing_uvs()
        bpy.ops.object.mode_set(mode="OBJECT")
    yield from hands.checkpoint()
    yield from hands.press("TAB")
    yield from hands.search("correct texture")
    sign = bpy.context.view_layer.objects.active
    assert (sign.mode, "perspective_uv:UVMap" in sign.data.attributes) == ("EDIT", True)
    yield from hands.press("Z", ctrl=True)
    sign = bpy.context.view_layer.objects.active
    assert (sign.mode, "perspective_uv:UVMap" in sign.data.attributes) == ("EDIT", False)

    hands.area().ui_type = "UV"
    yield from hands.wait(8)
    yield from hands.search(bpy.types.PERSPECTIVE_MAP_OT_map_face_uv.bl_label.lower())
    assert bpy.context.window_manager.operators[-1].bl_idname == "PERSPECTIVE_MAP_OT_map_face_uv"
    hands.area().ui_type = "IMAGE_EDITOR"
    hands.area().spaces.active.image = bpy.data.images["Photo"]
    yield from hands.wait(8)
    yield from hands.search("rectify image")
    yield from hands.press("RET")
    assert bpy.context.window_manager.operators[-1].bl_idname == "PERSPECTIVE_MAP_OT_rectify_image"
