"""This module draws and picks the handles on photographs: open crosshairs that cover nothing, and a loupe."""

from collections.abc import Callable

import bpy
import numpy as np
from bpy.types import Image

from ..core.numerics.arrays import Floats
from ..core.numerics.linear import lengths
from .context import not_none, ui_scale
from .draw import BLACK, WHITE, Color, draw_image, draw_lines, pieces

# In pixels, at a scale of 1.
_GAP = 4
_ARM = 13
_RADIUS = 72
_BESIDE = 105

_MAGNIFICATION = 4
_LEAST_PIXEL = 2  # On the screen, for each of the photograph's in the loupe.

_TURN = np.linspace(0, 2 * np.pi, 49)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_ARMS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])[:, None]


def nearest(points: Floats, mouse: Floats, reach: float) -> int | None:
    """Return the index of the nearest of these points on the screen, if that is within reach. NaN is never near."""
    distances = np.nan_to_num(lengths(points - mouse), nan=np.inf)
    if not len(points) or distances.min() > reach * ui_scale(bpy.context):
        return None
    return int(distances.argmin())


def distances_to_lines(point: Floats, ends: Floats) -> Floats:
    """Return how far a point is from each of the lines between these (n, 2, 2) ends."""
    along = ends[:, 1] - ends[:, 0]
    offset = point - ends[:, 0]
    shares = (offset * along).sum(1) / np.maximum((along**2).sum(1), 1e-9)
    return lengths(offset - shares.clip(0, 1)[:, None] * along)


def _outlined(ends: Floats, color: Color) -> None:
    """Draw lines with a black outline, so that they show on any photograph."""
    draw_lines(ends, (*BLACK[:3], color[3]), 3.5)
    draw_lines(ends, color, 1.5)


def draw_crosshairs(points: Floats, color: Color = WHITE, size: float = 1) -> None:
    arms = _ARMS * np.array([_GAP, _ARM * size])[:, None] * ui_scale(bpy.context)
    _outlined(points.reshape(-1, 1, 1, 2) + arms, color)


def draw_rings(points: Floats, color: Color, radius: float = 7) -> None:
    _outlined(points.reshape(-1, 1, 1, 2) + pieces(_CIRCLE[::2]) * radius * ui_scale(bpy.context), color)


def draw_loupe(image: Image, uvs_at: Callable[[Floats], Floats], point: Floats) -> None:
    """Draw a loupe beside a point of the region, on the side that has room. `uvs_at` maps the region to the image."""
    region = not_none(bpy.context.region)
    scale = ui_scale(bpy.context)
    has_room = point[0] > (_BESIDE + _RADIUS + 60) * scale, point[1] < region.height - (_BESIDE + _RADIUS + 60) * scale
    centre = point + _BESIDE * scale * np.where(has_room, (-1, 1), (1, -1))
    step = np.diff(uvs_at(point + np.array([(0, 0), (1, 0)])), axis=0)[0] * np.array(image.size)
    magnification = max(_MAGNIFICATION, _LEAST_PIXEL * float(lengths(step)))
    rim = _RADIUS * scale * _CIRCLE
    fan = np.insert(pieces(rim), 0, 0, axis=1)
    draw_image(image, centre + fan, uvs_at(point + fan / magnification))
    _outlined(centre + pieces(rim), WHITE)
    draw_crosshairs(centre, size=2)
