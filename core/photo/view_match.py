"""A `ViewMatch` is what the solvers find."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..maps.corners import unit_corners
from ..numerics.arrays import Floats, finite_array
from .optics import Optics

FocalSource = Literal["solved", "given", "fallback", "guess"]


@dataclass(frozen=True)
class ViewMatch:
    """This is a camera, in the axes of the lines or the box that it sees.

    The box runs from corner 0 at the origin to `size`, whose first side is 1. Lines alone give neither a `size` nor a
    `position`: both are then zero. The columns of `rotation` are the camera's axes as in Blender: right, up and
    backward. `distortion` is k1 as in OpenCV.

    `focal_source` says whether the focal length was "solved" or "given", or was left open and is the "fallback" or a
    "guess". `focal_uncertainty` is its standard deviation in pixels, as the residuals imply it. `overall_uncertainty`
    also allows for real lenses and scenes, which are not quite centered, straight and square. `size_uncertainty` is
    that of each side beside the first, as a share. `corner_errors` and `line_errors` are distances in the photograph's
    pixels, the largest for each line. `error_px` is the largest of all, and `rms_px` their root mean square.

    >>> corners = [(430, 560), (760, 470), (240, 450), (np.nan,) * 2, (425, 260), (775, 220), (228, 212), (555, 187)]
    >>> match = match_box(corners, (1000, 750))
    >>> match.focal_source, match.corner_errors.shape
    ('solved', (8,))
    """

    focal_px: float
    rotation: Floats
    position: Floats
    size: Floats
    principal_point: Floats
    distortion: float
    focal_source: FocalSource
    focal_uncertainty: float
    overall_uncertainty: float
    size_uncertainty: Floats
    corner_errors: Floats
    line_errors: Floats
    error_px: float
    rms_px: float

    @property
    def optics(self) -> Optics:
        return Optics(self.focal_px, self.principal_point, self.distortion)

    @property
    def corners(self) -> Floats:
        return unit_corners(3) * self.size

    def project(self, points: ArrayLike) -> Floats:
        """Return where points are in the photograph, in pixels from the top left. Those behind the camera are NaN.

        >>> match = match_rectangle([(300, 500), (700, 500), (600, 400), (400, 400)], (1000, 600))
        >>> match.project([1, 0, 0]).round().tolist()
        [700.0, 500.0]
        """
        return self.optics.pixels((finite_array(points, "Points") - self.position) @ self.rotation)

    def axis_along(self, line: Floats) -> int:
        """Return the axis whose vanishing point the line's two ends point at most nearly.

        >>> match = match_rectangle([(300, 500), (700, 500), (600, 400), (400, 400)], (1000, 600))
        >>> match.axis_along(np.array([(100, 500), (300, 400)]))
        1
        """
        first, last = self.optics.rays(line[[0, -1]])
        middle = (first + last) / 2
        toward = np.cross(middle, self.rotation)[:, :2]
        drawn = np.cross(first, last)[:2]
        return int((np.abs(toward @ drawn) / np.maximum(np.hypot(*toward.T), 1e-12)).argmax())
