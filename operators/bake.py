"""Baking a map into the selected objects."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty

from .. import api
from ..core.errors import counted
from . import selection
from .base import Operation, OrderOptions, axes_option, end_in_object_mode, fit_option, height_option, object_name


def proportions_option() -> Any:
    return BoolProperty(
        name="Keep Proportions", description="Center the objects in the cage instead of stretching them to fill it"
    )


def shape_key_option() -> Any:
    return BoolProperty(name="As Shape Key", description="Keep the shape, and add the result as a shape key")


class Bake(OrderOptions):
    """Subclasses give `cages`, which fills in their cage names, and `bake`."""

    cage_fields: tuple[str, ...] = ("cage",)

    fit: fit_option()
    height: height_option()
    as_shape_key: shape_key_option()

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_selection(context)

    def cages(self: Any, context: Any) -> list[Any]:
        return [selection.chosen_cage(context, self.cage)]

    def run(self: Any, context: Any) -> None:
        cages = self.cages(context)
        for field, cage in zip(self.cage_fields, cages, strict=True):
            setattr(self, field, cage.name)
        objects = selection.content(context, *cages)
        # Where a selected face is the cage, the selection says nothing about what moves.
        by_face = any(cage.mode == "EDIT" and cage == selection.active(context) for cage in cages)
        report = self.bake(
            objects,
            *cages,
            fit=self.fit.lower(),
            height=self.height.lower(),
            as_shape_key=self.as_shape_key,
            selected_only=not by_face,
            **self.order(),
        )
        if self.as_shape_key:
            end_in_object_mode(context)
        self.keep_undoable(context, report.objects)
        self.tell(f"Mapped {counted(len(report.objects), 'object')}", report)

    def draw(self: Any, context: Any) -> None:
        layout = self.form()
        for field in self.cage_fields:
            layout.prop_search(self, field, context.scene, "objects")
        cage = bpy.data.objects.get(getattr(self, self.cage_fields[-1]))
        kind = getattr(cage and selection.as_cage(cage), "kind", None)
        self.draw_own(layout, kind)
        layout.prop(self, "fit")
        if kind != "cuboid":
            layout.prop(self, "height")
        if kind != "quad":
            layout.prop(self, "up")
        for field in "rotate", "flip", "as_shape_key":
            layout.prop(self, field)

    def draw_own(self, layout: Any, kind: str | None) -> None:
        pass


class PERSPECTIVE_MAP_OT_fit_objects(Bake, Operation):
    """Put the selected objects into the active cage, in true perspective"""

    bl_idname = "perspective_map.fit_objects"
    bl_label = "Fit Into Cage"

    cage: object_name("Cage", "The quad or cuboid to fit into; the active object if empty")
    keep_proportions: proportions_option()
    offset: FloatProperty(
        name="Offset",
        description="Lift the objects off a quad, so that the two do not flicker through each other",
        subtype="DISTANCE",
        step=0.1,
        precision=3,
    )
    axes: axes_option()

    def bake(self, objects: list[Any], cage: Any, **options: Any) -> api.Report:
        options |= {"keep_proportions": self.keep_proportions, "offset": self.offset, "axes": self.axes.lower()}
        return api.fit_objects(objects, cage, **options)

    def draw_own(self, layout: Any, kind: str | None) -> None:
        layout.prop(self, "keep_proportions")
        if kind != "cuboid":
            layout.prop(self, "offset")
        layout.prop(self, "axes")


class PERSPECTIVE_MAP_OT_map_to_unit(Bake, Operation):
    """Take the perspective out: carry the selected objects from the active cage to the unit square or cube"""

    bl_idname = "perspective_map.map_to_unit"
    bl_label = "Cage to Unit"

    cage: object_name("Cage", "The quad or cuboid to map from; the active object if empty")

    def bake(self, objects: list[Any], cage: Any, **options: Any) -> api.Report:
        return api.map_objects(objects, source=cage, **options)


class PERSPECTIVE_MAP_OT_map_from_unit(Bake, Operation):
    """Carry the selected objects from the unit square or cube, at the world's origin, to the active cage"""

    bl_idname = "perspective_map.map_from_unit"
    bl_label = "Unit to Cage"

    cage: object_name("Cage", "The quad or cuboid to map to; the active object if empty")

    def bake(self, objects: list[Any], cage: Any, **options: Any) -> api.Report:
        return api.map_objects(objects, target=cage, **options)


class TwoCages:
    """The active cage is the target and another selected one the source; a dialog asks where that is unclear."""

    cage_fields: tuple[str, ...] = ("source", "target")

    source: object_name("Source", "The cage to map from; the other selected cage if empty")
    target: object_name("Target", "The cage to map to; the active object if empty")

    def cages(self: Any, context: Any) -> list[Any]:
        target = selection.chosen_cage(context, self.target)
        source = selection.named(self.source) if self.source else selection.other_cage(context, target)
        if source is None:
            raise api.PerspectiveError("Which cage is the source? Select the objects, the source, then the target")
        return [source, target]

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        try:
            self.cages(context)
        except api.PerspectiveError:
            self.target = self.target or getattr(selection.active(context), "name", "")
            return context.window_manager.invoke_props_dialog(self)
        return self.execute(context)


class PERSPECTIVE_MAP_OT_map_objects(TwoCages, Bake, Operation):
    """Carry the selected objects from one selected cage to the active cage"""

    bl_idname = "perspective_map.map_objects"
    bl_label = "Cage to Cage"

    def bake(self, objects: list[Any], source: Any, target: Any, **options: Any) -> api.Report:
        return api.map_objects(objects, source, target, **options)
