"""Four handles to drag in the image or UV editor."""

import bpy
import numpy as np
from bpy.types import Area, Event, SpaceImageEditor

from .. import api
from ..core.cages import guides
from ..core.numerics.arrays import Floats
from .context import ui_scale
from .drawing import BLACK, RED, WHITE, cage_color, draw_dots, draw_lines

_REACH = 40  # Pixels.
_RULER = 1000  # Pixels. The zoom is measured over many, because the editor answers in float32.


class QuadHandles:
    """Shown in `area` until `close`. `corners` are in UV space; while there is a `problem`, the quad is red."""

    def __init__(self, area: Area, corners: Floats, hint: str) -> None:
        self.corners = corners
        self.problem = ""
        self._hint = hint
        self._area = area
        self._region = next(region for region in area.regions if region.type == "WINDOW")
        self._held: int | None = None
        self._grip: Floats = np.zeros(2)  # From the mouse to the corner that it holds.
        self._handler = SpaceImageEditor.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        self.show()

    @property
    def is_held(self) -> bool:
        return self._held is not None

    def grab(self, event: Event) -> None:
        """The handle nearest to the mouse, if that is within reach."""
        mouse = self._mouse(event)
        distances = np.linalg.norm(self._on_screen(self.corners) - mouse, axis=1)
        if distances.min() < _REACH * ui_scale(bpy.context):
            self._held = int(distances.argmin())
            self._grip = self.corners[self._held] - self._uv_at(*mouse)

    def drag(self, event: Event) -> None:
        if self._held is not None:
            self.corners[self._held] = self._uv_at(*self._mouse(event)) + self._grip

    def let_go(self) -> None:
        self._held = None

    def show(self) -> None:
        self._area.header_text_set(self.problem or self._hint)
        self._area.tag_redraw()

    def close(self) -> None:
        SpaceImageEditor.draw_handler_remove(self._handler, "WINDOW")
        self._area.header_text_set(None)
        self._area.tag_redraw()

    def _mouse(self, event: Event) -> Floats:
        return np.array([event.mouse_x - self._region.x, event.mouse_y - self._region.y], float)

    def _uv_at(self, x: float, y: float) -> Floats:
        return np.array(self._region.view2d.region_to_view(x, y))

    def _on_screen(self, points: Floats) -> Floats:
        origin = self._uv_at(0, 0)
        zoom = _RULER / (self._uv_at(_RULER, _RULER) - origin)
        return (points[..., :2] - origin) * zoom

    def _draw(self) -> None:
        if bpy.context.region != self._region:
            return
        edges = self._on_screen(guides.edges(self.corners))
        if self.problem:
            draw_lines(edges, RED, 2)
        else:
            grid = self._on_screen(guides.grid(api.Cage(self.corners)))
            draw_lines(grid, cage_color(0.6), 1)
            draw_lines(edges, cage_color(1), 2)
        handles = self._on_screen(self.corners)
        draw_dots(handles, BLACK, 13)
        draw_dots(handles, WHITE, 9)
