"""The tutorials' scenes."""

from bpy.props import EnumProperty
from bpy.types import Context, Scene, SpaceView3D
from mathutils import Euler, Vector

from .. import api
from ..viewport.context import present
from ..viewport.view import largest_view
from . import refusals
from .base import Operation, Outcome


class PERSPECTIVE_MAP_OT_add_example(Operation):
    """Add a scene to follow one of the manual's tutorials in. Your own scenes stay as they are"""

    bl_idname = "perspective_map.add_example"
    bl_label = "Add Example Scene"

    example: EnumProperty(
        name="Example",
        items=[
            ("LOGO", "Logo onto a Sign", "A flat logo, and a shop with a tapered sign"),
            ("STREET", "Forced-Perspective Street", "A street to squash, and the camera that it must look the same to"),
            ("PHOTOGRAPH", "Photograph to Model", "A picture of a house, to trace and texture"),
            ("BILLBOARD", "Corner Billboard", "A screen around a corner, the room behind it, and an eye"),
            ("BATCH", "Folder in Batch", "Three models, and a cage for the command line"),
        ],
    )

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return refusals.needs_object_mode(context)

    def run(self, context: Context) -> Outcome:
        scene = api.add_example(self.example.lower())
        if context.window:
            context.window.scene = scene
        area = largest_view(context)
        if area and isinstance(space := area.spaces.active, SpaceView3D):
            _look_at(space, scene)
        return Outcome(f"Added the scene '{scene.name}'; go on in the sidebar's Perspective tab")

    def draw(self, context: Context) -> None:
        pass


def _look_at(space: SpaceView3D, scene: Scene) -> None:
    """As its camera does, from a little nearer, so that the camera is not in the way."""
    space.show_region_ui = True
    shading = present(space.shading)
    if shading.type == "SOLID":
        shading.color_type = "TEXTURE"
    view = present(space.region_3d)
    view.view_perspective = "PERSP"
    pose = scene.camera.matrix_world if scene.camera else Euler((1.5, 0, 0)).to_matrix().to_4x4()
    view.view_rotation = pose.to_quaternion()
    view.view_distance = 0.8 * pose.translation.length or 16
    ahead = view.view_rotation @ Vector((0, 0, -pose.translation.length))
    view.view_location = pose.translation + ahead if scene.camera else Vector((0, 0, 3))
