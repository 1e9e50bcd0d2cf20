"""The Perspective tab of the 3D view's sidebar."""

from typing import Any

from ..viewport.overlay import SWITCH
from ..viewport.status import cage_status
from .widgets import Sidebar, button, main_button, paragraph


class PERSPECTIVE_MAP_PT_objects(Sidebar):
    bl_label = "Map Objects"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        main_button(layout, "fit_objects", icon="VIEW_PERSPECTIVE")
        paragraph(layout, context, "Select the objects, then Shift-select the cage.")
        column = layout.column(align=True)
        for name in "map_objects", "map_to_unit", "map_from_unit":
            button(column, name)


class PERSPECTIVE_MAP_PT_cage(Sidebar):
    bl_label = "Cage"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        obj = context.active_object
        status = cage_status(obj) if obj else "No active object"
        box = layout.box()
        if isinstance(status, str):
            paragraph(box, context, status, "INFO")
        else:
            box.label(text=f"{obj.name}: {status.kind}", icon="MESH_PLANE" if status.dimension == 2 else "MESH_CUBE")
            if status.exact:
                box.label(text="Exact: no miss", icon="CHECKMARK")
            else:
                box.label(text=f"Miss: {status.miss:.3g} ({status.miss / status.size:.1%})", icon="ERROR")
                paragraph(box, context, "No perspective hits all corners. To hit them anyway, set Fit to Corners.")
        column = layout.column(align=True)
        column.enabled = not isinstance(status, str)
        button(column, "make_perspective", icon="SNAP_ON")
        button(column, "reorder_cage", icon="FILE_REFRESH")
        button(column, "copy_matrix", icon="COPYDOWN")
        row = layout.row(align=True)
        button(row, "add_cage", text="Add Quad", icon="MESH_PLANE").kind = "QUAD"
        button(row, "add_cage", text="Add Cuboid", icon="MESH_CUBE").kind = "CUBOID"
        layout.prop(context.window_manager, SWITCH)
