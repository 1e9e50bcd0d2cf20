"""These operators trace a box and lines over a photograph: the drag itself, Done and Start Over."""

from dataclasses import replace

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Event

from .. import api
from ..core import Tracing
from ..core.numerics.linear import lengths
from ..viewport.context import not_none, ui_scale
from ..viewport.navigation import pass_to_navigation
from ..viewport.photo_view import PhotoHandle, PhotoView
from ..viewport.pointer import Pointer, mouse_in
from ..viewport.tracing_overlay import DELETE_KEYS, attention
from . import polls, selection
from .base import BaseOperator, Outcome, Status
from .modal_drag import RUNNING, ModalDrag

_KINDS = [
    ("CORNER", "Corner", "Place a corner of the box"),
    ("POINT", "Point", "Move a point of a line"),
    ("INSERT", "New Point", "Add a point to a line, where the lens has bent it"),
    ("LINE", "New Line", "Add a line"),
]
_AXES = ("X", "Y", "Z")
_HINTS = {
    "CORNER": "Shift: precise, Delete: let it loose, Right-click: cancel",
    "LINE": "Shift: precise, X, Y, Z: its axis, Delete: remove, Right-click: cancel. Ctrl-drag a line to add a point",
}
_SHORTEST_LINE = 8  # Pixels on the screen. Less is a click.
_FRESH = {"SKIP_SAVE"}


def describe(match: api.TracedCamera) -> str:
    """Return the focal length, and where it comes from, in words."""
    length = f"{match.focal_length:.1f} mm"
    return {
        "solved": f"{length} \u00b1 {match.uncertainty:.1f}",
        "given": f"{length}, as given",
        "exif": f"{length}, from EXIF",
        "guess": f"{length}, a guess",
    }[match.focal_source]


class OnMatch(BaseOperator):
    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if selection.current_match(context) is None:
            return "Use Match Photograph first"
        return polls.needs_object_mode(context)


