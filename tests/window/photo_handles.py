"""Rectifying a photograph that is stored sideways, and pinning into it."""

import os
from pathlib import Path

import bpy
import numpy as np
from window import hands

from support import scenes, shots
from support.oracle import SQUARE
from support.scenes import close

SHOT = shots.Shot(box=(4.5, 4, 3), eye=(-4, -5, 1.5), at=(2, 0, 1.5), focal=800)
FACADE = SHOT.corners()[[0, 1, 5, 4]] / SHOT.size * (1, -1) + (0, 1)
START = 0.2 + 0.6 * SQUARE


def shown():
    return hands.area().spaces.active.image


def photos():
    return {image.name for image in bpy.data.images if image.source != "VIEWER"}


def drag_all(starts, ends):
    for start, end in zip(starts, ends, strict=True):
        yield from hands.drag(hands.on_screen(start), hands.on_screen(end))


def scenario():
    folder = Path(os.environ["TMPDIR"])
    logo = np.zeros((40, 60, 3), np.uint8)
    logo[:20], logo[20:] = (255, 0, 255), (0, 255, 255)
    shots.save(logo, folder / "logo.png")
    hands.area().ui_type = "IMAGE_EDITOR"
    path = shots.save(SHOT.picture(), folder / "house.jpg", 6, shots.equivalent(SHOT))
    hands.area().spaces.active.image = bpy.data.images.load(path)
    yield from hands.checkpoint()
    yield from hands.open_tab()

    yield from hands.push("rectify_image")
    assert shown().size[:] == SHOT.size
    yield from drag_all(START, FACADE)
    # Right-click and undo each take back one drag, and Shift slows one down.
    corner = np.array(hands.on_screen(FACADE[2]))
    yield from hands.hold(corner, corner + 40)
    yield from hands.press("RIGHTMOUSE")
    yield from hands.let_go()
    yield from hands.drag(corner, corner + 60)
    yield from hands.press("Z", ctrl=True)
    yield from hands.hold(corner, corner + 4, shift=True)
    wall = hands.pixels_like("rectify_loupe", shots.FACES[0][2], 12)
    is_off_photo = ((wall < hands.on_screen((0, 0))) | (wall > hands.on_screen((1, 1)))).any(1)
    assert is_off_photo.sum() > 5000, "the result is shown beside the photograph"
    yield from hands.let_go()
    yield from hands.press("RET")
    close(shown().size[0] / shown().size[1], 1.5, 0.02)
    assert photos() == {"house.jpg", "house Rectified"}

    # On the result, the button reopens on the same corners, and the new result takes its place.
    first = shown().size[:]
    yield from hands.push("rectify_image")
    yield from hands.press("RET")
    assert (shown().name, shown().size[:], len(photos())) == ("house Rectified", first, 2)
    yield from hands.press("Z", "Z", ctrl=True)
    assert shown().name == "house.jpg"

    yield from hands.push("open_pin")
    yield from hands.choose_file(folder / "logo.png")
    yield from hands.move_to_middle()
    yield from drag_all(START, FACADE)
    upper = hands.pixels_like("pin_preview", (255, 0, 255))
    lower = hands.pixels_like("pin_preview", (0, 255, 255), 10)
    close(np.concatenate([upper, lower]).min(0), np.min([hands.on_screen(each) for each in FACADE], 0), 12)
    assert upper[:, 1].mean() > lower[:, 1].mean()
    yield from hands.press("RET")
    x, y = np.int32((FACADE.mean(0) + (0, 0.1)) * SHOT.size)
    close(scenes.pixels(shown())[y, x], (1, 0, 1, 1), 0.01)
    yield from hands.wait(20)
    assert len(hands.pixels_like("pin_result", (255, 0, 255))) > 0.8 * len(upper)

    yield from hands.push("pin_image", "")
    yield from hands.hold(hands.on_screen(FACADE[0]), hands.on_screen((0.1, 0.1)))
    header = yield from hands.header_after_disabling()
    assert (header, shown().name) == ("as usual", "house Pinned")
