"""This module describes a matched camera as plain facts, for other programs."""

import bpy
import numpy as np
from bpy.types import Object

from ...core import PerspectiveError
from ...core.photo.tracing import CORNERS
from ..cameras.lens import camera_of
from ..cameras.render_settings import Framing
from ..photo.traced_camera import TracedCamera
from ..scene.transforms import current_matrix
from ..scene.typed import not_none


def facts_of(camera: Object) -> dict[str, object]:
    """Return a camera's facts. Its matrix leads from its space, which looks down -z with y up, to a world with z up."""
    data = camera_of(camera)
    size = np.array(not_none(Framing.of_camera(camera)).resolution)
    return {
        "image_size": size.tolist(),
        "focal_length": data.lens,
        "sensor_width": data.sensor_width,
        "focal_px": float(data.lens / data.sensor_width * size.max()),
        "principal_point": (size / 2 - size.max() * np.array([data.shift_x, -data.shift_y])).tolist(),
        "distortion": 0.0,
        "matrix_world": current_matrix(camera).tolist(),
    }


def conclude(match: TracedCamera) -> dict[str, object]:
    """Finish a match, and return its facts. An untraced box is removed, and a view of nothing is refused."""
    tracing = match.tracing
    solved = match.match
    if not (tracing.placed.any() or tracing.lines or len(tracing.solution.found_lines)):
        raise PerspectiveError(
            "No straight lines along three axes were found; trace a box or a rectangle with --corners"
        )
    facts = facts_of(match.camera) | {
        "focal_px": solved.focal_px,
        "focal_source": match.focal_source,
        "focal_uncertainty": match.uncertainty,
        "principal_point": solved.principal_point.tolist(),
        "distortion": solved.distortion,
        "error_px": solved.error_px,
        "found_lines": len(tracing.solution.found_lines),
    }
    if not tracing.placed.any():
        bpy.data.batch_remove([not_none(match.model), not_none(not_none(match.model).data)])
        return facts
    corners = [tracing.corners[index].tolist() if tracing.placed[index] else None for index in CORNERS[tracing.shape]]
    return facts | {"size": match.size.tolist(), "corners": corners}
