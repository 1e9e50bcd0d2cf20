"""The sidebar's panel for the Perspective modifier."""

from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
from bpy.types import Context, NodesModifier, Object, UILayout

from .. import api
from ..core.errors import counted
from ..viewport.context import layout_of, present
from ..viewport.status import remembered
from .widgets import Sidebar, button, buttons, main_button, paragraph, tall_row

_MOST = 3  # A cage that many objects share shows only so many.


class _Entry(NamedTuple):
    """A binding by the keys to look it up with, since Blender's data may not be kept between redraws."""

    owner: tuple[str, str | None]  # The object's name, and the path of its library.
    modifier: str
    problem: str | None
    is_quad: bool
    has_instances: bool

    @classmethod
    def of(cls, binding: api.Binding) -> "_Entry":
        obj = binding.object
        library = obj.library.filepath if obj.library else None
        return cls(
            (obj.name, library), binding.modifier.name, binding.problem(), _is_quad(binding), _has_instances(binding)
        )

    def binding(self) -> api.Binding | None:
        obj = bpy.data.objects.get(self.owner)
        if obj is None:
            return None
        modifier = obj.modifiers.get(self.modifier)
        if not isinstance(modifier, NodesModifier):
            return None
        return api.Binding(obj, modifier)


def _is_quad(binding: api.Binding) -> bool:
    try:
        return binding.mapping().source.dimension == 2
    except api.PerspectiveError:
        return False


def _has_instances(binding: api.Binding) -> bool:
    """Whether it may have any: only node modifiers and collections give them."""
    obj = binding.object
    nodes = [modifier for modifier in obj.modifiers if modifier.type == "NODES"]
    return binding.has_input("Instances") and (obj.type == "EMPTY" or nodes[0] != binding.modifier)


@dataclass
class _Role:
    """The part that an object plays. `entries` are the bindings that it is a cage of, or else its own."""

    entries: list[_Entry] = field(default_factory=list)
    unlisted: int = 0
    is_cage: bool = False
    is_unused_cage: bool = False


@remembered
def _role_of(obj: Object) -> _Role:
    followers = api.bound_to(obj)
    found = followers or api.bindings(obj)
    entries = [_Entry.of(binding) for binding in found[:_MOST]]
    return _Role(entries, len(found) - len(entries), is_cage=bool(followers), is_unused_cage=api.is_unused_cage(obj))


class PERSPECTIVE_MAP_PT_live(Sidebar):
    bl_label = "Live Cage"

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        obj = context.active_object
        role = _role_of(obj) if obj else _Role()
        if not role.is_cage:
            main_button(layout, "add_perspective_cage", icon="MOD_LATTICE")
        elif obj and obj.mode == "OBJECT":
            edit = tall_row(layout).operator("object.mode_set", text="Edit Corners", icon="EDITMODE_HLT")
            present(edit).mode = "EDIT"

        for entry in role.entries:
            _draw_entry(layout.box(), context, entry, of_cage=role.is_cage)
        if role.unlisted:
            layout.label(text=f"and {counted(role.unlisted, 'more object')}")

        if role.is_cage:
            _draw_actions(layout)
        elif role.is_unused_cage:
            button(layout, "unbind", text="Remove Unused Cage", icon="X")
        else:
            buttons(layout, "bind_into", "bind")


def _draw_entry(layout: UILayout, context: Context, entry: _Entry, *, of_cage: bool) -> None:
    binding = entry.binding()
    if binding is None:
        return
    if of_cage:
        layout.label(text=binding.object.name, icon="OBJECT_DATA")
    else:
        layout.label(text=entry.modifier, icon="MODIFIER")
    if entry.problem:
        alert = layout.column()
        alert.alert = True
        paragraph(alert, context, entry.problem, "ERROR")
    _draw_inputs(layout, binding, entry)
    if not of_cage:
        _draw_actions(layout, entry.modifier, has_cage=not binding.is_fixed)


def _draw_inputs(layout: UILayout, binding: api.Binding, entry: _Entry) -> None:
    column = layout.column()
    column.use_property_split = True
    column.use_property_decorate = False
    column.prop(*binding.input_property("strength"), text="Strength", slider=True)
    column.prop(*binding.input_property("fit"), text="Fit")
    if entry.is_quad:
        column.prop(*binding.input_property("height"), text="Height")
    if entry.has_instances:
        column.prop(*binding.input_property("instances"), text="Instances")
    if binding.is_fixed:
        column.prop(*binding.input_property("moves_with_object"), text="Moves with Object")
    obj = binding.object
    if obj.vertex_groups:
        column.prop_search(*binding.input_property("vertex_group"), obj, "vertex_groups", text="Vertex Group")


def _draw_actions(layout: UILayout, modifier: str = "", *, has_cage: bool = True) -> None:
    """For one modifier of the active object, or else for all that the active cage drives."""
    column = layout.column(align=True)
    row = column.row(align=True)
    button(row, "apply_binding", text="Apply", icon="CHECKMARK").modifier = modifier
    button(row, "unbind", text="Remove", icon="X").modifier = modifier
    if has_cage:
        button(column, "reset_cage", icon="LOOP_BACK").modifier = modifier
        button(column, "select_bound", icon="RESTRICT_SELECT_OFF")
