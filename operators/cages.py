"""Adding a cage, and changing its corners."""

from typing import Any

from bpy.props import EnumProperty

from .. import api
from . import selection
from .base import Operation, OrderOptions, axes_option, object_name


def kind_option() -> Any:
    return EnumProperty(
        name="Kind",
        description="The shape of the cage",
        items=[
            ("AUTO", "Automatic", "A quad around flat objects, otherwise a cuboid"),
            ("QUAD", "Quad", "Four corners"),
            ("CUBOID", "Cuboid", "Eight corners"),
        ],
        options={"SKIP_SAVE"},
    )


class PERSPECTIVE_MAP_OT_add_cage(Operation):
    """Add a wireframe cage around the selection, or at the 3D cursor. Renders do not show it"""

    bl_idname = "perspective_map.add_cage"
    bl_label = "Add Cage"

    kind: kind_option()
    axes: axes_option()

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_object_mode(context)

    def run(self, context: Any) -> None:
        cage = api.add_cage(selection.selected(context), self.kind.lower(), axes=self.axes.lower())
        selection.select_only(context, [cage])


class ChangesCage:
    cage: object_name("Cage", "The quad or cuboid to change; the active object if empty")

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_mesh_modes(context)

    def run(self: Any, context: Any) -> None:
        cage = selection.chosen_cage(context, self.cage)
        self.cage = cage.name
        self.change(cage)
        self.keep_undoable(context, [cage])


class PERSPECTIVE_MAP_OT_make_perspective(ChangesCage, Operation):
    """Move the cage's corners to the nearest shape that has an exact perspective map"""

    bl_idname = "perspective_map.make_perspective"
    bl_label = "Make Perspective"

    def change(self, cage: Any) -> None:
        self.tell(f"Moved the corners of '{cage.name}' by up to {api.make_perspective(cage):.3g}")


class PERSPECTIVE_MAP_OT_reorder_cage(OrderOptions, ChangesCage, Operation):
    """Choose which corner of the cage is its origin, and store that order. Objects bound to it turn along"""

    bl_idname = "perspective_map.reorder_cage"
    bl_label = "Reorder Corners"

    def change(self, cage: Any) -> None:
        api.reorder_cage(cage, **self.order())
