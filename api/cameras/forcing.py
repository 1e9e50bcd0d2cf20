"""Forced perspective: changing depth along a camera's rays."""

from collections.abc import Iterable

import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, HorizonError, PerspectiveError
from ...core.errors import counted
from ...core.numerics.arrays import positive_number
from ...core.numerics.linear import transform
from ..bake.objects import map_objects
from ..cages.bounds import owned_clouds
from ..live.adding import bind
from ..report import Report
from ..scene.access import object_list
from ..scene.placement import refresh, world_matrix
from .lenses import read_lens, scene_or_current


def force_perspective(
    objects: Object | Iterable[Object],
    camera: Object | None = None,
    depth: float = 0.5,
    *,
    distance: float | None = None,
    live: bool = False,
    scene: Scene | None = None,
) -> Report:
    """Scale the objects' joint depth by `depth`, without changing their outline from the camera or the scene's.

    Flat faces stay flat. The nearest point stays where it is, or moves to `distance` from the camera. With `live`,
    this is a Perspective modifier between two new cages.
    """
    home = scene_or_current(scene)
    if camera is None and home.camera is None:
        raise PerspectiveError("The scene has no camera to force the perspective for; add one, or choose one")
    lens, factor = read_lens(camera or home.camera, home), positive_number(depth, "The depth")
    content = object_list([obj for obj in object_list(objects) if obj != (camera or home.camera)])
    to_view, seen = np.linalg.inv(lens.world), []
    clouds = owned_clouds(content)
    for obj, (points, world) in clouds or [(obj, (np.zeros((1, 3)), world_matrix(obj, refresh()))) for obj in content]:
        view = transform(to_view @ world, points) * (1, 1, -1)
        if not lens.parallel:
            if count := int((view[:, 2] <= 0).sum()):
                raise HorizonError(
                    f"{counted(count, 'point')} of '{obj.name}' {'is' if count == 1 else 'are'} not in front of the "
                    "camera; move it back, or leave that object out",
                    count,
                )
            view[:, :2] /= view[:, 2:]
        seen += [view.min(0), view.max(0)]

    low, high = np.min(seen, 0), np.max(seen, 0)
    # Something flat still needs a cage with a volume.
    scale = np.array([1, 1, 1 if lens.parallel else low[2]])
    high = np.maximum(high, low + 0.01 * (((high - low) / scale).max() or 1) * scale)
    volume = lens._replace(frame=np.array([low[:2], high[:2]]))
    near = low[2] if distance is None else positive_number(distance, "The distance")
    spans = (low[2], high[2]), (near, near + factor * (high[2] - low[2]))
    source, target = (Cage(transform(lens.world, volume.volume(*span))) for span in spans)
    return (bind if live else map_objects)(content, source, target)
