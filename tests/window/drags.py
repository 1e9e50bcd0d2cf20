"""What every drag shares: queued moves, navigation in any keymap, and the end after an exception."""

import importlib
import os
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler
from window import hands
from window.photo_to_model import SHOT, on_photo

from support import scenes, shots
from support.scenes import close, evaluated


def use_keymap(name):
    bpy.utils.keyconfig_set(bpy.utils.preset_find(name, "keyconfig"))
    yield from hands.wait()


def count_calls(owner, name):
    """The returned list grows by one at each call of the real method."""
    calls, real = [], getattr(owner, name)
    setattr(owner, name, lambda *arguments, **options: calls.append(1) or real(*arguments, **options))
    return calls


def is_dragging():
    return any(operator.bl_idname.startswith("PERSPECTIVE_MAP") for operator in hands.window().modal_operators)


def cage_handle(api):
    cube = bpy.data.objects["Cube"]
    view = hands.area().spaces.active.region_3d
    view.view_distance, view.view_rotation = 12, Euler((1.1, 0, 0.55)).to_quaternion()
    cage = api.add_perspective_cage(cube)
    scenes.select(cage)
    rest = evaluated(cage)
    yield from hands.checkpoint()
    solved = count_calls(api.CageEditor, "move_corner")

    start = np.array(hands.on_screen(rest[5]))
    yield from hands.hold(start, start + (30, 20))
    assert hands.MOVES > 200
    assert len(solved) == 2, "only the last move of each queue is solved"

    # A zoom leaves the corner where it is in the world, and it goes on from there.
    before = evaluated(cage)[5]
    yield from hands.press("WHEELUPMOUSE")
    yield from hands.wait(25)
    assert view.view_distance < 11
    yield from hands.move(*(start + (32, 20)))
    close(hands.on_screen(evaluated(cage)[5]), np.add(hands.on_screen(before), (2, 0)), 2.5)

    # An exception takes the drag back and ends it.
    api.CageEditor.move_corner = lambda *_: 1 / 0
    with hands.errors_printed() as printed:
        yield from hands.move(*(start + (50, 20)))
    assert "ZeroDivisionError" in printed[0]
    assert not is_dragging()
    close(evaluated(cage), rest)
    yield from hands.let_go()
    yield from hands.press("ESC")
    api.unbind(cube)


def corner_pin(api):
    scenes.select(bpy.data.objects["Cube"])
    bpy.context.scene.tool_settings.use_uv_select_sync = True
    with hands.in_editor():
        bpy.ops.object.mode_set(mode="EDIT")
    hands.area().ui_type = "UV"
    yield from hands.wait(10)
    yield from hands.move_to_middle()
    with hands.in_editor():
        bpy.ops.perspective_map.corner_pin("INVOKE_DEFAULT")
    middle = np.array(hands.on_screen((0.5, 0.5)))

    def moves_the_view(start, **modifiers):
        before = np.array([hands.on_screen((0, 0)), hands.on_screen((1, 1))])
        yield from hands.hold(start, start + (-40, -30), **modifiers)
        yield from hands.let_go()
        assert is_dragging()
        return np.abs(before - [hands.on_screen((0, 0)), hands.on_screen((1, 1))]).max() > 5

    assert not (yield from moves_the_view(middle))
    assert not (yield from moves_the_view(middle, alt=True))
    view = importlib.import_module(f"{hands.ADD_ON}.viewport.view")
    top_right = view.uncovered(hands.area())[1] + (hands.region().x, hands.region().y)
    for button in (23, 53), (23, 23):
        assert (yield from moves_the_view(top_right - button)), "the editor's Move and Zoom buttons work"
    yield from use_keymap("Industry_Compatible")
    assert (yield from moves_the_view(middle, alt=True))
    yield from use_keymap("Blender")

    # The mesh changes behind the drag's back, as by an undo in another window.
    yield from hands.press("HOME")
    corner = np.array(hands.on_screen(np.reshape(hands.window().modal_operators[0].properties.target, (4, 2))[0]))
    with hands.in_editor():
        bpy.ops.mesh.subdivide()
    yield from hands.drag(corner, corner + 20)
    yield from hands.press("RET")
    assert is_dragging(), "the handles are red, and cannot be confirmed"
    yield from hands.press("ESC")
    assert not is_dragging()
    with hands.in_editor():
        bpy.ops.object.mode_set(mode="OBJECT")
    hands.area().ui_type = "VIEW_3D"
    yield from hands.wait(10)


def tracing(api):
    path = shots.save(SHOT.picture(), Path(os.environ["TMPDIR"], "house.png"))
    with hands.in_editor():
        bpy.ops.perspective_map.match_photo(filepath=str(path))
    yield from hands.wait(20)
    match = api.traced_camera(bpy.context.scene.camera)
    yield from use_keymap("Industry_Compatible")

    corner = on_photo(match.tracing.corners[0])
    yield from hands.drag(corner, corner + 10)
    assert match.tracing.placed[0]
    yield from hands.move(*(corner + 10))
    yield from hands.press("BACK_SPACE")
    assert match.model and not match.tracing.placed[0]

    # In this keymap, Alt and a left drag orbit. That must not trace a line.
    start = on_photo(np.array([50, 50]))
    yield from hands.hold(start, start + (60, -40), alt=True)
    yield from hands.let_go()
    assert match.tracing.lines == ()
    assert hands.area().spaces.active.region_3d.view_perspective != "CAMERA"


def scenario():
    api = importlib.import_module(f"{hands.ADD_ON}.api")
    for part in cage_handle, corner_pin, tracing:
        yield from part(api)
