"""Select Objects, below a warning in the sidebar, selects all the objects that the warning is about."""

from bpy.props import IntProperty
from bpy.types import Context

from ..core.errors import counted
from ..viewport.context import layer_of
from . import messages, polls, selection
from .base import BaseOperator, Status


class PERSPECTIVE_MAP_OT_select_concerned(BaseOperator):
    """Show and select the objects that the warning is about"""

    bl_idname = "perspective_map.select_concerned"
    bl_label = "Select Objects of Warning"
    bl_options = {"UNDO"}

    index: IntProperty(name="Warning", description="Its place in the Message panel", min=0, options={"SKIP_SAVE"})

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if not any(map(messages.concerned.get, messages.kept)):
            return "There is no warning about objects"
        return polls.needs_object_mode(context)

    def execute(self, context: Context) -> Status:
        """Select the objects. The base's way would replace the warnings with those of this run."""
        names = {name for sentence in messages.kept[self.index :][:1] for name in messages.concerned[sentence]}
        objects = [obj for obj in layer_of(context).objects if obj.name in names]
        for obj in objects:
            obj.hide_set(False)
        selection.select_only(context, objects)
        self.report({"INFO"}, f"Selected {counted(len(selection.selected(context)), 'object')}")
        return {"FINISHED"}
