"""These functions draw lines, dots, text and images in an editor."""

from typing import Literal

import bpy
import blf
import gpu
import numpy as np
from bpy.types import Image
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu.types import GPUShader
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ..core.numerics.arrays import Floats
from .context import not_none, ui_scale

Color = tuple[float, float, float, float]

YELLOW: Color = (1, 0.85, 0.4, 1)
WHITE: Color = (1, 1, 1, 1)
BLACK: Color = (0, 0, 0, 1)
RED: Color = (1, 0.1, 0.1, 1)
HOT: Color = (1, 0.75, 0.2, 1)  # What the mouse is over.
AXIS_COLORS: list[Color] = [(1, 0.2, 0.32, 1), (0.55, 0.86, 0, 1), (0.16, 0.56, 1, 1)]

_FONT = 0  # Blender's own.
_BESIDE = 8  # Pixels.


def cage_color(alpha: float) -> Color:
    return 0.3, 0.8, 1, alpha


def pieces(points: Floats) -> Floats:
    """Return the ends of the lines that join (..., n, d) points in their order."""
    return np.stack([points[..., :-1, :], points[..., 1:, :]], -2)


def draw_lines(ends: Floats, color: Color, width: float) -> None:
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", _pixels(width))
    _draw(shader, "LINES", ends, color)


def draw_dots(points: Floats, color: Color, size: float) -> None:
    # Vulkan and Metal need a shader made for points, which Python has from 4.5.
    if bpy.app.version >= (4, 5, 0):
        shader = gpu.shader.from_builtin("POINT_UNIFORM_COLOR")
    else:
        shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.point_size_set(_pixels(size))
    _draw(shader, "POINTS", points, color)
    gpu.state.point_size_set(1)


def draw_numbers(points: Floats, color: Color, size: float) -> None:
    """Draw each point's index beside it, from a handler that draws in the 3D view's own space."""
    region = not_none(bpy.context.region)
    view = not_none(bpy.context.region_data)
    from_pixels = Matrix.Translation((-1, -1, 0)) @ Matrix.Diagonal((2 / region.width, 2 / region.height, 1, 1))
    blf.size(_FONT, _pixels(size))
    blf.color(_FONT, *color)
    with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():  # type: ignore[attr-defined]  # Wrong in the stubs.
        gpu.matrix.load_identity()
        gpu.matrix.load_projection_matrix(from_pixels)
        for index, point in enumerate(points):
            place = location_3d_to_region_2d(region, view, point)
            if place is not None:
                blf.position(_FONT, place.x + _BESIDE, place.y + _BESIDE, 0)
                blf.draw(_FONT, str(index))


def draw_text(text: str, place: Floats, *, ends_there: bool = False) -> None:
    """Draw white text on a shadow, from a handler that draws in pixels."""
    blf.size(_FONT, _pixels(12))
    if ends_there:
        place = place - (blf.dimensions(_FONT, text)[0], 0)
    for offset, color in ((1, -1), BLACK), ((0, 0), WHITE):
        blf.color(_FONT, *color)
        x, y = np.round(place + offset)
        blf.position(_FONT, x, y, 0)
        blf.draw(_FONT, text)


def draw_image(image: Image, triangles: Floats, uvs: Floats) -> None:
    """Draw an image on triangles. `triangles` and `uvs` are both (..., 2), with three rows to a triangle."""
    name = "IMAGE_SCENE_LINEAR_TO_REC709_SRGB" if bpy.app.version >= (5, 0, 0) else "IMAGE"
    shader = gpu.shader.from_builtin(name)
    texture = gpu.texture.from_image(image)
    shader.uniform_sampler("image", texture)
    positions, coordinates = (values.reshape(-1, 2).tolist() for values in (triangles, uvs))
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, "TRIS", {"pos": positions, "texCoord": coordinates}).draw(shader)
    gpu.state.blend_set("NONE")


def _pixels(size: float) -> float:
    return size * ui_scale(bpy.context)


def _draw(shader: GPUShader, kind: Literal["LINES", "POINTS"], points: Floats, color: Color) -> None:
    """Draw 2D or 3D points as lines or as dots."""
    if not points.size:
        return
    rows = points.reshape(-1, points.shape[-1])
    positions = np.zeros((len(rows), 3), np.float32)
    positions[:, : rows.shape[1]] = rows
    shader.uniform_float("color", color)
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, kind, {"pos": positions.tolist()}).draw(shader)
    gpu.state.blend_set("NONE")
