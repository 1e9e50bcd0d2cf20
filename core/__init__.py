"""This package is the mathematics of perspective maps. It needs only numpy, so it runs outside Blender too."""

from .cages.cage import Cage
from .cages.cage_map import CageMap
from .cameras.volumes import view_projection
from .errors import CageError, FitError, HorizonError, PerspectiveError, PerspectiveWarning
from .maps.corners import MAX_DIMENSION, unit_corners
from .maps.perspective_map import PerspectiveMap
from .photo.find_lines import find_lines
from .photo.match import match_box, match_lines, match_rectangle
from .photo.traced_quad import CameraMatch, match_camera
from .photo.tracing import Tracing
from .photo.view_match import ViewMatch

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
    "Tracing",
    "ViewMatch",
    "find_lines",
    "match_box",
    "match_camera",
    "match_lines",
    "match_rectangle",
    "unit_corners",
    "view_projection",
]
