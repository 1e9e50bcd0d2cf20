"""A cage's matrix to the clipboard."""

from typing import Any

from bpy.props import EnumProperty

from .. import api
from . import selection
from .base import Operation, fit_option, object_name


def style_option(default: str = "PYTHON") -> Any:
    return EnumProperty(
        name="Format",
        description="How to write the matrix",
        items=[
            ("PYTHON", "Python", "A mathutils.Matrix expression"),
            ("JSON", "JSON", "An object with the rows of the matrix and facts about it"),
            ("TEXT", "Text", "Four lines of four numbers"),
        ],
        default=default,
    )


class PERSPECTIVE_MAP_OT_copy_matrix(Operation):
    """Copy the 4x4 matrix of the active cage's map to the clipboard, row by row, for column vectors"""

    bl_idname = "perspective_map.copy_matrix"
    bl_label = "Copy Matrix"

    cage: object_name("Cage", "The quad or cuboid; the active object if empty")
    direction: EnumProperty(
        name="Direction",
        description="Which way the matrix maps",
        items=[
            ("FROM_UNIT", "Unit to Cage", "From the unit square or cube to the cage"),
            ("TO_UNIT", "Cage to Unit", "From the cage to the unit square or cube"),
            ("BETWEEN", "Cage to Cage", "From the source to the cage"),
        ],
    )
    source: object_name("Source", "The cage to map from; the other selected cage if empty")
    fit: fit_option(without="CORNERS")
    style: style_option()

    def run(self, context: Any) -> None:
        cage = selection.chosen_cage(context, self.cage)
        self.cage = cage.name
        source, target = (cage, None) if self.direction == "TO_UNIT" else (None, cage)
        if self.direction == "BETWEEN":
            source = selection.named(self.source) if self.source else selection.other_cage(context, cage)
            if source is None:
                raise api.PerspectiveError("Which cage is the source? Select it, then Shift-select the target")
            self.source = source.name
        mapping, report = api.cage_map(source, target, self.fit.lower()), api.Report()
        report.note_miss(mapping)
        context.window_manager.clipboard = api.format_matrix(mapping.matrix, self.style.lower(), {"miss": report.miss})
        self.tell(f"Copied the matrix of '{cage.name}'", report)

    def draw(self, context: Any) -> None:
        layout = self.form()
        layout.prop_search(self, "cage", context.scene, "objects")
        layout.prop(self, "direction")
        if self.direction == "BETWEEN":
            layout.prop_search(self, "source", context.scene, "objects")
        layout.prop(self, "fit")
        layout.prop(self, "style")
