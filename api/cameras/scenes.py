"""This module finds and copies the scene that a camera is for, which need not be the current one."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import CompositorNodeRLayers, Object, Scene

from ...core import PerspectiveError
from ..scene import compat
from ..scene.typed import as_type, current_scene


def scene_or_current(scene: Scene | None) -> Scene:
    if scene is None:
        return current_scene()
    if not isinstance(scene, Scene):
        raise PerspectiveError(f"The scene must be a Blender scene, not {type(scene).__name__}")
    return scene


@contextmanager
def evaluating(scene: Scene, subject: object) -> Iterator[None]:
    """Read objects as `scene` has them, if the one that matters is there and not in the current scene."""
    homes = subject.users_scene if isinstance(subject, Object) else ()
    if scene in homes and current_scene() not in homes:
        with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
            yield
    else:
        yield


def update_layers(scene: Scene) -> None:
    """Update the scene's view layers. Until then, a new object's world matrix is stale."""
    for layer in scene.view_layers:
        layer.update()


def linked_scene(scene: Scene, name: str) -> Scene:
    """Return a copy of the scene with the same objects, no camera, and its own compositor and output path."""
    copy = as_type(scene.copy(), Scene)
    copy.name = name
    copy.use_fake_user = True  # A copy has no user until a window shows it, and would not be saved.
    copy.camera = None
    for marker in copy.timeline_markers:
        marker.camera = None
    compat.own_compositors(copy)
    for tree in compat.compositors(copy):
        for node in tree.nodes:
            if isinstance(node, CompositorNodeRLayers) and node.scene == scene:
                node.scene = copy
    copy.render.filepath = f"{scene.render.filepath}{bpy.path.clean_name(copy.name)}_"
    return copy
