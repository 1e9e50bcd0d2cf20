"""This operator drags a cage's handles in the 3D view."""

import numpy as np
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Event

from .. import api
from ..core.cages.handles import Handle, handles
from ..core.numerics.arrays import Floats
from ..core.numerics.linear import lengths
from ..viewport.context import not_none, scene_of
from ..viewport.navigation import pass_to_navigation
from ..viewport.pointer import Pointer
from ..viewport.view import RegionView
from . import polls, selection
from .base import Outcome, Status
from .key_shape import auto_key
from .modal_drag import RUNNING, ModalDrag

_KINDS = [
    ("CORNER", "Corner", "Move this corner. The opposite face holds still, and the cage stays an exact perspective"),
    ("SLIDE", "Slide", "Slide this face within its plane"),
    ("TAPER", "Taper", "Shrink or grow this face"),
    ("PUSH", "Push", "Push this face in or out"),
    ("VANISH", "Vanishing Point", "Move the point at which these edges meet. The wide end holds still"),
]
_HINT = "Shift: precise, Ctrl: snap, X, Y, Z: along an axis, Esc: cancel"
_AXES = ("X", "Y", "Z")
_SCALE_STEP = 0.1
_SNAP_PIXELS = 120  # A snapped move goes in the largest power of ten that is no longer than this on the screen.


class PERSPECTIVE_MAP_OT_drag_handle(ModalDrag):
    """Reshape the active cage so that it stays an exact perspective"""

    bl_idname = "perspective_map.drag_handle"
    bl_label = "Reshape Cage"
    bl_options = {"REGISTER", "UNDO", "BLOCKING"}

    kind: EnumProperty(name="Handle", items=_KINDS)
    index: IntProperty(name="Index", description="Of the corner, the face or the axis", min=0, max=7)
    shift: FloatVectorProperty(name="Move", description="In the world", subtype="TRANSLATION", options={"SKIP_SAVE"})
    scale: FloatProperty(name="Scale", description="Of the face", default=1, min=1e-3, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context | None, properties: "PERSPECTIVE_MAP_OT_drag_handle") -> str:  # type: ignore[override]
        return next(text for kind, _, text in _KINDS if kind == properties.kind)

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if selection.active(context) is None:
            return "Select a cage"
        return polls.needs_object_mode(context)

    def _find_handle(self, context: Context) -> None:
        self._editor = api.CageEditor(not_none(selection.active(context)))
        for handle in handles(self._editor.cage):
            if (handle.kind, handle.number) == (self.kind, self.index):
                self._handle: Handle = handle
                return
        raise api.PerspectiveError(f"A {self._editor.cage.kind} has no such handle as {self.index}")

    def _reshape(self) -> float:
        """Reshape the cage as the options say, and return the share of the way that it could go."""
        if self.kind == "CORNER":
            return self._editor.move_corner(self.index, self._handle.place + np.array(self.shift))
        if self.kind == "VANISH":
            return self._editor.move_vanishing_point(self.index, self._handle.place + np.array(self.shift))
        return self._editor.move_face(self._handle.corners, self.shift[:], self.scale)

    def run(self, context: Context) -> Outcome:
        self._find_handle(context)
        self._reshape()
        auto_key(context, not_none(selection.active(context)))
        return Outcome()

    def invoke(self, context: Context, event: Event) -> Status:
        if context.region_data is None:
            return self.execute(context)
        if pass_to_navigation(context, event):
            return {"CANCELLED"}
        return self.start_drag(context, event)

    def begin(self, context: Context, event: Event) -> None:
        self._find_handle(context)
        self._pointer = Pointer(not_none(context.region), event)
        # A ring or an arrow is held beside the point that it moves.
        self._held_at = self._pointer.start - RegionView.of(context).on_screen(self._handle.place)
        self._axis: int | None = None
        self.show_in_header(_HINT)

    def mouse_moved(self, context: Context, event: Event) -> None:
        if self._pointer.follow(event):
            self._follow(context, event)

    def view_moved(self, context: Context, event: Event) -> None:
        handle = RegionView.of(context).on_screen(self._handle.place + np.array(self.shift))
        self._pointer.jump_to(handle + self._held_at * self.scale, event)

    def key_pressed(self, context: Context, event: Event) -> Status:
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.stop_drag(revert=True)
            return {"CANCELLED"}
        if event.type in ("RET", "NUMPAD_ENTER"):
            return self.mouse_released(context)
        if event.type in _AXES:
            axis = _AXES.index(event.type)
            self._axis = None if self._axis == axis else axis
        self._follow(context, event)
        return RUNNING

    def mouse_released(self, context: Context) -> Status:
        self.stop_drag(revert=False)
        auto_key(context, not_none(selection.active(context)))
        return {"FINISHED"}

    def revert(self) -> None:
        self._editor.cancel()

    def _follow(self, context: Context, event: Event) -> None:
        """Reshape the cage so that the handle is under the pointer."""
        view = RegionView.of(context)
        snaps = event.ctrl != scene_of(context).tool_settings.use_snap
        if self.kind == "TAPER":
            self.scale = self._scale(view, snaps=snaps)
            state = f"Scale {self.scale:.3f}"
        else:
            step = 0.0
            if snaps:
                step = 10 ** np.floor(np.log10(_SNAP_PIXELS * view.pixel_size(self._handle.place)))
            self.shift = self._shift(view, step).tolist()
            state = f"Move {lengths(np.array(self.shift)):.4g}"
        if self._reshape() < 1:
            state += " (stopped short of a broken cage or the horizon)"
        self.show_in_header(f"{state}   {_HINT}")

    def _scale(self, view: RegionView, *, snaps: bool) -> float:
        """Return how much farther from the face's middle the pointer is than it was at first."""
        distance = lengths(self._pointer.place - view.on_screen(self._handle.place))
        scale = float(distance) / max(float(lengths(self._held_at)), 1)
        if snaps:
            return max(round(scale / _SCALE_STEP), 1) * _SCALE_STEP
        return scale

    def _shift(self, view: RegionView, step: float) -> Floats:
        """Return the move in the world that brings the handle under the pointer.

        It is a multiple of `step`, unless that is zero. A corner that is free in space lands on the grid of such steps.
        """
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
        way: Floats = view.on_plane(self._pointer.place - self._held_at, place, normal) - place
        if line is not None:
            return line * _snapped(way @ line, step)
        if plane is None:
            return _snapped(place + way, step) - place
        way = _snapped(way, step)
        return way - plane * (plane @ way)

    def _plane(self) -> Floats | None:
        """Return the normal of the plane that the handle keeps to, if there is one.

        A corner on the ground stays on it.
        """
        cage = self._editor.cage
        if cage.dimension == 2:
            return cage.normal
        if self.kind == "SLIDE":
            return self._handle.normal
        heights = cage.corners[:, 2] - cage.corners[:, 2].min()
        is_low = heights <= 1e-4 * cage.size
        if self.kind == "CORNER" and is_low.sum() == 4 and is_low[self.index]:
            return np.array([0.0, 0, 1])
        return None

    def draw(self, context: Context) -> None:
        self.draw_options("scale" if self.kind == "TAPER" else "shift")


def _snapped(value: Floats, step: float) -> Floats:
    return np.round(value / step) * step if step else value
