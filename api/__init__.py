"""Everything that the add-on does, as plain functions on Blender data. docs/scripting.md is the reference."""

from ..core import Cage, CageError, CageMap, FitError, HorizonError, PerspectiveError, PerspectiveWarning
from ..core.matrix_text import format_matrix
from .binding import Binding, bindings, bound_to
from .cage_objects import add_cage, create_cage, make_perspective, reorder_cage
from .cages import cage_map, read_cage
from .live import add_perspective_cage, bind, bind_into, reset_cage
from .objects import fit_objects, map_objects
from .report import Report
from .unbinding import apply_binding, unbind

__all__ = [
    "Binding",
    "Cage",
    "CageError",
    "CageMap",
    "FitError",
    "HorizonError",
    "PerspectiveError",
    "PerspectiveWarning",
    "Report",
    "add_cage",
    "add_perspective_cage",
    "apply_binding",
    "bind",
    "bind_into",
    "bindings",
    "bound_to",
    "cage_map",
    "create_cage",
    "fit_objects",
    "format_matrix",
    "make_perspective",
    "map_objects",
    "read_cage",
    "reorder_cage",
    "reset_cage",
    "unbind",
]
