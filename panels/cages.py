"""The Check or Add a Cage panel describes the active cage."""

from bpy.types import Context, UILayout

from .. import api
from ..viewport.cache import cage_status
from ..viewport.context import layout_of
from ..viewport.overlay import SWITCH
from .widgets import Icon, Sidebar, button, paragraph

_ICONS: dict[int, Icon] = {2: "MESH_PLANE", 3: "MESH_CUBE"}


class PERSPECTIVE_MAP_PT_cage(Sidebar):
    bl_label = "Check or Add a Cage"
    bl_parent_id = "PERSPECTIVE_MAP_PT_deform"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        status: api.Cage | str = "No active object"
        obj = context.active_object
        if obj and api.bindings(obj) and not api.has_stored_order(obj) and obj.mode == "OBJECT":
            status = f"'{obj.name}' follows a Perspective modifier. Select a cage to see it here"
        elif obj:
            status = cage_status(obj)
        if isinstance(status, api.Cage):
            _draw_facts(layout.box(), status)
        else:
            paragraph(layout.box(), context, status, "INFO")

        column = layout.column(align=True)
        column.enabled = isinstance(status, api.Cage)
        button(column, "make_perspective", icon="SNAP_ON")
        button(column, "reorder_cage", icon="FILE_REFRESH")
        row = layout.row(align=True)
        button(row, "add_cage", text="Add Quad", icon="MESH_PLANE").kind = "QUAD"
        button(row, "add_cage", text="Add Cuboid", icon="MESH_CUBE").kind = "CUBOID"
        layout.prop(context.window_manager, SWITCH)


def _draw_facts(layout: UILayout, cage: api.Cage) -> None:
    layout.label(text=f"{cage.name}: {cage.kind}", icon=_ICONS[cage.dimension])
    if cage.exact:
        layout.label(text="Exact: no miss", icon="CHECKMARK")
    else:
        layout.label(text=_miss(cage), icon="ERROR")


def _miss(cage: api.Cage) -> str:
    return f"Miss: {cage.miss:.3g} ({cage.miss / cage.size:.1%})"


def draw_miss(layout: UILayout, context: Context, cage: api.Cage | str | None) -> None:
    """Draw a box that says how far the cage is from an exact map, unless it has one."""
    if not isinstance(cage, api.Cage) or cage.exact:
        return
    box = layout.box()
    box.label(text=_miss(cage), icon="ERROR")
    cause = "No perspective hits all corners" if cage.moved is None else f"Corner {cage.moved} is out of perspective"
    paragraph(box, context, f"{cause}. The handles in Object Mode keep a cage exact; or set Fit to Corners.")
    button(box, "make_perspective", icon="SNAP_ON")
