"""This module renders the scene to a file."""

from pathlib import Path

import bpy
from bpy.types import Image

from ...core import PerspectiveError
from ...formats.suffixes import IMAGE_FORMATS, suffix
from ..scene import compat
from ..scene.rendering import cycles_of, last_cause
from ..scene.typed import current_scene, not_none


def render_still(path: Path, engine: compat.Engine | None = None, samples: int | None = None) -> list[str]:
    """Render the current frame in the path's format, and return warnings. This changes the scene's settings."""
    scene = current_scene()
    render = scene.render
    warnings = []
    if engine:
        compat.set_engine(scene, engine)
    if samples:
        cycles_of(scene).samples = samples
        not_none(scene.eevee).taa_render_samples = samples
    if not compat.can_denoise():
        cycles_of(scene).use_denoising = False
    if render.use_freestyle and any(layer.freestyle_settings.mode == "SCRIPT" for layer in scene.view_layers):
        render.use_freestyle = False
        warnings.append("Freestyle was left out of the render, since it would run the file's scripts")
    compat.set_image_format(render.image_settings, IMAGE_FORMATS[suffix(path)])
    try:
        bpy.ops.render.render()
        _render_result().save_render(str(path))
    except RuntimeError as error:
        raise PerspectiveError(f"Blender cannot render '{path.name}': {last_cause(error)}") from None
    return warnings


def _render_result() -> Image:
    """Return the Render Result by its type, since any image may have the usual name."""
    for image in bpy.data.images:
        if image.type == "RENDER_RESULT":
            return image
    raise RuntimeError("the render gave no image")


def light_evenly() -> None:
    """Light the scene evenly. A model file brings no world and seldom a light, and would render black."""
    scene = current_scene()
    if scene.world is None:
        scene.world = compat.new_world("Sky", (0.8, 0.8, 0.8))
