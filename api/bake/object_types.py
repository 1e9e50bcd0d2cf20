"""This table says which module bakes a map into each type of object.

A planner reads one object, computes everything that can fail, and returns a `Change` whose writing cannot.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from bpy.types import Object

from ...core import CageMap
from ..cages.bounds import PointSet
from . import curves, empties_and_lights, grease_pencil, lattices, meshes, points
from .job import Change, Job


class ObjectType(NamedTuple):
    plan: Callable[[Object, CageMap, Job], Change]
    point_sets: Callable[[Object, Job], Iterator[PointSet]]  # The points that Fit Into Cage puts its box around.


_CURVE = ObjectType(curves.plan, curves.point_sets)
_POINTS = ObjectType(points.plan, points.point_sets)
_PLACE = ObjectType(empties_and_lights.plan, empties_and_lights.point_sets)

GEOMETRY_TYPES: dict[str, ObjectType] = {
    "MESH": ObjectType(meshes.plan, meshes.point_sets),
    "CURVE": _CURVE,
    "SURFACE": _CURVE,
    "LATTICE": ObjectType(lattices.plan, lattices.point_sets),
    "POINTCLOUD": _POINTS,
    "CURVES": _POINTS,
    "GREASEPENCIL": _POINTS,
    "GPENCIL": ObjectType(grease_pencil.plan_strokes, grease_pencil.stroke_point_sets),
}
OBJECT_TYPES = GEOMETRY_TYPES | dict.fromkeys(("EMPTY", "LIGHT", "LIGHT_PROBE", "CAMERA", "SPEAKER"), _PLACE)
