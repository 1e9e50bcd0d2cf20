"""Objects that are only a place: empties, lights, cameras and speakers."""

from collections.abc import Iterator

import numpy as np
from bpy.types import AreaLight, Light, Object

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, lengths, normalized
from ..cages.bounds import Cloud
from .job import Change, Job
from .lights import resizing

_AIMING = ("LIGHT", "CAMERA", "SPEAKER")


def clouds(obj: Object, job: Job) -> Iterator[Cloud]:
    yield np.zeros((1, 3)), job.worlds[obj]


def plan(obj: Object, mapping: CageMap, job: Job) -> Change:
    former = job.worlds[obj]
    place = former[:3, 3]
    world = affine(former[:3, :3], mapping(place, obj.name))
    if obj.type not in _AIMING or mapping.height == "flatten":
        return Change(world=world)
    # Lines stay lines, so it goes on looking at what it looked at.
    mapped = mapping.jacobian(place) @ former[:3, :3]
    if isinstance(obj.data, AreaLight):  # But a glowing surface stays in its plane, like the window that it fills.
        normal = np.cross(mapped[:, 0], mapped[:, 1])
        mapped[:, 2] = normal * np.sign(normal @ mapped[:, 2])
    world[:3, :3] = square_axes(mapped, former[:3, :3])
    if isinstance(obj.data, Light) and obj.data.is_editable:
        return Change(resizing(obj, mapped, former[:3, :3], float(mapping.scales(place))), world)
    return Change(world=world)


def plan_whole(obj: Object, mapping: CageMap, job: Job) -> Change:
    """The affine map that agrees with the perspective at the object's origin. Its parent holds the shear."""
    former = job.worlds[obj]
    place = former[:3, 3]
    return Change(world=affine(mapping.jacobian(place) @ former[:3, :3], mapping(place, obj.name)))


def square_axes(sheared: Floats, former: Floats) -> Floats:
    """Axes at right angles, with the Z of `sheared` and its Y as nearly as can be, and the scale of `former`."""
    z = normalized(sheared[:, 2])
    x = normalized(np.cross(sheared[:, 1], z))
    return np.column_stack([x * np.sign(np.linalg.det(former)), np.cross(z, x), z]) * lengths(former.T)
