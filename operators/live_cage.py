"""These buttons work on a live cage: Add to Cage, Remove from Cage, Edit Corners, Check Animation and Upgrade Cage."""

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Object

from .. import api
from ..core.errors import counted
from ..viewport.context import not_none, scene_of
from . import polls, selection
from .base import BaseOperator, Outcome, Status
from .options import children_option, instances_option, name_option, textures_option


def cage_of(obj: Object | None) -> Object | None:
    """Return the object if it is a cage, or else the last cage that it is bound to."""
    if obj is None or api.live_cage(obj):
        return obj
    found = api.bound_to(obj) or api.bindings(obj)
    return found[-1].target if found else None


def is_editable(obj: Object | None) -> bool:
    return obj is not None and obj.visible_get() and not (obj.library or obj.override_library)


class OnCage(BaseOperator):
    cage: name_option("Cage", "The cage; if empty, the active one, or that of the active or a selected object")

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_mesh_modes(context)

    def draw(self, context: Context) -> None:
        self.draw_object_name(context, "cage")

    def chosen(self, context: Context) -> Object:
        if self.cage:
            return selection.named(self.cage)
        for obj in selection.active(context), *selection.selected(context):
            if cage := cage_of(obj):
                return cage
        raise api.PerspectiveError("There is no cage among the selected objects; select a bound object or its cage")


class PERSPECTIVE_MAP_OT_add_to_cage(OnCage):
    """Let the selected objects follow the cage too, without fitting it anew. Select them, then Shift-select the cage"""

    bl_idname = "perspective_map.add_to_cage"
    bl_label = "Add to Cage"

    children: children_option()
    textures: textures_option()
    instances: instances_option()

    def run(self, context: Context) -> Outcome:
        cage = self.chosen(context)
        report = api.add_to_cage(
            selection.content(context, cage),
            cage,
            children=self.children,
            textures=self.textures.lower(),
            instances=self.instances.lower(),
        )
        return Outcome(f"Added {counted(len(report.objects), 'object')} to '{cage.name}'", report)

    def draw(self, context: Context) -> None:
        self.draw_options("children", "textures", "instances")


class PERSPECTIVE_MAP_OT_remove_from_cage(OnCage):
    """Take the selected objects out of their cage, which stays as it is for the others"""

    bl_idname = "perspective_map.remove_from_cage"
    bl_label = "Remove from Cage"

    def run(self, context: Context) -> Outcome:
        cage = self.chosen(context)
        report = api.remove_from_cage(selection.content(context, cage), cage)
        return Outcome(f"Removed {counted(len(report.objects), 'object')} from the cage", report)


class PERSPECTIVE_MAP_OT_edit_corners(OnCage):
    """Select the cage, to drag its handles or to move its corners freely in Edit Mode"""

    bl_idname = "perspective_map.edit_corners"
    bl_label = "Edit Corners"

    freely: BoolProperty(name="Freely", description="In Edit Mode, rather than by the handles", options={"SKIP_SAVE"})

    def run(self, context: Context) -> Outcome:
        cage = self.chosen(context)
        live = api.live_cage(cage)
        if live and live.surface:
            cage = live.surface
        if cage.name not in not_none(context.view_layer).objects:
            raise api.PerspectiveError(f"'{cage.name}' is not in this view layer; include it, or use Reset Cage")
        cage.hide_set(False)
        return Outcome(select=[cage])

    def execute(self, context: Context) -> Status:
        status = super().execute(context)
        if self.freely and "FINISHED" in status and is_editable(selection.active(context)):
            scene_of(context).tool_settings.mesh_select_mode = True, False, False  # type: ignore[assignment]
            bpy.ops.object.mode_set(mode="EDIT")
        return status


class PERSPECTIVE_MAP_OT_check_animation(OnCage):
    """List the frames at which the cage is broken, or points pass the horizon, so that its objects are left unmapped"""

    bl_idname = "perspective_map.check_animation"
    bl_label = "Check Animation"

    changes = "nothing"

    def run(self, context: Context) -> Outcome:
        scene = scene_of(context)
        problems = api.check_animation(self.chosen(context))
        if not problems:
            return Outcome(f"All is well from frame {scene.frame_start} to {scene.frame_end}")
        first = min(problems)
        warning = f"Unmapped at {_spans(list(problems))}. At {first}: {problems[first]}"
        return Outcome(report=api.Report(warnings=[warning]))


def _spans(frames: list[int]) -> str:
    """Return frames in words, such as "frames 3-7, 12"."""
    starts = [frame for frame in frames if frame - 1 not in frames]
    ends = [frame for frame in frames if frame + 1 not in frames]
    spans = []
    for start, end in zip(starts, ends, strict=True):
        spans.append(str(start) if start == end else f"{start}-{end}")
    listed = ", ".join(spans)
    return f"frame {listed}" if len(frames) == 1 else f"frames {listed}"


class PERSPECTIVE_MAP_OT_upgrade_cage(OnCage):
    """Do away with the hidden rest cage, so that the cage and its objects move, duplicate and append as one"""

    bl_idname = "perspective_map.upgrade_cage"
    bl_label = "Upgrade Cage"

    def run(self, context: Context) -> Outcome:
        cage = self.chosen(context)
        report = api.upgrade_cage(cage)
        return Outcome(f"'{cage.name}' now holds its rest shape and {counted(len(report.objects), 'object')}", report)
