"""This module converts between the world and the pixels of a 3D view."""

from typing import NamedTuple

import numpy as np
from bpy.types import Area, Context, Object, SpaceView3D

from ..core.numerics.arrays import Floats
from ..core.numerics.linear import lengths, normalized
from .context import main_region, not_none


class RegionView(NamedTuple):
    projection: Floats
    axes: Floats  # Rows: right, up, and toward the viewer.
    size: Floats

    @classmethod
    def of(cls, context: Context) -> "RegionView":
        region = not_none(context.region)
        view = not_none(context.region_data)
        axes = normalized(np.array(view.view_matrix)[:3, :3])
        return cls(np.array(view.perspective_matrix), axes, np.array([region.width, region.height]))

    def on_screen(self, points: Floats) -> Floats:
        """Return where points are in the region. Those behind the viewer come out as NaN."""
        clip = points @ self.projection[:, :3].T + self.projection[:, 3]
        return (clip[..., :2] / np.where(clip[..., 3:] > 0, clip[..., 3:], np.nan) + 1) / 2 * self.size

    def on_plane(self, pixel: Floats, point: Floats, normal: Floats) -> Floats:
        """Return the place that a pixel shows on the plane through `point`."""
        x, y = 2 * pixel / self.size - 1
        rows = np.array([*(self.projection[:2] - np.outer([x, y], self.projection[3])), [*normal, -normal @ point]])
        return np.linalg.lstsq(rows[:, :3], -rows[:, 3], rcond=None)[0]

    def ray_to(self, point: Floats) -> Floats:
        """Return the unit direction in which the viewer sees a point."""
        clip = self.projection @ np.append(point, 1)
        across = self.projection[:2, :3] * clip[3] - np.outer(clip[:2], self.projection[3, :3])
        return -normalized(np.cross(*across))

    def pixel_size(self, point: Floats) -> float:
        """Return how long a pixel is in the world, at the distance of a point."""
        w = self.projection[3] @ np.append(point, 1)
        return float(2 * abs(w) / (self.size[0] * lengths(self.projection[0, :3])))


def uncovered(area: Area) -> tuple[Floats, Floats]:
    """Return the bottom left and top right of what no toolbar, sidebar or header covers, in the main region."""
    main = main_region(area)
    low = np.zeros(2)
    high = np.array([main.width, main.height], float)
    for region in area.regions:
        axis = {"UI": 0, "TOOLS": 0, "HEADER": 1, "TOOL_HEADER": 1}.get(region.type)
        if axis is None or min(region.width, region.height) <= 1:
            continue
        start = (region.x - main.x, region.y - main.y)[axis]
        end = start + (region.width, region.height)[axis]
        if start + end < (main.width, main.height)[axis]:
            low[axis] = max(low[axis], end)
        else:
            high[axis] = min(high[axis], start)
    return low, np.maximum(high, low + 1)


def space_3d(context: Context) -> SpaceView3D | None:
    space = context.space_data
    return space if isinstance(space, SpaceView3D) else None


def largest_view(context: Context) -> Area | None:
    """Return the 3D view that an operator was called in, or else the largest."""
    areas = [area for area in (context.screen.areas if context.screen else ()) if area.type == "VIEW_3D"]
    return max(areas, key=lambda area: (area == context.area, area.width * area.height), default=None)


def viewer_place(context: Context) -> Floats | None:
    """Return where the 3D view looks from, if there is one. A parallel view looks from far away."""
    space = space_3d(context)
    if space is None:
        return None
    view = not_none(space.region_3d)
    pose = np.linalg.inv(np.array(view.view_matrix))
    return pose[:3, 3] + (0 if view.is_perspective else 1e4) * pose[:3, 2]


def enter_camera(context: Context, camera: Object) -> None:
    if space := space_3d(context):
        space.camera = camera
        not_none(space.region_3d).view_perspective = "CAMERA"
