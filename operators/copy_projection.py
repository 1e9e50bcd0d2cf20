"""Copy Projection puts a projection matrix on the clipboard."""

from bpy.props import EnumProperty
from bpy.types import Context, Object

from .. import api
from ..core.numerics.arrays import Floats
from ..viewport.context import window_manager_of
from . import selection
from .base import Outcome
from .eye_options import HasEye
from .options import dimension_option, distance_option, fit_option, name_option, style_option


class PERSPECTIVE_MAP_OT_copy_projection(HasEye):
    """Copy the projection matrix of the active camera, cuboid or quad, for OpenGL, DirectX or Vulkan"""

    bl_idname = "perspective_map.copy_projection"
    bl_label = "Copy Projection"

    changes = "nothing"

    subject: name_option("Of", "A camera, cuboid or quad; the active object or the scene's camera if empty")
    dimension: dimension_option()
    convention: EnumProperty(
        name="For",
        description="The clip space to lead to",
        items=[
            ("OPENGL", "OpenGL", api.projection_facts("opengl", "world")["clip_space"]),
            ("DIRECTX", "DirectX", api.projection_facts("directx", "world")["clip_space"]),
            ("VULKAN", "Vulkan", api.projection_facts("vulkan", "world")["clip_space"]),
        ],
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

    def run(self, context: Context) -> Outcome:
        subject = self._chosen_subject(context)
        self.subject = subject.name
        self.dimension = selection.cage_dimension(subject)
        report = api.Report()
        matrix = self._matrix(context, subject, report)
        facts = api.projection_facts(self.convention.lower(), self.space.lower())
        window_manager_of(context).clipboard = api.format_matrix(matrix, self.style.lower(), facts)
        return Outcome(f"Copied the projection of '{subject.name}': {facts['clip_space']}", report)

    def _chosen_subject(self, context: Context) -> Object:
        if self.subject:
            return selection.named(self.subject)
        return selection.active(context) or selection.chosen_camera(context)

    def _matrix(self, context: Context, subject: Object, report: api.Report) -> Floats:
        convention = self.convention.lower()
        space = self.space.lower()
        fit = self.fit.lower()
        if self.dimension == 3:  # A cuboid has its own eye and distances.
            return api.view_projection(subject, convention, space=space, fit=fit, report=report)
        eye = self.take_eye(context)
        near = self.near or None
        far = self.far or None
        return api.view_projection(subject, convention, eye=eye, near=near, far=far, space=space, fit=fit)

    def draw(self, context: Context) -> None:
        self.draw_object_name(context, "subject")
        if self.dimension == 2:
            self.draw_eye(context)
        self.draw_options("convention", "space")
        if self.dimension == 3:
            self.draw_options("fit")
        else:
            self.draw_options("near", "far")
        self.draw_options("style")
