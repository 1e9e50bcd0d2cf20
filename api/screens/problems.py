"""This module finds what stands between a screen's camera and the right picture."""

from collections.abc import Iterator

import numpy as np
from bpy.types import Object, Scene

from ...core import PerspectiveError
from ...core.cameras.screens import quad_rays
from ...core.numerics.linear import transform
from .. import saved
from ..cameras.lens import read_lens
from ..cameras.render_settings import Framing
from ..scene.objects import is_deleted
from ..scene.rendering import cycles_of
from ..scene.transforms import evaluated_depsgraph, world_matrix
from .live_camera import is_parallelogram, is_scaled_flat
from .motion_blur import blur_problem
from .screen_mesh import read_screen
from .setup import ScreenSetup

_FRAME = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])


def render_problems(camera: Object, setup: ScreenSetup, scene: Scene) -> Iterator[str]:
    """Yield a sentence for each of the scene's render settings that would spoil the picture."""
    render = scene.render
    name = setup.options.name
    screen = setup.screen
    if problem := blur_problem(setup, scene):
        yield problem
    if setup.options.kind == "live" and screen and is_scaled_flat(screen):
        yield f"'{name}' has a scale of zero, so its camera cannot turn with it; apply the scale (Ctrl A), and Update"
    if setup.options.kind == "portal":
        yield from _portal_problems(name, scene)
        return
    if render.use_multiview and render.views_format == "STEREO_3D" and not is_parallelogram(setup.quad()):
        yield f"In stereo, '{name}' has parallax, since it is no parallelogram; Camera from Screen has none"


def _portal_problems(name: str, scene: Scene) -> Iterator[str]:
    if scene.render.engine != "CYCLES":
        yield f"Only Cycles can render '{name}' as one picture; set the Render Engine to Cycles"
    elif cycles_of(scene).transparent_max_bounces < 2:
        yield "The screen's rays take one Transparent bounce; allow more under Light Paths"
    if any(layer.use and layer.material_override for layer in scene.view_layers):
        yield "A Material Override stops the screen's rays; clear it in the view layer"


def staleness(camera: Object, setup: ScreenSetup, scene: Scene) -> str | None:
    """Return what Update would mend, or why it cannot, or None if all is well."""
    try:
        if setup.options.kind == "portal":
            return _stale_portal(camera, setup)
        return _stale_frame(camera, setup, scene)
    except PerspectiveError as error:
        return str(error)


def _stale_portal(camera: Object, setup: ScreenSetup) -> str | None:
    setup.eye_place()
    surface = read_screen(setup.screen_object())
    portal = setup.parts.get("portal")
    if portal is None or is_deleted(portal) or portal.parent != camera:
        return f"'{camera.name}' has lost its portal"
    layout = setup.parts.get("layout")
    if layout and not np.allclose(_shape_made_for(layout), surface.shape, rtol=0, atol=1e-4):
        return f"'{surface.name}' has changed its shape since it was unrolled"
    if not layout and surface.uv_map != saved.PART_MADE_FOR.read(portal):
        return f"'{surface.name}' has another UV map now"
    return None


def _shape_made_for(layout: Object) -> list[float] | float:
    shape = saved.PART_MADE_FOR.read(layout)
    return shape if isinstance(shape, list) else np.nan


def _stale_frame(camera: Object, setup: ScreenSetup, scene: Scene) -> str | None:
    eye = setup.eye_place()
    rays = quad_rays(setup.quad(), eye)
    if np.abs(world_matrix(camera, evaluated_depsgraph())[:3, 3] - eye).max() > 1e-4 * np.abs(rays).max():
        return "The eye has moved"
    if setup.options.kind == "baked":  # Its frame may be wider, for the compositor to stretch.
        return None
    framing = Framing.of_scene(scene) if scene.camera == camera else Framing.of_camera(camera)
    lens = read_lens(camera, scene, framing)
    seen = transform(np.linalg.inv(lens.world), eye + rays)
    low, high = lens.frame
    shares = (seen[:, :2] / -seen[:, 2:] - low) / (high - low)
    miss = float(np.abs((shares - _FRAME) * (framing or Framing.of_scene(scene)).resolution).max())
    if miss < 0.5:
        return None
    return f"The frame misses '{setup.options.name}' by {miss:,.0f} px"
