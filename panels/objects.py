"""The sidebar's panel for baking a map into objects."""

from bpy.types import Context

from ..viewport.context import layout_of
from ..viewport.status import texture_status
from .widgets import Sidebar, buttons, main_button, out_of_date, paragraph


class PERSPECTIVE_MAP_PT_objects(Sidebar):
    bl_label = "Map Objects"

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        if context.active_object:  # In the first panel, which is open.
            out_of_date(layout, context, texture_status(context.active_object))
        main_button(layout, "fit_objects", icon="VIEW_PERSPECTIVE")
        paragraph(layout, context, "Select the objects, then Shift-select the cage.")
        buttons(layout, "map_objects", "map_to_unit", "map_from_unit", "force_perspective")
