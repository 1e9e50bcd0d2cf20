"""This module finds the true proportions of a rectangle in a photograph."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats
from ..numerics.linear import lengths
from .match import match_rectangle
from .optics import FULL_FRAME

_UNSURE = 0.025  # A standard deviation, as a share of the aspect.
_FAR_OFF = 0.01  # Of the quad's diagonal.


class Proportions(NamedTuple):
    aspect: float
    warning: str | None


def true_proportions(
    corners_px: Floats, image_size: ArrayLike, focal_px: float | None = None, fallback_px: float | None = None
) -> Proportions:
    """Return the edge from corner 0 to corner 1 over the next. The options are those of `match_rectangle`."""
    match = match_rectangle(corners_px, image_size, None, focal_px, fallback_px=fallback_px)
    aspect = float(1 / match.size[1])
    doubt = float(match.size_uncertainty[1])
    lens = match.focal_px / np.max(image_size) * FULL_FRAME
    if match.error_px > max(2, _FAR_OFF * float(lengths(corners_px[2] - corners_px[0]))):
        return Proportions(
            aspect,
            f"The proportions are unsure: a {lens:.0f} mm lens sees no rectangle within {match.error_px:.0f} pixels of "
            "the corners; check them and the focal length, or give the aspect",
        )
    if doubt <= _UNSURE:
        return Proportions(aspect, None)
    cause, remedy = {
        "guess": (
            f"the quad does not show the focal length, so {lens:.0f} mm is a guess",
            "that or the aspect",
        ),
        "solved": ("the quad shows the focal length only roughly", "that or the aspect"),
    }.get(match.focal_source, ("the quad is small or steeply slanted", "the aspect"))
    return Proportions(aspect, f"The proportions are unsure by {doubt:.0%}: {cause}; give {remedy}")
