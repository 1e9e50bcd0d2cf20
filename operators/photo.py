"""These buttons lead from a photograph to a textured model: Match Photograph, Project Photo and Import fSpy."""

import bpy
import numpy as np
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event, Image, Mesh, Object, SpaceView3D

from .. import api
from ..core.errors import counted
from ..core.numerics.arrays import Floats
from ..core.numerics.linear import lengths
from ..viewport.context import scene_of, window_manager_of
from ..viewport.photo_view import look_through
from ..viewport.view import largest_view
from . import polls, selection
from .base import BaseOperator, Outcome, Status
from .options import OpensImage, camera_option, name_option
from .trace import describe


def _selected_photo(context: Context) -> Object | None:
    """Return the selected image empty, camera with a background, or model of a match."""
    active = selection.active(context)
    chosen = sorted(selection.selected(context), key=lambda obj: obj != active)
    return next((obj for obj in chosen if api.traced_camera(obj) or api.shows_photo(obj)), None)


def _earlier_match(context: Context, photo: Image | Object) -> api.TracedCamera | None:
    if isinstance(photo, Object) and (own := api.traced_camera(photo)):
        return own
    image = photo.data if isinstance(photo, Object) else photo
    return next((match for match in _matches(context) if match.photo == image), None)


def _matches(context: Context) -> list[api.TracedCamera]:
    cameras = [obj for obj in scene_of(context).objects if obj.type == "CAMERA"]
    return list(filter(None, map(api.traced_camera, cameras)))


def _free_place(context: Context) -> Floats:
    """Return the 3D cursor's position, or a place to the right of the matches that stand there."""
    place = np.array(scene_of(context).cursor.location)
    for match in sorted(_matches(context), key=lambda match: match.origin[0]):
        room = max(2 * float(lengths(np.array(match.camera.matrix_world)[:3, 3] - match.origin)), 10)
        if match.model and lengths(place - match.origin) < room / 2:
            place[0] = np.ceil(match.origin[0] + room)
    return place


def _hide_startup_cube(context: Context) -> str:
    """Hide Blender's untouched start-up cube, which would swallow the box, and return what to tell the user."""
    meshes = [obj for obj in scene_of(context).objects if obj.type == "MESH" and not api.traced_camera(obj)]
    if bpy.data.filepath or len(meshes) != 1 or not _is_startup_cube(meshes[0]):
        return ""
    cube = meshes[0]
    cube.hide_set(True)
    cube.hide_render = True
    return ". Hid the default cube"


def _is_startup_cube(obj: Object) -> bool:
    """Return whether a mesh is as Blender's start-up file has it. A cube from the Add menu has no material."""
    if not isinstance(obj.data, Mesh) or len(obj.data.vertices) != 8 or not obj.visible_get():
        return False
    is_unmoved = obj.matrix_world.is_identity and obj.dimensions[:] == (2, 2, 2)
    return is_unmoved and not obj.modifiers and len(obj.material_slots) == 1


class PERSPECTIVE_MAP_OT_match_photo(OpensImage):
    """Trace a box in a photograph to get its camera: the selected image, an earlier match, or a file to open"""

    bl_idname = "perspective_map.match_photo"
    bl_label = "Match Photograph"

    photo: name_option("Photograph", "An image empty, or a camera with a background; the selected one if empty")
    browse: BoolProperty(name="Open a File", description="Whatever is selected", options={"SKIP_SAVE", "HIDDEN"})

    @classmethod
    def description(cls, context: Context | None, properties: "PERSPECTIVE_MAP_OT_match_photo") -> str:  # type: ignore[override]
        return "Open another photograph to match" if properties.browse else ""

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_object_mode(context)

    def invoke(self, context: Context, event: Event) -> Status:
        is_chosen = self.photo or _selected_photo(context) or selection.current_match(context)
        if self.filepath or (is_chosen and not self.browse):
            return self.execute(context)
        return self.choose_file(context)

    def _chosen(self, context: Context) -> Image | Object:
        if self.filepath:
            return api.open_photo(self.filepath)
        if self.photo:
            return selection.named(self.photo)
        current = selection.current_match(context)
        chosen = _selected_photo(context) or (current.camera if current else None)
        if chosen is None:
            raise api.PerspectiveError("There is no photograph; select an image, or give a file")
        return chosen

    def run(self, context: Context) -> Outcome:
        photo = self._chosen(context)
        match = _earlier_match(context, photo)
        remark = ""
        if match is None:
            match = api.match_photo(photo, origin=_free_place(context))
            remark = _hide_startup_cube(context)
        match.is_open = True
        api.use_camera(match.camera)
        if area := largest_view(context):
            look_through(area, match.camera, match.tracing.image_size)
        return Outcome(f"Focal length {describe(match)}{remark}", select=[match.model or match.camera])

    def draw(self, context: Context) -> None:
        pass


class PERSPECTIVE_MAP_OT_project_photo(BaseOperator):
    """Texture the selected meshes, or their selected faces, with the camera's photograph"""

    bl_idname = "perspective_map.project_photo"
    bl_label = "Project Photo"

    camera: camera_option()
    facing_only: BoolProperty(
        name="Facing Only", description="Leave the faces that turn away from the camera as they are"
    )
    lit: BoolProperty(name="Lit", description="Let the scene's lights shade the photograph, instead of showing its own")

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        match = selection.current_match(context)
        if context.mode == "OBJECT" and not cls._meshes(context) and not (match and match.is_open):
            return "Select a mesh"
        return polls.needs_mesh_modes(context)

    @staticmethod
    def _meshes(context: Context) -> list[Object]:
        if meshes := selection.meshes(context):
            return meshes
        match = selection.current_match(context)
        if match and match.model:
            return [match.model]
        return []

    def invoke(self, context: Context, event: Event) -> Status:
        status = self.execute(context)
        space = context.space_data
        if "FINISHED" in status and isinstance(space, SpaceView3D) and space.shading.type in ("WIREFRAME", "SOLID"):
            space.shading.type = "MATERIAL"  # Solid view knows only plain UVs.
        return status

    def run(self, context: Context) -> Outcome:
        current = selection.current_match(context)
        is_picked = self.camera or any(obj.type == "CAMERA" for obj in selection.selected(context))
        camera = current.camera if current and not is_picked else selection.chosen_camera(context, self.camera)
        self.camera = camera.name
        match = api.traced_camera(camera)
        if match and match.is_open:
            match.is_open = False
        report = api.project_photo(self._meshes(context), camera, facing_only=self.facing_only, lit=self.lit)
        return Outcome(f"Projected the photograph onto {counted(report.faces, 'face')}", report)

    def draw(self, context: Context) -> None:
        self.draw_object_name(context, "camera")
        self.draw_options("facing_only", "lit")


class PERSPECTIVE_MAP_OT_import_fspy(BaseOperator):
    """Add the camera of an fSpy project, with its photograph behind it"""

    bl_idname = "perspective_map.import_fspy"
    bl_label = "Import fSpy"

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", "HIDDEN"})
    filter_glob: StringProperty(default="*.fspy", options={"HIDDEN"})

    def invoke(self, context: Context, event: Event) -> Status:
        if self.filepath:
            return self.execute(context)
        window_manager_of(context).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> Outcome:
        report = api.Report()
        camera = api.import_fspy(self.filepath, report=report)
        render = scene_of(context).render
        if area := largest_view(context):
            look_through(area, camera, (render.resolution_x, render.resolution_y))
        return Outcome(f"Imported '{camera.name}'", report, select=[camera])
