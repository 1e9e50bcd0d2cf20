"""Lights grow and shrink with their set, and light it as brightly as before."""

from collections.abc import Callable

import numpy as np
from bpy.types import AreaLight, Object, PointLight, SpotLight

from ...core.numerics.arrays import Floats
from ...core.numerics.linear import lengths

_STRETCHED = {"SQUARE": "RECTANGLE", "DISK": "ELLIPSE"}


def resizing(obj: Object, mapped: Floats, former: Floats, scale: float) -> Callable[[], None] | None:
    """What writes the new sizes, unless they are the old ones. The matrices hold the light's axes as columns."""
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
    """Its height follows the mapped Y axis, and its width keeps the mapped area."""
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
