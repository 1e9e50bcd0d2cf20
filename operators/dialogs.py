"""Operators that ask first. Blender forgets what was typed if they then fail, so they remember it themselves."""

from bpy.types import Context

from ..viewport.context import window_manager_of
from . import selection
from .base import BaseOperator, Status

# By operator: what was selected, and the values.
_failed: dict[str, tuple[list[str], dict[str, object]]] = {}


def _selected_names(context: Context) -> list[str]:
    return [obj.name for obj in (selection.active(context), *selection.selected(context)) if obj]


class Asks(BaseOperator):
    has_asked = False

    def ask(self, context: Context, *, width: int = 300, confirm_text: str = "OK") -> Status:
        """Names of objects come back only for the same selection."""
        selected, values = _failed.get(self.bl_idname, ([], {}))
        for name, value in values.items():
            if selected == _selected_names(context) or not self.properties.bl_rna.properties[name].is_skip_save:
                setattr(self, name, value)
        self.has_asked = True
        return window_manager_of(context).invoke_props_dialog(self, width=width, confirm_text=confirm_text)

    def execute(self, context: Context) -> Status:
        values = {name: getattr(self, name) for name in self.properties.keys()}  # noqa: SIM118
        typed = {name: tuple(value) if hasattr(value, "foreach_get") else value for name, value in values.items()}
        status = super().execute(context)
        if "FINISHED" in status:
            _failed.pop(self.bl_idname, None)
        elif self.has_asked:
            _failed[self.bl_idname] = _selected_names(context), typed
        return status
