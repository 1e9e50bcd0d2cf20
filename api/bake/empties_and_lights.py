"""This module bakes a map into objects that are only a place: empties, lights, cameras and speakers.

Lights grow and shrink with their set, and light it as brightly as before.
"""

from collections.abc import Callable, Iterator

import numpy as np
from bpy.types import AreaLight, Light, Object, PointLight, SpotLight

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, lengths, normalized
from ..cages.bounds import PointSet
from .job import Change, Job

_AIMING = ("LIGHT", "CAMERA", "SPEAKER")


def point_sets(obj: Object, job: Job) -> Iterator[PointSet]:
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
    """Plan the affine map that agrees with the perspective at the object's origin. Its parent holds the shear."""
    former = job.worlds[obj]
    place = former[:3, 3]
    return Change(world=affine(mapping.jacobian(place) @ former[:3, :3], mapping(place, obj.name)))


def square_axes(sheared: Floats, former: Floats) -> Floats:
    """Return axes at right angles, with the Z of `sheared` and its Y as nearly as can be, and the scale of `former`."""
    z = normalized(sheared[:, 2])
    x = normalized(np.cross(sheared[:, 1], z))
    return np.column_stack([x * np.sign(np.linalg.det(former)), np.cross(z, x), z]) * lengths(former.T)


_STRETCHED = {"SQUARE": "RECTANGLE", "DISK": "ELLIPSE"}


def resizing(obj: Object, mapped: Floats, former: Floats, scale: float) -> Callable[[], None] | None:
    """Return a function that writes a light's new sizes, unless they stay. The matrices hold its axes as columns."""
    light = obj.data
    if isinstance(light, AreaLight):
        settings = _area(light, mapped, former)
    elif isinstance(light, PointLight | SpotLight):
        settings = {"shadow_soft_size": light.shadow_soft_size * scale, "energy": light.energy * scale**2}
    else:
        return None
    if light.use_custom_distance:
        settings["cutoff_distance"] = light.cutoff_distance * scale
    if all(_same(getattr(light, name), value) for name, value in settings.items()):
        return None

    def write() -> None:
        for name, value in settings.items():
            setattr(obj.data, name, value)

    return write


def _area(light: AreaLight, mapped: Floats, former: Floats) -> dict[str, object]:
    """Return an area light's new settings.

    Its height follows the mapped Y axis, and its width keeps the mapped area.
    """
    taller = float(lengths(mapped[:, 1]) / lengths(former[:, 1]))
    larger = float(lengths(np.cross(*mapped.T[:2])) / lengths(np.cross(*former.T[:2])))
    settings: dict[str, object] = {"size": light.size * larger / taller}
    if getattr(light, "normalize", True):  # Then its power is spread over its area.
        settings["energy"] = light.energy * larger
    if light.shape not in _STRETCHED:
        settings["size_y"] = light.size_y * taller
    elif not _same(larger, taller**2):
        settings |= {"shape": _STRETCHED[light.shape], "size_y": light.size * taller}
    return settings


def _same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return abs(one - other) <= 1e-4 * abs(other)
    return one == other
