"""An image can be stored in eight ways, which EXIF numbers. 1 is upright."""

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.linear import affine


def is_sideways(orientation: int) -> bool:
    """Return whether a viewer shows the stored rows as columns."""
    return orientation > 4


def shown_size(stored: tuple[int, int], orientation: int) -> tuple[int, int]:
    width, height = stored
    return (height, width) if is_sideways(orientation) else (width, height)


def to_stored(orientation: int) -> Floats:
    """Return the 3x3 matrix from the UVs of the image as a viewer shows it to those of the stored one."""
    mirrored = np.array([orientation in (2, 3, 5, 8), orientation in (3, 4, 5, 6)], float)
    matrix = affine(np.diag(1 - 2 * mirrored), mirrored)
    return matrix[[1, 0, 2]] if is_sideways(orientation) else matrix


def upright(values: Floats, orientation: int) -> Floats:
    """Return a view of stored pixels as a viewer shows them. Rows run from the bottom up."""
    steps = to_stored(orientation)[:2, :2].sum(0).astype(int)
    if is_sideways(orientation):
        values = values.swapaxes(0, 1)
    return values[:: steps[1], :: steps[0]]
