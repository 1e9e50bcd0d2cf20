"""This module draws what the Deform panel shows of a live cage, and of an object with the Perspective modifier."""

from bpy.types import Context, Object, UILayout

from .. import api
from ..core.errors import counted
from ..viewport.cache import remembered
from ..viewport.context import scene_of
from . import placement_fields
from .deform_state import BindingEntry, DeformState
from .widgets import alert, button, buttons, paragraph, tall_row

_keyed_frames = remembered(api.keyed_frames)

LIVE_OPERATORS = (
    *("edit_corners", "upgrade_cage", "add_to_cage", "remove_from_cage", "apply_binding", "unbind", "refit"),
    *("reset_cage", "check_animation", "select_bound", "key_shape", "unkey_shape"),
)


def draw_cage(layout: UILayout, context: Context, cage: Object, state: DeformState) -> None:
    live = api.live_cage(cage)
    if live and live.surface:
        paragraph(layout, context, f"This cage follows '{live.surface.name}'.")
    elif not (live and live.depth):
        row = tall_row(layout)
        row.enabled = cage.mode == "OBJECT"
        button(row, "edit_corners", icon="EDITMODE_HLT").freely = True
        paragraph(layout, context, "Or drag the handles: the ring tapers, the arrow pushes.")
        draw_keys(layout, context, cage)
    box = layout.box()
    box.label(text=f"{counted(state.count, 'object')} in the cage", icon="OBJECT_DATA")
    alert(box, context, state.problem)
    if live:
        _draw_settings(box, live, is_quad=state.entries[0].is_quad)
    _draw_placement(box, context, state.entries[0])
    for entry in state.entries:
        binding = entry.binding()
        if binding and not binding.shares_settings:
            own = layout.box()
            own.label(text=binding.owner.name, icon="OBJECT_DATA")
            _draw_settings(own, binding, is_quad=entry.is_quad)
    if state.entries[0].can_be_upgraded:
        button(layout, "upgrade_cage", icon="FILE_REFRESH")
    column = _draw_apply_and_remove(layout)
    _draw_reset(column, state.entries[0])
    button(column, "check_animation", icon="TIME")
    button(column, "select_bound", icon="RESTRICT_SELECT_OFF")
    if live and len(context.selected_objects) > 1:
        buttons(layout, "add_to_cage", "remove_from_cage")


def draw_keys(layout: UILayout, context: Context, cage: Object) -> None:
    has_key = scene_of(context).frame_current_final in _keyed_frames(cage)
    row = layout.row(align=True)
    button(row, "key_shape", icon="KEYFRAME_HLT" if has_key else "KEYFRAME")
    removal = row.row(align=True)
    removal.enabled = has_key
    button(removal, "unkey_shape", text="", icon="KEY_DEHLT")


def draw_member(layout: UILayout, context: Context, entry: BindingEntry) -> None:
    binding = entry.binding()
    if binding is None:
        return
    cage = binding.target
    live = api.live_cage(cage) if cage else None
    is_decal_of_active = live is not None and live.surface is not None and live.surface == context.active_object
    if is_decal_of_active:  # Its buttons are to act on the decal, and not on the mesh that it lies on.
        layout.context_pointer_set("active_object", binding.owner)
    if live and live.surface:
        layout.label(text=f"{binding.owner.name} on {live.surface.name}", icon="MOD_LATTICE", translate=False)
    elif cage:
        layout.label(text=f"In {cage.name}", icon="MOD_LATTICE")
        button(tall_row(layout), "edit_corners", icon="EDITMODE_HLT").cage = cage.name
    else:
        layout.label(text="Kept editable, under a fixed map" if binding.is_fixed else entry.modifier, icon="MODIFIER")
    alert(layout, context, entry.problem)
    _draw_placement(layout, context, entry, entry.modifier)
    if not binding.shares_settings:
        _draw_settings(layout, binding, is_quad=entry.is_quad)
    elif live:
        _draw_settings(layout, live, is_quad=entry.is_quad)
    _draw_object_inputs(_form(layout), binding, entry)
    if cage and entry.can_be_upgraded:
        button(layout, "upgrade_cage", icon="FILE_REFRESH").cage = cage.name
    if cage and binding.is_in_live_cage and not (live and live.surface):
        button(layout, "add_to_cage").cage = cage.name
    is_one_of_several = is_decal_of_active or len(api.bindings(binding.object)) > 1
    column = _draw_apply_and_remove(layout, entry.modifier if is_one_of_several else "")
    if not binding.is_fixed:
        _draw_reset(column, entry, entry.modifier)
        button(column, "select_bound", icon="RESTRICT_SELECT_OFF")


def _draw_reset(layout: UILayout, entry: BindingEntry, modifier: str = "") -> None:
    if entry.can_be_reset:
        button(layout, "reset_cage", icon="LOOP_BACK").modifier = modifier


def _draw_placement(layout: UILayout, context: Context, entry: BindingEntry, modifier: str = "") -> None:
    """Draw how fitted objects sit in their cage, and Refit. Those that a cage was added around need neither."""
    binding = entry.binding()
    if binding is None or (entry.can_be_reset and api.placement(binding) is None):
        return
    if placement_fields.binding_of(binding.object) == binding:
        live = api.live_cage(binding.target) if binding.target else None
        column = _form(layout)
        if live and live.surface:
            column.prop(*live.input_property("offset"), text="Offset")
        elif entry.is_quad:
            column.prop(binding.object, placement_fields.PREFIX + "offset")
        for name in "margin", "rotate", "flip", "keep_proportions":
            column.prop(binding.object, placement_fields.PREFIX + name)
        alert(layout, context, placement_fields.rejections.get(binding.object.name))
    button(layout, "refit", icon="FULLSCREEN_EXIT").modifier = modifier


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
