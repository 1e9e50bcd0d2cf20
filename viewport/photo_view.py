"""A `PhotoView` is a photograph that is being traced, as it lies in a camera view."""

from typing import Literal, NamedTuple

import numpy as np
from bpy.types import Area, Camera, Context, Object, SpaceView3D

from .. import api
from ..core import Tracing
from ..core.numerics.arrays import Floats
from ..core.numerics.linear import transform
from .context import main_region, not_none, scene_of, ui_scale
from .crosshairs import distances_to_lines, nearest
from .draw import pieces
from .view import uncovered

_REACH = 16  # Pixels.
_FILL = 0.9  # Of the view, for a photograph that is entered.


class PhotoHandle(NamedTuple):
    """A handle is a CORNER, a POINT of a line, a place on a line to INSERT a point at, or the start of a new LINE."""

    kind: Literal["CORNER", "POINT", "INSERT", "LINE"]
    number: int
    point: int
    pixel: Floats


class PhotoView(NamedTuple):
    match: api.TracedCamera
    tracing: Tracing
    top_left: Floats  # In the region.
    zoom: float

    @classmethod
    def of(cls, context: Context) -> "PhotoView | None":
        """Return the view's photograph, or None unless the view looks through a camera whose tracing is open."""
        space = context.space_data
        view = context.region_data
        if not isinstance(space, SpaceView3D) or view is None or view.view_perspective != "CAMERA":
            return None
        camera = space.camera
        if camera is None or not isinstance(camera.data, Camera) or context.mode != "OBJECT":
            return None
        match = api.traced_camera(camera)
        if match is None or not match.is_open or match.photo is None:
            return None
        region = not_none(context.region)
        frame = np.insert(np.array(camera.data.view_frame(scene=scene_of(context))), 3, 1, axis=1)
        clip = frame @ np.array(view.window_matrix).T
        corners = (clip[:, :2] / clip[:, 3:] + 1) / 2 * (region.width, region.height)
        tracing = match.tracing
        zoom = float((np.ptp(corners, axis=0) / tracing.image_size).min())
        return cls(match, tracing, corners.mean(0) + zoom * np.divide(tracing.image_size, (-2, 2)), zoom)

    def on_screen(self, pixels: Floats) -> Floats:
        return self.top_left + self.zoom * pixels * (1, -1)

    def pixels_at(self, places: Floats) -> Floats:
        return (places - self.top_left) / self.zoom * (1, -1)

    def uvs_at(self, places: Floats, to_stored: Floats) -> Floats:
        return transform(to_stored, self.pixels_at(places) / self.tracing.image_size * (1, -1) + (0, 1))

    def handle_at(self, context: Context, mouse: Floats, *, inserts: bool = False) -> PhotoHandle | None:
        """Return what a click here would take hold of, or None outside the photograph and away from every handle."""
        lines = self.tracing.lines
        handles = [PhotoHandle("CORNER", index, 0, pixel) for index, pixel in enumerate(self.tracing.corners)]
        for index, line in enumerate(lines):
            handles += [PhotoHandle("POINT", index, point, pixel) for point, pixel in enumerate(line)]
        found = nearest(self.on_screen(np.array([handle.pixel for handle in handles])), mouse, _REACH)
        if found is not None:
            return handles[found]
        pixel = self.pixels_at(mouse)
        if inserts and (on_line := self._place_on_line(pixel, _REACH * ui_scale(context))):
            return on_line
        if (pixel >= 0).all() and (pixel <= self.tracing.image_size).all():
            return PhotoHandle("LINE", len(lines), 1, pixel)
        return None

    def _place_on_line(self, pixel: Floats, reach: float) -> PhotoHandle | None:
        """Return where a point at this pixel would go in a traced line, if one is within reach on the screen."""
        for index, line in enumerate(self.tracing.lines):
            distances = self.zoom * distances_to_lines(pixel, pieces(line))
            if distances.min() < reach:
                return PhotoHandle("INSERT", index, int(distances.argmin()) + 1, pixel)
        return None


def look_through(area: Area, camera: Object, size: tuple[int, int]) -> None:
    """Look through the camera, with its whole frame in the part of the view that no sidebar covers."""
    space = area.spaces.active
    assert isinstance(space, SpaceView3D)
    space.camera = camera
    space.lock_camera = False
    space.show_gizmo = space.overlay.show_overlays = True
    view = not_none(space.region_3d)
    view.view_perspective = "CAMERA"
    region = main_region(area)
    whole = np.array([region.width, region.height])
    low, high = uncovered(area)
    # At a factor of 1, the frame's longer side is as long as the region's.
    factor = float((_FILL * (high - low) / size).min() * max(size) / whole.max())
    view.view_camera_zoom = 50 * (2 * np.sqrt(factor) - np.sqrt(2))
    view.view_camera_offset = ((whole - low - high) / (4 * factor * whole)).tolist()
