"""A building's cage, dragged by its handles."""

import importlib

import bpy
import numpy as np
from mathutils import Euler
from window import hands

from support import oracle, scenes
from support.scenes import close, evaluated


def corners():
    return evaluated(bpy.data.objects["Building Cage"])


def hold(start, end, **modifiers):
    yield from hands.move(start[0] - 1, start[1])
    yield from hands.move(*start)
    hands.event("LEFTMOUSE", "PRESS")
    yield from hands.wait(2)
    yield from hands.sweep(start, end, **modifiers)


def vanishing_point_with_auto_keying(box):
    def apex():
        return oracle.carried(oracle.CUBE, corners(), [0.5, 0.5, 1e9])

    view, scene, before = hands.area().spaces.active.region_3d, bpy.context.scene, corners()
    place = view.view_location.copy()
    view.view_location = apex()
    scene.tool_settings.use_keyframe_insert_auto = True
    yield from hands.wait(8)
    start = np.array(hands.on_screen(apex()))
    yield from hold(start, start + (60, 30))
    yield from hands.let_go()
    close(hands.on_screen(apex()), start + (60, 30), 0.5)
    close(corners()[:4], box[:4])
    assert bpy.data.objects["Building Cage"].data.animation_data.action
    yield from hands.press("Z", ctrl=True)
    close(corners(), before)
    assert not bpy.data.objects["Building Cage"].data.animation_data
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    yield from hands.press("TAB", "TAB")
    assert not bpy.data.objects["Building Cage"].data.animation_data
    yield from hands.press("TAB", "A", "S")
    yield from hands.type_text("2")
    yield from hands.press("RET", "TAB")
    assert not np.allclose(corners(), before)
    assert bpy.data.objects["Building Cage"].data.animation_data.action
    for _ in range(8):
        if bpy.context.mode != "OBJECT" or not np.allclose(corners(), before):
            yield from hands.press("Z", ctrl=True)
    close(corners(), before)
    assert not bpy.data.objects["Building Cage"].data.animation_data
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = False
    view.view_location = place
    yield from hands.wait(8)


def scenario():
    hands.start_empty()
    building = importlib.import_module(f"{hands.ADD_ON}.api.examples.models").add_building("Building")
    scenes.select(building)
    rest = evaluated(building)
    box = oracle.box(rest)
    view = hands.area().spaces.active.region_3d
    view.view_location, view.view_distance, view.view_rotation = (1, 0.6, 4), 24, Euler((1.1, 0, 0.55)).to_quaternion()
    yield from hands.checkpoint()
    yield from hands.open_tab()
    yield from hands.push("add_perspective_cage")

    assert bpy.context.window_manager.operators[-1].properties.children

    start = np.array(hands.on_screen(box[5]))
    yield from hold(start, start + (-30, 40))
    yield from hands.let_go()
    close(hands.on_screen(corners()[5]), start + (-30, 40), 0.1)
    close(corners()[:4], box[:4])
    close(evaluated(bpy.data.objects["Building"]), oracle.carried(box, corners(), rest), 1e-4)
    yield from hands.press("Z", ctrl=True)
    close(corners(), box)

    yield from hold(start, start + (100, 0), shift=True)
    close(hands.on_screen(corners()[5]), start + (10, 0), 0.1)
    yield from hands.move(*(start + (140, 20)), ctrl=True)
    close(corners()[5], corners()[5].round())
    yield from hands.press("ESC")
    yield from hands.let_go()
    close(corners(), box)

    middle = np.array(hands.on_screen(box[4:].mean(0)))
    yield from hold(middle + (22, 0), middle + (11, 0))
    yield from hands.let_go()
    close(np.ptp(corners()[4:, 0]) / np.ptp(box[:, 0]), 0.5, 0.05)
    yield from vanishing_point_with_auto_keying(box)
    yield from hold(middle, middle + (25, 0))
    yield from hands.let_go()
    close(corners()[4:, 2], box[4:, 2])
    close(hands.on_screen(corners()[4:].mean(0)), middle + (25, 0), 0.1)
    yield from hands.wait(8)

    arrow = middle + (25, 50)
    yield from hold(arrow, (arrow[0], 80))
    hands.screenshot("stopped_short")
    yield from hands.let_go()
    assert 0 < corners()[4, 2] - box[0, 2] < 0.5
    assert np.ptp(evaluated(bpy.data.objects["Building"])[:, 2]) < 0.5
    yield from hands.press("Z", ctrl=True)

    scenes.select(bpy.data.objects["Building"])
    yield from hands.checkpoint()
    hands.screenshot("member")
    yield from hands.push("edit_corners")
    assert bpy.context.view_layer.objects.active.name == "Building Cage"

    # Seen from the front, each near corner covers a far one.
    yield from hands.move_to_middle()
    yield from hands.press("NUMPAD_1")
    yield from hands.wait(25)
    before = corners()
    start = np.array(hands.on_screen(before[1]))
    yield from hold(start, start + (40, 0))
    yield from hands.let_go()
    close(hands.on_screen(corners()[1]), start + (40, 0), 0.1)
    close(corners()[1, 1:], before[1, 1:], 1e-4)
    close(corners()[4:], before[4:], 1e-4)
