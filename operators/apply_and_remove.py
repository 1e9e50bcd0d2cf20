"""These buttons work on Perspective modifiers: Apply, Remove, Refit, Reset Cage and Select All Parts."""

import re
import textwrap
from collections.abc import Sequence

from bpy.props import StringProperty
from bpy.types import Context, Event, Object

from .. import api
from ..core.errors import counted
from ..viewport.context import layer_of, not_none
from . import polls, selection
from .base import BaseOperator, Outcome, Status
from .dialogs import DialogOperator
from .key_shape import auto_key
from .options import modifiers_option, shape_key_option, textures_option


class OnBindings(BaseOperator):
    """This base works on the selected objects' bindings, or on all that use the active cage."""

    modifier: StringProperty(
        name="Modifier", description="Only this modifier of the active object", options={"SKIP_SAVE", "HIDDEN"}
    )

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        obj = selection.active(context)
        if obj and (api.bindings(obj) or api.has_stored_order(obj) or api.decals_on(obj)):
            return polls.needs_mesh_modes(context)
        return "Select a bound object or its cage"

    def chosen(self, context: Context) -> Sequence[api.Binding | Object]:
        """Return the bindings to work on, or else objects whose bindings the api is to pick."""
        obj = not_none(selection.active(context))
        if self.modifier:
            modifier = obj.modifiers.get(self.modifier)
            return [binding for binding in api.bindings(obj) if binding.modifier == modifier] or [obj]
        decals = [] if api.bindings(obj) else api.decals_on(obj)
        return api.bound_to(obj) or decals or [obj, *selection.selected_besides(context, obj)]


def _outcome(context: Context, verb: str, report: api.Report) -> Outcome:
    outcome = Outcome("Removed the cage", report)
    if report.objects:
        outcome.summary = f"{verb} {counted(len(report.objects), 'object')}"
    if selection.active(context) is None:  # It was the cage, which is gone.
        outcome.select = [obj for obj in report.objects if obj.visible_get()]
    return outcome


def _summary(obstacles: list[str]) -> str:
    """Return the obstacles as one phrase, which names only a few of all the objects' modifiers."""
    lists = [found[1] for each in obstacles if (found := re.fullmatch(r"modifiers \((.*)\)", each))]
    names = list(dict.fromkeys(name for each in lists for name in each.split(", ")))
    parts = [each for each in obstacles if not each.startswith("modifiers (")]
    if names:
        parts.insert(0, f"modifiers ({textwrap.shorten(', '.join(names), 60, placeholder=' ...')})")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


class PERSPECTIVE_MAP_OT_apply_binding(DialogOperator, OnBindings):
    """Bake the Perspective modifier, and remove it along with the cages made for it. Asks before anything is lost"""

    bl_idname = "perspective_map.apply_binding"
    bl_label = "Apply Perspective"

    as_shape_key: shape_key_option()
    textures: textures_option()
    modifiers: modifiers_option()
    obstacles: StringProperty(options={"SKIP_SAVE", "HIDDEN"})
    losses: StringProperty(options={"SKIP_SAVE", "HIDDEN"})

    def invoke(self, context: Context, event: Event) -> Status:
        """Ask first where a bake would lose something."""
        try:
            self.obstacles = _summary(api.binding_obstacles(self.chosen(context)))
            self.losses = "\n".join(api.apply_losses(self.chosen(context)))
        except api.PerspectiveError as error:
            return self.report_error(error)
        if not self.obstacles or self.properties.is_property_set("modifiers"):
            return self.execute(context)
        self.modifiers = "APPLY"
        return self.ask(context, width=380)

    def run(self, context: Context) -> Outcome:
        report = api.apply_binding(
            self.chosen(context),
            as_shape_key=self.as_shape_key,
            textures=self.textures.lower(),
            modifiers=self.modifiers.lower(),
        )
        return _outcome(context, "Applied to", report)

    def draw(self, context: Context) -> None:
        if self.obstacles:
            text = self.form().column(align=True)
            for line in textwrap.wrap(
                f"A bake cannot hold the {self.obstacles}. Keep them editable, or apply them as shown?", 60
            ):
                text.label(text=line)
            self.form().prop(self, "modifiers", expand=True)
        if self.losses and self.modifiers == "APPLY":
            box = self.form().box().column(align=True)
            box.label(text="Apply loses:", icon="ERROR")
            for loss in self.losses.splitlines():
                for line in textwrap.wrap(loss, 58, initial_indent="- ", subsequent_indent="  "):
                    box.label(text=line)
        self.draw_options("as_shape_key", "textures")


class PERSPECTIVE_MAP_OT_unbind(OnBindings):
    """Remove the Perspective modifier along with the cages made for it"""

    bl_idname = "perspective_map.unbind"
    bl_label = "Remove Perspective"

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        obj = selection.active(context)
        return polls.needs_mesh_modes(context) if obj and api.has_leftovers(obj) else super().poll_message(context)

    def run(self, context: Context) -> Outcome:
        report = api.unbind(self.chosen(context))
        return _outcome(context, "Removed from", report)


class PERSPECTIVE_MAP_OT_refit(OnBindings):
    """Fit the objects into their cage anew, as they are now. That takes in text that has grown"""

    bl_idname = "perspective_map.refit"
    bl_label = "Refit"

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        reason = super().poll_message(context)
        return None if context.mode == "EDIT_TEXT" and api.bindings(not_none(selection.active(context))) else reason

    def run(self, context: Context) -> Outcome:
        chosen = [each for each in self.chosen(context) if isinstance(each, api.Binding) or api.bindings(each)]
        report = api.refit(chosen or self.chosen(context))
        return Outcome(f"Refitted {counted(len(report.objects), 'object')}", report)


class PERSPECTIVE_MAP_OT_reset_cage(OnBindings):
    """Put the cage back to its rest shape, or bring back one that was deleted"""

    bl_idname = "perspective_map.reset_cage"
    bl_label = "Reset Cage"

    changes = "meshes"

    def run(self, context: Context) -> Outcome:
        cage = api.reset_cage(self.chosen(context)[0])
        auto_key(context, cage)
        return Outcome(report=api.Report([cage]))


class PERSPECTIVE_MAP_OT_select_bound(OnBindings):
    """Show and select the cage and all that is in it, to duplicate or copy them as one"""

    bl_idname = "perspective_map.select_bound"
    bl_label = "Select All Parts"

    def run(self, context: Context) -> Outcome:
        in_layer = set(layer_of(context).objects)
        parts = [part for part in _parts(not_none(selection.active(context))) if part in in_layer]
        for part in parts:
            part.hide_set(False)
        return Outcome(select=parts)


def _parts(obj: Object) -> list[Object]:
    """Return the cages that this object is, or is bound to, preceded by everything that is in them."""
    cages = []
    for binding in api.bound_to(obj) or api.bindings(obj) or api.decals_on(obj):
        cages += binding.cages()
    bound = [binding.owner for cage in cages for binding in api.bound_to(cage)]
    children = [child for cage in cages if api.live_cage(cage) for child in cage.children_recursive]
    surfaces = [live.surface for live in map(api.live_cage, cages) if live and live.surface]
    return list(dict.fromkeys(children + bound + cages + surfaces)) or [obj]
