"""Dragging a cage's handles in the 3D view."""

import numpy as np
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Event

from .. import api
from ..core.cages.handles import Handle, handles
from ..core.numerics.arrays import Floats
from ..core.numerics.linear import lengths
from ..viewport.context import not_none, scene_of
from ..viewport.pointer import Pointer, under_way
from ..viewport.view import View
from . import refusals, selection
from .base import BaseOperator, Outcome, Status

_KINDS = [
    ("CORNER", "Corner", "Move this corner. The opposite face holds still, and the cage stays an exact perspective"),
    ("SLIDE", "Slide", "Slide this face within its plane"),
    ("TAPER", "Taper", "Shrink or grow this face"),
    ("PUSH", "Push", "Push this face in or out"),
]
_HINT = "Shift: precise, Ctrl: snap, X, Y, Z: along an axis, Esc: cancel"
_SCALE_STEP = 0.1


class PERSPECTIVE_MAP_OT_drag_handle(BaseOperator):
    """Reshape the active cage so that it stays an exact perspective"""

    bl_idname = "perspective_map.drag_handle"
    bl_label = "Reshape Cage"
    bl_options = {"REGISTER", "UNDO", "BLOCKING"}

    kind: EnumProperty(name="Handle", items=_KINDS)
    index: IntProperty(name="Index", description="Of the corner or the face", min=0, max=7)
    shift: FloatVectorProperty(name="Move", description="In the world", subtype="TRANSLATION", options={"SKIP_SAVE"})
    scale: FloatProperty(name="Scale", description="Of the face", default=1, min=1e-3, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context | None, properties: "PERSPECTIVE_MAP_OT_drag_handle") -> str:  # type: ignore[override]
        return next(text for kind, _, text in _KINDS if kind == properties.kind)

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return refusals.needs_object_mode(context) if selection.active(context) else "Select a cage"

    def _start(self, context: Context) -> None:
        self._editor = api.CageEditor(not_none(selection.active(context)))
        found = [each for each in handles(self._editor.cage) if (each.kind, each.number) == (self.kind, self.index)]
        if not found:
            raise api.PerspectiveError(f"A {self._editor.cage.kind} has no such handle as {self.index}")
        self._handle: Handle = found[0]

    def _reshape(self) -> float:
        if self.kind == "CORNER":
            return self._editor.move_corner(self.index, self._handle.place + np.array(self.shift))
        return self._editor.move_face(self._handle.corners, self.shift[:], self.scale)

    def run(self, context: Context) -> Outcome:
        self._start(context)
        self._reshape()
        return Outcome()

    def invoke(self, context: Context, event: Event) -> Status:
        if context.region_data is None:
            return self.execute(context)
        try:
            self._start(context)
        except api.PerspectiveError as error:
            return self.refuse(error)
        self._pointer = Pointer(not_none(context.region), event)
        self._area = not_none(context.area)
        under_way.append(self._take_back)
        self._axis: int | None = None
        not_none(context.window_manager).modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        if event.type in ("ESC", "RIGHTMOUSE") and event.value == "PRESS":
            self._take_back()
            return {"CANCELLED"}
        if (event.type, event.value) in (("LEFTMOUSE", "RELEASE"), ("RET", "PRESS")):
            self._close()
            return {"FINISHED"}
        if event.type in ("X", "Y", "Z") and event.value == "PRESS":
            axis = "XYZ".index(event.type)
            self._axis = None if self._axis == axis else axis
        self._pointer.follow(event)
        self._follow(context, snaps=event.ctrl != scene_of(context).tool_settings.use_snap)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context | None) -> None:
        self._take_back()

    def _take_back(self) -> None:
        self._editor.cancel()
        self._close()

    def _close(self) -> None:
        under_way.remove(self._take_back)
        self._area.header_text_set(None)

    def _follow(self, context: Context, *, snaps: bool) -> None:
        view = View.of(context)
        place = self._handle.place
        if self.kind == "TAPER":
            middle = view.on_screen(place)
            scale = float(lengths(self._pointer.place - middle)) / max(float(lengths(self._pointer.start - middle)), 1)
            self.scale = max(round(scale / _SCALE_STEP), 1) * _SCALE_STEP if snaps else scale
            amount = f"Scale {self.scale:.3f}"
        else:
            step = 10 ** np.floor(np.log10(120 * view.pixel_size(place))) if snaps else 0
            self.shift = self._way(view, step).tolist()
            amount = f"Move {lengths(np.array(self.shift)):.4g}"
        stopped = " (stopped short of a broken cage or the horizon)" if self._reshape() < 1 else ""
        not_none(context.area).header_text_set(f"{amount}{stopped}   {_HINT}")

    def _way(self, view: View, step: float) -> Floats:
        """Snapped to a multiple of `step`; a corner that is free in space, to the grid of such steps."""
        place = self._handle.place
        ray = view.ray_to(place)
        line = self._handle.normal if self.kind == "PUSH" else None
        plane = self._plane()
        if self._axis is not None and self.kind != "PUSH":
            line = np.eye(3)[self._axis]
        if line is None and plane is not None and abs(plane @ ray) < 0.1:  # Seen edge on.
            line = np.cross(plane, ray) / lengths(np.cross(plane, ray))
        normal = view.axes[2] if plane is None else plane
        if line is not None:
            normal = ray - line * (line @ ray)
        if lengths(normal) < 1e-3:
            return np.zeros(3)
        way: Floats = (
            view.on_plane(view.on_screen(place) + self._pointer.place - self._pointer.start, place, normal) - place
        )
        if line is not None:
            return line * _snapped(way @ line, step)
        if plane is None:
            return _snapped(place + way, step) - place
        way = _snapped(way, step)
        return way - plane * (plane @ way)

    def _plane(self) -> Floats | None:
        """The normal of the plane that the handle keeps to, if there is one. A corner on the ground stays on it."""
        cage = self._editor.cage
        if cage.dimension == 2:
            return cage.normal
        if self.kind == "SLIDE":
            return self._handle.normal
        heights = cage.corners[:, 2] - cage.corners[:, 2].min()
        is_low = heights <= 1e-4 * cage.size
        return np.array([0.0, 0, 1]) if is_low.sum() == 4 and is_low[self.index] else None

    def draw(self, context: Context) -> None:
        self.draw_options("scale" if self.kind == "TAPER" else "shift")


def _snapped(value: Floats, step: float) -> Floats:
    return np.round(value / step) * step if step else value
