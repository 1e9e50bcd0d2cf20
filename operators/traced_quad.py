"""Add Tracing Quad and Match Traced Quad match a camera to a mesh quad that lies over a photograph.

They are for scripts, and in no menu: Match Photograph does the same with Floor and Wall.
"""

from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty
from bpy.types import Context, Event, Object

from .. import api
from ..viewport.context import not_none, scene_of
from . import polls, selection
from .base import BaseOperator, Outcome, Status
from .dialogs import DialogOperator
from .options import Property, distance_option, name_option


def _chosen_photo(context: Context, name: str) -> Object:
    """Return the named photograph, a selected one, or the only one.

    A matched camera counts only if nothing else does.
    """
    if name:
        return selection.named(name)
    shown = [obj for obj in scene_of(context).objects if api.shows_photo(obj)]
    selected = [obj for obj in shown if obj in selection.selected(context)]
    unmatched = [obj for obj in shown if not api.has_render_settings(obj)]
    photos = selected or unmatched or shown
    if not photos:
        raise api.PerspectiveError("There is no photograph; drag one into the viewport, or use Add > Image > Reference")
    if len(photos) > 1:
        raise api.PerspectiveError("There are several photographs; select the one to use too")
    return photos[0]


def _chosen_quad(context: Context, name: str) -> Object:
    if name:
        return selection.named(name)
    meshes = selection.meshes(context)
    if not meshes:
        raise api.PerspectiveError("Select the quad that traces the rectangle, or use Add Tracing Quad")
    return meshes[0]


def _photo_option() -> Property:
    return name_option("Photograph", "An image empty, or a camera with a background; the selected or only one if empty")


class PERSPECTIVE_MAP_OT_add_tracing_quad(BaseOperator):
    """Add a quad over the photograph. Move its corners onto something rectangular, then use Match Traced Quad"""

    bl_idname = "perspective_map.add_tracing_quad"
    bl_label = "Add Tracing Quad"

    photo: _photo_option()

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_object_mode(context)

    def run(self, context: Context) -> Outcome:
        photo = _chosen_photo(context, self.photo)
        self.photo = photo.name
        quad = api.add_tracing_quad(photo)
        return Outcome("Press Tab and move the corners onto a rectangle in the photograph", select=[quad])


class PERSPECTIVE_MAP_OT_match_camera(DialogOperator):
    """From the active quad, which traces a rectangle in a photograph, find the camera and the rectangle's true shape"""

    bl_idname = "perspective_map.match_camera"
    bl_label = "Match Traced Quad"

    cage: name_option("Quad", "The traced quad; the active object if empty")
    photo: _photo_option()
    place: EnumProperty(
        name="Place",
        description="What the traced rectangle is",
        items=[("FLOOR", "Floor", "It lies flat"), ("WALL", "Wall", "It stands upright")],
    )
    width: distance_option("Width", "The known length of the rectangle's bottom edge; unknown if zero")
    height: distance_option("Height", "The known length of the rectangle's side edge; unknown if zero")
    aspect: FloatProperty(name="Aspect", description="The known width over height; unknown if zero", min=0, precision=3)
    focal_length: FloatProperty(
        name="Focal Length", description="The known focal length; unknown if zero", min=0, unit="CAMERA"
    )
    sensor_width: FloatProperty(
        name="Sensor",
        description="The sensor's longer side; that of the photograph's camera, or 36 mm, if zero",
        min=0,
        unit="CAMERA",
    )
    use_principal_point: BoolProperty(name="Off Center", description="The photograph is cropped, or its lens shifted")
    principal_point: FloatVectorProperty(
        name="Principal Point", description="Where the lens's axis is, in pixels from the top left", size=2
    )

    def invoke(self, context: Context, event: Event) -> Status:
        """Ask first, since a match that fails for want of a known value would leave no redo panel to give it in."""
        return self.ask(context, confirm_text="Match")

    def run(self, context: Context) -> Outcome:
        photo = _chosen_photo(context, self.photo)
        quad = _chosen_quad(context, self.cage)
        self.photo = photo.name
        self.cage = quad.name
        principal_point = None
        if self.use_principal_point:
            principal_point = tuple(self.principal_point)
        match = api.match_camera(
            quad,
            photo,
            place=self.place.lower(),
            width=self.width or None,
            height=self.height or None,
            aspect=self.aspect or None,
            focal_length=self.focal_length or None,
            sensor_width=self.sensor_width or None,
            principal_point=principal_point,
        )
        summary = (
            f"Focal length {match.focal_length:.2f} mm, give or take {match.sensitivity:.2f} for each pixel of tracing "
            f"error; aspect {match.aspect:.3f}"
        )
        if match.warnings:  # They would cover the summary in the status bar.
            match.warnings.append(summary)
        return Outcome(summary, match, select=[not_none(match.camera)])

    def draw(self, context: Context) -> None:
        layout = self.form()
        layout.prop(self, "place", expand=True)
        layout.label(text="If known; otherwise leave at zero:")
        self.draw_options("width", "height", "aspect", "focal_length", "sensor_width", "use_principal_point")
        if self.use_principal_point:
            self.draw_options("principal_point")
