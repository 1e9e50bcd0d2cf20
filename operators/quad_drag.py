"""Operators whose quad is dragged into place, in the image or UV editor, before they run."""

import time

from bpy.types import Context, Event

from .. import api
from ..core.numerics.arrays import Floats
from ..viewport.context import window_manager_of
from ..viewport.pointer import under_way
from ..viewport.quad_handles import QuadHandles
from .base import BaseOperator, Status
from .options import as_quad

_HINT = "Drag the corners.  Shift: precise.  Ctrl Z: undo a drag.  Enter: confirm.  Esc: cancel"
_SLOW = 0.1  # Seconds. A preview that takes longer waits until the handle is let go.

_CONFIRM = ("RET", "NUMPAD_ENTER", "SPACE")
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "HOME", "NUMPAD_PLUS", "NUMPAD_MINUS")  # How they start.


class QuadDrag(BaseOperator):
    """Edits the `quad_option` that is called `dragged`. Subclasses may give the first five methods."""

    dragged = "corners"

    def begin(self, context: Context) -> Floats:
        """Returns the corners as the editor shows them."""
        return as_quad(getattr(self, self.dragged))

    def preview(self, corners: Floats) -> None:
        pass

    def draw_result(self, handles: QuadHandles) -> None:
        handles.draw_grid()

    def revert(self) -> None:
        """Take back what `begin` and `preview` have done."""

    def accept(self, corners: Floats) -> None:
        setattr(self, self.dragged, corners.ravel())

    def invoke(self, context: Context, event: Event) -> Status:
        if context.area is None or context.area.type != "IMAGE_EDITOR":
            return self.execute(context)
        try:
            corners = self.begin(context)
        except api.PerspectiveError as error:
            return self.refuse(error)
        self._handles = QuadHandles(context.area, corners, f"{self.bl_label}: {_HINT}", self.draw_result)
        self._is_slow = False
        under_way.append(self._close)
        window_manager_of(context).modal_handler_add(self)
        self._try_corners()
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        handles = self._handles
        key = event.type if event.value == "PRESS" else None
        if handles.is_held:
            self._drag(event)
        elif event.type.startswith(_NAVIGATION):
            return {"PASS_THROUGH"}
        elif key == "ESC":
            self._close()
            return {"CANCELLED"}
        elif key in _CONFIRM and not handles.problem:
            self._close()
            self.accept(handles.corners)
            return self.execute(context)
        elif key == "LEFTMOUSE":
            handles.grab(event)
            handles.show()
        elif key == "Z" and (event.ctrl or event.oskey):
            handles.undo(redo=event.shift)
            self._try_corners()
        return {"RUNNING_MODAL"}

    def _drag(self, event: Event) -> None:
        handles = self._handles
        if event.type in ("ESC", "RIGHTMOUSE") and event.value == "PRESS":
            handles.put_back()
        elif event.type in ("MOUSEMOVE", "LEFTMOUSE"):
            handles.drag(event)
            if event.type == "LEFTMOUSE":
                handles.let_go()
        else:
            return
        self._try_corners()

    def cancel(self, context: Context | None) -> None:
        """Blender calls this when a file is opened or the window closes."""
        self._close()

    def _close(self) -> None:
        under_way.remove(self._close)
        self._handles.close()
        self.revert()

    def _try_corners(self) -> None:
        """Preview them, or show what is wrong with them."""
        handles = self._handles
        must_wait = self._is_slow and handles.is_held
        handles.problem = ""
        try:
            api.Cage(handles.corners)
            if not must_wait:
                started = time.perf_counter()
                self.preview(handles.corners)
                self._is_slow = time.perf_counter() - started > _SLOW
        except api.PerspectiveError as error:
            handles.problem = str(error)
        handles.show()

    def draw_quad(self) -> None:
        column = self.form().column(align=True)
        for corner, label in enumerate(("Bottom Left", "Bottom Right", "Top Right", "Top Left")):
            row = column.row(align=True)
            row.use_property_split = False
            row.label(text=label)
            for axis in 0, 1:
                row.prop(self, self.dragged, index=2 * corner + axis, text="")
