"""A projection matrix to the clipboard."""

from typing import Any

import bpy
from bpy.props import EnumProperty

from .. import api
from ..core.cameras.volumes import CONVENTIONS
from . import selection
from .base import Operation, fit_option, object_name
from .cameras import HasEye, chosen_camera, distance_option
from .copy_matrix import style_option


class PERSPECTIVE_MAP_OT_copy_projection(HasEye, Operation):
    """Copy the projection matrix of the active camera, cuboid or quad, for OpenGL, DirectX or Vulkan"""

    bl_idname = "perspective_map.copy_projection"
    bl_label = "Copy Projection"

    subject: object_name("Of", "A camera, cuboid or quad; the active object or the scene's camera if empty")
    convention: EnumProperty(
        name="For",
        description="The clip space to lead to",
        items=[(name.upper(), name, CONVENTIONS[name.lower()][0]) for name in ("OpenGL", "DirectX", "Vulkan")],
    )
    space: EnumProperty(
        name="From",
        description="The space that the matrix starts from",
        items=[
            ("WORLD", "World", "View and projection in one"),
            ("VIEW", "View", "The projection alone, with the eye at the origin, looking down -Z"),
        ],
    )
    near: distance_option("Near", "The near distance; the camera's, or 0.1 for a quad, if zero")
    far: distance_option("Far", "The far distance; the camera's, or 1000 for a quad, if zero")
    fit: fit_option(without="CORNERS")
    style: style_option("JSON")

    def run(self, context: Any) -> None:
        subject = selection.named(self.subject) if self.subject else selection.active(context)
        subject = subject or chosen_camera(context, "")
        self.subject = subject.name
        convention, space, report = self.convention.lower(), self.space.lower(), api.Report()
        options: dict[str, Any] = {"space": space, "fit": self.fit.lower(), "report": report}
        if self._kind() != "cuboid":
            options |= {"near": self.near or None, "far": self.far or None, "eye": self.eye(context)}
        matrix = api.view_projection(subject, convention, **options)
        facts = api.projection_facts(convention, space)
        context.window_manager.clipboard = api.format_matrix(matrix, self.style.lower(), facts)
        self.tell(f"Copied the projection of '{subject.name}': {facts['clip_space']}", report)

    def _kind(self) -> str | None:
        subject = bpy.data.objects.get(self.subject)
        return getattr(subject and selection.as_cage(subject), "kind", None)

    def draw(self, context: Any) -> None:
        layout, kind = self.form(), self._kind()
        layout.prop_search(self, "subject", context.scene, "objects")
        if kind == "quad":
            self.draw_eye(layout, context)
        for field in "convention", "space", *(("fit",) if kind == "cuboid" else ("near", "far")), "style":
            layout.prop(self, field)
