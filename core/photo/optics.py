"""`Optics` is a lens with one term of radial distortion.

As in OpenCV, a point that a pinhole shows at the offset p from the principal point is at p (1 + k1 |p / f|^2).
Here `bend` is k1 / f^2, which does not depend on the focal length.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, positive_number

FULL_FRAME = 36.0  # Millimeters, along the longer side.

_FOLD = -0.146  # Below -4 / 27, barrel distortion folds back on itself.


class Optics(NamedTuple):
    focal_px: float
    principal_point: Floats
    distortion: float = 0.0

    @property
    def bend(self) -> float:
        return self.distortion / self.focal_px**2

    def distorted(self, pixels: Floats) -> Floats:
        """Map a pinhole's pixels to the photograph's."""
        return self.principal_point + bent(pixels - self.principal_point, self.bend)

    def straightened(self, pixels: Floats) -> Floats:
        """Map the photograph's pixels to a pinhole's."""
        return self.principal_point + unbent(pixels - self.principal_point, self.bend)

    def rays(self, pixels: Floats) -> Floats:
        """Return the rays through pixels, in the camera's space as Blender has it, at a depth of 1."""
        flat = (self.straightened(pixels) - self.principal_point) / self.focal_px * (1, -1)
        return np.insert(flat, 2, -1, axis=-1)

    def pixels(self, seen: Floats) -> Floats:
        """Return the pixels of points in the camera's space. Those behind the camera are NaN."""
        depths = np.where(seen[..., 2:] < 0, -seen[..., 2:], np.nan)
        return self.distorted(self.principal_point + self.focal_px * seen[..., :2] / depths * (1, -1))


def in_pixels(focal_length: float | None, sensor_width: float, image_size: tuple[int, int]) -> float | None:
    """Convert a focal length from millimeters, on a sensor of this longer side, to pixels."""
    sensor = positive_number(sensor_width, "The sensor")
    if focal_length is None:
        return None
    return positive_number(focal_length, "The focal length") * max(image_size) / sensor


def _squared(offsets: Floats) -> Floats:
    return offsets[..., :1] ** 2 + offsets[..., 1:] ** 2


def bent(offsets: Floats, bend: Floats | float) -> Floats:
    """Return distorted offsets.

    Far outside the picture, where the formula would fold back, they go on in proportion.
    """
    return offsets * (1 + np.maximum(bend * _squared(offsets), -1 / 3))


def unbent(offsets: Floats, bend: Floats | float) -> Floats:
    if not np.any(bend):
        return offsets
    strength = np.maximum(bend * _squared(offsets), _FOLD)
    factor = np.ones_like(strength)
    for _ in range(8):  # Newton's method on g + t g^3 = 1.
        cubed = strength * factor * factor
        factor = (1 + 2 * cubed * factor) / (1 + 3 * cubed)
    return offsets * factor


def magnification(offsets: Floats, normals: Floats, bend: Floats | float) -> Floats:
    """Return by how much straightening has widened a narrow band with these normals, at these straightened offsets."""
    squared = _squared(offsets)[..., 0]
    strength = (bend * _squared(offsets))[..., 0].clip(-0.3, None)
    radial = (offsets * normals).sum(-1) ** 2 / np.maximum(squared, 1e-300)
    return np.sqrt(radial / (1 + 3 * strength) ** 2 + (1 - radial) / (1 + strength) ** 2)
