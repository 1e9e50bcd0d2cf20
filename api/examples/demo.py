"""The demo is a building, and a copy of it fitted into a frustum."""

import numpy as np

from ...core import unit_corners
from ...core.numerics.arrays import Floats
from ..cages.edit_cage import add_cage, create_cage
from ..cages.read_cage import read_cage
from ..deform.fit_into_cage import fit_objects
from ..report import Report
from .models import add_building, building_materials
from .stage import add_caption, add_outline, add_stage, outline_material, plain_material

_SIDE = 4.2  # How far each building stands from the middle.


def build_demo() -> Report:
    """Add the example to the current scene, with a camera and light."""
    paints = building_materials()
    before = add_building("Before", paints=paints)
    after = add_building("After", paints=paints)
    before.location.x = -_SIDE
    frustum = create_cage(_frustum(), "Frustum Cage")
    report = fit_objects([after], frustum)
    box = add_cage([before], name="Box Cage")
    orange = outline_material()
    for cage in box, frustum:
        add_outline(read_cage(cage).corners, orange)
    ink = plain_material("Caption", (0.03, 0.03, 0.04))
    add_caption("Before", (-_SIDE, -4.6, 0.01), ink)
    add_caption("After", (_SIDE, -4.6, 0.01), ink)
    add_stage((0, -26, 10), (0.3, 0, 2.8), lens=48)
    return report


def _frustum() -> Floats:
    """Return a frustum that narrows toward its top, and leans to the right."""
    square = unit_corners(3)[:4] * 2 - (1, 1, 0)
    bottom = square * 2.5 + (_SIDE, 0, 0)
    top = square * 0.8 + (_SIDE + 0.7, 0, 7.2)
    return np.concatenate([bottom, top])
