"""This module bakes a map into point clouds, hair curves and Grease Pencil, whose points are all attributes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from bpy.types import Curves, Object, PointCloud
from numpy.typing import NDArray

from ...core import CageMap
from ...core.curves import bezier
from ...core.maps.corners import size_of
from ...core.numerics.arrays import Floats, Ints
from ...core.numerics.linear import lengths
from ..cages.bounds import PointSet
from ..scene import buffers
from ..scene.buffers import POINT_NORMALS
from .curves import warn_stray
from .grease_pencil import drawings
from .job import Change, Job

if TYPE_CHECKING:
    from bpy.types import GreasePencilDrawing  # Blender 4.2 lacks it.

# Values of the attribute "curve_type".
_BEZIER = 2
_NURBS = 3

Part: TypeAlias = "Curves | PointCloud | GreasePencilDrawing"


class _Attribute(NamedTuple):
    name: str
    kind: buffers.AttributeType
    values: NDArray


def _parts(obj: Object, job: Job) -> Iterator[tuple[Part, Floats]]:
    """Yield each holder of points with its world matrix. Grease Pencil has one for every frame of every layer."""
    if isinstance(obj.data, Curves | PointCloud):
        yield obj.data, job.worlds[obj]
    else:
        yield from drawings(obj, job.worlds[obj])


def point_sets(obj: Object, job: Job) -> Iterator[PointSet]:
    for part, world in _parts(obj, job):
        yield buffers.positions(part), world


def plan(obj: Object, mapping: CageMap, job: Job) -> Change:
    planned = [list(_mapped(part, mapping.in_frame(world), obj, job)) for part, world in _parts(obj, job)]

    def write() -> None:
        for (part, _), attributes in zip(_parts(obj, job), planned, strict=True):
            for attribute in attributes:
                buffers.write_attribute(part, *attribute)
            if hasattr(part, "tag_positions_changed"):
                part.tag_positions_changed()

    return Change(write)


def _mapped(part: Part, mapping: CageMap, obj: Object, job: Job) -> Iterator[_Attribute]:
    points = buffers.positions(part)
    yield _Attribute("position", "FLOAT_VECTOR", mapping(points, obj.name))
    radii = buffers.read_attribute(part, "radius", "FLOAT")
    if radii is not None:
        yield _Attribute("radius", "FLOAT", radii * mapping.scales(points))
    normals = buffers.read_attribute(part, POINT_NORMALS, "FLOAT_VECTOR")
    if normals is not None:
        yield _Attribute(POINT_NORMALS, "FLOAT_VECTOR", mapping.normals(points, normals))
    types = buffers.read_attribute(part, "curve_type", "INT8", "CURVE")
    if types is None or isinstance(part, PointCloud):
        return
    offsets = part.curve_offset_data if isinstance(part, Curves) else part.curve_offsets
    counts = np.diff(buffers.read(offsets, "value", dtype=np.int32))
    if (types == _NURBS).any():
        weights = buffers.attribute_or(part, "nurbs_weight", "FLOAT", "POINT", len(points), 1)
        factors = np.where(np.repeat(types, counts) == _NURBS, mapping.weights(points), 1)
        yield _Attribute("nurbs_weight", "FLOAT", weights * factors)
    if (types == _BEZIER).any():
        yield from _mapped_handles(part, types, counts, mapping, obj, job)


def _mapped_handles(
    part: Part, types: Ints, counts: Ints, mapping: CageMap, obj: Object, job: Job
) -> Iterator[_Attribute]:
    points = buffers.positions(part)
    left = buffers.attribute_or(part, "handle_left", "FLOAT_VECTOR", "POINT", len(points))
    right = buffers.attribute_or(part, "handle_right", "FLOAT_VECTOR", "POINT", len(points))
    cyclic = buffers.attribute_or(part, "cyclic", "BOOLEAN", "CURVE", len(types))
    curves = types == _BEZIER
    chosen = np.repeat(curves, counts)
    links = bezier.links_of(counts[curves], cyclic[curves])
    spline, errors = bezier.mapped(np.stack([left, points, right], 1)[chosen], links, mapping, obj.name)
    left[chosen] = spline[:, 0]
    right[chosen] = spline[:, 2]
    for side, handles in ("left", left), ("right", right):
        yield _Attribute(f"handle_{side}", "FLOAT_VECTOR", handles)
        # Free, or Blender would place them anew.
        yield _Attribute(f"handle_type_{side}", "INT8", np.zeros(len(points)))
    if errors.max(initial=0) > job.tolerance * size_of(spline[:, 1]):
        stray = errors.max() * lengths(job.worlds[obj][:3, :3].T).max()
        warn_stray(job, obj, stray, "subdivide its Bezier curves first")
