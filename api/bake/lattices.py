"""This module bakes a map into a lattice's points and shape keys."""

from collections.abc import Iterator

from bpy.types import Lattice, Object

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ..cages.bounds import PointSet
from ..scene import buffers
from ..scene.typed import as_type, shape_keys
from .job import Change, Job, check_takes_shape_key, new_shape_key


def point_sets(obj: Object, job: Job) -> Iterator[PointSet]:
    yield _basis(obj), job.worlds[obj]


def plan(obj: Object, mapping: CageMap, job: Job) -> Change:
    local = mapping.in_frame(job.worlds[obj])
    basis = local(_basis(obj), obj.name)
    if job.as_shape_key:
        check_takes_shape_key(obj)
        return Change(lambda: buffers.write(new_shape_key(obj).data, "co", basis))
    keys = [local(buffers.read(key.data, "co", 3), f"{obj.name}: {key.name}") for key in shape_keys(obj.data)]

    def write() -> None:
        buffers.write(as_type(obj.data, Lattice).points, "co_deform", basis)
        for key, shape in zip(shape_keys(obj.data), keys, strict=True):
            buffers.write(key.data, "co", shape)

    return Change(write)


def _basis(obj: Object) -> Floats:
    if keys := shape_keys(obj.data):
        return buffers.read(keys[0].data, "co", 3)
    return buffers.read(as_type(obj.data, Lattice).points, "co_deform", 3)
