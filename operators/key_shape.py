"""These buttons are Key Shape and Unkey Shape. Auto Keying presses the first one for the user."""

from bpy.types import Context, Object

from .. import api
from ..viewport.context import scene_of
from . import polls, selection
from .base import BaseOperator, Outcome
from .options import name_option


def has_key_now(context: Context, cage: Object) -> bool:
    return any(abs(frame - scene_of(context).frame_current_final) < 0.01 for frame in api.keyed_frames(cage))


def is_auto_keyed(context: Context, cage: Object) -> bool:
    """Return whether Auto Keying covers this cage now. It covers no face of a larger mesh, and no decal's cage."""
    settings = scene_of(context).tool_settings
    live = api.live_cage(cage)
    if not settings.use_keyframe_insert_auto or not api.has_stored_order(cage) or (live and live.surface):
        return False
    return settings.auto_keying_mode != "REPLACE_KEYS" or has_key_now(context, cage)


def auto_key(context: Context, cage: Object) -> None:
    """Key a cage that has just been reshaped, if Auto Keying covers it."""
    if is_auto_keyed(context, cage):
        api.key_cage(cage)


class _OnShape(BaseOperator):
    cage: name_option("Cage", "The quad or cuboid; the active object if empty")

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if selection.active(context) is None:
            return "Select a cage"
        return polls.needs_mesh_modes(context)

    def draw(self, context: Context) -> None:
        pass


class PERSPECTIVE_MAP_OT_key_shape(_OnShape):
    """Keyframe the cage's shape at the current frame. With Auto Keying on, dragging a handle does so too"""

    bl_idname = "perspective_map.key_shape"
    bl_label = "Key Shape"

    def run(self, context: Context) -> Outcome:
        cage = self.take_cage(context)
        api.key_cage(cage)
        return Outcome(f"Keyed the shape of '{cage.name}' at frame {scene_of(context).frame_current}")


class PERSPECTIVE_MAP_OT_unkey_shape(_OnShape):
    """Remove the keyframe of the cage's shape at the current frame"""

    bl_idname = "perspective_map.unkey_shape"
    bl_label = "Unkey Shape"

    def run(self, context: Context) -> Outcome:
        cage = self.take_cage(context)
        api.unkey_cage(cage)
        return Outcome(f"Removed the key of '{cage.name}' at frame {scene_of(context).frame_current}")
