"""These buttons add the Perspective modifier: Add Perspective Cage, Bind Into Cage and Bind Cage to Cage."""

from bpy.types import Context

from .. import api
from ..core.errors import counted
from ..viewport.context import not_none
from . import polls, selection
from .base import BaseOperator, Outcome
from .dialogs import TwoCages
from .options import (
    FitOptions,
    TurnOptions,
    axes_option,
    children_option,
    dimension_option,
    fit_option,
    height_option,
    instances_option,
    kind_option,
    textures_option,
)


class Binds(BaseOperator):
    fit: fit_option(without="EXACT")
    height: height_option()
    textures: textures_option()
    instances: instances_option()

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_objects(context)


def _bound(report: api.Report) -> Outcome:
    return Outcome(f"Bound {counted(len(report.objects), 'object')}", report)


class PERSPECTIVE_MAP_OT_add_perspective_cage(Binds):
    """Wrap the selection in a cage. Drag its handles, and the objects follow in perspective"""

    bl_idname = "perspective_map.add_perspective_cage"
    bl_label = "Add Perspective Cage"

    kind: kind_option()
    axes: axes_option()
    children: children_option()

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if context.mode == "EDIT_MESH":
            return None
        return super().poll_message(context)

    def run(self, context: Context) -> Outcome:
        report = api.Report()
        cage = api.add_perspective_cage(
            selection.selected(context) if context.mode == "OBJECT" else selection.meshes(context),
            self.kind.lower(),
            fit=self.fit.lower(),
            axes=self.axes.lower(),
            height=self.height.lower(),
            textures=self.textures.lower(),
            instances=self.instances.lower(),
            children=self.children,
            report=report,
        )
        return Outcome("Drag the cage's handles", report, select=[cage])

    def draw(self, context: Context) -> None:
        self.draw_options("kind", "axes", "children", "fit", "height", "textures", "instances")


class PERSPECTIVE_MAP_OT_bind_into(FitOptions, TurnOptions, Binds):
    """Fit the selected objects into the active cuboid, quad, face or board, so that they go on following it"""

    bl_idname = "perspective_map.bind_into"
    bl_label = "Bind Into Cage"

    dimension: dimension_option()
    children: children_option()

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return None if context.mode == "EDIT_MESH" else super().poll_message(context)

    def run(self, context: Context) -> Outcome:
        # Only whole objects are bound, so in Edit Mode a selected face can be nothing but the cage.
        if context.mode == "EDIT_MESH" and not self.cage:
            self.cage = not_none(selection.cage_in_hand(context) or selection.active(context)).name
        cage = self.take_cage(context)
        objects = selection.content(context, cage)
        viewer = self.take_viewer(context)
        self.dimension = api.fitted_cage(objects, cage, seen_from=viewer).dimension
        live = api.live_cage(cage)
        report = api.bind_into(
            objects,
            cage,
            fit=self.fit.lower(),
            face="selected" if cage.mode == "EDIT" else None,
            offset=self.offset,
            margin=self.margin / 100,
            rotate=self.rotate,
            flip=self.flip,
            lift=self.lift,
            seen_from=viewer,
            hide_cage=self.hide_cage,
            keep_proportions=self.keep_proportions,
            strength=live.strength if live else 1,
            children=self.children,
            axes=self.axes.lower(),
            height=self.height.lower(),
            textures=self.textures.lower(),
            instances=self.instances.lower(),
        )
        for binding in api.decals_on(cage):
            if binding.owner in report.objects and binding.target and binding.target.visible_get():
                binding.target.select_set(True)  # Then Shift-D takes the whole sign.
        return _bound(report)

    def draw(self, context: Context) -> None:
        self.draw_fit_options(context, self.dimension)
        self.draw_options("rotate", "flip", "axes", "children", "fit", "height", "textures", "instances")


class PERSPECTIVE_MAP_OT_bind(TwoCages, Binds):
    """Move the selected objects from one selected cage to the active cage with a modifier"""

    bl_idname = "perspective_map.bind"
    bl_label = "Bind Cage to Cage"

    def run(self, context: Context) -> Outcome:
        source, target = self.take_cages(context)
        objects = selection.content(context, source, target)
        report = api.bind(
            objects,
            source,
            target,
            fit=self.fit.lower(),
            height=self.height.lower(),
            textures=self.textures.lower(),
            instances=self.instances.lower(),
        )
        return _bound(report)

    def draw(self, context: Context) -> None:
        self.draw_cages(context)
        self.draw_options("fit", "height", "textures", "instances")
