"""This module finds where a cage's handles are."""

from typing import Literal, NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .cage import Cage
from .guides import vanishing_points
from .reshape import faces, outward

Kind = Literal["CORNER", "SLIDE", "TAPER", "PUSH", "VANISH"]
FACE_KINDS: tuple[Kind, ...] = ("SLIDE", "TAPER", "PUSH")


class Handle(NamedTuple):
    """A handle's `number` counts the corners, the `faces` or the axes. A face's three handles stand at its middle."""

    kind: Kind
    number: int
    place: Floats
    normal: Floats  # Zero for a corner or a vanishing point.
    corners: list[int]


def handles(cage: Cage) -> list[Handle]:
    found = [Handle("CORNER", index, place, np.zeros(3), [index]) for index, place in enumerate(cage.corners)]
    for index, face in enumerate(faces(cage.dimension)):
        middle = cage.homography.apply(cage.unit_corners[face.corners].mean(0))[0]
        found += [
            Handle(kind, index, middle, outward(cage.corners, face), face.corners.tolist()) for kind in FACE_KINDS
        ]
    return found + [Handle("VANISH", axis, place, np.zeros(3), []) for axis, place in vanishing_points(cage).items()]
