"""From a photograph to a textured model, by hand."""

import os
from pathlib import Path

import bpy
import numpy as np
from window import hands

from support import shots
from support.scenes import close

SHOT = shots.Shot(size=(600, 800), focal=700, eye=(-5, -7, 6))


def on_photo(pixel, size=SHOT.size):
    """Through Blender's own frame of the camera."""
    camera = bpy.context.scene.camera
    frame = np.array(
        [hands.on_screen(camera.matrix_world @ at) for at in camera.data.view_frame(scene=bpy.context.scene)]
    )
    return np.array([frame[:, 0].min(), frame[:, 1].max()]) + np.ptp(frame, axis=0) * pixel / size * (1, -1)


def scenario():
    from bl_ext.user_default.perspective_map import api

    path = shots.save(SHOT.picture(), Path(os.environ["TMPDIR"], "house.jpg"), orientation=6)
    yield from hands.checkpoint()
    yield from hands.open_tab()
    yield from hands.open_only("Photograph")
    yield from hands.push("match_photo")
    yield from hands.choose_file(path)
    match = api.traced_camera(bpy.context.scene.camera)
    assert not bpy.data.objects["Cube"].visible_get()
    truth = SHOT.corners()
    seen = np.flatnonzero(np.isfinite(truth[:, 0]))
    close(match.tracing.corners[seen], truth[seen], 6)

    # The photograph is upright behind the box, and clear of the sidebar.
    top = hands.pixels_like("match_found", shots.FACES[4][2], 12)
    close(np.median(top, 0), on_photo(truth[4:].mean(0)), 25)
    assert on_photo(np.array(SHOT.size))[0] < hands.region("UI").x
    assert hands.region().y < on_photo(np.array(SHOT.size))[1] < hands.region().y + 90

    # A drag moves the camera as it goes. Right-click takes back that drag, and undo a finished one.
    start = on_photo(match.tracing.corners[0])
    before = np.array(match.camera.matrix_world)
    yield from hands.hold(start, start + (40, -30))
    close(on_photo(match.match.project(match.match.corners[0])), start + (40, -30), 2)
    assert not np.allclose(match.camera.matrix_world, before, atol=0.01)
    hands.screenshot("match_loupe")
    yield from hands.press("RIGHTMOUSE")
    yield from hands.let_go()
    close(match.camera.matrix_world, before, 1e-4)
    yield from hands.hold(start, start + (50, 0), shift=True)
    yield from hands.let_go()
    close(on_photo(match.tracing.corners[0]), start + (5, 0), 1)
    yield from hands.press("Z", ctrl=True)
    match = api.traced_camera(bpy.context.scene.camera)
    assert not match.tracing.placed.any()

    for index in seen:
        yield from hands.drag(on_photo(match.tracing.corners[index]), on_photo(truth[index]))
    assert match.tracing.placed.sum() == 7
    close(match.match.focal_px / SHOT.focal, 1, 0.02)
    close(match.size / match.size[0], np.divide(SHOT.box, SHOT.box[0]), 0.02)

    # A line along a row of windows; a click adds none.
    ends = SHOT.pixels([(0.6, 0, 1.8), (5.4, 0, 1.8)])
    yield from hands.drag(*map(on_photo, ends))
    yield from hands.click(*on_photo(np.array([50, 50])))
    assert match.tracing.axes == (0,)
    yield from hands.hold(on_photo(ends.mean(0)), on_photo(ends.mean(0)) + 1, ctrl=True)
    yield from hands.let_go()
    assert len(match.tracing.lines[0]) == 3
    yield from hands.push("trace")
    assert match.tracing.lines == ()

    # Delete lets the corner under the mouse loose. Beside a corner it does nothing.
    yield from hands.move(*on_photo(truth[0]))
    yield from hands.press("DEL")
    assert match.model and match.tracing.placed.sum() == 6
    yield from hands.move(*on_photo(np.array([50, 50])))
    yield from hands.press("DEL")
    assert match.model and match.tracing.placed.sum() == 6

    bpy.data.objects.remove(match.model)  # It comes back.
    yield from hands.push("project_photo")
    assert not match.is_open
    assert match.model.active_material.name == "house"
    assert hands.area().spaces.active.shading.type == "MATERIAL"
    hands.area().spaces.active.shading.type = "SOLID"
    yield from hands.push("match_photo")
    assert match.is_open
    assert len(bpy.data.cameras) == 2  # With that of the start-up file.

    # Disabled in the middle of a drag.
    before = np.array(match.camera.matrix_world)
    yield from hands.hold(on_photo(truth[0]), on_photo(truth[0]) + 60)
    header = yield from hands.header_after_disabling()
    assert header == "as usual"
    close(bpy.context.scene.camera.matrix_world, before, 1e-3)
