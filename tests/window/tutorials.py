"""The manual's tutorials, step by step. Their screenshots, and the README's animation, come from here."""

import importlib
import os
import subprocess
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler, Vector
from window import hands
from window.photo_to_model import on_photo

from support import oracle, renders, scenes
from support.scenes import close, evaluated


def module(name):
    return importlib.import_module(f"{hands.ADD_ON}.{name}")


def start(example):
    yield from hands.search(example)
    yield from hands.wait(8)
    yield from hands.open_tab()
    assert bpy.context.scene.name.endswith("Example")


def shoot(name):
    yield from hands.move(hands.region().x + 150, hands.region().y + hands.region().height - 160)  # Off all buttons.
    yield from hands.wait(12)
    hands.screenshot(f"tutorial-{name}")


def open_redo_panel():
    yield from hands.wait(8)
    yield from hands.click(hands.region().x + 100, hands.region().y + 15)
    yield from hands.wait(8)


def orbit(rotation, centre, distance):
    view = hands.area().spaces.active.region_3d
    view.view_perspective, view.view_rotation = "PERSP", Euler(rotation).to_quaternion()
    view.view_location, view.view_distance = centre, distance


def frustum():
    yield from start("a frustum")
    objects = bpy.data.objects
    corners = scenes.world(objects["Frustum"])
    yield from hands.click(*hands.on_screen(objects["Head"].location))
    yield from hands.click(*hands.on_screen(corners.mean(0)), shift=True)
    yield from shoot("frustum-1")
    before = evaluated(objects["Head"])
    yield from hands.push("fit_objects")
    close(evaluated(objects["Head"]), oracle.carried(oracle.box(before), corners, before), 1e-4)
    yield from hands.click(*hands.on_screen((3.5, 2, 4.5)))
    yield from hands.click(*hands.on_screen(corners[[1, 3]].mean(0)), shift=True)
    yield from hands.push("project_uv")
    yield from shoot("frustum-2")
    yield from hands.push("camera_from_cuboid")
    wall = objects["Wall"]
    close(scenes.uvs(wall), renders.in_frame(bpy.context.scene.camera, scenes.corner_points(wall))[:, :2], 1e-4)
    assert hands.area().spaces.active.region_3d.view_perspective == "CAMERA"


def logo():
    yield from start("logo onto a sign")
    objects = bpy.data.objects
    letter = scenes.world(objects["Logo"])[
        list(max(objects["Logo"].data.polygons, key=lambda face: face.area).vertices)
    ]
    yield from hands.click(*hands.on_screen(letter.mean(0)))
    yield from hands.click(*hands.on_screen(scenes.world(objects["Sign"]).mean(0)), shift=True)
    yield from shoot("logo-1")
    yield from hands.push("fit_objects")
    yield from open_redo_panel()
    yield from hands.set_last(margin=15)
    yield from shoot("logo-2")
    objects = bpy.data.objects
    shares = oracle.carried(scenes.world(objects["Sign"])[:, ::2], oracle.SQUARE, evaluated(objects["Logo"])[:, ::2])
    close([shares[:, 1].min(), shares[:, 1].max(), objects["Logo"].location.y], [0.15, 0.85, -0.207], 2e-3)


def street():
    yield from start("forced-perspective street")
    before = evaluated(bpy.data.objects["Tower"])
    yield from hands.move_to_middle()
    yield from hands.press("NUMPAD_0", "HOME")
    yield from hands.push("force_perspective")
    yield from hands.set_last(depth=0.25)
    yield from shoot("street-1")
    after, camera = evaluated(bpy.data.objects["Tower"]), bpy.context.scene.camera
    close(renders.in_frame(camera, after), renders.in_frame(camera, before), 1e-4)
    assert after[:, 1].max() < 9
    orbit((0.95, 0, 1.15), (0, 2, 2), 25)
    yield from shoot("street-2")


