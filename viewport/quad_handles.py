"""`QuadHandles` are four handles to drag in the image or UV editor."""

from collections.abc import Callable

import bpy
import numpy as np
from bpy.types import Area, Event, SpaceImageEditor

from .. import api
from ..core.cages import guides
from ..core.numerics.arrays import Floats
from .context import main_region, shown_image
from .crosshairs import draw_crosshairs, draw_loupe, nearest
from .draw import RED, cage_color, draw_lines
from .pointer import Pointer, mouse_in

_REACH = 40  # Pixels.
_RULER = 1000  # Pixels. The zoom is measured over many, because the editor answers in float32.


class QuadHandles:
    """The handles show in `area` until `close`.

    Their `corners` are in UV space. While there is a `problem`, they are red.

    Otherwise `draw_result` draws what will come of it. Each drag can be undone.
    """

    def __init__(self, area: Area, corners: Floats, draw_result: Callable[["QuadHandles"], None]) -> None:
        self.corners = corners
        self.problem = ""
        self.region = main_region(area)
        self._draw_result = draw_result
        self._held: tuple[int, Pointer] | None = None
        self._earlier: list[Floats] = []
        self._undone: list[Floats] = []
        self._handler = SpaceImageEditor.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")

    @property
    def is_held(self) -> bool:
        return self._held is not None

    def grab(self, event: Event) -> None:
        """Take hold of the handle nearest to the mouse, if that is within reach."""
        places = self.on_screen(self.corners)
        index = nearest(places, mouse_in(self.region, event), _REACH)
        if index is not None:
            self._earlier.append(self.corners.copy())
            self._held = index, Pointer(self.region, event, places[index])

    def drag(self, event: Event) -> None:
        if self._held is None:
            return
        index, pointer = self._held
        if pointer.follow(event):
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
        source, target = self._earlier, self._undone
        if redo:
            source, target = target, source
        if source:
            target.append(self.corners)
            self.corners = source.pop()

    def close(self) -> None:
        SpaceImageEditor.draw_handler_remove(self._handler, "WINDOW")

    def _view(self) -> tuple[Floats, Floats]:
        """Return the UVs at the region's corner, and the number of pixels in one unit of them."""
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
