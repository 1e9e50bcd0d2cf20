"""These buttons bake a map into the selected objects: Fit Into Cage, Cage to Unit, Unit to Cage and Cage to Cage."""

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Object

from .. import api
from ..core.errors import counted
from ..viewport.context import not_none, window_manager_of
from . import polls, selection
from .base import Outcome, Status
from .dialogs import TwoCages
from .options import (
    FitOptions,
    OrderOptions,
    dimension_option,
    fit_option,
    height_option,
    instances_option,
    modifiers_option,
    name_option,
    shape_key_option,
    textures_option,
)


class Bake(OrderOptions):
    changes = "meshes"

    dimension: dimension_option()
    fit: fit_option()
    height: height_option()
    as_shape_key: shape_key_option()
    textures: textures_option()
    modifiers: modifiers_option()
    instances: instances_option()

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if not selection.selected(context) and context.mode != "EDIT_MESH":
            return "Select the objects, then Shift-select the cage"
        return polls.needs_mesh_modes(context)

    def map_between(self, context: Context, source: Object | None, target: Object | None) -> Outcome:
        cages = [cage for cage in (source, target) if cage]
        self.dimension = selection.cage_dimension(cages[-1])
        report = api.map_objects(
            selection.content(context, *cages),
            source,
            target,
            fit=self.fit.lower(),
            height=self.height.lower(),
            rotate=self.rotate,
            flip=self.flip,
            up=self.up,
            as_shape_key=self.as_shape_key,
            textures=self.textures.lower(),
            modifiers=self.modifiers.lower(),
            instances=self.instances.lower(),
            selected_only=_selection_is_content(context, cages),
        )
        return self.mapped(report)

    def report_error(self, error: api.PerspectiveError) -> Status:
        if isinstance(error, api.FitError):  # Blender would try Exact again, and a refusal has no redo panel.
            not_none(window_manager_of(bpy.context).operator_properties_last(self.bl_idname)).property_unset("fit")
        return super().report_error(error)

    def mapped(self, report: api.Report) -> Outcome:
        summary = f"Mapped {counted(len(report.objects), 'object')}"
        if kept := [obj for obj in report.objects if _has_fixed_map(obj)]:
            summary += f"; {len(kept)} kept editable under a Perspective modifier"
        return Outcome(summary, report)

    def draw_map_options(self) -> None:
        """Draw the options that this kind of cage has a use for."""
        self.draw_options("fit")
        if self.dimension != 3:
            self.draw_options("height")
        if self.dimension != 2:
            self.draw_options("up")
        self.draw_options("rotate", "flip", "as_shape_key", "textures", "modifiers")
        if self.modifiers != "IGNORE":
            self.draw_options("instances")


def _has_fixed_map(obj: Object) -> bool:
    return any(binding.is_fixed for binding in api.bindings(obj))


def _selection_is_content(context: Context, cages: list[Object]) -> bool:
    """Return whether the selected vertices say what moves. They do not where a selected face is the cage."""
    active = selection.active(context)
    return not any(cage == active and cage.mode == "EDIT" for cage in cages)


class PERSPECTIVE_MAP_OT_fit_objects(FitOptions, Bake):
    """Put the selected objects into the active cuboid, or onto the quad, face or board, in true perspective"""

    bl_idname = "perspective_map.fit_objects"
    bl_label = "Fit Into Cage"

    move_origin: BoolProperty(
        name="Move Origin", description="Bring each object's origin along into the cage, where it can go"
    )

    def run(self, context: Context) -> Outcome:
        cage = self.take_cage(context)
        objects = selection.content(context, cage)
        viewer = self.take_viewer(context)
        self.dimension = api.fitted_cage(objects, cage, seen_from=viewer).dimension
        report = api.fit_objects(
            objects,
            cage,
            fit=self.fit.lower(),
            keep_proportions=self.keep_proportions,
            margin=self.margin / 100,
            offset=self.offset,
            lift=self.lift,
            seen_from=viewer,
            hide_cage=self.hide_cage,
            move_origin="auto" if self.move_origin else False,
            axes=self.axes.lower(),
            height=self.height.lower(),
            rotate=self.rotate,
            flip=self.flip,
            up=self.up,
            as_shape_key=self.as_shape_key,
            textures=self.textures.lower(),
            modifiers=self.modifiers.lower(),
            instances=self.instances.lower(),
            selected_only=_selection_is_content(context, [cage]),
        )
        return self.mapped(report)

    def draw(self, context: Context) -> None:
        self.draw_fit_options(context, self.dimension)
        self.draw_options("move_origin", "axes")
        self.draw_map_options()


class MapsWithOneCage(Bake):
    """This base maps between the active cage and the unit square or cube."""

    def draw(self, context: Context) -> None:
        self.draw_object_name(context, "cage")
        self.draw_map_options()


class PERSPECTIVE_MAP_OT_map_to_unit(MapsWithOneCage):
    """Take the perspective out: move the selected objects from the active cage to the unit square or cube"""

    bl_idname = "perspective_map.map_to_unit"
    bl_label = "Cage to Unit"

    cage: name_option("Cage", "The quad or cuboid to map from; the active object if empty")

    def run(self, context: Context) -> Outcome:
        return self.map_between(context, source=self.take_cage(context), target=None)


class PERSPECTIVE_MAP_OT_map_from_unit(MapsWithOneCage):
    """Move the selected objects from the unit square or cube, at the world's origin, to the active cage"""

    bl_idname = "perspective_map.map_from_unit"
    bl_label = "Unit to Cage"

    cage: name_option("Cage", "The quad or cuboid to map to; the active object if empty")

    def run(self, context: Context) -> Outcome:
        return self.map_between(context, source=None, target=self.take_cage(context))


class PERSPECTIVE_MAP_OT_map_objects(TwoCages, Bake):
    """Move the selected objects from one selected cage to the active cage"""

    bl_idname = "perspective_map.map_objects"
    bl_label = "Cage to Cage"

    def run(self, context: Context) -> Outcome:
        source, target = self.take_cages(context)
        return self.map_between(context, source, target)

    def draw(self, context: Context) -> None:
        self.draw_cages(context)
        self.draw_map_options()
