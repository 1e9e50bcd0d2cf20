"""Cameras from cages and cages from cameras, and forced perspective."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty

from .. import api
from ..api.cameras.framing import Framing
from ..core.errors import counted
from . import selection
from .base import Operation, end_in_object_mode, object_name, rotate_option


def distance_option(name: str, description: str) -> Any:
    return FloatProperty(name=name, description=description, min=0, subtype="DISTANCE")


def keep_option() -> Any:
    return EnumProperty(
        name="Keep",
        description="Which render setting stays as it is, while the other gives the frame its shape",
        items=[
            ("RESOLUTION", "Resolution", "Keep the resolution and set the pixel aspect"),
            ("PIXEL_ASPECT", "Pixel Aspect", "Keep the pixel aspect and the width, and set the height"),
        ],
    )


def chosen_camera(context: Any, name: str) -> Any:
    """The named one, the active or a selected one, or the scene's."""
    near = [obj for obj in (selection.active(context), *selection.selected(context)) if obj and obj.type == "CAMERA"]
    camera = selection.named(name) if name else near[0] if near else context.scene.camera
    if camera is None:
        raise api.PerspectiveError("There is no camera; add one, or select one")
    return camera


class HasEye:
    eye_from: EnumProperty(
        name="Eye",
        description="Where the viewer is",
        items=[
            ("AUTO", "Automatic", "The selected object that is no mesh, or else the 3D cursor"),
            ("OBJECT", "Object", "An object's origin"),
            ("CURSOR", "3D Cursor", "The 3D cursor"),
            ("POINT", "Point", "A point in the world"),
        ],
        options={"SKIP_SAVE"},
    )
    eye_object: object_name("Object", "The object at the eye")
    eye_point: FloatVectorProperty(name="Point", description="The eye", subtype="TRANSLATION", options={"SKIP_SAVE"})

    def eye(self: Any, context: Any) -> Any:
        if self.eye_from == "AUTO":
            others = [obj.name for obj in selection.selected(context) if obj.type != "MESH"]
            self.eye_object = self.eye_object or next(iter(others), "")
            typed = self.properties.is_property_set("eye_point")
            self.eye_from = "POINT" if typed else "OBJECT" if self.eye_object else "CURSOR"
        if self.eye_from == "OBJECT":
            return selection.named(self.eye_object)
        return self.eye_point[:] if self.eye_from == "POINT" else None

    def draw_eye(self, layout: Any, context: Any) -> None:
        layout.prop(self, "eye_from")
        if self.eye_from == "OBJECT":
            layout.prop_search(self, "eye_object", context.scene, "objects")
        elif self.eye_from == "POINT":
            layout.prop(self, "eye_point")


class PERSPECTIVE_MAP_OT_camera_from_quad(HasEye, Operation):
    """Add a camera whose frame is exactly the selected quad, as seen from a selected empty or the 3D cursor"""

    bl_idname = "perspective_map.camera_from_quad"
    bl_label = "Camera Through Quad"

    cage: object_name("Quad", "The screen; every selected mesh if empty")
    keep: keep_option()
    rotate: rotate_option()
    hide_quad: BoolProperty(
        name="Hide Quad",
        description="Show the quad as a wire and leave it out of renders, or it would block the view",
        default=True,
    )
    own_scene: BoolProperty(
        name="Own Scene",
        description="Put the camera and its render settings in a linked copy of the scene. Several quads always do",
        options={"SKIP_SAVE"},
    )
    bake: BoolProperty(name="Bake", description="Keyframe the camera to follow the eye and the quad")
    frame_start: IntProperty(name="Start", description="The first frame to bake", options={"SKIP_SAVE"})
    frame_end: IntProperty(name="End", description="The last frame to bake", options={"SKIP_SAVE"})

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_mesh_modes(context)

    def run(self, context: Any) -> None:
        eye = self.eye(context)
        quads = [selection.named(self.cage)] if self.cage else [obj for obj in selection.meshes(context) if obj != eye]
        if not quads:
            raise api.PerspectiveError("Select the quad to look through")
        for field in "frame_start", "frame_end":
            if not self.properties.is_property_set(field):
                setattr(self, field, getattr(context.scene, field))
        frames = range(self.frame_start, self.frame_end + 1) if self.bake else None
        report, own_scene = api.Report(), self.own_scene or len(quads) > 1
        options = {"keep": self.keep.lower(), "frames": frames, "rotate": self.rotate, "own_scene": own_scene}
        api.cameras_from_quads(quads, eye, report=report, **options)
        end_in_object_mode(context)
        for quad in quads:
            if self.hide_quad and quad.is_editable and len(quad.data.polygons) <= 2:
                quad.hide_render, quad.display_type = True, "WIRE"
        self.tell(f"Added {counted(len(quads), 'camera')}", report)

    def draw(self, context: Any) -> None:
        layout = self.form()
        self.draw_eye(layout, context)
        for field in "keep", "rotate", "hide_quad", "own_scene", "bake", *("frame_start", "frame_end") * self.bake:
            layout.prop(self, field)


