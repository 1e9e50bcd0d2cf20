"""All operators share this base. It turns errors and warnings into reports, and makes each run one undo step."""

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

import bpy
from bpy.types import Context, Mesh, Object, Operator, UILayout

from .. import api
from ..viewport.context import layout_of, scene_of
from . import messages, selection

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import OperatorReturnItems

Status: TypeAlias = set["OperatorReturnItems"]
Changes = Literal["nothing", "meshes", "more"]


@dataclass
class Outcome:
    """An outcome says what an operator did. Its `summary` and its report's warnings go to the status bar."""

    summary: str = ""
    report: api.Report = field(default_factory=api.Report)
    select: list[Object] | None = None  # In place of the selection; the last becomes active.


class BaseOperator(Operator):
    """A subclass implements `run`, and `poll_message` to say why its button is grayed out.

    Edit Mode's undo keeps only the meshes being edited, so whatever changes more must end outside it. `changes` says
    what an operator does: "nothing" to the file, perhaps only the "meshes" of its report's objects, or "more".
    """

    bl_options = {"REGISTER", "UNDO"}

    changes: Changes = "more"

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return None

    @classmethod
    def poll(cls, context: Context) -> bool:
        with api.as_evaluated():
            reason = cls.poll_message(context)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    def run(self, context: Context) -> Outcome:
        raise NotImplementedError

    def execute(self, context: Context) -> Status:
        edited = selection.edited_meshes(context)
        try:
            with warnings.catch_warnings(record=True) as raised:
                warnings.simplefilter("always", api.PerspectiveWarning)
                outcome = self.run(context)
        except api.PerspectiveError as error:
            return self.report_error(error)
        for warning in raised:
            if warning.category is api.PerspectiveWarning:
                outcome.report.warn(str(warning.message))

        if context.mode != "OBJECT" and not self._may_stay_in_mode(outcome, edited):
            bpy.ops.object.mode_set(mode="OBJECT")
        if outcome.select is not None:
            selection.select_only(context, outcome.select)
        self._tell(outcome)
        return {"FINISHED"}

    def _may_stay_in_mode(self, outcome: Outcome, edited: set[Mesh]) -> bool:
        if self.changes == "nothing":
            return True
        if self.changes == "more" or outcome.report.beyond_meshes:
            return False
        # A shared mesh is copied before it changes, and the copy is not among those that were being edited.
        return all(obj.data in edited for obj in outcome.report.objects)

    def _tell(self, outcome: Outcome) -> None:
        """Report the outcome. The status bar shows the last report only; the Info editor and scripts get them all."""
        warned = outcome.report.warnings
        messages.keep(outcome.report, self._name())
        if outcome.summary:
            self.report({"INFO"}, outcome.summary)
        if warned:
            self.report({"WARNING"}, ". ".join(warned))
        if messages.is_too_long() and not bpy.app.background:
            self.report({"WARNING"}, messages.headline(warned[0]))

    def _name(self) -> str:
        """Return the name that the sidebar knows the operator by, such as "fit_objects"."""
        return type(self).bl_idname.partition(".")[2]

    def report_error(self, error: api.PerspectiveError) -> Status:
        """Show the error to the user, and return the status of a canceled operator."""
        messages.keep_error(str(error), self._name())
        self.report({"ERROR"}, str(error))
        return {"CANCELLED"}

    def take_cage(self, context: Context) -> Object:
        """Return the cage that the operator's `cage` option or else the selection means, and name it in that option."""
        cage = selection.chosen_cage(context, self.properties.cage)
        self.properties.cage = cage.name
        return cage

    def form(self) -> UILayout:
        """Return the redo panel's layout, with labels to the left."""
        layout = layout_of(self)
        layout.use_property_split = True
        layout.use_property_decorate = False
        return layout

    def draw_options(self, *names: str) -> None:
        for name in names:
            self.form().prop(self, name)

    def draw_object_name(self, context: Context, name: str) -> None:
        """Draw an option that names an object, with the scene's objects to pick from."""
        self.form().prop_search(self, name, scene_of(context), "objects")
