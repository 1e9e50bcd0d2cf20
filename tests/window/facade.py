"""A facade out of a photograph, and the UV editor's corner pin."""

import bpy
import cv2
import numpy as np
from window import hands

from support import scenes
from support.oracle import SQUARE, carried
from support.scenes import close

FACADE = np.array([(0.15, 0.1), (0.85, 0.3), (0.8, 0.75), (0.2, 0.9)])
CHECKS = np.kron(np.indices((4, 6)).sum(0) % 2, np.ones((50, 50)))


def uvs():
    obj = bpy.data.objects["Cage"]
    obj.update_from_editmode()
    copy = obj.data.copy()
    values = np.array([item.vector for item in copy.attributes["UVMap"].data])
    bpy.data.meshes.remove(copy)
    return values


def scenario():
    hands.start_empty()
    matrix = cv2.getPerspectiveTransform(np.float32(SQUARE * (300, 200)), np.float32(FACADE * (600, 400)))
    grey = cv2.warpPerspective(CHECKS, matrix, (600, 400), borderValue=0.4)
    scenes.image(np.dstack([grey, grey * 0.8, grey * 0.6, np.ones_like(grey)]), "Photo").pack()
    scenes.select(scenes.with_uvs(scenes.cage(SQUARE * (3, 2)), FACADE))
    hands.area().ui_type = "UV"
    hands.area().spaces.active.image = bpy.data.images["Photo"]
    yield from hands.checkpoint()
    yield from hands.open_tab()

    yield from hands.push("rectify_image")
    for start, end in zip(0.2 + 0.6 * SQUARE, FACADE, strict=True):
        yield from hands.drag(hands.on_screen(start), hands.on_screen(end))
    hands.screenshot("rectify_handles")
    yield from hands.press("RET")
    result = hands.area().spaces.active.image
    assert np.abs(cv2.resize(scenes.pixels(result)[..., 0], (300, 200)) - CHECKS).mean() < 0.06
    yield from hands.press("F9")
    hands.screenshot("rectified")
    yield from hands.press("ESC")
    yield from hands.press("Z", ctrl=True)
    assert "Photo Rectified" not in bpy.data.images

    hands.area().spaces.active.image = bpy.data.images["Photo"]
    yield from hands.press("TAB")
    with hands.in_editor():
        bpy.ops.mesh.select_all(action="SELECT")
    yield from hands.press("A")
    moved = FACADE + [(0, 0), (0, 0), (0.15, 0.2), (0, 0)]
    for key, expected in ("ESC", FACADE), ("RET", moved):
        yield from hands.push("corner_pin")
        yield from hands.drag(hands.on_screen(FACADE[2]), hands.on_screen(moved[2]))
        close(uvs(), moved, 0.005)
        hands.screenshot("corner_pin")
        yield from hands.drag(hands.on_screen(moved[2]), hands.on_screen((0.3, 0.3)))
        yield from hands.press("RET")  # Refused while the quad is concave.
        hands.screenshot("corner_pin_concave")
        yield from hands.drag(hands.on_screen((0.3, 0.3)), hands.on_screen(moved[2]))
        yield from hands.press(key)
        close(uvs(), expected, 1e-7 if key == "ESC" else 0.005)
    yield from hands.press("Z", ctrl=True)
    close(uvs(), FACADE)

    yield from hands.push("map_face_uv", "to='PROPORTIONS'")
    close(uvs(), carried(FACADE, SQUARE, FACADE))
    yield from hands.push("map_face_uv", "to='BACK'")
    close(uvs(), FACADE)
    yield from hands.push("rectify_faces")
    width, height = hands.area().spaces.active.image.size
    close(width / height, 1.5, 0.01)
