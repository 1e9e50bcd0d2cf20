"""Lattices: their points and shape keys."""

from collections.abc import Iterator
from typing import Any

from ...core.numerics.arrays import Floats
from ..cages.bounds import Cloud
from ..scene import buffers
from .job import Change, Job, check_takes_shape_key, new_shape_key, shape_keys


def clouds(obj: Any, job: Job) -> Iterator[Cloud]:
    yield _basis(obj), job.worlds[obj]


def plan(obj: Any, job: Job) -> Change:
    mapping = job.local(obj)
    basis = mapping(_basis(obj), obj.name)
    if job.as_shape_key:
        check_takes_shape_key(obj)
        return Change(lambda: buffers.write(new_shape_key(obj).data, "co", basis))
    keys = [mapping(buffers.read(key.data, "co", 3), f"{obj.name}: {key.name}") for key in shape_keys(obj)]

    def write() -> None:
        buffers.write(obj.data.points, "co_deform", basis)
        for key, shape in zip(shape_keys(obj), keys, strict=True):
            buffers.write(key.data, "co", shape)

    return Change(write)


def _basis(obj: Any) -> Floats:
    keys = shape_keys(obj)
    return buffers.read(keys[0].data, "co", 3) if keys else buffers.read(obj.data.points, "co_deform", 3)
