"""Rendering the scene into an array."""

import tempfile
from pathlib import Path

import bpy
import numpy as np

from . import scenes

ENGINES = ["CYCLES", "EEVEE"]


def render(engine="CYCLES", samples=1, point_sampled=False):
    """Linear RGBA with the bottom row first. `point_sampled` takes each pixel at its very centre."""
    scene = bpy.context.scene
    eevee = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0, 0) else "BLENDER_EEVEE"
    scene.render.engine = eevee if engine == "EEVEE" else engine
    scene.render.film_transparent, scene.render.image_settings.file_format = True, "OPEN_EXR"
    scene.render.image_settings.color_depth, scene.render.image_settings.color_mode = "32", "RGBA"
    scene.cycles.samples = scene.eevee.taa_render_samples = samples
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.cycles.filter_width, scene.render.filter_size = (0.01, 0) if point_sampled else (1.5, 1.5)
    bpy.ops.render.render()
    with tempfile.TemporaryDirectory() as folder:
        bpy.data.images["Render Result"].save_render(str(Path(folder, "render.exr")))
        picture = bpy.data.images.load(str(Path(folder, "render.exr")))
        values = scenes.pixels(picture)
    bpy.data.images.remove(picture)
    return values


def look_down(centre, width, resolution=64):
    """An orthographic camera over the XY plane. Returns where each pixel's centre is on it."""
    scene = bpy.context.scene
    scene.camera = scenes.link("Camera", bpy.data.cameras.new("Camera"), location=(*centre, 10))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", width
    scene.render.resolution_x = scene.render.resolution_y = resolution
    steps = ((np.arange(resolution) + 0.5) / resolution - 0.5) * width
    return np.stack(np.meshgrid(steps, steps), -1) + centre


def centroid(channel):
    """In pixels from the bottom left."""
    rows, columns = np.indices(channel.shape) + 0.5
    assert channel.sum() > 0.5, "nothing is in the picture"
    return np.array([(columns * channel).sum(), (rows * channel).sum()]) / channel.sum()
