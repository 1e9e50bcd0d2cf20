"""The graphics card draws these previews of pinning and rectifying while the handles move."""

import bpy
import numpy as np
from bpy.types import Image

from ..core import PerspectiveMap, unit_corners
from ..core.cages import guides
from ..core.numerics.arrays import Floats
from ..core.numerics.linear import transform
from .context import not_none, ui_scale
from .draw import WHITE, draw_image, draw_lines, draw_text
from .quad_handles import QuadHandles
from .view import uncovered

_CELLS = 24  # Along each side. Within one, the picture is not in perspective.
_INSET = 0.3  # Of the region.
_MARGIN = 16  # Pixels.

_STARTS = np.stack(np.meshgrid(np.arange(_CELLS), np.arange(_CELLS)), -1).reshape(-1, 1, 2)
_TRIANGLES = ((_STARTS + unit_corners(2)[[0, 1, 2, 0, 2, 3]]) / _CELLS).reshape(-1, 2)


def _over_quad(handles: QuadHandles) -> Floats:
    return PerspectiveMap.from_unit(handles.corners)(_TRIANGLES)


def draw_pinned(handles: QuadHandles, image: Image, to_stored: Floats) -> None:
    draw_image(image, handles.on_screen(_over_quad(handles)), transform(to_stored, _TRIANGLES))


def draw_rectified(handles: QuadHandles, image: Image, aspect: float, caption: str) -> None:
    """Draw the result in the editor's corner that is farthest from the handles. The redo panel has the bottom left."""
    low, high = uncovered(not_none(bpy.context.area))
    margin = _MARGIN * ui_scale(bpy.context)
    shape = np.array([aspect, 1])
    size = shape * (_INSET * (high - low) / shape).min()
    (left, bottom), (right, top) = low + margin, high - size - (margin, 3 * margin)
    choices = np.array([(right, bottom), (left, top), (right, top)])
    gaps = np.abs(handles.on_screen(handles.corners) - (choices + size / 2)[:, None]).max(2).min(1)
    corner = choices[gaps.argmax()]
    draw_image(image, corner + size * _TRIANGLES, _over_quad(handles))
    draw_lines(guides.edges(corner + size * unit_corners(2)), WHITE, 1)
    draw_text(caption, corner + (0, size[1] + margin / 2))
