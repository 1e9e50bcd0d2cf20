"""This module takes a lens's distortion out of a photograph."""

from dataclasses import dataclass

import numpy as np

from ..maps.corners import unit_corners
from ..numerics.arrays import Floats
from ..numerics.linear import affine
from ..numerics.parallel import Progress
from ..photo.optics import Optics
from .orientation import shown_size, to_stored
from .resample import Pixels, Warp

_MOST_GROWTH = 1.3


@dataclass(kw_only=True)
class _BentWarp(Warp):
    """In this warp, `matrix` leads to a pinhole's pixels, and `after` from the photograph's to the source's."""

    optics: Optics
    after: Floats

    def _is_outside(self, corners: Floats) -> bool:
        return False

    def _samples(self, matrix: Floats, columns: Floats, rows: Floats) -> tuple[Floats, Floats | None]:
        straight = np.stack(np.meshgrid(matrix[0, 0] * columns + matrix[0, 2], matrix[1, 1] * rows + matrix[1, 2]), -1)
        across, down = np.moveaxis(self.optics.distorted(straight), -1, 0)
        x, y = (a * across + b * down + c for a, b, c in self.after[:2])
        return self._bilinear(x, y), self._coverage(np.eye(3), x, y, np.ones_like(x))


def growth(optics: Optics, size: tuple[int, int]) -> float:
    """Return by how much the straightened picture must be larger, about its center, to lose nothing."""
    half = np.divide(size, 2)
    reach = np.abs(optics.straightened(unit_corners(2) * size) - half) / half
    return float(np.clip(reach.max(), 1, _MOST_GROWTH))


def straightened(source: Pixels, orientation: int, optics: Optics, progress: Progress | None = None) -> Floats:
    """Return the straightened picture, upright and larger by `growth`. `optics` are in the upright one's pixels."""
    stored = source.values.shape[1], source.values.shape[0]
    size = np.array(shown_size(stored, orientation))
    extent = size * growth(optics, (size[0], size[1]))
    width, height = np.round(extent).astype(int).tolist()
    to_pinhole = affine(np.diag(extent / (width, -height)), size / 2 + extent / (-2, 2))
    to_uvs = affine(np.diag((1, -1) / size), np.array([0, 1]))
    after = np.diag([*stored, 1]) @ to_stored(orientation) @ to_uvs
    return _BentWarp(source, to_pinhole, "bilinear", optics=optics, after=after).render(width, height, progress)
