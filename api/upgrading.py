"""Mending, as a file opens, what another version of Blender or of the add-on has left in it."""

import bpy
from bpy.app.handlers import persistent

from .cameras.stretching import mend_stretches


@persistent
def upgrade_file(*_: object) -> None:
    mend_stretches()


def register() -> None:
    bpy.app.handlers.load_post.append(upgrade_file)


def unregister() -> None:
    bpy.app.handlers.load_post.remove(upgrade_file)
