"""Force Perspective squashes or stretches the selected objects along the camera's view."""

from bpy.props import BoolProperty, FloatProperty
from bpy.types import Context

from .. import api
from ..core.errors import counted
from . import polls, selection
from .base import BaseOperator, Outcome
from .options import (
    camera_option,
    children_option,
    distance_option,
    instances_option,
    modifiers_option,
    textures_option,
)


class PERSPECTIVE_MAP_OT_force_perspective(BaseOperator):
    """Squash or stretch the depth of the selected objects, without changing how the camera sees them"""

    bl_idname = "perspective_map.force_perspective"
    bl_label = "Force Perspective"

    camera: camera_option()
    depth: FloatProperty(name="Depth", description="The new depth over the old", default=0.5, min=1e-3, soft_max=4)
    distance: distance_option("Distance", "From the camera to the nearest point; unchanged if zero")
    live: BoolProperty(name="Live", description="Add a Perspective modifier instead of changing the objects")
    children: children_option()
    textures: textures_option()
    modifiers: modifiers_option()
    instances: instances_option()

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_objects(context)

    def run(self, context: Context) -> Outcome:
        camera = selection.chosen_camera(context, self.camera)
        self.camera = camera.name
        objects = selection.selected(context)
        report = api.force_perspective(
            objects,
            camera,
            self.depth,
            distance=self.distance or None,
            live=self.live,
            children=self.children,
            textures=self.textures.lower(),
            modifiers=self.modifiers.lower(),
            instances=self.instances.lower(),
        )
        return Outcome(f"Mapped {counted(len(report.objects), 'object')}", report)

    def draw(self, context: Context) -> None:
        self.draw_object_name(context, "camera")
        self.draw_options("depth", "distance", "live", "children", "textures")
        if not self.live:
            self.draw_options("modifiers")
        if self.live or self.modifiers != "IGNORE":
            self.draw_options("instances")
