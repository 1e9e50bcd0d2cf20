"""A logo onto a sign and onto a wall's face, with undo, the redo panel and the clipboard."""

import bpy
import numpy as np
from mathutils import Euler, Matrix
from window import hands

from support import oracle, scenes
from support.scenes import close, evaluated

SIGN = [(-3, 2, 0.5), (3, 2, 1.3), (3, 2, 2.5), (-3, 2, 3.5)]


def scenario():
    hands.start_empty()
    logo, sign = scenes.text("OPEN", location=(-1, -2, 0)), scenes.cage(SIGN, "Sign")
    flat = evaluated(logo)[:, :2]
    expected = oracle.carried(flat.min(0) + oracle.SQUARE * (flat.max(0) - flat.min(0)), SIGN, flat)
    view = hands.area().spaces.active.region_3d
    view.view_location, view.view_distance, view.view_rotation = (1, 0, 1), 14, Euler((1.2, 0, 0.1)).to_quaternion()
    scenes.select(logo, sign)
    yield from hands.checkpoint()

    yield from hands.open_tab()
    yield from hands.push("fit_objects")
    fitted = evaluated(bpy.data.objects["Text Mesh"])
    close(fitted[:, ::2], expected[:, ::2])
    assert 1.98 < fitted[:, 1].min() <= fitted[:, 1].max() < 1.999  # Just clear of the sign.
    yield from hands.move_to_middle()
    yield from hands.press("F9")
    yield from hands.wait(8)
    hands.screenshot("logo_fitted")
    yield from hands.press("ESC")
    yield from hands.press("Z", ctrl=True)
    assert bpy.data.objects.keys() == ["Sign", "Text"]

    yield from hands.search("copy matrix")
    copied = eval(bpy.context.window_manager.clipboard, {"Matrix": Matrix})
    close(oracle.project(copied, oracle.flat(oracle.SQUARE)), SIGN)

    # With a face as the cage, what changes is outside Edit Mode's own undo.
    wall = scenes.cage(2 * oracle.CUBE + [4, 0, 0], "Wall")
    with hands.in_editor():
        scenes.edit(wall, [0, 1, 4, 5])
        bpy.ops.object.mode_set(mode="OBJECT")
    scenes.select(bpy.data.objects["Text"], wall)
    yield from hands.checkpoint()
    yield from hands.move_to_middle()
    yield from hands.press("TAB")
    yield from hands.push("fit_objects")
    close(evaluated(bpy.data.objects["Text Mesh"])[:, 1], -0.005, 0.004)
    yield from hands.set_last(offset=0.1)
    assert bpy.context.window_manager.operators[-1].properties.dimension == 2
    close(evaluated(bpy.data.objects["Text Mesh"])[:, 1], -0.1)
    yield from hands.move_to_middle()
    yield from hands.press("Z", ctrl=True)
    assert "Text Mesh" not in bpy.data.objects

    yield from live_on_the_face()

    ours = [name for name in dir(bpy.types) if name.startswith("PERSPECTIVE_MAP_MT")]
    for menu in "VIEW3D_MT_add", "VIEW3D_MT_object", "TOPBAR_MT_help", *ours:
        with hands.in_editor():
            bpy.ops.wm.call_menu(name=menu)
        yield from hands.wait()
        hands.screenshot(menu)
        yield from hands.press("ESC")


def live_on_the_face():
    if bpy.context.mode == "OBJECT":
        yield from hands.press("TAB")
    assert bpy.context.object.data.total_face_sel == 1
    yield from hands.push("bind_into")
    assert bpy.context.mode == "OBJECT"
    yield from hands.wait(8)
    hands.screenshot("logo_live")
    close(evaluated(bpy.data.objects["Text"])[:, 1], -0.005, 0.004)
    bpy.data.objects["Text"].data.body = "OPEN ALL NIGHT"
    assert np.ptp(evaluated(bpy.data.objects["Text"])[:, 0]) > 4
    yield from hands.push("refit")
    close(np.ptp(evaluated(bpy.data.objects["Text"])[:, 0]), 2)
    yield from hands.push("unbind")
    assert bpy.data.objects.keys() == ["Sign", "Text", "Wall"]
