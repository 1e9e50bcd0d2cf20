"""Rendering the scene into an array."""

import tempfile
from pathlib import Path

import bpy
import numpy as np

from . import scenes
from .oracle import project

ENGINES = ["CYCLES", "EEVEE"]


def set_up(engine, samples, point_sampled=False):
    scene = bpy.context.scene
    eevee = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0, 0) else "BLENDER_EEVEE"
    scene.render.engine = eevee if engine == "EEVEE" else engine
    scene.render.film_transparent, scene.render.image_settings.file_format = True, "OPEN_EXR"
    scene.render.image_settings.color_depth, scene.render.image_settings.color_mode = "32", "RGBA"
    scene.cycles.samples = scene.eevee.taa_render_samples = samples
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.cycles.filter_width, scene.render.filter_size = (0.01, 0) if point_sampled else (1.5, 1.5)


def render(engine="CYCLES", samples=1, point_sampled=False):
    """Linear RGBA with the bottom row first. `point_sampled` takes each pixel at its very centre."""
    set_up(engine, samples, point_sampled)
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


def camera(location=(1, -6, 3), rotation=(1.1, 0.1, 0.3), **settings):
    """It becomes the scene's."""
    obj = scenes.link("Camera", bpy.data.cameras.new("Camera"), location=location, rotation_euler=rotation)
    for name, value in settings.items():
        setattr(obj.data, name, value)
    bpy.context.scene.camera = obj
    return obj


def frame(width, height, pixel_aspect=(1, 1)):
    render = bpy.context.scene.render
    render.resolution_x, render.resolution_y = width, height
    render.pixel_aspect_x, render.pixel_aspect_y = pixel_aspect


def clip_matrix(obj):
    """From the world to OpenGL's clip space, according to Blender."""
    render = bpy.context.scene.render
    projection = obj.calc_matrix_camera(
        bpy.context.evaluated_depsgraph_get(),
        x=render.resolution_x,
        y=render.resolution_y,
        scale_x=render.pixel_aspect_x,
        scale_y=render.pixel_aspect_y,
    )
    return np.array(projection) @ np.linalg.inv(obj.matrix_world.normalized())


def in_frame(obj, points):
    """From 0 to 1 across the frame, from its bottom left."""
    return project(clip_matrix(obj), points)[:, :2] / 2 + 0.5


def marker(place, channel, radius):
    """A small ball that glows red, green or blue."""
    ball = scenes.added(bpy.ops.mesh.primitive_uv_sphere_add, radius=radius, location=place)
    color = np.append(np.eye(3)[channel], 1)
    scenes.glowing(scenes.image(color[None, None], is_float=True), ball)
    return ball
