"""Tracing a box and lines over a photograph, in its camera's view."""

from dataclasses import replace

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Event

from .. import api
from ..core import Tracing
from ..core.numerics.linear import lengths
from ..viewport.context import not_none, ui_scale, window_manager_of
from ..viewport.photo_view import Sheet
from ..viewport.pointer import Pointer, mouse_in, under_way
from ..viewport.tracing_overlay import attention
from . import refusals, selection
from .base import BaseOperator, Outcome, Status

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
    """The focal length, and where it comes from."""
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
        return refusals.needs_object_mode(context)


class PERSPECTIVE_MAP_OT_trace(OnMatch):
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
        pixel = np.array(self.pixel)
        if self.kind == "CORNER":
            return tracing.with_corner(self.index, None if self.remove else pixel)
        axis = None if self.axis == "AUTO" else _AXES.index(self.axis)
        if self.kind == "LINE":
            return tracing if self.remove else tracing.with_line(len(tracing.lines), [self.start[:], pixel], axis)
        if self.remove or self.index >= len(tracing.lines):
            return tracing.with_line(self.index, None)
        line = tracing.lines[self.index]
        points = [*line[: self.point], pixel, *line[self.point + (self.kind == "POINT") :]]
        return tracing.with_line(self.index, points, axis)

    def run(self, context: Context) -> Outcome:
        match = not_none(selection.current_match(context))
        match.tracing = self._changed(match.tracing)
        return Outcome()

    def invoke(self, context: Context, event: Event) -> Status:
        if self.properties.is_property_set("kind"):
            return self.execute(context)
        sheet = Sheet.of(context)
        grip = sheet and sheet.grip_at(
            context, mouse_in(not_none(context.region), event), inserts=event.ctrl or self.remove
        )
        if not sheet or not grip or (self.remove and grip.kind == "LINE"):
            return {"CANCELLED", "PASS_THROUGH"}
        self.kind, self.index, self.point, self.pixel = grip
        if self.remove:
            return self.execute(context)
        self.start = grip.pixel
        self._sheet = sheet
        self._area = not_none(context.area)
        self._pointer = Pointer(not_none(context.region), event, sheet.on_screen(grip.pixel))
        self._is_applied = False
        attention.to_stored = api.photo_facts(not_none(sheet.match.photo)).to_stored
        under_way.append(self._take_back)
        window_manager_of(context).modal_handler_add(self)
        self._follow(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        key = event.type if event.value == "PRESS" else None
        if key in ("ESC", "RIGHTMOUSE"):
            self._take_back()
            return {"CANCELLED"}
        if key in _AXES:
            self.axis = key
        self.remove = key in ("DEL", "BACK_SPACE")
        if (event.type != "INBETWEEN_MOUSEMOVE" and self._pointer.follow(event)) or key in _AXES or self.remove:
            self._follow(context)
        if not (self.remove or (event.type, event.value) == ("LEFTMOUSE", "RELEASE")):
            return {"RUNNING_MODAL"}
        if not self._is_applied:
            self._take_back()
            return {"CANCELLED"}
        self._close()
        return {"FINISHED"}

    def _follow(self, context: Context) -> None:
        """Where no camera can be found, the last one that could stays."""
        sheet = self._sheet
        former = self.pixel[:]
        self.pixel = attention.pixel = sheet.pixels_at(self._pointer.place)
        hint = _HINTS["CORNER" if self.kind == "CORNER" else "LINE"]
        if self.kind == "LINE" and lengths(self._pointer.place - self._pointer.start) < _SHORTEST_LINE * ui_scale(
            context
        ):
            sheet.match.tracing = sheet.tracing
            self._is_applied = False
        else:
            try:
                sheet.match.tracing = self._changed(sheet.tracing)
                self._is_applied = True
            except api.PerspectiveError as error:
                self.pixel = former
                hint = str(error)
        self._area.header_text_set(f"Focal length {describe(sheet.match)}   {hint}")
        self._area.tag_redraw()

    def cancel(self, context: Context | None) -> None:
        """Blender calls this when a file is opened or the window closes."""
        self._close()

    def _take_back(self) -> None:
        self._sheet.match.tracing = self._sheet.tracing
        self._close()

    def _close(self) -> None:
        under_way.remove(self._take_back)
        attention.pixel = attention.to_stored = None
        self._area.header_text_set(None)
        self._area.tag_redraw()

    def draw(self, context: Context) -> None:
        self.draw_options("pixel")
        if self.kind != "CORNER":
            self.draw_options("axis")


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
