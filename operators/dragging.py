"""Operators whose quad is dragged into place, in the image or UV editor, before they run."""

import time

from bpy.types import Context, Event

from .. import api
from ..core.numerics.arrays import Floats
from ..viewport.context import window_manager_of
from ..viewport.handles import QuadHandles
from .base import Operation, Status
from .options import as_quad

_HINT = "Drag the corners.  Enter: confirm.  Esc: cancel"
_SLOW = 0.1  # Seconds. A preview that takes longer waits until the handle is let go.

_CANCEL = ("ESC", "RIGHTMOUSE")
_CONFIRM = ("RET", "NUMPAD_ENTER", "SPACE")
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "HOME", "NUMPAD_PLUS", "NUMPAD_MINUS")  # How they start.


class DragsQuad(Operation):
    """Edits the `quad_option` that is called `dragged`. Subclasses may give `begin`, `preview` and `revert`."""

    dragged = "corners"

    def begin(self, context: Context) -> None:
        pass

    def preview(self, corners: Floats) -> None:
        pass

    def revert(self) -> None:
        pass

    def invoke(self, context: Context, event: Event) -> Status:
        if context.area is None or context.area.type != "IMAGE_EDITOR":
            return self.execute(context)
        try:
            self.begin(context)
        except api.PerspectiveError as error:
            return self.refuse(error)
        corners = as_quad(getattr(self, self.dragged))
        self._handles = QuadHandles(context.area, corners, f"{self.bl_label}: {_HINT}")
        self._is_slow = False
        window_manager_of(context).modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        handles = self._handles
        is_press = event.value == "PRESS"
        if event.type.startswith(_NAVIGATION):
            return {"PASS_THROUGH"}
        if is_press and event.type in _CANCEL:
            self.cancel(context)
            return {"CANCELLED"}
        if is_press and event.type in _CONFIRM and not handles.problem:
            self.cancel(context)
            setattr(self, self.dragged, handles.corners.ravel())
            return self.execute(context)
        if is_press and event.type == "LEFTMOUSE":
            handles.grab(event)
        elif handles.is_held and event.type in ("MOUSEMOVE", "LEFTMOUSE"):
            handles.drag(event)
            if event.type == "LEFTMOUSE":
                handles.let_go()
            handles.problem = self._try_corners()
            handles.show()
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        """Blender calls this too, when a file is opened or the window closes."""
        self._handles.close()
        self.revert()

    def _try_corners(self) -> str:
        """Preview them, and return what is wrong with them, if anything is."""
        corners = self._handles.corners
        must_wait = self._is_slow and self._handles.is_held
        try:
            api.Cage(corners)
            if not must_wait:
                started = time.perf_counter()
                self.preview(corners)
                self._is_slow = time.perf_counter() - started > _SLOW
        except api.PerspectiveError as error:
            return str(error)
        return ""

    def draw_quad(self) -> None:
        column = self.form().column(align=True)
        for corner, label in enumerate(("Bottom Left", "Bottom Right", "Top Right", "Top Left")):
            row = column.row(align=True)
            row.use_property_split = False
            row.label(text=label)
            for axis in 0, 1:
                row.prop(self, self.dragged, index=2 * corner + axis, text="")
