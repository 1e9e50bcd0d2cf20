"""This module checks and orders quads in a UV map or an image."""

import numpy as np
from numpy.typing import ArrayLike

from ..cages.cage import Cage
from ..cages.topology import default_order
from ..maps.corners import unit_corners
from ..numerics.arrays import EPS32, Floats, Ints, finite_array


def uv_quad(corners: ArrayLike | None, name: str) -> Cage:
    given = unit_corners(2) if corners is None else finite_array(corners, f"The {name}", (4, 2))
    return Cage(given, rounding=EPS32 * float(np.abs(given).max()), label=f"the {name}")


def upright_order(uvs: Floats) -> Ints:
    """Return the order that runs counterclockwise from the bottom left."""
    return default_order(np.insert(uvs.astype(np.float64), 2, 0, axis=1), np.eye(3))
