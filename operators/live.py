"""Adding, resetting and ending the Perspective modifier."""

from typing import Any

from bpy.props import StringProperty

from .. import api
from ..api.cages.reading import has_stored_order
from ..core.errors import counted
from . import selection
from .bake import TwoCages, proportions_option, shape_key_option
from .base import Operation, axes_option, end_in_object_mode, fit_option, height_option, object_name
from .cages import kind_option


class Binds:
    fit: fit_option(without="EXACT")
    height: height_option()

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_object_mode(context) or (None if selection.selected(context) else "Select the objects")

    def settings(self) -> dict[str, Any]:
        return {"fit": self.fit.lower(), "height": self.height.lower()}

    def draw_fields(self: Any, context: Any, cages: tuple[str, ...], *others: str) -> None:
        layout = self.form()
        for field in cages:
            layout.prop_search(self, field, context.scene, "objects")
        for field in (*others, "fit", "height"):
            layout.prop(self, field)


class PERSPECTIVE_MAP_OT_add_perspective_cage(Binds, Operation):
    """Wrap the selection in a cage. Move the cage's corners in Edit Mode, and the objects follow in perspective"""

    bl_idname = "perspective_map.add_perspective_cage"
    bl_label = "Add Perspective Cage"

    kind: kind_option()
    axes: axes_option()

    def run(self, context: Any) -> None:
        objects = selection.selected(context)
        cage = api.add_perspective_cage(objects, self.kind.lower(), axes=self.axes.lower(), **self.settings())
        selection.select_only(context, [cage])
        self.tell("Press Tab and move the cage's corners")

    def draw(self, context: Any) -> None:
        self.draw_fields(context, (), "kind", "axes")


class PERSPECTIVE_MAP_OT_bind_into(Binds, Operation):
    """Fit the selected objects into the active cage with a modifier, so that they go on following it"""

    bl_idname = "perspective_map.bind_into"
    bl_label = "Bind Into Cage"

    cage: object_name("Cage", "The quad or cuboid to fit into; the active object if empty")
    keep_proportions: proportions_option()
    axes: axes_option()

    def run(self, context: Any) -> None:
        cage = selection.chosen_cage(context, self.cage)
        self.cage = cage.name
        box = {"keep_proportions": self.keep_proportions, "axes": self.axes.lower()}
        report = api.bind_into(selection.content(context, cage), cage, **box, **self.settings())
        self.tell(f"Bound {counted(len(report.objects), 'object')}", report)

    def draw(self, context: Any) -> None:
        self.draw_fields(context, ("cage",), "keep_proportions", "axes")


class PERSPECTIVE_MAP_OT_bind(TwoCages, Binds, Operation):
    """Carry the selected objects from one selected cage to the active cage with a modifier"""

    bl_idname = "perspective_map.bind"
    bl_label = "Bind Cage to Cage"

    def run(self, context: Any) -> None:
        source, target = self.cages(context)
        self.source, self.target = source.name, target.name
        report = api.bind(selection.content(context, source, target), source, target, **self.settings())
        self.tell(f"Bound {counted(len(report.objects), 'object')}", report)

    def draw(self, context: Any) -> None:
        self.draw_fields(context, self.cage_fields)


class OnBindings:
    """Works on the selected objects' bindings, or on all that use the active cage."""

    modifier: StringProperty(
        name="Modifier", description="Only this modifier of the active object", options={"SKIP_SAVE", "HIDDEN"}
    )

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        obj = selection.active(context)
        if obj and (api.bindings(obj) or has_stored_order(obj)):
            return selection.needs_mesh_modes(context)
        return "Select a bound object or its cage"

    def chosen(self, context: Any) -> list[Any]:
        """Bindings, or objects for the api to pick the bindings of."""
        obj = selection.active(context)
        if self.modifier:
            return [binding for binding in api.bindings(obj) if binding.modifier.name == self.modifier] or [obj]
        return api.bound_to(obj) or list(dict.fromkeys([obj, *selection.selected(context)]))

    def finish(self: Any, context: Any, verb: str, report: api.Report) -> None:
        end_in_object_mode(context)
        if selection.active(context) is None:  # It was the cage, which is gone.
            selection.select_only(context, [obj for obj in report.objects if obj.visible_get()])
        self.tell(f"{verb} {counted(len(report.objects), 'object')}" if report.objects else "Removed the cage", report)


class PERSPECTIVE_MAP_OT_apply_binding(OnBindings, Operation):
    """Bake the Perspective modifier, with all shape keys, and remove it along with the cages made for it"""

    bl_idname = "perspective_map.apply_binding"
    bl_label = "Apply Perspective"

    as_shape_key: shape_key_option()

    def run(self, context: Any) -> None:
        self.finish(context, "Applied to", api.apply_binding(self.chosen(context), as_shape_key=self.as_shape_key))


class PERSPECTIVE_MAP_OT_unbind(OnBindings, Operation):
    """Remove the Perspective modifier along with the cages made for it"""

    bl_idname = "perspective_map.unbind"
    bl_label = "Remove Perspective"

    def run(self, context: Any) -> None:
        self.finish(context, "Removed from", api.unbind(self.chosen(context)))


class PERSPECTIVE_MAP_OT_reset_cage(OnBindings, Operation):
    """Put the cage back to its rest shape, or bring back one that was deleted"""

    bl_idname = "perspective_map.reset_cage"
    bl_label = "Reset Cage"

    def run(self, context: Any) -> None:
        cage = api.reset_cage(self.chosen(context)[0])
        if cage.mode != "EDIT":
            end_in_object_mode(context)


class PERSPECTIVE_MAP_OT_select_bound(OnBindings, Operation):
    """Show and select the cage, its hidden rest cage and all objects bound to them, to move or duplicate them as one"""

    bl_idname = "perspective_map.select_bound"
    bl_label = "Select All Parts"

    def run(self, context: Any) -> None:
        obj = selection.active(context)
        cages = [cage for own in api.bound_to(obj) or api.bindings(obj) for cage in (own.source, own.target) if cage]
        parts = [binding.object for cage in cages for binding in api.bound_to(cage)] + cages
        parts = [part for part in dict.fromkeys(parts) if part.name in context.view_layer.objects]
        end_in_object_mode(context)
        for part in parts:
            part.hide_set(False)
        selection.select_only(context, parts)
