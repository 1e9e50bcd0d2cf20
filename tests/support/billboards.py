"""Screens of several shapes, and markers whose place in a screen's picture is known."""

import bpy
import numpy as np

from . import renders, scenes

CORNER = np.array([(-4, 0), (0, 0), (0, 2.0)])
ARC = 5 * np.column_stack([np.sin(np.linspace(-1, 1, 25)), np.cos(np.linspace(-1, 1, 25))])
HEIGHT = 3
SPOTS = np.array([(0.15, 0.25), (2 / 3, 0.5), (0.88, 0.8)])  # The second is on the corner's edge.


def strip(plan, name="Screen", rows=1, closed=False, **transform):
    """A wall along a ground plan."""
    count = rows + 1
    points = [(x, y, HEIGHT * row / rows) for x, y in plan for row in range(count)]
    columns = [(i * count, (i + 1) % len(plan) * count) for i in range(len(plan) - (not closed))]
    faces = [(a + row, b + row, b + row + 1, a + row + 1) for a, b in columns for row in range(rows)]
    return scenes.mesh(name, points, faces, **transform)


def on_strip(plan, spots):
    """The points at these shares of its length and height."""
    run = np.append(0, np.cumsum(np.linalg.norm(np.diff(plan, axis=0), axis=1)))
    along = [np.interp(spots[:, 0] * run[-1], run, column) for column in np.transpose(plan)]
    return np.column_stack([*along, spots[:, 1] * HEIGHT])


def markers(points, eye, depths=(0.5, 1.3, 3), angle=0.008):
    """Each on the ray through its point."""
    rays = np.array(points) - eye
    return [
        renders.marker(eye + depth * ray, channel, angle * depth * np.linalg.norm(ray))
        for channel, (ray, depth) in enumerate(zip(rays, depths, strict=True))
    ]


def error(spots=SPOTS, engine="CYCLES", samples=24):
    """The worst of the markers, in pixels."""
    image = renders.render(engine, samples)
    return max(
        np.linalg.norm(renders.centroid(image[..., i]) - spot * image.shape[1::-1]) for i, spot in enumerate(spots)
    )


def width_of(channel):
    """The standard deviation across, in pixels."""
    weights = channel.sum(0)
    columns = np.arange(len(weights))
    return np.sqrt(np.cov(columns, aweights=weights.clip(0), bias=True))


def keyed(obj, path, values):
    for frame, value in values.items():
        setattr(obj, path, value)
        obj.keyframe_insert(path, frame=frame)
    return obj


def stereo_pair(folder):
    """The left and the right view."""
    scene = bpy.context.scene
    scene.render.use_multiview = True
    renders.set_up("CYCLES", 16)
    scene.render.image_settings.file_format, scene.render.image_settings.color_depth = "PNG", "16"
    scene.view_settings.view_transform, scene.render.dither_intensity = "Raw", 0
    scene.render.filepath = str(folder / "view")
    bpy.ops.render.render(write_still=True)
    return [scenes.pixels(bpy.data.images.load(str(path))) for path in sorted(folder.glob("view_*"))]
