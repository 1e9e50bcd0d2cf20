"""These gizmos are the active cage's handles in Object Mode. Each starts the operator `drag_handle`."""

from collections.abc import Iterable, Sequence
from typing import get_args

import bpy
import numpy as np
from bpy.types import Context, Gizmo, GizmoGroup, Object, SpaceView3D

from .. import api
from ..core.cages.handles import Handle, Kind, handles
from ..core.numerics.arrays import Floats
from ..core.numerics.linear import lengths, normalized
from .cache import cage_status, remembered
from .context import not_none, ui_scale
from .crosshairs import distances_to_lines
from .draw import BLACK, HOT, WHITE, YELLOW, cage_color, draw_dots, draw_lines
from .overlay import SWITCH
from .view import RegionView

# In pixels, at a scale of 1.
_REACH = 9
_RING = 22
_ARROW = 34, 62

_ROUND = np.linspace(0, 2 * np.pi, 33)[:, None]


@remembered
def cage_handles(obj: Object) -> dict[tuple[Kind, int], Handle]:
    """Return the object's handles. It has none unless it is a sound cage of the add-on's, whose corners it may move."""
    live = api.live_cage(obj)
    is_driven = live is not None and (live.depth is not None or live.surface is not None)
    if not api.has_stored_order(obj) or is_driven or obj.library or obj.override_library:
        return {}
    cage = cage_status(obj)
    if not isinstance(cage, api.Cage):
        return {}
    return {(handle.kind, handle.number): handle for handle in handles(cage)}


def _outline(handle: Handle, view: RegionView, scale: float) -> Floats:
    """Return the (n, 2, 3) ends of the lines that a handle is drawn and picked by. A dot is a line of no length."""
    pixel = view.pixel_size(handle.place) * scale
    right, up, toward = view.axes
    if handle.kind == "TAPER":
        ring = handle.place + _RING * pixel * (np.cos(_ROUND) * right + np.sin(_ROUND) * up)
        return np.stack([ring[:-1], ring[1:]], 1)
    if handle.kind != "PUSH":
        return np.array([[handle.place, handle.place]])
    seen = float(lengths(np.cross(handle.normal, toward)))
    if seen < 0.2:  # It points at the viewer.
        return np.empty((0, 2, 3))
    step = handle.normal * pixel / seen
    tail, tip = (handle.place + length * step for length in _ARROW)
    barb = 6 * pixel * normalized(np.cross(handle.normal, toward))
    return np.array([[tail, tip], [tip, tip - 10 * step + barb], [tip, tip - 10 * step - barb]])


def _is_covered(handle: Handle, others: Iterable[Handle], view: RegionView) -> bool:
    """Return whether a nearer corner covers this handle, as in a view along an axis."""
    corners = np.array([other.place for other in others if other.kind == "CORNER"])
    nearer = corners[(corners - handle.place) @ view.axes[2] > 0]
    return bool((lengths(view.on_screen(nearer) - view.on_screen(handle.place)) < _REACH).any())


class PERSPECTIVE_MAP_GT_handle(Gizmo):
    __slots__ = ("key",)

    key: tuple[Kind, int]

    def _lines(self, context: Context) -> Floats:
        obj = context.active_object
        handle = cage_handles(obj).get(self.key) if obj else None
        view = RegionView.of(context)
        # A cuboid's far faces would crowd the near ones.
        if handle is None or (len(handle.corners) == 4 and view.ray_to(handle.place) @ handle.normal > 0.02):
            return np.empty((0, 2, 3))
        if obj and handle.kind == "CORNER" and _is_covered(handle, cage_handles(obj).values(), view):
            return np.empty((0, 2, 3))
        return _outline(handle, view, ui_scale(context))

    def draw(self, context: Context) -> None:
        lines = self._lines(context)
        kind, _ = self.key
        color = {"CORNER": WHITE, "VANISH": YELLOW}.get(kind, cage_color(1))
        if self.is_highlight:
            color = HOT
        if kind in ("CORNER", "SLIDE", "VANISH"):
            draw_dots(lines[:, 0], BLACK, 13)
            draw_dots(lines[:, 0], color, 10)
        else:
            draw_lines(lines, color, 2.5)

    def test_select(self, context: Context, location: Sequence[int] | None) -> int:
        ends = RegionView.of(context).on_screen(self._lines(context))
        distances = distances_to_lines(np.array(not_none(location)), ends)
        is_hit = (distances <= _REACH * ui_scale(context)).any()
        return 0 if is_hit else -1


class PERSPECTIVE_MAP_GGT_cage(GizmoGroup):
    bl_label = "Perspective Cage"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = context.active_object
        if context.mode != "OBJECT" or obj is None or not (obj.select_get() and obj.visible_get()):
            return False
        is_shown = isinstance(context.space_data, SpaceView3D) and getattr(context.window_manager, SWITCH)
        return bool(is_shown and cage_handles(obj))

    def setup(self, context: Context) -> None:
        for kind in get_args(Kind):
            for number in range({"CORNER": 8, "VANISH": 3}.get(kind, 6)):
                gizmo = not_none(self.gizmos.new(PERSPECTIVE_MAP_GT_handle.__name__))
                assert isinstance(gizmo, PERSPECTIVE_MAP_GT_handle)
                gizmo.key = kind, number
                gizmo.use_draw_modal = True
                options = not_none(gizmo.target_set_operator("perspective_map.drag_handle"))
                options.kind = kind
                options.index = number


register, unregister = bpy.utils.register_classes_factory([PERSPECTIVE_MAP_GT_handle, PERSPECTIVE_MAP_GGT_cage])
