"""Everything that the add-on does, as plain functions on Blender data. docs/scripting.md is the reference."""

from ..core import Cage, CageError, CageMap, FitError, HorizonError, PerspectiveError, PerspectiveWarning
from ..core.matrix_text import format_matrix
from .cage_objects import add_cage, create_cage, make_perspective
from .cages import cage_map, read_cage
from .objects import fit_objects, map_objects
from .report import Report

__all__ = [
    "Cage",
    "CageError",
    "CageMap",
    "FitError",
    "HorizonError",
    "PerspectiveError",
    "PerspectiveWarning",
    "Report",
    "add_cage",
    "cage_map",
    "create_cage",
    "fit_objects",
    "format_matrix",
    "make_perspective",
    "map_objects",
    "read_cage",
]
