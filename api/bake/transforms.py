"""Objects that are only a place: empties, lights, cameras and speakers."""

from collections.abc import Iterator

import numpy as np
from bpy.types import Object

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import lengths, normalized
from ..cages.bounds import Cloud
from .job import Change, Job

_AIMING = ("LIGHT", "CAMERA", "SPEAKER")


def clouds(obj: Object, job: Job) -> Iterator[Cloud]:
    yield np.zeros((1, 3)), job.worlds[obj]


def plan(obj: Object, mapping: CageMap, job: Job) -> Change:
    world = job.worlds[obj].copy()
    place = world[:3, 3].copy()
    world[:3, 3] = mapping(place, obj.name)
    if obj.type in _AIMING and mapping.height != "flatten":
        # Lines stay lines, so it goes on looking at what it looked at.
        world[:3, :3] = square_axes(mapping.jacobian(place) @ world[:3, :3], world[:3, :3])
    if obj.instance_type == "COLLECTION" and obj.instance_collection:
        job.report.warn(f"'{obj.name}' was moved, but its instances keep their shape; use Make Instances Real first")
    return Change(world=world)


def square_axes(sheared: Floats, former: Floats) -> Floats:
    """Axes at right angles, with the Z of `sheared` and its Y as nearly as can be, and the scale of `former`."""
    z = normalized(sheared[:, 2])
    x = normalized(np.cross(sheared[:, 1], z))
    return np.column_stack([x * np.sign(np.linalg.det(former)), np.cross(z, x), z]) * lengths(former.T)
