"""The Photograph panel matches and projects photographs."""

import numpy as np
from bpy.types import Camera, Context, UILayout

from .. import api
from ..operators import selection
from ..operators.trace import describe
from ..viewport.context import layout_of, scene_of
from .messages import draw_message
from .photo_fields import FIELDS, rejections
from .widgets import Sidebar, button, main_button, paragraph, tall_row

_OPERATORS = ("match_photo", "project_photo", "finish_tracing", "clear_tracing", "rectify_faces")


class PERSPECTIVE_MAP_PT_photo(Sidebar):
    bl_label = "Photograph"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        match = selection.current_match(context)
        if match and match.is_open:
            _draw_tracing(layout, context, match)
            draw_message(layout, context, *_OPERATORS)
            return
        row = tall_row(layout).row(align=True)
        button(row, "match_photo", icon="CAMERA_DATA")
        button(row, "match_photo", text="", icon="FILEBROWSER").browse = True
        if match:
            paragraph(layout, context, f"'{match.camera.name}': {describe(match)}")
        else:
            paragraph(layout, context, "Opens a file, or takes the selected image.")
        main_button(layout, "project_photo", icon="MOD_UVPROJECT")
        button(layout, "rectify_faces", icon="IMAGE_DATA").assign = True
        draw_message(layout, context, *_OPERATORS)
        colors = scene_of(context).view_settings
        if match and colors and colors.view_transform in ("AgX", "Filmic"):
            paragraph(layout, context, "The view Standard keeps the photograph's colors:")
            layout.prop(colors, "view_transform", text="")


def _draw_tracing(layout: UILayout, context: Context, match: api.TracedCamera) -> None:
    fields = getattr(match.camera, FIELDS)
    main_button(layout, "project_photo", icon="MOD_UVPROJECT")
    row = layout.row(align=True)
    button(row, "finish_tracing", icon="CHECKMARK")
    button(row, "clear_tracing")
    view = getattr(context.space_data, "region_3d", None)
    if view and view.view_perspective != "CAMERA":
        button(layout, "match_photo", text="Back to the Photograph", icon="CAMERA_DATA")
    layout.row().prop(fields, "shape", expand=True)
    layout.label(text=describe(match), icon="CAMERA_DATA")
    row = layout.row(align=True)
    row.prop(fields, "focal_length")
    row.prop(fields, "is_focal_known", text="", icon="LOCKED" if fields.is_focal_known else "UNLOCKED")
    column = layout.column(align=True)
    for side, length in zip(match.SIDES, match.size, strict=True):
        if length:
            column.prop(fields, side, text=side.title() + (" (known)" if side == match.known_side else ""))
    column = layout.column(align=True)
    column.prop(fields, "origin")
    column.prop(fields, "anchor", text="")

    column = layout.column(align=True)
    if len(match.tracing.found_lines):
        column.prop(fields, "use_found")
    column.prop(fields, "distortion")
    column.prop(fields, "off_centre")
    data = match.camera.data
    if isinstance(data, Camera) and len(data.background_images):
        layout.prop(data.background_images[0], "alpha", slider=True)
    _draw_result(layout.column(), context, match)  # Last, since its rows come and go.


def _draw_result(box: UILayout, context: Context, match: api.TracedCamera) -> None:
    tracing = match.tracing
    solved = match.match
    column = box.column(align=True)
    if tracing.placed.any():
        column.label(text=f"Worst corner: {np.nanmax(solved.corner_errors):.1f} px")
    if tracing.lines:
        worst = int(solved.line_errors[: len(tracing.lines)].argmax())
        row = column.row()
        row.label(text=f"Worst line: {worst + 1}, {solved.line_errors[worst]:.1f} px")
        options = button(row, "trace", text="", icon="X")
        options.kind, options.index, options.remove = "POINT", worst, True
    if tracing.use_found and len(tracing.found_lines):
        column.label(text=f"Found lines: {len(tracing.solution.found_lines)} of {len(tracing.found_lines)} used")
    if tracing.distortion:
        column.label(text=f"Distortion: {solved.distortion:.3f}" if solved.distortion else "Distortion: not solved")
        if not any(len(line) > 2 for line in tracing.lines):
            paragraph(column, context, "Trace a bent edge, then Ctrl-drag its middle onto it.")
    if tracing.principal_point:
        column.label(text="Center: {:.0f}, {:.0f}".format(*solved.principal_point))
    for warning in filter(None, [rejections.get(match.camera.name), *match.warnings]):
        paragraph(box, context, warning, "ERROR")
