"""The Deform panel and its subpanels put objects into perspective."""

from bpy.types import Context, Object, UILayout

from .. import api
from ..core.errors import counted
from ..operators import selection
from ..viewport.cache import cage_status, texture_status
from ..viewport.context import layout_of
from .cages import draw_miss
from .deform_state import DeformState, deform_state
from .live import draw_cage, draw_member
from .widgets import Sidebar, alert, button, buttons, main_button, out_of_date, paragraph


class PERSPECTIVE_MAP_PT_deform(Sidebar):
    bl_label = "Deform"

    def draw_header_preset(self, context: Context | None) -> None:
        layout = layout_of(self)
        layout.emboss = "NONE"
        layout.menu("PERSPECTIVE_MAP_MT_examples", text="", icon="HELP")

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        obj = context.active_object
        if obj is None or not (obj.select_get() or obj.mode == "EDIT"):
            _draw_start(layout, context, "Select the objects to put into perspective.")
            return
        out_of_date(layout, context, texture_status(obj))
        state = deform_state(obj)
        others = selection.selected_besides(context, obj)
        if state.is_cage:
            draw_cage(layout, context, obj, state)
            draw_miss(layout, context, cage_status(obj))
            if others:
                buttons(layout, "fit_objects", "bind_into")
            return
        if not any(entry.has_cage for entry in state.entries):
            _draw_next_step(layout, context, obj, others, state)
        for entry in state.entries:
            draw_member(layout.box(), context, entry)


def _draw_start(layout: UILayout, context: Context, hint: str) -> None:
    main_button(layout, "add_perspective_cage", icon="MOD_LATTICE")
    paragraph(layout, context, hint)
    buttons(layout, "fit_objects", "force_perspective")


def _draw_next_step(layout: UILayout, context: Context, obj: Object, others: list[Object], state: DeformState) -> None:
    cage = cage_status(obj) if others or api.has_stored_order(obj) else None
    if others and isinstance(cage, api.Cage):
        what = f"'{others[0].name}'" if len(others) == 1 else counted(len(others), "object")
        preposition = "onto" if cage.dimension == 2 else "into"
        where = f"the {cage.kind} '{obj.name}'"
        if obj.mode == "EDIT":
            where = f"what is selected of '{obj.name}'"
        main_button(layout, "fit_objects", icon="VIEW_PERSPECTIVE")
        paragraph(layout, context, f"Puts {what} {preposition} {where}.")
        buttons(layout, "bind_into", "add_perspective_cage", "force_perspective")
    elif api.has_stored_order(obj):
        main_button(layout, "fit_objects", icon="VIEW_PERSPECTIVE")
        paragraph(layout, context, "Shape this cage. Then select the objects, and Shift-select it.")
        alert(layout, context, cage if isinstance(cage, str) else None)
    elif obj.mode == "EDIT":
        _draw_start(layout, context, "Wraps the selected vertices. Or select one face, to fit other objects onto.")
    else:
        _draw_start(layout, context, "Then drag its handles. Or Shift-select a quad or a cuboid to fit into.")
    if api.has_stored_order(obj) or isinstance(cage, api.Cage):
        draw_miss(layout, context, cage)
    if state.is_unused_cage:
        button(layout, "unbind", text="Remove Unused Cage", icon="X")
    elif state.has_leftovers:
        button(layout, "unbind", text="Remove What Its Cage Left", icon="X")


class PERSPECTIVE_MAP_PT_between(Sidebar):
    bl_label = "Move Between Two Cages"
    bl_parent_id = "PERSPECTIVE_MAP_PT_deform"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        paragraph(layout, context, "Select the objects, the cage that they are in, then the cage to go to.")
        buttons(layout, "map_objects", "bind")


class PERSPECTIVE_MAP_PT_unit(Sidebar):
    bl_label = "Straighten, or Copy the Matrix"
    bl_parent_id = "PERSPECTIVE_MAP_PT_deform"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        for purpose, name in (
            ("Take the perspective out, into a unit square or cube at the origin:", "map_to_unit"),
            ("Put it back in:", "map_from_unit"),
            ("For a script or a shader:", "copy_matrix"),
        ):
            paragraph(layout, context, purpose)
            button(layout, name)
