"""The mathematics of perspective maps. Needs numpy only, so it runs outside Blender too."""

from .cage import Cage
from .cage_map import CageMap
from .corners import MAX_DIMENSION, unit_corners
from .errors import CageError, FitError, HorizonError, PerspectiveError, PerspectiveWarning
from .mapping import PerspectiveMap
from .matching import CameraMatch, match_camera
from .viewing import view_projection

__all__ = [
    "MAX_DIMENSION",
    "Cage",
    "CageError",
    "CageMap",
    "CameraMatch",
    "FitError",
    "HorizonError",
    "PerspectiveError",
    "PerspectiveMap",
    "PerspectiveWarning",
    "match_camera",
    "unit_corners",
    "view_projection",
]
