"""This module follows the mouse during a drag."""

import numpy as np
from bpy.types import Event, Region

from ..core.numerics.arrays import Floats

_PRECISION = 0.1


def mouse_in(region: Region, event: Event) -> Floats:
    """Return the mouse's position in the region's pixels."""
    return np.array([event.mouse_x - region.x, event.mouse_y - region.y], float)


class Pointer:
    """A pointer follows the mouse from `start`, in the region's pixels, at a tenth of its pace while Shift is held."""

    def __init__(self, region: Region, event: Event, start: Floats | None = None) -> None:
        self._region = region
        self._mouse = mouse_in(region, event)
        self.start = self._mouse if start is None else start
        self.place = self.start

    def jump_to(self, place: Floats, event: Event) -> None:
        """Go on from this place, however far the mouse has gone meanwhile."""
        self._mouse = mouse_in(self._region, event)
        self.place = place

    def follow(self, event: Event) -> bool:
        """Move as the mouse has moved, and return whether it has."""
        mouse = mouse_in(self._region, event)
        step = mouse - self._mouse
        if event.shift:
            step *= _PRECISION
        self._mouse = mouse
        self.place = self.place + step
        return bool(step.any())
