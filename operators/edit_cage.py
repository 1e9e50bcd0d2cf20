"""These buttons add a cage or change its corners: Add Cage, Make Perspective and Reorder Corners."""

from bpy.types import Context

from .. import api
from . import polls, selection
from .base import BaseOperator, Outcome
from .key_shape import auto_key
from .options import OrderOptions, axes_option, kind_option, name_option


class PERSPECTIVE_MAP_OT_add_cage(BaseOperator):
    """Add a wireframe cage around the selection, or at the 3D cursor. Renders do not show it"""

    bl_idname = "perspective_map.add_cage"
    bl_label = "Add Cage"

    kind: kind_option()
    axes: axes_option()

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_object_mode(context)

    def run(self, context: Context) -> Outcome:
        cage = api.add_cage(selection.selected(context), self.kind.lower(), axes=self.axes.lower())
        return Outcome(select=[cage])


class ChangesCage(BaseOperator):
    changes = "meshes"

    cage: name_option("Cage", "The quad or cuboid to change; the active object if empty")

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_mesh_modes(context)


class PERSPECTIVE_MAP_OT_make_perspective(ChangesCage):
    """Move the cage's corners to the nearest shape that has an exact perspective map"""

    bl_idname = "perspective_map.make_perspective"
    bl_label = "Make Perspective"

    def run(self, context: Context) -> Outcome:
        cage = self.take_cage(context)
        longest_move = api.make_perspective(cage)
        auto_key(context, cage)
        return Outcome(f"Moved the corners of '{cage.name}' by up to {longest_move:.3g}", api.Report([cage]))


class PERSPECTIVE_MAP_OT_reorder_cage(OrderOptions, ChangesCage):
    """Choose which corner of the cage is its origin, and store that order. Objects bound to it turn along"""

    bl_idname = "perspective_map.reorder_cage"
    bl_label = "Reorder Corners"

    def run(self, context: Context) -> Outcome:
        cage = self.take_cage(context)
        api.reorder_cage(cage, rotate=self.rotate, flip=self.flip, up=self.up)
        return Outcome(report=api.Report([cage]))
