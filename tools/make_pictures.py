"""Render the pictures in docs/images: python tools/make_pictures.py [NAME...]

The screenshots come from make_screenshots.py.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from perspective_map import api
from perspective_map.api.examples import models, scenes, stage
from perspective_map.api.files import operator_calls, renders
from perspective_map.api.materials.new_materials import textured_material
from perspective_map.api.scene import buffers
from perspective_map.core import unit_corners

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"
SQUARE = unit_corners(2)
FACADE = np.array([(-2, -2, 0), (2, -2, 0), (2, -2, 6), (-2, -2, 6)], float)


def shot(size: tuple[int, int] | None = (420, 340)) -> Image.Image:
    scene = bpy.context.scene
    if size:
        scene.render.resolution_x, scene.render.resolution_y = size
    scene.cycles.use_denoising = True
    with tempfile.TemporaryDirectory() as folder:
        renders.render_still(Path(folder, "shot.png"))
        return Image.open(Path(folder, "shot.png")).convert("RGB")


def side_by_side(panes: dict[str, Image.Image]) -> Image.Image:
    height = max(pane.height for pane in panes.values())
    sheet = Image.new("RGB", (sum(pane.width + 8 for pane in panes.values()) - 8, height + 34), "white")
    left = 0
    for caption, pane in panes.items():
        sheet.paste(pane, (left, (height - pane.height) // 2))
        place = left + pane.width / 2, height + 17
        ImageDraw.Draw(sheet).text(place, caption, "black", ImageFont.load_default(17), anchor="mm")
        left += pane.width + 8
    return sheet


def as_picture(image: Any, height: int = 340) -> Image.Image:
    values = np.array(image.pixels[:]).reshape(image.size[1], image.size[0], 4)[::-1, :, :3]
    return Image.fromarray(np.uint8(values * 255 + 0.5)).resize((height * image.size[0] // image.size[1], height))


def as_image(picture: Image.Image, name: str) -> Any:
    image = bpy.data.images.new(name, *picture.size)
    image.pixels.foreach_set((np.asarray(picture.convert("RGBA"))[::-1] / np.float32(255)).ravel())
    return image


def quad(corners: Any, image: Any = None) -> Any:
    obj = api.create_cage(corners, "Quad")
    obj.hide_render, obj.visible_camera = image is None, True
    obj.data.uv_layers.new()
    obj.data.materials.append(textured_material("Quad", image))
    return obj


def in_frame(points: Any) -> Any:
    clip = np.column_stack([points, np.ones(len(points))]) @ api.view_projection(bpy.context.scene.camera).T
    return clip[:, :2] / clip[:, 3:] / 2 + 0.5


def outlined(picture: Image.Image, uvs: Any) -> Image.Image:
    copy = picture.copy()
    ImageDraw.Draw(copy).polygon([(u * copy.width, (1 - v) * copy.height) for u, v in uvs], outline="#00c8ff", width=3)
    return copy


def lattice() -> Image.Image:
    """The Lattice's model is cut finely, so that it is the Lattice that shows, and not the kink in each face."""
    square = unit_corners(3)[:4] * 2 - (1, 1, 0)
    corners = np.concatenate([square * 2.9, square * 0.9 + (0.6, 0, 7.5)])
    ink = stage.plain_material("Caption", (0.03, 0.03, 0.04))
    for x, name in (-7.4, "Model"), (0, "Lattice"), (7.4, "Perspective Map"):
        house = models.add_house(name, (4.5, 4.5, 7.5), (0.9, 0.78, 0.56), braced=True)
        house.location.x = x
        cage = corners + (x, 0, 0)
        stage.add_caption(name, (x * 0.83, -9, 0.3), ink)
        if name == "Lattice":
            _bend(house, cage)
        elif name == "Perspective Map":
            api.fit_objects(house, cage)
        if name != "Model":
            stage.add_outline(cage)
    stage.add_stage((0, -44, 11), (0.3, 0, 2.3), lens=58)
    return shot((1100, 480))


def _bend(house: Any, corners: Any) -> None:
    cuts = house.modifiers.new("Cuts", "SUBSURF")
    cuts.subdivision_type, cuts.render_levels = "SIMPLE", 6
    grid = stage.add_object("Lattice", bpy.data.lattices.new("Lattice"))
    grid.location, grid.scale = (house.location.x, 0, 3.75), (4.5, 4.5, 7.5)
    grid.data.interpolation_type_u = grid.data.interpolation_type_v = grid.data.interpolation_type_w = "KEY_LINEAR"
    grid.data.points.foreach_set("co_deform", ((corners - grid.location) / grid.scale).ravel())
    house.modifiers.new("Lattice", "LATTICE").object = grid


