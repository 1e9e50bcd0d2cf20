"""`ModalDrag` is the base of every operator that follows the mouse."""

from collections.abc import Callable
from contextlib import suppress

from bpy.types import Context, Event

from .. import api
from ..viewport.context import not_none, window_manager_of
from ..viewport.navigation import editor_under_mouse, navigates
from .base import BaseOperator, Status

RUNNING: Status = {"RUNNING_MODAL"}

_running: list["ModalDrag"] = []


def cancel_all_drags() -> None:
    """Take back the drags that are under way. Blender drops those of a disabled add-on without telling them."""
    for drag in list(_running):
        drag.stop_drag(revert=True)


class ModalDrag(BaseOperator):
    """This base decides which events reach a drag, and sees to it that every drag ends cleanly.

    A subclass calls `start_drag` from its `invoke`, and ends with `stop_drag`. It implements `begin`, `mouse_moved`,
    `key_pressed`, `mouse_released` and `revert`, and `clean_up` if it draws anything.
    """

    def begin(self, context: Context, event: Event) -> None:
        """Prepare the drag. Check first and change last, since nothing is reverted if this raises an error."""
        raise NotImplementedError

    def is_held(self) -> bool:
        """Return whether something hangs on the mouse at this moment."""
        return True

    def mouse_moved(self, context: Context, event: Event) -> None:
        """Bring what is held to the mouse."""
        raise NotImplementedError

    def view_moved(self, context: Context, event: Event) -> None:
        """Take hold anew after a pan or a zoom, so that what is held does not jump."""

    def key_pressed(self, context: Context, event: Event) -> Status:
        """Answer the press of a key or of a mouse button."""
        raise NotImplementedError

    def mouse_released(self, context: Context) -> Status:
        """Drop what is held."""
        raise NotImplementedError

    def revert(self) -> None:
        """Take back all that the drag has changed."""
        raise NotImplementedError

    def clean_up(self) -> None:
        """Remove what the drag draws."""

    def start_drag(self, context: Context, event: Event) -> Status:
        """Begin the drag, and have Blender send it the events."""
        self._area = not_none(context.area)
        self._header: str | None = None
        self._has_navigated = False
        try:
            self.begin(context, event)
        except api.PerspectiveError as error:
            return self.report_error(error)
        _running.append(self)
        status = self._guarded(self._show_first, context, event)
        if status == RUNNING:
            window_manager_of(context).modal_handler_add(self)
        return status

    def stop_drag(self, *, revert: bool) -> None:
        """End the drag, if it has not ended yet, and leave the editor as it was."""
        if self not in _running:
            return
        _running.remove(self)
        try:
            if revert:
                # What has been edited or deleted in another window cannot be put back.
                with suppress(api.PerspectiveError, ReferenceError):
                    self.revert()
        finally:
            self.clean_up()
            self.show_in_header(None)

    def show_in_header(self, text: str | None) -> None:
        """Put a text in place of the editor's header, or give the header back for None."""
        self._header = text
        self._area.header_text_set(text)
        self._area.tag_redraw()

    def modal(self, context: Context, event: Event) -> Status:
        return self._guarded(self._handle_event, context, event)

    def cancel(self, context: Context | None) -> None:
        """Take the drag back. Blender calls this when a file is opened or the window closes."""
        self.stop_drag(revert=True)

    def _guarded(self, step: Callable[[Context, Event], Status], context: Context, event: Event) -> Status:
        """Run a step of the drag. Any exception ends the drag and takes it back."""
        try:
            return step(context, event)
        except api.PerspectiveError as error:
            self.stop_drag(revert=True)
            return self.report_error(error)
        except BaseException:
            self.stop_drag(revert=True)
            raise

    def _show_first(self, context: Context, event: Event) -> Status:
        self.mouse_moved(context, event)
        return RUNNING

    def _handle_event(self, context: Context, event: Event) -> Status:
        if event.type == "INBETWEEN_MOUSEMOVE":
            # It has queued up behind a slow step, and a later move is already waiting.
            return RUNNING
        if event.type.startswith("TIMER"):
            return {"PASS_THROUGH"}
        if self._has_navigated:
            self._has_navigated = False
            self.view_moved(context, event)
        if event.type == "MOUSEMOVE":
            if self.is_held():
                self.mouse_moved(context, event)
            elif editor_under_mouse(context, event):
                self._area.header_text_set(self._header)  # The editor's Zoom button clears it.
                return {"PASS_THROUGH"}  # The editor's own buttons work only once the mouse has lit them up.
            return RUNNING
        if event.type == "LEFTMOUSE" and event.value == "RELEASE" and self.is_held():
            return self.mouse_released(context)
        if navigates(context, event):
            self._has_navigated = True
            return {"PASS_THROUGH"}
        if event.value == "PRESS" and not event.is_repeat:
            return self.key_pressed(context, event)
        return RUNNING
