"""Operators that map from one cage to another."""

from bpy.types import Context, Event, Object

from .. import api
from . import selection
from .base import Status
from .dialogs import Asks
from .options import name_option, source_option


class TwoCages(Asks):
    """The active cage is the target and another selected one the source; a dialog asks where that is unclear."""

    source: source_option()
    target: name_option("Target", "The cage to map to; the active object if empty")

    def find_cages(self, context: Context) -> tuple[Object, Object]:
        target = selection.chosen_cage(context, self.target)
        source = selection.chosen_source(context, self.source, target)
        if source is None:
            raise api.PerspectiveError("Which cage is the source? Select the objects, the source, then the target")
        return source, target

    def take_cages(self, context: Context) -> tuple[Object, Object]:
        """The source and the target, whose names go into the redo panel."""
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
