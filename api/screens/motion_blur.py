"""This module keeps what lies on a flat screen sharp under motion blur.

EEVEE blurs the whole projection, and needs nothing. Cycles blurs a camera's place and lens but not its shift, and it
turns the shear of a moving camera the wrong way. So in Cycles the camera holds still while the shutter is open.
"""

from bpy.types import Object, Scene

from .. import saved
from ..cameras.lens import camera_of
from ..scene import compat
from ..scene.animation import is_animated_at_all, moves_over_time
from ..scene.drivers import Variable, drive
from .setup import ScreenSetup

_HELD = saved.HELD_LENS.data_path
_ZOOM = saved.MOVING_LENS.data_path
LENS_PATHS = _HELD, _ZOOM


def hold_lens(camera: Object, frames: list[int], widths: list[float]) -> None:
    """Hold the zoom still within each frame, for views of these widths. The sensor makes up for the moving lens."""
    if max(widths) - min(widths) < 1e-6 * max(widths):
        return
    data = camera_of(camera)
    sensor = data.sensor_width
    for frame, width in zip(frames, widths, strict=True):
        saved.HELD_LENS.write(data, float(sensor / width))
        saved.MOVING_LENS.write(data, float(sensor / width))
        data.keyframe_insert(_HELD, frame=frame - 0.5)
        data.keyframe_insert(_ZOOM, frame=frame)
    (curve,) = [curve for curve in compat.animation_curves(data) if curve.data_path == _HELD]
    curve.keyframe_points.foreach_set("interpolation", [0] * len(frames))  # Constant.
    settings = {"blur": "use_motion_blur", "engine": "engine", "position": "motion_blur_position"}
    known = {name: Variable(None, f"render.{path}") for name, path in settings.items()}
    known |= {"lens": Variable(data, _ZOOM), "held": Variable(data, _HELD)}
    is_needed = "blur and engine > 1 and position == 0"  # After EEVEE and Workbench; and centered on the frame.
    drive(data, "sensor_width", f"{sensor:.9g} * (lens / held if {is_needed} else 1)", known)


def _moves(obj: Object | None) -> bool:
    return obj is not None and (moves_over_time(obj) or is_animated_at_all(obj))


def blur_problem(setup: ScreenSetup, scene: Scene) -> str | None:
    render = scene.render
    name, kind = setup.options.name, setup.options.kind
    if not render.use_motion_blur or render.engine != "CYCLES" or kind == "still":
        return None
    if _moves(setup.screen):
        return f"Cycles' motion blur smears what moves along with '{name}'; keep the screen still, and move the rest"
    if kind == "portal" or not _moves(setup.eye):
        return None
    if kind == "live":
        return (
            f"Cycles' motion blur smears what lies on '{name}' as the eye nears or leaves it, since the lens zooms; "
            "Bake, or use Camera from Screen"
        )
    if render.motion_blur_position != "CENTER" or render.motion_blur_shutter >= 1:
        return f"Cycles' motion blur smears what lies on '{name}', unless the shutter is centered and under a frame"
    return None
