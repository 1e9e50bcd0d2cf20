"""Cutting the texture of a flat face that has no quad in the UV map: a polygon, or a floor that passes the camera."""

from typing import NamedTuple

import numpy as np

from ...core.maps.homography import Homography
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import lengths, transposed
from ...core.uv.faces import laid_flat

_LONGEST_SIDE = 4096  # Pixels, unless the source has more.


class PlaneCut(NamedTuple):
    uvs: Floats  # For each corner, in the rectangle around the face.
    matrix: Floats  # From those to the source's pixels.
    width: float  # In pixels: enough to keep the detail where the source shows the face best.
    height: float


def plane_cut(points: Floats, exact: Floats, source_size: tuple[int, int]) -> PlaneCut | None:
    """`exact` has each corner's place in the source's pixels, as (x w, y w, w). None for a face of no area."""
    flat = laid_flat(points)
    extent = flat.max(0)
    if not extent.min() > 1e-7 * extent.max():
        return None
    uvs = flat / extent
    matrix = np.linalg.lstsq(np.insert(uvs, 2, 1, axis=1), exact, rcond=None)[0].T

    probes = np.stack(np.meshgrid(*[np.linspace(0, 1, 129)] * 2), -1).reshape(-1, 2)
    x, y, w = matrix @ np.insert(probes, 2, 1, axis=1).T
    seen = probes[(x > 0) & (y > 0) & (x < source_size[0] * w) & (y < source_size[1] * w)]
    density = 16 / extent.max()
    if len(seen):
        density = max(density, float((lengths(transposed(Homography.of(matrix).jacobian(seen))) / extent).max()))
    width, height = extent * min(density, max(_LONGEST_SIDE, *source_size) / extent.max())
    return PlaneCut(uvs, matrix, width, height)
