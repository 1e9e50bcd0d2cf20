"""Rendering the scene to a file."""

from pathlib import Path

import bpy

from ...core import PerspectiveError
from ...formats.suffixes import IMAGE_FORMATS, suffix
from ..scene import compat
from ..scene.typed import current_scene
from .operator_calls import last_cause


def render_still(path: Path, engine: str | None = None, samples: int | None = None) -> list[str]:
    """The current frame, in the format of the path's extension. Changes the scene's settings; returns warnings."""
    scene, warnings = current_scene(), []
    render = scene.render
    if engine:
        compat.set_engine(scene, engine)
    if samples:
        scene.cycles.samples = scene.eevee.taa_render_samples = samples
    if not compat.can_denoise():
        scene.cycles.use_denoising = False
    if render.use_freestyle and any(layer.freestyle_settings.mode == "SCRIPT" for layer in scene.view_layers):
        render.use_freestyle = False
        warnings.append("Freestyle was left out of the render, since it would run the file's scripts")
    compat.set_image_format(render.image_settings, IMAGE_FORMATS[suffix(path)])
    try:
        bpy.ops.render.render()
        bpy.data.images["Render Result"].save_render(str(path))
    except RuntimeError as error:
        raise PerspectiveError(f"Blender cannot render '{path.name}': {last_cause(error)}") from None
    return warnings


def light_evenly() -> None:
    """A model file brings no world and seldom a light, and would render black."""
    scene = current_scene()
    if scene.world is None:
        scene.world = compat.new_world("Sky", (0.8, 0.8, 0.8))
