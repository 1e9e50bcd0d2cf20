"""This overlay shows the box, the lines and the floor grid over a photograph that is being traced.

A gizmo picks them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import bpy
import numpy as np
from bpy.types import Context, Gizmo, GizmoGroup, KeyMap, KeyMapItem, SpaceView3D

from ..core import ViewMatch, unit_corners
from ..core.maps.corners import edge_ends
from ..core.numerics.arrays import Floats, Mask
from .context import not_none, ui_scale, window_manager_of
from .crosshairs import draw_crosshairs, draw_loupe, draw_rings
from .draw import AXIS_COLORS, BLACK, HOT, WHITE, cage_color, draw_lines, draw_text, pieces
from .photo_view import PhotoView
from .view import uncovered

DELETE_KEYS: Final = ("DEL", "BACK_SPACE")  # The key that a Mac calls Delete is Backspace.

_HINT = "Drag the corners onto the photograph. Drag anywhere else to add a line"
_CUBE = unit_corners(3)
_EDGES = edge_ends(3)
_EDGE_AXES = np.abs(np.diff(_CUBE[_EDGES], axis=1))[:, 0].argmax(1)
_GRID_LINES = 12  # To each side.
_ALONG = np.linspace(0, 1, 49)[:, None]  # Distortion bends a line, and the camera may cut it short.


@dataclass
class Attention:
    """This holds the handle under the mouse and, while that is dragged, what the loupe needs."""

    pixel: Floats | None = None
    to_stored: Floats | None = None


attention = Attention()
_handlers: list[object] = []
_shortcuts: list[tuple[KeyMap, KeyMapItem]] = []


def _cut_up(ends: Floats) -> Floats:
    return pieces(ends[:, :1] + _ALONG * (ends[:, 1:] - ends[:, :1])).reshape(-1, 2, 3)


def _drawn(photo_view: PhotoView, match: ViewMatch, ends: Floats, margin: float) -> Floats:
    """Return where lines in space are on the screen, as far as they are on the photograph or within a margin of it."""
    parts = match.project(ends)
    is_near = np.abs(parts / photo_view.tracing.image_size - 0.5) <= 0.5 + margin
    return photo_view.on_screen(parts[is_near.all((1, 2))])


def _floor_grid(match: ViewMatch) -> Floats:
    steps = np.arange(-_GRID_LINES, _GRID_LINES + 1) * match.size.max() / 4
    ends = np.zeros((len(steps), 2, 3))
    ends[..., 0] = steps[:, None]
    ends[..., 1] = steps[[0, -1]]
    parts = _cut_up(np.concatenate([ends, ends[..., [1, 0, 2]]]))
    return parts[~_is_behind_box(match, parts.mean(1))]


def _is_behind_box(match: ViewMatch, points: Floats) -> Mask:
    with np.errstate(all="ignore"):
        shares = (np.array([np.zeros(3), match.size])[:, None] - match.position) / (points - match.position)
    enters, leaves = shares.min(0).max(1), shares.max(0).min(1)
    return (enters < leaves) & (enters < 1) & (leaves > 0)


def _in_sight(match: ViewMatch, corners: Floats) -> Mask:
    """Return which of these points on the unit cube lie on a face that the camera sees."""
    near = ((corners == 0) & (match.position < 0)) | ((corners == 1) & (match.position > match.size))
    return near.any(-1) | (match.size == 0).any()


def _draw_tracing(photo_view: PhotoView) -> None:
    tracing = photo_view.tracing
    match, found, found_axes, _ = tracing.solution
    draw_lines(_drawn(photo_view, match, _floor_grid(match), 0), cage_color(0.55), 1)
    exists = np.isfinite(tracing.corners[:, 0])
    is_seen = _in_sight(match, _CUBE[_EDGES].mean(1))
    for axis, color in enumerate(AXIS_COLORS):
        draw_lines(photo_view.on_screen(found[found_axes == axis]), (*color[:3], 0.45), 1)
        edges = (axis == _EDGE_AXES) & exists[_EDGES].all(1)
        draw_lines(
            _drawn(photo_view, match, _cut_up(match.corners[_EDGES[edges & ~is_seen]]), 1), (*color[:3], 0.5), 1.5
        )
        front = _drawn(photo_view, match, _cut_up(match.corners[_EDGES[edges & is_seen]]), 1)
        draw_lines(front, (*BLACK[:3], 0.6), 4.5)
        draw_lines(front, color, 2.5)

    for index, (line, axis) in enumerate(zip(tracing.lines, tracing.axes, strict=True)):
        draw_lines(pieces(photo_view.on_screen(line)), AXIS_COLORS[axis], 2)
        draw_crosshairs(photo_view.on_screen(line), size=0.7)
        draw_text(str(index + 1), photo_view.on_screen(line[:2].mean(0)) + 6)
    corners = photo_view.on_screen(tracing.corners)
    is_loose = exists & ~tracing.placed
    draw_crosshairs(corners[tracing.placed])
    draw_rings(corners[is_loose & _in_sight(match, _CUBE)], WHITE)
    draw_rings(corners[is_loose & ~_in_sight(match, _CUBE)], (1, 1, 1, 0.4), 5)


def _draw() -> None:
    context = bpy.context
    photo_view = PhotoView.of(context)
    if photo_view is None:
        return
    _draw_tracing(photo_view)
    low, high = uncovered(not_none(context.area))
    draw_text(_HINT, np.array([high[0], low[1]]) + np.array([-14, 14]) * ui_scale(context), ends_there=True)
    if attention.pixel is None:
        return
    place = photo_view.on_screen(attention.pixel)
    handles = np.concatenate([photo_view.tracing.corners, *photo_view.tracing.lines])
    to_stored = attention.to_stored
    if to_stored is not None:
        draw_crosshairs(place, HOT)
        draw_loupe(not_none(photo_view.match.photo), lambda places: photo_view.uvs_at(places, to_stored), place)
    elif (handles == attention.pixel).all(1).any():
        draw_crosshairs(place, HOT)


class PERSPECTIVE_MAP_GT_tracing(Gizmo):
    """This gizmo covers the whole photograph. The operator works out what has been taken hold of."""

    def draw(self, context: Context) -> None:
        pass

    def test_select(self, context: Context, location: Sequence[int] | None) -> int:
        photo_view = PhotoView.of(context)
        handle = None
        if photo_view:
            handle = photo_view.handle_at(context, np.array(not_none(location), float))
        pixel = None
        if handle and handle.kind != "LINE":
            pixel = handle.pixel
        if not np.array_equal(np.asarray(pixel), np.asarray(attention.pixel)):
            attention.pixel = pixel
            not_none(context.region).tag_redraw()
        return 0 if handle else -1


class PERSPECTIVE_MAP_GGT_tracing(GizmoGroup):
    bl_label = "Traced Photograph"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return PhotoView.of(context) is not None

    def setup(self, context: Context) -> None:
        gizmo = not_none(self.gizmos.new(PERSPECTIVE_MAP_GT_tracing.__name__))
        gizmo.use_tooltip = False
        gizmo.target_set_operator("perspective_map.trace")


_CLASSES = PERSPECTIVE_MAP_GT_tracing, PERSPECTIVE_MAP_GGT_tracing


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    _handlers.append(SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))
    if keys := not_none(window_manager_of(bpy.context).keyconfigs).addon:
        keymap = not_none(keys.keymaps.new(name="Object Mode"))
        for key in DELETE_KEYS:
            # The operator passes the key on unless the view shows a tracing.
            item = not_none(keymap.keymap_items.new("perspective_map.trace", key, "PRESS"))
            setattr(item.properties, "remove", True)  # noqa: B010  # The stubs do not know an operator's properties.
            _shortcuts.append((keymap, item))


def unregister() -> None:
    while _shortcuts:
        keymap, item = _shortcuts.pop()
        keymap.keymap_items.remove(item)
    SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
