"""Lines and dots in an editor, for overlays and for the handles of modal operators."""

from typing import Any

import bpy
import blf
import gpu
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ..core.numerics.arrays import Floats

Color = tuple[float, ...]


def draw_lines(ends: Floats, color: Color, width: float) -> None:
    shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", _pixels(width))
    _draw(shader, "LINES", ends, color)


def draw_dots(points: Floats, color: Color, size: float) -> None:
    gpu.state.point_size_set(_pixels(size))
    # Vulkan and Metal need a shader made for points, which Python has from 4.5.
    shader = "POINT_UNIFORM_COLOR" if bpy.app.version >= (4, 5, 0) else "UNIFORM_COLOR"
    _draw(gpu.shader.from_builtin(shader), "POINTS", points, color)
    gpu.state.point_size_set(1)


def draw_numbers(points: Floats, color: Color, size: float) -> None:
    """Each point's index beside it, from a handler that draws in the 3D view's own space."""
    context: Any = bpy.context
    region = context.region
    blf.size(0, _pixels(size))
    blf.color(0, *color)
    with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():  # type: ignore[attr-defined]
        gpu.matrix.load_identity()
        to_view = Matrix.Translation((-1, -1, 0)) @ Matrix.Diagonal((2 / region.width, 2 / region.height, 1, 1))
        gpu.matrix.load_projection_matrix(to_view)
        for index, point in enumerate(points):
            if place := location_3d_to_region_2d(region, context.region_data, point):
                blf.position(0, place.x + 8, place.y + 8, 0)
                blf.draw(0, str(index))


def _pixels(size: float) -> float:
    preferences: Any = bpy.context.preferences
    return size * preferences.system.ui_scale


def _draw(shader: Any, kind: Any, points: Floats, color: Color) -> None:
    if not points.size:
        return
    flat: Any = np.zeros((points.size // points.shape[-1], 3), np.float32)
    flat[:, : points.shape[-1]] = points.reshape(len(flat), -1)
    shader.uniform_float("color", color)
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, kind, {"pos": flat}).draw(shader)
    gpu.state.blend_set("NONE")
