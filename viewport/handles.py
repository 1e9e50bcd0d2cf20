"""Four handles to drag in the image or UV editor."""

import time
from typing import Any

import bpy
import numpy as np
from bpy.props import FloatVectorProperty

from .. import api
from ..core.cages import guides
from ..core.numerics.arrays import Floats
from .drawing import draw_dots, draw_lines

_HINT = "Drag the corners.  Enter: confirm.  Esc: cancel"
_REACH = 40  # Pixels.
_SLOW = 0.1  # Seconds. A preview that takes longer waits until the handle is let go.
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "HOME", "NUMPAD_PLUS", "NUMPAD_MINUS")


def quad_option(name: str, description: str, margin: float = 0.0) -> Any:
    low, high = margin, 1 - margin
    default = (low, low, high, low, high, high, low, high)
    return FloatVectorProperty(name=name, description=description, size=8, default=default, step=1, precision=4)


def as_quad(values: Any) -> Floats:
    return np.array(values[:]).reshape(4, 2)


def draw_quad_option(layout: Any, operator: Any, field: str) -> None:
    column = layout.column(align=True)
    for corner, label in enumerate(("Bottom Left", "Bottom Right", "Top Right", "Top Left")):
        row = column.row(align=True)
        row.use_property_split = False
        row.label(text=label)
        for axis in 0, 1:
            row.prop(operator, field, index=2 * corner + axis, text="")


class QuadHandles:
    """Edits the property named by `quad_field`. Subclasses may give `begin`, `preview` and `revert`."""

    quad_field = "corners"

    def begin(self, context: Any) -> None:
        pass

    def preview(self, corners: Floats) -> None:
        pass

    def revert(self) -> None:
        pass

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        if context.area is None or context.area.type != "IMAGE_EDITOR":
            return self.execute(context)
        try:
            self.begin(context)
        except api.PerspectiveError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._area, self._corners = context.area, as_quad(getattr(self, self.quad_field))
        self._region = next(region for region in context.area.regions if region.type == "WINDOW")
        self._held, self._problem, self._is_slow = None, "", False
        self._handler = bpy.types.SpaceImageEditor.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        self._show(context)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self: Any, context: Any, event: Any) -> set[Any]:
        mouse = np.array([event.mouse_x - self._region.x, event.mouse_y - self._region.y])
        pointed = np.array(self._region.view2d.region_to_view(*mouse))
        if event.type in ("ESC", "RIGHTMOUSE") and event.value == "PRESS":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in ("RET", "NUMPAD_ENTER", "SPACE") and event.value == "PRESS" and not self._problem:
            self.cancel(context)
            setattr(self, self.quad_field, self._corners.ravel())
            return self.execute(context)
        if event.type == "LEFTMOUSE" and event.value == "PRESS":
            distances = np.linalg.norm(self._on_screen(self._corners) - mouse, axis=1)
            if distances.min() < _REACH * context.preferences.system.ui_scale:
                self._held = int(distances.argmin())
                self._grip = self._corners[self._held] - pointed
        elif self._held is not None and event.type in ("MOUSEMOVE", "LEFTMOUSE"):
            self._corners[self._held] = pointed + self._grip
            self._held = None if event.type == "LEFTMOUSE" else self._held
            self._update()
            self._show(context)
        return {"PASS_THROUGH"} if event.type.startswith(_NAVIGATION) else {"RUNNING_MODAL"}

    def cancel(self: Any, context: Any) -> None:
        """Blender calls this too, when a file is opened or the window closes."""
        bpy.types.SpaceImageEditor.draw_handler_remove(self._handler, "WINDOW")
        self._area.header_text_set(None)
        self._area.tag_redraw()
        self.revert()

    def _update(self: Any) -> None:
        try:
            api.Cage(self._corners)
            if self._held is None or not self._is_slow:
                started = time.perf_counter()
                self.preview(self._corners)
                self._is_slow = time.perf_counter() - started > _SLOW
            self._problem = ""
        except api.PerspectiveError as error:
            self._problem = str(error)

    def _show(self: Any, context: Any) -> None:
        self._area.header_text_set(self._problem or f"{self.bl_label}: {_HINT}")
        self._area.tag_redraw()

    def _on_screen(self: Any, points: Floats) -> Floats:
        view = self._region.view2d
        origin = np.array(view.region_to_view(0, 0))
        return (points[..., :2] - origin) * 1000 / (np.array(view.region_to_view(1000, 1000)) - origin)

    def _draw(self: Any) -> None:
        if bpy.context.region != self._region:
            return
        color = (1, 0.1, 0.1, 1) if self._problem else (0.3, 0.8, 1, 1)
        if not self._problem:
            draw_lines(self._on_screen(guides.grid(api.Cage(self._corners))), (*color[:3], 0.6), 1)
        draw_lines(self._on_screen(guides.edges(self._corners)), color, 2)
        draw_dots(self._on_screen(self._corners), (0, 0, 0, 1), 13)
        draw_dots(self._on_screen(self._corners), (1, 1, 1, 1), 9)
