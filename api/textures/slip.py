"""This module decides whether a texture slips, which is when it needs a correction.

A renderer spreads coordinates evenly between vertices, and a perspective map does not. So inside a mapped face, a
texture strays from where it belongs. `core.uv` estimates that distance, and `slips` says whether it can be seen.
"""

from collections.abc import Callable

import numpy as np
from bpy.types import Mesh

from ...core.numerics.arrays import Floats
from ...core.uv.slip import VISIBLE_SLIP
from .corrections import read_uvs

# Each corrected UV map takes three of the fifteen attributes that EEVEE allows a material.
MOST_CORRECTED_MAPS = 3


def slips(distance: float, coordinates: Floats | None = None, repeats: float = 1) -> bool:
    """Return whether a texture visibly slips when its coordinates stray by this distance.

    The distance is judged against the texture's width. That is 1, or less if the mesh's (n, k) `coordinates` span less,
    as a small island in an atlas does. A texture that `repeats` within one unit is that much narrower.
    """
    width = 1.0
    if coordinates is not None:
        span = float(np.ptp(coordinates, axis=0).max())
        width = min(span, 1)
    return bool(distance * repeats > VISIBLE_SLIP * width)


def slipping_maps(mesh: Mesh, read: list[str], distance: Callable[[Floats], float], repeats: float) -> list[str]:
    """Return the names of the UV maps to correct. `distance` says how far a map's UVs would stray.

    There are none unless one of the maps that materials `read` slips. If one does, the other maps that slip are
    included as far as there is room, so that the user may switch to them.
    """

    def map_slips(uv_map: str) -> bool:
        uvs = read_uvs(mesh, uv_map)
        return slips(distance(uvs), uvs, repeats)

    needed = [name for name in read if map_slips(name)]
    if not needed:
        return []
    unread = [layer.name for layer in mesh.uv_layers if layer.name not in read]
    spare = [name for name in unread if map_slips(name)]
    room = max(MOST_CORRECTED_MAPS - len(needed), 0)
    return needed + spare[:room]
