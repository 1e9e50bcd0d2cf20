"""The viewport overlay of the active cage: its grid, its origin and axes, and its misses."""

from typing import Any

import bpy
from bpy.props import BoolProperty

from .. import api
from ..api.cages.reading import has_stored_order, locate
from ..core.cages import guides
from .drawing import draw_dots, draw_lines, draw_numbers
from .status import remembered

SWITCH = "perspective_map_overlay"

_GRID, _MISS, _BROKEN, _ORIGIN = (0.3, 0.8, 1, 0.55), (1, 0.2, 0.9, 1), (1, 0.1, 0.1, 1), (1, 1, 1, 1)
_AXES = (1, 0.2, 0.32, 1), (0.55, 0.86, 0, 1), (0.16, 0.56, 1, 1)

_handlers: list[Any] = []


@remembered
def _strokes(obj: Any) -> list[tuple[Any, ...]]:
    """Each is a drawing function and its points, colour and width."""
    try:
        reading = locate(obj)
    except api.PerspectiveError:
        return []
    try:
        cage = reading.cage
    except api.PerspectiveError:
        return [(draw_lines, guides.edges(reading.points), _BROKEN, 3), (draw_numbers, reading.points, _ORIGIN, 16)]
    misses = guides.misses(cage)
    return [
        (draw_lines, guides.grid(cage), _GRID, 1),
        *((draw_lines, line, color, 4) for line, color in zip(guides.axes(cage), _AXES, strict=True)),
        (draw_lines, misses, _MISS, 3),
        (draw_dots, misses[:, 1], _MISS, 5),
        (draw_lines, guides.origin_mark(cage), _ORIGIN, 2),
    ]


def _draw() -> None:
    context: Any = bpy.context
    obj = context.active_object
    if obj is None or obj.type != "MESH" or not getattr(context.window_manager, SWITCH):
        return
    # Any plane or cube is a cage, but only the add-on's own want a grid while the user is at other work.
    if (
        (has_stored_order(obj) or _tab_is_open(context))
        and context.space_data.overlay.show_overlays
        and obj.visible_get()
    ):
        for draw, *stroke in _strokes(obj):
            draw(*stroke)


def _tab_is_open(context: Any) -> bool:
    return context.space_data.show_region_ui and any(
        region.type == "UI" and region.active_panel_category == "Perspective" for region in context.area.regions
    )


def _redraw(_: Any, context: Any) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def register() -> None:
    switch = BoolProperty(
        name="Show Overlay",
        description="Draw the active cage's perspective grid, origin corner, axes and misses",
        default=True,
        update=_redraw,
    )
    setattr(bpy.types.WindowManager, SWITCH, switch)
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    delattr(bpy.types.WindowManager, SWITCH)
