"""The sidebar's panel for the Perspective modifier."""

from typing import Any, NamedTuple

import bpy

from .. import api
from ..api.live.helper_cages import HELPER_PROPERTY
from ..api.scene.compat import input_property
from ..core.errors import counted
from ..viewport.status import remembered
from .widgets import Sidebar, button, main_button, paragraph

_MOST = 3  # A cage that many objects share shows only so many.


class Entry(NamedTuple):
    """Names, since Blender's data may not be kept between redraws."""

    owner: tuple[str, str | None]
    modifier: str
    problem: str | None
    is_quad: bool


@remembered
def _entries(obj: Any) -> tuple[list[Entry], int]:
    found = api.bound_to(obj) or api.bindings(obj)
    entries = [
        Entry(
            (binding.object.name, binding.object.library and binding.object.library.filepath),
            binding.modifier.name,
            binding.problem(),
            bool(binding.source and binding.source.type == "MESH" and len(binding.source.data.vertices) < 8),
        )
        for binding in found[:_MOST]
    ]
    return entries, len(found) - len(entries)


class PERSPECTIVE_MAP_PT_live(Sidebar):
    bl_label = "Live Cage"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        obj = context.active_object
        entries, more = _entries(obj) if obj else ([], 0)
        is_cage = bool(entries) and entries[0].owner[0] != obj.name
        if not is_cage:
            main_button(layout, "add_perspective_cage", icon="MOD_LATTICE")
        elif obj.mode == "OBJECT":
            row = layout.row()
            row.scale_y = 1.4
            row.operator("object.mode_set", text="Edit Corners", icon="EDITMODE_HLT").mode = "EDIT"
        for entry in entries:
            _draw_binding(layout.box(), context, entry, is_cage=is_cage)
        if more:
            layout.label(text=f"and {counted(more, 'more object')}")
        column = layout.column(align=True)
        if is_cage:
            _draw_actions(column, "")
        elif obj and obj.get(HELPER_PROPERTY):
            button(column, "unbind", text="Remove Unused Cage", icon="X")
        else:
            button(column, "bind_into")
            button(column, "bind")


def _draw_binding(layout: Any, context: Any, entry: Entry, *, is_cage: bool) -> None:
    obj: Any = bpy.data.objects.get(entry.owner)
    if obj is None or entry.modifier not in obj.modifiers:
        return
    binding = api.Binding(obj, obj.modifiers[entry.modifier])
    layout.label(text=obj.name if is_cage else entry.modifier, icon="OBJECT_DATA" if is_cage else "MODIFIER")
    if entry.problem:
        alert = layout.column()
        alert.alert = True
        paragraph(alert, context, entry.problem, "ERROR")
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    column.prop(*input_property(binding.modifier, binding.identifier("Strength")), text="Strength", slider=True)
    for name in ("Fit", "Height") if entry.is_quad else ("Fit",):
        column.prop(*input_property(binding.modifier, binding.identifier(name)), text=name)
    if obj.vertex_groups:
        group = input_property(binding.modifier, binding.identifier("Vertex Group"))
        column.prop_search(*group, obj, "vertex_groups", text="Vertex Group")
    if not is_cage:
        _draw_actions(layout.column(align=True), entry.modifier)


def _draw_actions(layout: Any, modifier: str) -> None:
    row = layout.row(align=True)
    button(row, "apply_binding", text="Apply", icon="CHECKMARK").modifier = modifier
    button(row, "unbind", text="Remove", icon="X").modifier = modifier
    button(layout, "reset_cage", icon="LOOP_BACK").modifier = modifier
    button(layout, "select_bound", icon="RESTRICT_SELECT_OFF")
