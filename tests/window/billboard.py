"""An anamorphic billboard, a corrected texture, and a camera matched to a background photograph."""

import importlib
import json

import bpy
import numpy as np
from window import hands

from support import oracle, renders, scenes
from support.oracle import SQUARE
from support.scenes import close

SCREEN = [(-3, 2, 0.5), (3, 2, 1.3), (3, 2, 3.5), (-3, 2, 4)]
GREEN = (0, 255, 0)


def scenario():
    hands.start_empty()
    scene = bpy.context.scene
    scenes.monkey(size=2.5, location=(1, 5, 2.5))
    scenes.select(scenes.link("Eye", location=(-2, -6, 1.7)), scenes.cage(SCREEN, "Screen"))
    yield from hands.checkpoint()
    yield from hands.open_tab()

    yield from hands.open_only("Textures")
    yield from hands.push("correct_uv")
    assert "perspective_uv:UVMap" in bpy.data.meshes["Screen"].attributes
    hands.screenshot("textures_panel")

    yield from hands.open_only("Screens")
    yield from hands.push("camera_from_quad")
    close(renders.in_frame(scene.camera, SCREEN), SQUARE)
    assert hands.area().spaces.active.region_3d.view_perspective == "CAMERA"
    yield from hands.wait(20)
    hands.screenshot("billboard")
    scenes.select(scene.camera)
    yield from hands.search("copy projection")
    close(oracle.project(json.loads(bpy.context.window_manager.clipboard)["matrix"], SCREEN)[:, :2], 2 * SQUARE - 1)

    # Only the viewport can tell where it draws a background, so this looks for a green spot in one.
    hands.start_empty()
    renders.frame(640, 480)
    truth = renders.camera((4, -5, 4), (1.0, 0.05, 0.45), lens=35)
    traced, expected = renders.in_frame(truth, oracle.flat(SQUARE * (3, 2))), scenes.matrix(truth)
    pixels = np.full((480, 640, 4), (0.3, 0.3, 0.5, 1))
    pixels[328:344, 440:456] = (0, 1, 0, 1)
    camera = renders.camera((9, 9, 9), (1, 2, 3), shift_x=0.1)
    background = camera.data.background_images.new()
    background.image, background.alpha, camera.data.show_background_images = scenes.image(pixels, "Photo"), 1, True
    background.offset, background.scale, background.rotation, background.use_flip_x = (0.1, -0.15), 0.7, 0.3, True
    scene.view_settings.view_transform = "Standard"
    hands.area().spaces.active.camera, hands.area().spaces.active.region_3d.view_perspective = camera, "CAMERA"
    api = importlib.import_module(f"{hands.ADD_ON}.api")
    for frame, method, fit in (
        ((400, 600), "FIT", "HORIZONTAL"),
        ((400, 600), "STRETCH", "AUTO"),
        ((600, 300), "CROP", "AUTO"),
    ):
        renders.frame(*frame)
        background.frame_method, camera.data.sensor_fit = method, fit
        yield from hands.wait(8)
        probe = api.add_tracing_quad(camera)
        spot = scenes.world(probe)[2]  # At 0.7, 0.7 in the photograph, like the green spot.
        bpy.data.objects.remove(probe)
        close(hands.pixels_like("background", GREEN, 60).mean(0), hands.on_screen(spot), 1.5)

    with hands.in_editor():
        bpy.ops.perspective_map.add_tracing_quad()
    quad = bpy.context.view_layer.objects.active
    scenes.set_points(quad, oracle.carried(0.3 + 0.4 * SQUARE, scenes.world(quad), traced))
    with hands.in_editor():
        bpy.ops.perspective_map.match_camera("INVOKE_DEFAULT")
    yield from hands.wait(8)
    hands.screenshot("match_dialog")
    yield from hands.press("RET")
    close(scenes.matrix(scene.camera)[:3, :3], expected[:3, :3], 1e-3)
    yield from hands.wait(8)
    hands.screenshot("matched")
