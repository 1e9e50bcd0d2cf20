"""The mouse during a drag, and the drags that are under way."""

from collections.abc import Callable

import numpy as np
from bpy.types import Event, Region

from ..core.numerics.arrays import Floats

_PRECISION = 0.1

# How to take back each one. Blender drops the drags of an add-on that is disabled without telling them.
under_way: list[Callable[[], None]] = []


def abandon_drags() -> None:
    for take_back in list(under_way):
        take_back()


def mouse_in(region: Region, event: Event) -> Floats:
    return np.array([event.mouse_x - region.x, event.mouse_y - region.y], float)


class Pointer:
    """Follows the mouse from `start`, in the region's pixels; at a tenth of its pace while Shift is held."""

    def __init__(self, region: Region, event: Event, start: Floats | None = None) -> None:
        self._region = region
        self._mouse = mouse_in(region, event)
        self.start = self.place = self._mouse if start is None else start

    def follow(self, event: Event) -> bool:
        """Returns whether it has moved."""
        mouse = mouse_in(self._region, event)
        step = (mouse - self._mouse) * (_PRECISION if event.shift else 1)
        self._mouse = mouse
        self.place = self.place + step
        return bool(step.any())
