"""This overlay shows the active cage's grid, origin, axes, vanishing points and misses."""

from collections.abc import Callable
from typing import NamedTuple

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Object, SpaceView3D, WindowManager

from .. import api
from ..core.cages import guides
from ..core.numerics.arrays import Floats
from .cache import cage_status, remembered
from .context import not_none, redraw_all
from .draw import AXIS_COLORS, RED, WHITE, YELLOW, Color, cage_color, draw_dots, draw_lines, draw_numbers

SWITCH = "perspective_map_overlay"
TAB = "Perspective"  # In the sidebar. Blender knows a tab by nothing but this text.

_MISS: Color = (1, 0.2, 0.9, 1)
_VANISHING: Color = (*YELLOW[:3], 0.35)

_handlers: list[object] = []


class _Stroke(NamedTuple):
    draw: Callable[[Floats, Color, float], None]
    points: Floats
    color: Color
    size: float


@remembered
def _strokes(obj: Object) -> list[_Stroke]:
    cage = cage_status(obj)
    if not isinstance(cage, api.Cage):
        return _broken_strokes(obj) if api.has_stored_order(obj) else []  # Any other may be just a model.
    axes = [_Stroke(draw_lines, line, color, 4) for line, color in zip(guides.axes(cage), AXIS_COLORS, strict=True)]
    misses = guides.misses(cage)
    vanishing = guides.vanishing_lines(cage)
    return [
        _Stroke(draw_lines, guides.grid(cage), cage_color(0.55), 1),
        _Stroke(draw_lines, vanishing, _VANISHING, 1),
        _Stroke(draw_dots, vanishing[:, 1], YELLOW, 4),
        *axes,
        _Stroke(draw_lines, misses, _MISS, 3),
        _Stroke(draw_dots, misses[:, 1], _MISS, 5),
        _Stroke(draw_lines, guides.origin_mark(cage), WHITE, 2),
    ]


def _broken_strokes(obj: Object) -> list[_Stroke]:
    """Outline a cage that is not convex, with the numbers that the sidebar's message calls its corners by."""
    try:
        corners = api.read_corners(obj)
    except api.PerspectiveError:
        return []
    return [_Stroke(draw_lines, guides.edges(corners), RED, 3), _Stroke(draw_numbers, corners, WHITE, 16)]


def _draw() -> None:
    obj = bpy.context.active_object
    if obj is None or not _is_wanted(bpy.context, obj):
        return
    for stroke in _strokes(obj):
        stroke.draw(stroke.points, stroke.color, stroke.size)


def _is_wanted(context: Context, obj: Object) -> bool:
    view = context.space_data
    if not isinstance(view, SpaceView3D) or not view.overlay.show_overlays:
        return False
    if not getattr(context.window_manager, SWITCH):
        return False
    if obj.type != "MESH" or not obj.visible_get():
        return False
    # Any plane or cube is a cage, but only the add-on's own want a grid while the user is at other work.
    if api.has_stored_order(obj):
        return True
    return view.show_region_ui and _tab_is_open(context) and not (api.bindings(obj) or api.traced_camera(obj))


def _tab_is_open(context: Context) -> bool:
    return any(region.type == "UI" and region.active_panel_category == TAB for region in not_none(context.area).regions)


def register() -> None:
    switch = BoolProperty(
        name="Show Overlay",
        description="Draw the active cage's handles, perspective grid, vanishing points, axes and misses",
        default=True,
        update=lambda _, context: redraw_all(context),
    )
    setattr(WindowManager, SWITCH, switch)
    _handlers.append(SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    delattr(WindowManager, SWITCH)