class PERSPECTIVE_MAP_OT_camera_from_cuboid(Operation):
    """Add a camera whose view volume is the active cuboid"""

    bl_idname = "perspective_map.camera_from_cuboid"
    bl_label = "Camera from Cuboid"

    cage: object_name("Cage", "The cuboid; the active object if empty")
    keep: keep_option()
    rotate: rotate_option()

    def run(self, context: Any) -> None:
        cage, report = selection.chosen_cage(context, self.cage), api.Report()
        self.cage = cage.name
        camera = api.camera_from_cuboid(cage, keep=self.keep.lower(), rotate=self.rotate, report=report)
        end_in_object_mode(context)
        self.tell(f"Added '{camera.name}'", report)


class PERSPECTIVE_MAP_OT_cage_from_camera(Operation):
    """Add a cuboid cage around what the selected camera, or the scene's, sees"""

    bl_idname = "perspective_map.cage_from_camera"
    bl_label = "Cage from Camera"

    camera: object_name("Camera", "The camera; the selected one or the scene's if empty")
    near: distance_option("Near", "The distance of the near face; the camera's clip start if zero")
    far: distance_option("Far", "The distance of the far face; the camera's clip end if zero")

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_object_mode(context)

    def run(self, context: Any) -> None:
        camera = chosen_camera(context, self.camera)
        self.camera = camera.name
        selection.select_only(context, [api.cage_from_camera(camera, near=self.near or None, far=self.far or None)])


class PERSPECTIVE_MAP_OT_use_camera(Operation):
    """Make the active camera the scene's, with the resolution and pixel aspect that it was made for"""

    bl_idname = "perspective_map.use_camera"
    bl_label = "Use Camera"

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return None if Framing.of_camera(selection.active(context)) else "Select a camera that this add-on made"

    def run(self, context: Any) -> None:
        camera = selection.active(context)
        self.tell(f"Using '{camera.name}'", api.use_camera(camera))


class PERSPECTIVE_MAP_OT_force_perspective(Operation):
    """Squash or stretch the depth of the selected objects, without changing how the camera sees them"""

    bl_idname = "perspective_map.force_perspective"
    bl_label = "Force Perspective"

    camera: object_name("Camera", "The camera; the selected one or the scene's if empty")
    depth: FloatProperty(name="Depth", description="The new depth over the old", default=0.5, min=1e-3, soft_max=4)
    distance: distance_option("Distance", "From the camera to the nearest point; unchanged if zero")
    live: BoolProperty(name="Live", description="Add a Perspective modifier instead of changing the objects")

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_object_mode(context) or (None if selection.selected(context) else "Select the objects")

    def run(self, context: Any) -> None:
        camera = chosen_camera(context, self.camera)
        self.camera = camera.name
        options = {"distance": self.distance or None, "live": self.live}
        report = api.force_perspective(selection.selected(context), camera, self.depth, **options)
        self.tell(f"Mapped {counted(len(report.objects), 'object')}", report)
