"""Point clouds, hair curves and Grease Pencil, whose points are all attributes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core import CageMap, PerspectiveError
from ...core.curves import bezier
from ...core.maps.corners import size_of
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import lengths
from ..cages.bounds import Cloud
from ..scene import buffers
from .curves import warn_stray
from .job import Change, Job

_BEZIER, _NURBS = 2, 3  # Values of the attribute "curve_type".

Attributes = dict[str, tuple[str, Any]]


def _parts(obj: Any, job: Job) -> Iterator[tuple[Any, Floats]]:
    """Each holder of points, with its world matrix. Grease Pencil has one for every frame of every layer."""
    if obj.type not in ("GREASEPENCIL", "GPENCIL"):
        yield obj.data, job.worlds[obj]
        return
    for layer in obj.data.layers:
        if layer.parent:
            raise PerspectiveError(f"A layer of '{obj.name}' is parented to '{layer.parent.name}'; clear that first")
        legacy = obj.type == "GPENCIL"
        world = job.worlds[obj] @ buffers.to_array(layer.matrix_layer if legacy else layer.matrix_local)
        for frame in layer.frames:
            for part in frame.strokes if legacy else filter(None, [frame.drawing]):
                yield part, world


def clouds(obj: Any, job: Job) -> Iterator[Cloud]:
    for part, world in _parts(obj, job):
        yield buffers.positions(part), world


def plan(obj: Any, job: Job) -> Change:
    planned = [_mapped(part, job.mapping.in_frame(world), obj, job) for part, world in _parts(obj, job)]

    def write() -> None:
        for (part, _), attributes in zip(_parts(obj, job), planned, strict=True):
            for name, (kind, values) in attributes.items():
                buffers.write_attribute(part, name, kind, values)
            if hasattr(part, "tag_positions_changed"):
                part.tag_positions_changed()

    return Change(write)


def _mapped(part: Any, mapping: CageMap, obj: Any, job: Job) -> Attributes:
    points = buffers.positions(part)
    result: Attributes = {"position": ("FLOAT_VECTOR", mapping(points, obj.name))}
    if (radii := buffers.read_attribute(part, "radius", "FLOAT")) is not None:
        result["radius"] = "FLOAT", radii * mapping.scales(points)
    types = buffers.read_attribute(part, "curve_type", "INT8", "CURVE")
    if types is None:
        return result
    offsets = part.curve_offset_data if obj.type == "CURVES" else part.curve_offsets
    counts = np.diff(buffers.read(offsets, "value", dtype=np.int32))
    point_types = np.repeat(types, counts)
    if (types == _NURBS).any():
        weights = buffers.attribute_or(part, "nurbs_weight", "FLOAT", "POINT", len(points), 1)
        result["nurbs_weight"] = "FLOAT", weights * np.where(point_types == _NURBS, mapping.weights(points), 1)
    if (chosen := point_types == _BEZIER).any():
        left, right = (
            buffers.attribute_or(part, f"handle_{side}", "FLOAT_VECTOR", "POINT", len(points))
            for side in ("left", "right")
        )
        cyclic = buffers.attribute_or(part, "cyclic", "BOOLEAN", "CURVE", len(types))
        links = bezier.links_of(counts[types == _BEZIER], cyclic[types == _BEZIER])
        spline, errors = bezier.mapped(np.stack([left, points, right], 1)[chosen], links, mapping, obj.name)
        left[chosen], right[chosen] = spline[:, 0], spline[:, 2]
        for side, handles in ("left", left), ("right", right):
            result[f"handle_{side}"] = "FLOAT_VECTOR", handles
            result[f"handle_type_{side}"] = "INT8", np.zeros(len(points))  # Free, or Blender would place them anew.
        if errors.max(initial=0) > job.tolerance * size_of(spline[:, 1]):
            stray = errors.max() * lengths(job.worlds[obj][:3, :3].T).max()
            warn_stray(job, obj, stray, "subdivide its Bezier curves first")
    return result


def legacy_pencil_clouds(obj: Any, job: Job) -> Iterator[Cloud]:
    for stroke, world in _parts(obj, job):
        yield buffers.read(stroke.points, "co", 3), world


def plan_legacy_pencil(obj: Any, job: Job) -> Change:
    """Blender 4.2 keeps points stroke by stroke."""
    planned = []
    for stroke, world in _parts(obj, job):
        mapping, points = job.mapping.in_frame(world), buffers.read(stroke.points, "co", 3)
        planned.append((mapping(points, obj.name), buffers.read(stroke.points, "pressure") * mapping.scales(points)))

    def write() -> None:
        for (stroke, _), (points, pressures) in zip(_parts(obj, job), planned, strict=True):
            buffers.write(stroke.points, "co", points)
            buffers.write(stroke.points, "pressure", pressures)
            stroke.points.update()

    return Change(write)
