"""Bringing texture corrections up to date."""

from bpy.types import Context

from .. import api
from ..core.errors import counted
from . import refusals, selection
from .base import BaseOperator, Outcome


class PERSPECTIVE_MAP_OT_refresh_textures(BaseOperator):
    """Put the textures of the selected objects, or of those in the active cage, back into true perspective"""

    bl_idname = "perspective_map.refresh_textures"
    bl_label = "Refresh Textures"

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if selection.active(context) is None:
            return "Select the objects"
        return refusals.needs_mesh_modes(context)

    def run(self, context: Context) -> Outcome:
        chosen = [*filter(None, [selection.active(context)]), *selection.selected(context)]
        bound = [binding.object for obj in chosen for binding in api.bound_to(obj)]
        report = api.refresh_textures(bound + chosen)
        return Outcome(f"Refreshed the textures of {counted(len(bound or report.objects), 'object')}", report)
