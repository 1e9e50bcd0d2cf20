"""A building in a live cage, by mouse and keyboard."""

import importlib

import bpy
import addon_utils
import numpy as np
from mathutils import Euler
from window import hands

from support import oracle, scenes
from support.scenes import close, evaluated

MAGENTA = (255, 51, 230)


def scenario():
    hands.start_empty()
    building = importlib.import_module(f"{hands.ADD_ON}.api.examples.models").add_building("Building")
    scenes.select(building)
    rest = evaluated(building)
    view = hands.area().spaces.active.region_3d
    view.view_location, view.view_distance, view.view_rotation = (1, 0.6, 3), 19, Euler((1.25, 0, 0.55)).to_quaternion()
    yield from hands.checkpoint()

    def shown():
        return evaluated(bpy.data.objects["Building"])

    yield from hands.open_tab()
    hands.screenshot("first_look")
    yield from hands.push("add_perspective_cage")
    assert bpy.context.view_layer.objects.active.name == "Building Cage"
    close(shown(), rest)
    hands.screenshot("cage_added")

    yield from hands.push("edit_corners")
    corners = oracle.box(rest)
    yield from hands.move_to_middle()
    yield from hands.press("A", alt=True)
    yield from hands.click(*hands.on_screen(corners[5]))
    yield from hands.press("G", "Z")
    yield from hands.type_text("1.5")
    yield from hands.press("RET")
    corners[5, 2] += 1.5
    moved = oracle.carried(oracle.box(rest), oracle.best_fit(corners), rest)
    close(shown(), moved, 1e-4)
    assert len(hands.pixels_like("corner_moved", MAGENTA)) > 100, "the overlay shows no misses"

    yield from hands.press("Z", ctrl=True)
    close(shown(), rest)
    yield from hands.press("Z", ctrl=True, shift=True)
    close(shown(), moved, 1e-4)

    bpy.context.window_manager.perspective_map_overlay = False
    yield from hands.wait(8)
    assert len(hands.pixels_like("overlay_off", MAGENTA)) == 0
    bpy.context.window_manager.perspective_map_overlay = True

    yield from hands.press("G", "Z")
    yield from hands.type_text("-9")
    yield from hands.press("RET")
    close(shown(), rest)
    hands.screenshot("cage_broken")
    yield from hands.push("reset_cage")

    yield from hands.move_to_middle()
    yield from hands.press("A", alt=True)
    for corner in oracle.box(rest)[4:]:
        yield from hands.click(*hands.on_screen(corner), shift=True)
    yield from hands.press("S")
    yield from hands.type_text("0.45")
    yield from hands.press("RET")
    tapered = shown()
    assert np.ptp(tapered[tapered[:, 2] > 6, 0]) < 2

    yield from hands.push("apply_binding")
    assert bpy.data.objects.keys() == ["Building"]
    close(shown(), tapered, 1e-4)
    yield from hands.move_to_middle()
    yield from hands.press("Z", ctrl=True)
    assert len(bpy.data.objects["Building"].modifiers) == 1
    close(shown(), tapered, 1e-4)

    addon_utils.disable(hands.ADD_ON, default_set=True)
    yield from hands.wait(8)
    close(shown(), tapered, 1e-4)
    addon_utils.enable(hands.ADD_ON, default_set=True)
    yield from hands.open_tab()
    yield from hands.push("reset_cage")
    close(shown(), rest)
