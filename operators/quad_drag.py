"""`QuadDrag` is the base of the operators whose quad is dragged into place in the image or UV editor."""

import time

from bpy.types import Context, Event

from .. import api
from ..core.numerics.arrays import Floats
from ..viewport.context import not_none
from ..viewport.quad_handles import QuadHandles
from .base import Status
from .modal_drag import RUNNING, ModalDrag

_HINT = "Drag the corners.  Shift: precise.  Ctrl Z: undo a drag.  Enter: confirm.  Esc: cancel"
_SLOW = 0.1  # Seconds. A preview that takes longer waits until the handle is let go.

_CONFIRM_KEYS = ("RET", "NUMPAD_ENTER", "SPACE")


class QuadDrag(ModalDrag):
    """The user drags four handles and confirms. The operator then runs with them in its `quad_option` `dragged`.

    A subclass implements `first_corners`, `preview` and `revert`, and may override `draw_result` and `accept`.
    """

    dragged = "corners"

    def first_corners(self, context: Context) -> Floats:
        """Prepare the editor, and return the corners to start from, as the editor shows them."""
        raise NotImplementedError

    def preview(self, corners: Floats) -> None:
        """Work out what these corners would give."""

    def draw_result(self, handles: QuadHandles) -> None:
        """Draw what the present corners would give."""
        handles.draw_grid()

    def accept(self, corners: Floats) -> None:
        """Put the confirmed corners into the operator's option."""
        setattr(self, self.dragged, corners.ravel())

    def invoke(self, context: Context, event: Event) -> Status:
        if context.area is None or context.area.type != "IMAGE_EDITOR":
            return self.execute(context)
        return self.start_drag(context, event)

    def begin(self, context: Context, event: Event) -> None:
        corners = self.first_corners(context)
        self._is_slow = False
        self._handles = QuadHandles(not_none(context.area), corners, self.draw_result)

    def is_held(self) -> bool:
        return self._handles.is_held

    def mouse_moved(self, context: Context, event: Event) -> None:
        self._handles.drag(event)
        self._try_corners()

    def mouse_released(self, context: Context) -> Status:
        self._handles.let_go()
        self._try_corners()
        return RUNNING

    def key_pressed(self, context: Context, event: Event) -> Status:
        handles = self._handles
        if handles.is_held:
            if event.type in ("ESC", "RIGHTMOUSE"):
                handles.put_back()
                self._try_corners()
        elif event.type == "ESC":
            self.stop_drag(revert=True)
            return {"CANCELLED"}
        elif event.type in _CONFIRM_KEYS and not handles.problem:
            return self._confirm(context)
        elif event.type == "LEFTMOUSE":
            handles.grab(event)
            self._show_state()
        elif event.type == "Z" and (event.ctrl or event.oskey):
            handles.undo(redo=event.shift)
            self._try_corners()
        return RUNNING

    def clean_up(self) -> None:
        self._handles.close()

    def _confirm(self, context: Context) -> Status:
        """Take the preview back, and run the operator in earnest."""
        self.stop_drag(revert=True)
        self.accept(self._handles.corners)
        return self.execute(context)

    def _try_corners(self) -> None:
        """Preview the corners, or show what is wrong with them."""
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
        self._show_state()

    def _show_state(self) -> None:
        self.show_in_header(self._handles.problem or f"{self.bl_label}: {_HINT}")

    def draw_quad(self) -> None:
        """Draw the corners' coordinates in the redo panel."""
        column = self.form().column(align=True)
        for corner, label in enumerate(("Bottom Left", "Bottom Right", "Top Right", "Top Left")):
            row = column.row(align=True)
            row.use_property_split = False
            row.label(text=label)
            for axis in 0, 1:
                row.prop(self, self.dragged, index=2 * corner + axis, text="")
