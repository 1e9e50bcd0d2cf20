"""Make Perspective turns a cage into the nearest one that has an exact map."""

from bpy.types import Object

from ..scene.objects import one_object
from .edit_cage import editable_reading, move_corners


def make_perspective(cage: Object) -> float:
    """Move a cage's corners to where its best fit puts them, which has an exact map. Return the longest move.

    >>> bent = api.create_cage([(0, 0, 0), (2, 0, 0), (2, 2, 0.4), (0, 2, 0)])
    >>> round(api.make_perspective(bent), 1), api.read_cage(bent).exact
    (0.1, True)
    """
    obj = one_object(cage, "The cage")
    reading = editable_reading(obj)
    move_corners(obj, reading, reading.cage.fitted)
    return reading.cage.miss
