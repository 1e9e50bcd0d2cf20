"""Copy Matrix puts a cage's matrix on the clipboard."""

from bpy.props import EnumProperty
from bpy.types import Context, Object

from .. import api
from ..viewport.context import window_manager_of
from . import selection
from .base import BaseOperator, Outcome
from .options import fit_option, name_option, source_option, style_option


class PERSPECTIVE_MAP_OT_copy_matrix(BaseOperator):
    """Copy the 4x4 matrix of the active cage's map to the clipboard, row by row, for column vectors"""

    bl_idname = "perspective_map.copy_matrix"
    bl_label = "Copy Matrix"

    changes = "nothing"

    cage: name_option("Cage", "The quad or cuboid; the active object if empty")
    direction: EnumProperty(
        name="Direction",
        description="Which way the matrix maps",
        items=[
            ("FROM_UNIT", "Unit to Cage", "From the unit square or cube to the cage"),
            ("TO_UNIT", "Cage to Unit", "From the cage to the unit square or cube"),
            ("BETWEEN", "Cage to Cage", "From the source to the cage"),
        ],
    )
    source: source_option()
    fit: fit_option(without="CORNERS")
    style: style_option("PYTHON")

    def run(self, context: Context) -> Outcome:
        cage = self.take_cage(context)
        source, target = self._take_ends(context, cage)
        mapping = api.cage_map(source, target, self.fit.lower())
        report = api.Report()
        report.note_miss(mapping)
        text = api.format_matrix(mapping.matrix, self.style.lower(), {"miss": report.miss})
        window_manager_of(context).clipboard = text
        return Outcome(f"Copied the matrix of '{cage.name}'", report)

    def _take_ends(self, context: Context, cage: Object) -> tuple[Object | None, Object | None]:
        """Return the source and the target, and name a source that was selected in the redo panel."""
        if self.direction == "FROM_UNIT":
            return None, cage
        if self.direction == "TO_UNIT":
            return cage, None
        source = selection.chosen_source(context, self.source, cage)
        if source is None:
            raise api.PerspectiveError("Which cage is the source? Select it, then Shift-select the target")
        self.source = source.name
        return source, cage

    def draw(self, context: Context) -> None:
        self.draw_object_name(context, "cage")
        self.draw_options("direction")
        if self.direction == "BETWEEN":
            self.draw_object_name(context, "source")
        self.draw_options("fit", "style")
