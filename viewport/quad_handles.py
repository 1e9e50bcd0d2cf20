"""Four handles to drag in the image or UV editor."""

from collections.abc import Callable

import bpy
import numpy as np
from bpy.types import Area, Event, SpaceImageEditor

from .. import api
from ..core.cages import guides
from ..core.numerics.arrays import Floats
from .context import shown_image
from .crosshairs import draw_crosshairs, draw_loupe, nearest
from .draw import RED, cage_color, draw_lines
from .pointer import Pointer, mouse_in

_REACH = 40  # Pixels.
_RULER = 1000  # Pixels. The zoom is measured over many, because the editor answers in float32.


class QuadHandles:
    """Shown in `area` until `close`. `corners` are in UV space; while there is a `problem`, the quad is red.

    Otherwise `draw_result` draws what will come of it. Each drag can be undone.
    """

    def __init__(self, area: Area, corners: Floats, hint: str, draw_result: Callable[["QuadHandles"], None]) -> None:
        self.corners = corners
        self.problem = ""
        self.region = next(region for region in area.regions if region.type == "WINDOW")
        self._hint = hint
        self._area = area
        self._draw_result = draw_result
        self._held: tuple[int, Pointer] | None = None
        self._earlier: list[Floats] = []
        self._undone: list[Floats] = []
        self._handler = SpaceImageEditor.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        self.show()

    @property
    def is_held(self) -> bool:
        return self._held is not None

    def grab(self, event: Event) -> None:
        """The handle nearest to the mouse, if that is within reach."""
        places = self.on_screen(self.corners)
        index = nearest(places, mouse_in(self.region, event), _REACH)
        if index is not None:
            self._earlier.append(self.corners.copy())
            self._held = index, Pointer(self.region, event, places[index])

    def drag(self, event: Event) -> None:
        if self._held and self._held[1].follow(event):
            index, pointer = self._held
            self.corners[index] = self._uvs_at(pointer.place)

    def let_go(self) -> None:
        self._held = None
        if np.array_equal(self._earlier[-1], self.corners):
            self._earlier.pop()
        else:
            self._undone.clear()

    def put_back(self) -> None:
        """Cancel the drag that is under way."""
        self._held = None
        self.corners = self._earlier.pop()

    def undo(self, *, redo: bool = False) -> None:
        source, target = (self._undone, self._earlier) if redo else (self._earlier, self._undone)
        if source:
            target.append(self.corners)
            self.corners = source.pop()

    def show(self) -> None:
        self._area.header_text_set(self.problem or self._hint)
        self._area.tag_redraw()

    def close(self) -> None:
        SpaceImageEditor.draw_handler_remove(self._handler, "WINDOW")
        self._area.header_text_set(None)
        self._area.tag_redraw()

    def _view(self) -> tuple[Floats, Floats]:
        """The UVs at the region's corner, and the pixels in one unit of them."""
        origin, far = (np.array(self.region.view2d.region_to_view(at, at)) for at in (0, _RULER))
        return origin, _RULER / (far - origin)

    def _uvs_at(self, places: Floats) -> Floats:
        origin, zoom = self._view()
        return origin + places / zoom

    def on_screen(self, points: Floats) -> Floats:
        origin, zoom = self._view()
        return (points[..., :2] - origin) * zoom

    def _draw(self) -> None:
        if bpy.context.region != self.region:
            return
        if not self.problem:
            self._draw_result(self)
        draw_lines(self.on_screen(guides.edges(self.corners)), RED if self.problem else cage_color(0.9), 1.5)
        draw_crosshairs(self.on_screen(self.corners))
        image = shown_image(bpy.context)
        if self._held and image and image.has_data:
            draw_loupe(image, self._uvs_at, self.on_screen(self.corners[self._held[0]]))

    def draw_grid(self) -> None:
        draw_lines(self.on_screen(guides.grid(api.Cage(self.corners))), cage_color(0.5), 1)