class PERSPECTIVE_MAP_OT_trace(ModalDrag, OnMatch):
    """Change a corner or a line of the tracing. The camera follows"""

    bl_idname = "perspective_map.trace"
    bl_label = "Trace"
    bl_options = {"REGISTER", "UNDO", "BLOCKING"}

    kind: EnumProperty(name="Handle", items=_KINDS, options=_FRESH)
    index: IntProperty(name="Index", description="Of the corner or the line", min=0, options=_FRESH)
    point: IntProperty(name="Point", description="Its index in the line", min=0, options=_FRESH)
    start: FloatVectorProperty(name="Start", description="Of a new line", size=2, options=_FRESH)
    pixel: FloatVectorProperty(name="Pixel", description="From the photograph's top left", size=2, options=_FRESH)
    axis: EnumProperty(
        name="Axis",
        description="The one that the line runs along",
        items=[("AUTO", "Automatic", "The one that it suits best"), *((axis, axis, "") for axis in _AXES)],
        options=_FRESH,
    )
    remove: BoolProperty(name="Remove", description="Let the corner loose, or remove the line", options=_FRESH)

    def _changed(self, tracing: Tracing) -> Tracing:
        """Return the tracing with the change that the options describe."""
        pixel = np.array(self.pixel)
        if self.kind == "CORNER":
            return tracing.with_corner(self.index, None if self.remove else pixel)
        axis = None if self.axis == "AUTO" else _AXES.index(self.axis)
        if self.kind == "LINE":
            if self.remove:
                return tracing
            return tracing.with_line(len(tracing.lines), [self.start[:], pixel], axis)
        if self.remove or self.index >= len(tracing.lines):
            return tracing.with_line(self.index, None)
        line = tracing.lines[self.index]
        before, after = line[: self.point], line[self.point :]
        if self.kind == "POINT":
            after = after[1:]
        return tracing.with_line(self.index, [*before, pixel, *after], axis)

    def run(self, context: Context) -> Outcome:
        match = not_none(selection.current_match(context))
        match.tracing = self._changed(match.tracing)
        return Outcome()

    def invoke(self, context: Context, event: Event) -> Status:
        if self.properties.is_property_set("kind"):
            return self.execute(context)
        photo_view = PhotoView.of(context)
        if photo_view is None:
            return {"CANCELLED", "PASS_THROUGH"}
        if pass_to_navigation(context, event):
            return {"CANCELLED"}
        mouse = mouse_in(not_none(context.region), event)
        handle = photo_view.handle_at(context, mouse, inserts=event.ctrl or self.remove)
        if self.remove and not _can_be_removed(handle, photo_view.tracing):
            # If the key were passed on, it would delete the box.
            self.report({"INFO"}, "Point at a corner or a line to remove it")
            return {"CANCELLED"}
        if handle is None:
            return {"CANCELLED", "PASS_THROUGH"}
        self.kind, self.index, self.point, self.pixel = handle
        if self.remove:
            return self.execute(context)
        return self.start_drag(context, event)

    def begin(self, context: Context, event: Event) -> None:
        photo_view = not_none(PhotoView.of(context))
        self.start = self.pixel
        self._match = photo_view.match
        self._before = photo_view.tracing
        self._pointer = Pointer(not_none(context.region), event, photo_view.on_screen(np.array(self.pixel)))
        self._has_changed = False
        attention.to_stored = api.photo_facts(not_none(self._match.photo)).to_stored

    def mouse_moved(self, context: Context, event: Event) -> None:
        self._pointer.follow(event)
        self._follow(context)

    def view_moved(self, context: Context, event: Event) -> None:
        if photo_view := PhotoView.of(context):
            self._pointer.jump_to(photo_view.on_screen(np.array(self.pixel)), event)

    def key_pressed(self, context: Context, event: Event) -> Status:
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.stop_drag(revert=True)
            return {"CANCELLED"}
        if event.type in DELETE_KEYS:
            self.remove = True
            self._follow(context)
            return self.mouse_released(context)
        if event.type in _AXES:
            self.axis = event.type
            self._follow(context)
        return RUNNING

    def mouse_released(self, context: Context) -> Status:
        self.stop_drag(revert=not self._has_changed)
        if self._has_changed:
            return {"FINISHED"}
        return {"CANCELLED"}

    def revert(self) -> None:
        self._match.tracing = self._before

    def clean_up(self) -> None:
        attention.pixel = None
        attention.to_stored = None

    def _follow(self, context: Context) -> None:
        """Put the handle under the pointer and solve. Where no camera can be found, the last one that could stays."""
        photo_view = PhotoView.of(context)
        if photo_view is None:
            raise api.PerspectiveError("The view has left the photograph; press Back to the Photograph")
        former = self.pixel[:]
        self.pixel = attention.pixel = photo_view.pixels_at(self._pointer.place)
        hint = _HINTS["CORNER" if self.kind == "CORNER" else "LINE"]
        drawn_length = lengths(self._pointer.place - photo_view.on_screen(np.array(self.start)))
        if self.kind == "LINE" and drawn_length < _SHORTEST_LINE * ui_scale(context):
            self.revert()
            self._has_changed = False
        else:
            try:
                self._match.tracing = self._changed(self._before)
                self._has_changed = True
            except api.PerspectiveError as error:
                self.pixel = former
                hint = str(error)
        self.show_in_header(f"Focal length {describe(self._match)}   {hint}")

    def draw(self, context: Context) -> None:
        self.draw_options("pixel")
        if self.kind != "CORNER":
            self.draw_options("axis")


def _can_be_removed(handle: PhotoHandle | None, tracing: Tracing) -> bool:
    if handle is None or handle.kind == "LINE":
        return False
    return handle.kind != "CORNER" or bool(tracing.placed[handle.number])


class PERSPECTIVE_MAP_OT_finish_tracing(OnMatch):
    """Hide the handles, and put the photograph behind the scene. Match Photograph takes the tracing up again"""

    bl_idname = "perspective_map.finish_tracing"
    bl_label = "Done"

    def run(self, context: Context) -> Outcome:
        match = not_none(selection.current_match(context))
        match.is_open = False
        return Outcome(f"Focal length {describe(match)}", api.Report(warnings=match.warnings))


class PERSPECTIVE_MAP_OT_clear_tracing(OnMatch):
    """Let all corners loose, and remove the lines that you have traced"""

    bl_idname = "perspective_map.clear_tracing"
    bl_label = "Start Over"

    def run(self, context: Context) -> Outcome:
        match = not_none(selection.current_match(context))
        former = match.tracing
        fresh = Tracing.start(former.image_size, (list(former.found_lines), former.found_axes), former.exif_px)
        match.tracing = replace(fresh.with_shape(former.shape), focal_px=former.focal_px)
        return Outcome()
