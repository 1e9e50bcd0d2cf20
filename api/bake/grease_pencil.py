"""This module reads Grease Pencil's layers and frames, and bakes a map into its strokes in Blender 4.2.

The stubs lack 4.2's types, and later versions have renamed theirs, so the data is `Any` here.
"""

from collections.abc import Iterator
from typing import Any

from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ...core.numerics.arrays import Floats
from ..cages.bounds import PointSet
from ..scene import buffers
from .job import Change, Job


def _layers(obj: Object) -> Iterator[Any]:
    for layer in obj.data.layers:  # type: ignore[union-attr]
        if layer.parent:
            raise PerspectiveError(f"A layer of '{obj.name}' is parented to '{layer.parent.name}'; clear that first")
        yield layer


def drawings(obj: Object, world: Floats) -> Iterator[tuple[Any, Floats]]:
    """Yield the drawing of every frame of every layer, with its world matrix."""
    for layer in _layers(obj):
        for frame in layer.frames:
            if frame.drawing:
                yield frame.drawing, world @ buffers.to_array(layer.matrix_local)


def _strokes(obj: Object, world: Floats) -> Iterator[tuple[Any, Floats]]:
    for layer in _layers(obj):
        for frame in layer.frames:
            for stroke in frame.strokes:
                yield stroke, world @ buffers.to_array(layer.matrix_layer)


def stroke_point_sets(obj: Object, job: Job) -> Iterator[PointSet]:
    for stroke, world in _strokes(obj, job.worlds[obj]):
        yield buffers.read(stroke.points, "co", 3), world


def plan_strokes(obj: Object, mapping: CageMap, job: Job) -> Change:
    planned = []
    for stroke, world in _strokes(obj, job.worlds[obj]):
        local = mapping.in_frame(world)
        points = buffers.read(stroke.points, "co", 3)
        planned.append((local(points, obj.name), buffers.read(stroke.points, "pressure") * local.scales(points)))

    def write() -> None:
        for (stroke, _), (points, pressures) in zip(_strokes(obj, job.worlds[obj]), planned, strict=True):
            buffers.write(stroke.points, "co", points)
            buffers.write(stroke.points, "pressure", pressures)
            stroke.points.update()

    return Change(write)
