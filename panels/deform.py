"""The Deform panel and its subpanels put objects into perspective."""

from bpy.types import Context, Object, UILayout

from .. import api
from ..operators import selection
from ..viewport.cache import cage_status, texture_status
from ..viewport.context import layout_of
from .cages import draw_miss
from .deform_state import deform_state
from .live import LIVE_OPERATORS, draw_cage, draw_keys, draw_member
from .messages import draw_message
from .widgets import Sidebar, alert, button, buttons, main_button, out_of_date, paragraph


class PERSPECTIVE_MAP_PT_deform(Sidebar):
    bl_label = "Deform"

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        obj = context.active_object
        if obj and not (obj.select_get() or obj.mode == "EDIT"):
            obj = None
        start = layout.column()
        start.enabled = obj is None or not api.has_stored_order(obj) or bool(selection.selected_besides(context, obj))
        main_button(start, "add_perspective_cage", icon="MOD_LATTICE")
        button(start, "force_perspective")
        draw_message(layout, context, "add_perspective_cage", "force_perspective")
        if obj is None:
            paragraph(layout, context, "Select the objects to put into perspective.")
        else:
            _draw_state(layout, context, obj)
        draw_message(layout, context, *LIVE_OPERATORS, "refresh_textures")


def _draw_state(layout: UILayout, context: Context, obj: Object) -> None:
    out_of_date(layout, context, texture_status(obj))
    state = deform_state(obj)
    if state.is_cage:
        draw_cage(layout, context, obj, state)
        if not state.is_keyed:  # Between two keys, a small miss is in order.
            draw_miss(layout, context, cage_status(obj))
        return
    for entry in state.entries:
        draw_member(layout.box(), context, entry)
    if state.is_unused_cage:
        button(layout, "unbind", text="Remove Unused Cage", icon="X")
    elif state.has_leftovers:
        if state.is_converted:
            alert(layout, context, "Since it was converted, the objects that read it are mapped twice. To mend that:")
        button(layout, "unbind", text="Remove What Its Cage Left", icon="X")
    elif api.has_stored_order(obj):
        draw_keys(layout, context, obj)
    elif not state.entries:
        what = "the selected vertices" if obj.mode == "EDIT" else "the selection"
        paragraph(layout, context, f"Wraps {what} in a cage. Then drag its handles.")


class PERSPECTIVE_MAP_PT_between(Sidebar):
    bl_label = "Move Between Two Cages"
    bl_parent_id = "PERSPECTIVE_MAP_PT_deform"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        paragraph(layout, context, "Select the objects, the cage that they are in, then the cage to go to.")
        buttons(layout, "map_objects", "bind")
        draw_message(layout, context, "map_objects", "bind")


class PERSPECTIVE_MAP_PT_unit(Sidebar):
    bl_label = "From the Unit Square or Cube"
    bl_parent_id = "PERSPECTIVE_MAP_PT_deform"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        paragraph(layout, context, "Put back what Out has taken to the world's origin:")
        button(layout, "map_from_unit")
        paragraph(layout, context, "For a script or a shader:")
        button(layout, "copy_matrix")
        draw_message(layout, context, "map_from_unit", "copy_matrix")