def corner() -> Image.Image:
    scenes.build_example("billboard")
    scene = bpy.context.scene
    onlooker = scene.camera
    camera = api.camera_from_screen(scene.objects["Screen"], scene.objects["Eye"], keep="pixel_aspect")
    content = shot(None)
    preview = api.preview_screen(camera, as_image(content, "Content"))
    for name in "Building", "Floor", "Sun":
        preview.collection.objects.link(scene.objects[name])
    preview.world, preview.render.engine, preview.cycles.samples = scene.world, "CYCLES", 16
    bpy.context.window.scene = preview
    preview.camera.data.lens = 72
    panes = {"Camera from Screen": content.resize((560, 218)), "From the eye": shot((290, 290))}
    preview.camera, onlooker.data.lens = onlooker, 100
    onlooker.location, onlooker.rotation_euler = (-7, -20, 6), (1.5, 0, -0.22)
    return side_by_side(panes | {"From elsewhere": shot((290, 290))})


def correction() -> Image.Image:
    checks = np.kron(np.indices((8, 8)).sum(0) % 2, np.ones((64, 64), int))
    image = as_image(Image.fromarray(np.uint8([(235, 225, 205), (25, 75, 130)])[checks]), "Checks")
    sign = quad([(-5, -3.5, 0.01), (5, -3.5, 0.01), (1.5, 3.5, 0.01), (-1.5, 3.5, 0.01)], image)
    stage.add_stage((0, -0.001, 16), (0, 0, 0), lens=52)
    panes = {"Plain UVs": shot()}
    api.correct_uv(sign)
    panes["Correct Texture"] = shot()
    api.subdivide_uv(sign, 2)
    pane = shot()
    for face in sign.data.polygons:
        uvs = in_frame(buffers.positions(sign.data)[list(face.vertices)] + sign.location)
        ImageDraw.Draw(pane).polygon([(u * pane.width, (1 - v) * pane.height) for u, v in uvs], outline="#ff6a00")
    return side_by_side(panes | {f"Subdivide for Export: {len(sign.data.polygons)} triangles": pane})


def street() -> tuple[Image.Image, Any]:
    """A photograph, and where the facade is in it."""
    models.add_building("Building")
    stage.add_stage((6, -7.5, 1.2), (0, 0, 3), lens=30)
    return shot((840, 680)), in_frame(FACADE)


def rectifying() -> Image.Image:
    photo, corners = street()
    source = as_image(photo, "Photo")
    poster = Image.new("RGB", (300, 200), "#ffd21f")
    ImageDraw.Draw(poster).text((150, 100), "TO LET", "black", ImageFont.load_default(72), anchor="mm")
    place = in_frame([(-1.6, -2, 2), (1.6, -2, 2), (1.6, -2, 4), (-1.6, -2, 4)])
    panes = {
        "A photograph": outlined(photo.resize((420, 340)), corners),
        "Rectify Image": as_picture(api.rectify_image(source, corners, aspect="photo")),
        "Pin Image": as_picture(api.pin_image(as_image(poster, "Poster"), source, place)),
    }
    return side_by_side(panes)


def billboard() -> Image.Image:
    model, eye = models.add_building("Building"), (-5, -15, 3)
    screen = np.array([(-5, -6, 0.6), (1, -6, 1.4), (1, -6, 5.2), (-5, -6, 6.2)])
    stage.add_stage((14, -22, 12), (-1, -4, 2), lens=45)
    scene, onlooker, frame = bpy.context.scene, bpy.context.scene.camera, stage.add_outline(screen)
    panes = {"A screen before a model": shot()}
    frame.hide_render = True
    camera = api.camera_from_quad(screen, eye, keep="pixel_aspect")
    panes["Camera Through Quad"] = content = shot(None)
    model.hide_render, frame.hide_render, scene.camera = True, False, onlooker
    api.correct_uv(quad(screen, as_image(content, "Content")))
    onlooker.location, onlooker.rotation_euler = camera.matrix_world.translation, (1.6, 0, -0.3)
    onlooker.data.lens = 36
    return side_by_side(panes | {"That picture on the screen, from the eye": shot()})


def forced() -> Image.Image:
    model = models.add_building("Building")
    stage.add_stage((9, -14, 3), (0, 0, 3), lens=55)
    camera, panes = bpy.context.scene.camera, {"Before": shot((320, 340))}
    api.force_perspective(model, camera, 0.25)
    panes["Depth 0.25, from the camera"] = shot((320, 340))
    camera.location, camera.rotation_euler = (16, 3, 12), (1.05, 0, 1.9)
    return side_by_side(panes | {"From the side": shot((320, 340))})


PICTURES: dict[str, Callable[[], Image.Image]] = {
    "lattice": lattice,
    "corner": corner,
    "correction": correction,
    "rectify": rectifying,
    "billboard": billboard,
    "forced": forced,
}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in sys.argv[1:] or PICTURES:
        operator_calls.clear()
        PICTURES[name]().save(FOLDER / f"{name}.jpg", quality=90, subsampling=0)
    os._exit(0)  # The bpy module can hang while Python shuts down.
