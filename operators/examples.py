"""Add Example Scene builds the scene of one of the tutorials."""

from bpy.props import EnumProperty
from bpy.types import Context, SpaceView3D

from .. import api
from ..viewport.view import largest_view
from . import polls
from .base import BaseOperator, Outcome


class PERSPECTIVE_MAP_OT_add_example(BaseOperator):
    """Add a scene to follow one of the manual's tutorials in. Your own scenes stay as they are"""

    bl_idname = "perspective_map.add_example"
    bl_label = "Add Example Scene"

    example: EnumProperty(
        name="Example",
        items=[
            ("FRUSTUM", "A Frustum, Three Ways", "A cuboid to put a head into, to look through and to project from", 5),
            ("LOGO", "Logo onto a Sign", "A flat logo, and a shop with a tapered sign", 0),
            (
                "STREET",
                "Forced-Perspective Street",
                "A street to squash, and the camera that it must look the same to",
                1,
            ),
            ("PHOTOGRAPH", "Photograph to Model", "A picture of a house, to trace and texture", 2),
            ("BILLBOARD", "Corner Billboard", "A screen around a corner, the room behind it, and an eye", 3),
            ("BATCH", "Folder in Batch", "Three models, and a cage for the command line", 4),
        ],
        default="LOGO",
    )

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_object_mode(context)

    def run(self, context: Context) -> Outcome:
        area = largest_view(context)
        view = area.spaces.active if area and isinstance(area.spaces.active, SpaceView3D) else None
        scene = api.add_example(self.example.lower(), view)
        if context.window:
            context.window.scene = scene
        if view:
            view.show_region_ui = True
        return Outcome(f"Added the scene '{scene.name}'; go on in the sidebar's Perspective tab")

    def draw(self, context: Context) -> None:
        pass
