"""A textured, mirrored logo onto a sign; textures that go out of date; and the dialog of Apply."""

import bpy
from window import hands

from support import scenes
from support.scenes import close, evaluated

SIGN = [(-3, 2, 0.5), (3, 2, 1.5), (3, 2, 2.5), (-3, 2, 3.5)]


def scenario():
    from bl_ext.user_default.perspective_map import api

    hands.start_empty()
    logo = scenes.cage([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], "Logo")
    logo.location.y = 4
    api.correct_uv(logo)  # For its test grid.
    api.remove_uv_correction(logo)
    logo.modifiers.new("Mirror", "MIRROR")
    scenes.select(logo, scenes.cage(SIGN, "Sign"))
    yield from hands.checkpoint()

    yield from hands.open_tab()
    yield from hands.push("fit_objects")

    # With the redo panel open, the scene is brought up to date while that is drawn.
    redo = hands.region("HUD")
    yield from hands.click(redo.x + 60, redo.y + 14)
    yield from hands.wait(8)
    assert hands.region("HUD").height > 100
    yield from hands.move_to_middle()
    yield from hands.press("Z", ctrl=True)
    yield from hands.push("fit_objects")
    yield from hands.set_last(lift=False, move_origin=False)  # Applying a moved origin would move the mirror's plane.
    scenes.select(bpy.data.objects["Logo"])
    with hands.in_editor():
        bpy.ops.object.transform_apply()
    logo = bpy.data.objects["Logo"]
    close(evaluated(logo)[[4, 1, 2, 5]], SIGN)
    assert api.bindings(logo)[0].is_fixed
    assert api.texture_problem(logo) is None

    scenes.select(logo)
    logo.data.uv_layers[0].name = "Renamed"
    yield from hands.checkpoint()
    hands.screenshot("out_of_date")
    yield from hands.push("refresh_textures")
    assert api.texture_problem(bpy.data.objects["Logo"]) is None

    shown = evaluated(bpy.data.objects["Logo"])
    yield from hands.push("apply_binding")
    hands.screenshot("apply_dialog")
    assert api.bindings(bpy.data.objects["Logo"])
    yield from hands.press("RET")
    yield from hands.wait()
    logo = bpy.data.objects["Logo"]
    assert not api.bindings(logo)
    assert len(logo.data.vertices) == 6
    close(evaluated(logo), shown)

    yield from hands.move_to_middle()
    yield from hands.press("Z", ctrl=True)
    assert len(bpy.data.objects["Logo"].data.vertices) == 4
    close(evaluated(bpy.data.objects["Logo"]), shown)
