"""This module draws what the Deform panel shows of a live cage, and of an object with the Perspective modifier."""

from bpy.types import Context, Object, UILayout

from .. import api
from ..core.errors import counted
from .deform_state import BindingEntry, DeformState
from .widgets import alert, button, buttons, paragraph, tall_row


def draw_cage(layout: UILayout, context: Context, cage: Object, state: DeformState) -> None:
    live = api.live_cage(cage)
    if cage.mode == "OBJECT" and not (live and live.depth):
        button(tall_row(layout), "edit_corners", icon="EDITMODE_HLT").freely = True
        paragraph(layout, context, "Or drag the handles: the ring tapers, the arrow pushes.")
    box = layout.box()
    box.label(text=f"{counted(state.count, 'object')} in the cage", icon="OBJECT_DATA")
    alert(box, context, state.problem)
    if live:
        _draw_settings(box, live, is_quad=state.entries[0].is_quad)
    for entry in state.entries:
        binding = entry.binding()
        if binding and not binding.shares_settings:
            own = layout.box()
            own.label(text=binding.owner.name, icon="OBJECT_DATA")
            _draw_settings(own, binding, is_quad=entry.is_quad)
    if state.entries[0].can_be_upgraded:
        button(layout, "upgrade_cage", icon="FILE_REFRESH")
    if live and len(context.selected_objects) > 1:
        buttons(layout, "add_to_cage", "remove_from_cage")
    column = _draw_apply_and_remove(layout)
    button(column, "reset_cage", icon="LOOP_BACK")
    button(column, "check_animation", icon="TIME")
    button(column, "select_bound", icon="RESTRICT_SELECT_OFF")


def draw_member(layout: UILayout, context: Context, entry: BindingEntry) -> None:
    binding = entry.binding()
    if binding is None:
        return
    cage = binding.target
    if cage:
        layout.label(text=f"In {cage.name}", icon="MOD_LATTICE")
        button(tall_row(layout), "edit_corners", icon="EDITMODE_HLT").cage = cage.name
    else:
        layout.label(text="Kept editable, under a fixed map" if binding.is_fixed else entry.modifier, icon="MODIFIER")
    alert(layout, context, entry.problem)
    live = cage and api.live_cage(cage)
    if not binding.shares_settings:
        _draw_settings(layout, binding, is_quad=entry.is_quad)
    elif live:
        _draw_settings(layout, live, is_quad=entry.is_quad)
    _draw_object_inputs(_form(layout), binding, entry)
    if cage and entry.can_be_upgraded:
        button(layout, "upgrade_cage", icon="FILE_REFRESH").cage = cage.name
    if cage and binding.is_in_live_cage:
        button(layout, "add_to_cage").cage = cage.name
    has_several = len(api.bindings(binding.object)) > 1
    column = _draw_apply_and_remove(layout, entry.modifier if has_several else "")
    if not binding.is_fixed:
        button(column, "reset_cage", icon="LOOP_BACK").modifier = entry.modifier
        button(column, "select_bound", icon="RESTRICT_SELECT_OFF")


def _form(layout: UILayout) -> UILayout:
    column = layout.column()
    column.use_property_split = True
    column.use_property_decorate = False
    return column


def _draw_settings(layout: UILayout, holder: api.LiveCage | api.Binding, *, is_quad: bool) -> None:
    column = _form(layout)
    column.prop(*holder.input_property("strength"), text="Strength", slider=True)
    if isinstance(holder, api.LiveCage) and holder.depth:
        for name in "depth", "distance", "camera":
            column.prop(*holder.input_property(name), text=name.title())
        return
    column.prop(*holder.input_property("fit"), text="Fit")
    if is_quad:
        column.prop(*holder.input_property("height"), text="Height")


def _draw_object_inputs(column: UILayout, binding: api.Binding, entry: BindingEntry) -> None:
    if entry.has_instances:
        column.prop(*binding.input_property("instances"), text="Instances")
    if binding.is_fixed:
        column.prop(*binding.input_property("moves_with_object"), text="Moves with Object")
    obj = binding.object
    if obj.vertex_groups and obj == binding.owner:
        column.prop_search(*binding.input_property("vertex_group"), obj, "vertex_groups", text="Vertex Group")


def _draw_apply_and_remove(layout: UILayout, modifier: str = "") -> UILayout:
    """Draw Apply and Remove for the named modifier, or else for the selection or all that is in the active cage."""
    column = layout.column(align=True)
    row = column.row(align=True)
    button(row, "apply_binding", text="Apply", icon="CHECKMARK").modifier = modifier
    button(row, "unbind", text="Remove", icon="X").modifier = modifier
    return column
