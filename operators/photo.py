"""Matching a camera to a photograph."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty

from .. import api
from ..api.cameras.framing import Framing
from ..api.photo.backdrops import shows_photo
from . import selection
from .base import Operation, end_in_object_mode, object_name
from .cameras import distance_option


def _chosen_photo(context: Any, name: str) -> Any:
    """The named one, a selected one, or the only one. A camera that came from a match counts only if none else does."""
    if name:
        return selection.named(name)
    shown = [obj for obj in context.scene.objects if shows_photo(obj)]
    chosen = [obj for obj in shown if obj in selection.selected(context)]
    photos = chosen or [obj for obj in shown if not Framing.of_camera(obj)] or shown
    if not photos:
        raise api.PerspectiveError("There is no photograph; drag one into the viewport, or use Add > Image > Reference")
    if len(photos) > 1:
        raise api.PerspectiveError("There are several photographs; select the one to use too")
    return photos[0]


def _photo_name() -> Any:
    return object_name("Photograph", "An image empty, or a camera with a background; the selected or only one if empty")


class PERSPECTIVE_MAP_OT_add_tracing_quad(Operation):
    """Add a quad over the photograph. Move its corners onto something rectangular, then use Match Photograph"""

    bl_idname = "perspective_map.add_tracing_quad"
    bl_label = "Add Tracing Quad"

    photo: _photo_name()

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_object_mode(context)

    def run(self, context: Any) -> None:
        photo = _chosen_photo(context, self.photo)
        self.photo = photo.name
        selection.select_only(context, [api.add_tracing_quad(photo)])
        self.tell("Press Tab and move the corners onto a rectangle in the photograph")


class PERSPECTIVE_MAP_OT_match_camera(Operation):
    """From the active quad, which traces a rectangle in a photograph, find the camera and the rectangle's true shape"""

    bl_idname = "perspective_map.match_camera"
    bl_label = "Match Photograph"

    cage: object_name("Quad", "The traced quad; the active object if empty")
    photo: _photo_name()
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

    def invoke(self, context: Any, event: Any) -> set[Any]:
        """A dialog first: a match that fails for want of a known value would leave no redo panel to give it in."""
        return context.window_manager.invoke_props_dialog(self, confirm_text="Match")

    def run(self, context: Any) -> None:
        photo = _chosen_photo(context, self.photo)
        quad = selection.named(self.cage) if self.cage else next(iter(selection.meshes(context)), None)
        if quad is None:
            raise api.PerspectiveError("Select the quad that traces the rectangle, or use Add Tracing Quad")
        self.cage, self.photo = quad.name, photo.name
        known = {name: getattr(self, name) or None for name in _KNOWN}
        centre = self.principal_point[:] if self.use_principal_point else None
        match = api.match_camera(quad, photo, place=self.place.lower(), principal_point=centre, **known)
        end_in_object_mode(context)
        selection.select_only(context, [match.camera])
        summary = (
            f"Focal length {match.focal_length:.2f} mm, give or take {match.sensitivity:.2f} for each pixel of tracing "
            f"error; aspect {match.aspect:.3f}"
        )
        match.warnings[:0] = [summary] * bool(match.warnings)  # Warnings would cover it in the status bar.
        self.tell(summary, match)

    def draw(self, context: Any) -> None:
        layout = self.form()
        layout.prop(self, "place", expand=True)
        layout.label(text="If known; otherwise leave at zero:")
        for field in *_KNOWN, "use_principal_point", *["principal_point"] * self.use_principal_point:
            layout.prop(self, field)


_KNOWN = ("width", "height", "aspect", "focal_length", "sensor_width")