def photograph():
    pictures = module("api.examples.pictures")
    yield from start("photograph to model")
    renders.frame(*pictures.SIZE)
    size = np.array(pictures.SIZE)
    truth = renders.camera(pictures.EYE, lens=pictures.FOCAL_LENGTH)
    ahead = truth.location - Vector(np.multiply(pictures.HOUSE, (0.4, 0.4, 0.45)))
    truth.rotation_euler = ahead.to_track_quat("Z", "Y").to_euler()
    seen = (renders.in_frame(truth, oracle.CUBE * pictures.HOUSE) * (1, -1) + (0, 1)) * size
    bpy.data.objects.remove(truth)
    yield from hands.open_only("Photograph")
    yield from hands.push("match_photo")
    match = module("api").traced_camera(bpy.context.scene.camera)
    for index in 0, 1, 2, 4, 5, 6, 7:
        yield from hands.drag(on_photo(match.tracing.corners[index], size), on_photo(seen[index], size))
    yield from shoot("photograph-1")
    close(match.focal_length, pictures.FOCAL_LENGTH, 0.7)
    match.camera.perspective_map_match.width = 7.5
    close(match.size, pictures.HOUSE, 0.1)
    yield from hands.push("project_photo")
    orbit((1.25, 0, -1.0), (3.7, 2, 2), 19)
    yield from shoot("photograph-2")
    yield from hands.push("rectify_faces")
    assert bpy.context.window_manager.operators[-1].bl_idname == "PERSPECTIVE_MAP_OT_rectify_faces"
    hands.area().spaces.active.shading.type = "SOLID"


def billboard():
    yield from start("corner billboard")
    yield from hands.open_only("Screens")
    yield from shoot("billboard-1")
    yield from hands.push("camera_from_screen")
    camera = bpy.context.scene.camera
    yield from hands.move_to_middle()
    yield from hands.press("G", "X")
    yield from hands.type_text("1")
    yield from hands.press("RET")
    close(scenes.matrix(camera)[:3, 3], (9, -10, 1.7))
    bpy.context.scene.render.resolution_percentage = 50
    yield from hands.push("preview_screen")
    close(bpy.context.scene.camera.location, (9, -10, 1.7))
    yield from shoot("billboard-2")
    yield from hands.push("leave_preview")
    assert (bpy.context.scene.camera, hands.area().spaces.active.shading.type) == (camera, "SOLID")


def batch():
    yield from hands.open_only("Cage", "Deform")
    yield from start("folder in batch")
    yield from shoot("batch-1")
    folder = Path(os.environ["TMPDIR"])
    page = Path(__file__).parents[2] / "docs" / "tutorials" / "batch.md"
    for line in page.read_text(encoding="utf-8").splitlines():
        if line.strip().startswith("blender "):
            subprocess.run([os.environ["BLENDER"], *line.split()[1:]], cwd=folder, check=True, capture_output=True)
    cage = scenes.world(bpy.data.objects["Cage"])
    for index, name in enumerate(("Cottage", "Townhouse", "Tower")):
        bpy.data.objects.remove(bpy.context.scene.objects[name if index < 2 else "Tower.001"])
        with hands.in_editor():
            bpy.ops.import_scene.gltf(filepath=str(folder / "tapered" / f"{name.lower()}.glb"))
        model = bpy.context.view_layer.objects.active
        close(oracle.box(evaluated(model)), oracle.box(cage), 1e-3)
        model.location.x -= 20 - 6.5 * index
    yield from shoot("batch-2")


def handle():
    """Frames of a drag on the ring, and then on the top."""
    hands.start_empty()
    house = module("api.examples.models").add_house("House", (4.5, 4.5, 7.5), (0.9, 0.78, 0.56), braced=True)
    scenes.select(house)
    box = oracle.box(evaluated(house))
    orbit((1.25, 0, 0.45), (1.6, 0.7, 4), 22)
    bpy.context.scene.world = module("api.scene.compat").new_world("Sky", (0.05, 0.05, 0.05))
    yield from hands.checkpoint()
    yield from hands.push("add_perspective_cage")
    hands.area().spaces.active.shading.type = "MATERIAL"
    bpy.context.scene.eevee.taa_samples = 2
    top = np.array(hands.on_screen(box[4:].mean(0)))
    number = 0
    for first, last in (top + (22, 0), top + (10, 0)), (top, top + (70, 0)):
        yield from hands.hold(first, first)
        for place in np.linspace(first, last, 7):
            yield from hands.move(*place)
            yield from hands.wait(4)
            hands.screenshot(f"handle-{number:02}")
            number += 1
        yield from hands.let_go()
    assert np.ptp(evaluated(bpy.data.objects["House Cage"])[4:, 0]) < 2.5
    yield from shoot("cage")


def scenario():
    bpy.context.preferences.view.show_tooltips = False
    for tutorial in frustum, logo, street, photograph, billboard, batch, handle:
        yield from tutorial()
