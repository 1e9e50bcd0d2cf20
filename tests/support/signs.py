"""Quads that show their texture coordinates as colours, and how far a render of them is from true perspective."""

import bpy
import numpy as np

from . import renders, scenes, shaders
from .oracle import SQUARE, TRAPEZOID, carried, flat
from .scenes import with_uvs

CUTS = {"quad": [range(4)], "triangles": [(0, 1, 3), (1, 2, 3)]}


def logo(coordinates="UV", faces="quad"):
    obj = scenes.mesh("Logo", flat(SQUARE), CUTS[faces])
    with_uvs(obj, scenes.corner_points(obj)[:, :2])
    shaders.showing(coordinates, obj)
    return obj


def sign(corners=TRAPEZOID):
    obj = with_uvs(scenes.cage(corners, "Sign"), SQUARE)
    shaders.showing("UV", obj)
    return obj


def error(corners=TRAPEZOID, layout=SQUARE, engine="CYCLES", after=lambda values: values):
    """Inside the quad, between the render and the quad's perspective map to `layout`."""
    places = renders.look_down(np.mean(corners, 0), 1.2 * np.ptp(corners, axis=0).max(), 96)
    picture = renders.render(engine, point_sampled=True)
    unit = carried(corners, SQUARE, places)
    inside = ((unit > 0.02) & (unit < 0.98)).all(-1) & (picture[..., 3] > 0.999)
    assert inside.sum() > 500
    bpy.data.objects.remove(bpy.context.scene.camera)
    return np.abs(picture[inside][:, :2] - after(carried(corners, layout, places[inside]))).max()


def set_uvs(obj, values, name="UVMap"):
    obj.data.uv_layers[name].uv.foreach_set("vector", np.ravel(values))
    obj.data.update()
