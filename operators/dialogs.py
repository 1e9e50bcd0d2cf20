"""These are the bases of operators that may ask in a dialog before they run."""

from bpy.types import Context, Event, Object

from .. import api
from ..viewport.context import window_manager_of
from . import selection
from .base import BaseOperator, Status
from .options import name_option, source_option

# By operator: what was selected, and the values.
_failed: dict[str, tuple[list[str], dict[str, object]]] = {}


def _selected_names(context: Context) -> list[str]:
    return [obj.name for obj in (selection.active(context), *selection.selected(context)) if obj]


class DialogOperator(BaseOperator):
    """This base remembers what was typed into its dialog, which Blender forgets if the operator then fails."""

    has_asked = False

    def ask(self, context: Context, *, width: int = 300, confirm_text: str = "OK") -> Status:
        """Open the dialog with the values of a failed attempt.

        Names of objects come back only for the same selection.
        """
        selected, values = _failed.get(self.bl_idname, ([], {}))
        for name, value in values.items():
            if selected == _selected_names(context) or not self.properties.bl_rna.properties[name].is_skip_save:
                setattr(self, name, value)
        self.has_asked = True
        return window_manager_of(context).invoke_props_dialog(self, width=width, confirm_text=confirm_text)

    def execute(self, context: Context) -> Status:
        typed: dict[str, object] = {}
        for name in self.properties.keys():  # noqa: SIM118
            value = getattr(self, name)
            is_array = hasattr(value, "foreach_get")
            typed[name] = tuple(value) if is_array else value
        status = super().execute(context)
        if "FINISHED" in status:
            _failed.pop(self.bl_idname, None)
        elif self.has_asked:
            _failed[self.bl_idname] = _selected_names(context), typed
        return status


class TwoCages(DialogOperator):
    """The active cage is the target and another selected one the source; a dialog asks where that is unclear."""

    source: source_option()
    target: name_option("Target", "The cage to map to; the active object if empty")

    def find_cages(self, context: Context) -> tuple[Object, Object]:
        """Return the source and the target that the options or the selection mean."""
        target = selection.chosen_cage(context, self.target)
        source = selection.chosen_source(context, self.source, target)
        if source is None:
            raise api.PerspectiveError("Which cage is the source? Select the objects, the source, then the target")
        return source, target

    def take_cages(self, context: Context) -> tuple[Object, Object]:
        """Return the source and the target, and put their names into the redo panel."""
        source, target = self.find_cages(context)
        self.source = source.name
        self.target = target.name
        return source, target

    def invoke(self, context: Context, event: Event) -> Status:
        try:
            self.find_cages(context)
        except api.PerspectiveError:
            active = selection.active(context)
            if active and not self.target:
                self.target = active.name
            return self.ask(context)
        return self.execute(context)

    def draw_cages(self, context: Context) -> None:
        self.draw_object_name(context, "source")
        self.draw_object_name(context, "target")
