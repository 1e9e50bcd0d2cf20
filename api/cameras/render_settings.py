"""Use Camera gives a scene the render settings that shape a camera's frame.

Blender keeps them on the scene, so each camera that the add-on makes remembers its own.
"""

from typing import Literal, NamedTuple, get_args

from bpy.types import Object, Scene

from ...core import PerspectiveError
from ...core.errors import check_choice
from .. import properties, saved
from ..report import Report
from ..scene.objects import check_local, one_object
from .lens import camera_of
from .scenes import scene_or_current, update_layers
from .stretch_node import set_stretch

Keep = Literal["resolution", "pixel_aspect"]


# Blender's limits.
_FEWEST_PIXELS = 4
_MOST_PIXELS = 65536
_LARGEST_PIXEL_ASPECT = 200


class Framing(NamedTuple):
    resolution_x: int
    resolution_y: int
    pixel_aspect_x: float
    pixel_aspect_y: float

    @classmethod
    def of_scene(cls, scene: Scene) -> "Framing":
        render = scene.render
        return cls(render.resolution_x, render.resolution_y, render.pixel_aspect_x, render.pixel_aspect_y)

    @classmethod
    def of_camera(cls, camera: Object | None) -> "Framing | None":
        if camera is None or camera.type != "CAMERA":
            return None
        return properties.from_fields(cls, saved.RENDER_SETTINGS.read(camera_of(camera)))

    @property
    def resolution(self) -> tuple[int, int]:
        return self.resolution_x, self.resolution_y

    @property
    def pixel_aspect(self) -> tuple[float, float]:
        return self.pixel_aspect_x, self.pixel_aspect_y

    def with_aspect(self, aspect: float, keep: Keep) -> "Framing":
        """Return the frame in another shape, by changing the pixel aspect or the height in pixels."""
        check_choice("keep", keep, get_args(Keep))
        if keep == "pixel_aspect":
            height = self.resolution_x * self.pixel_aspect_x / (self.pixel_aspect_y * aspect)
            return self._replace(resolution_y=round(height)).checked()
        ratio = round(aspect * self.resolution_y / self.resolution_x, 7)
        ratio = max(ratio, 1e-9)  # It may have been rounded to zero.
        return self._replace(pixel_aspect_x=max(ratio, 1.0), pixel_aspect_y=max(1 / ratio, 1.0)).checked()

    def checked(self) -> "Framing":
        resolution_fits = all(_FEWEST_PIXELS <= pixels <= _MOST_PIXELS for pixels in self.resolution)
        if not resolution_fits or max(self.pixel_aspect) > _LARGEST_PIXEL_ASPECT:
            raise PerspectiveError(
                f"The frame would need {self.resolution_x} x {self.resolution_y} pixels of aspect "
                f"{self.pixel_aspect_x:.4g}:{self.pixel_aspect_y:.4g}, which Blender does not allow; "
                "choose a resolution nearer to the frame's shape"
            )
        return self

    def changes_from(self, former: "Framing") -> list[str]:
        changes = []
        if self.resolution != former.resolution:
            changes.append("the resolution from {} x {} to {} x {}".format(*former.resolution, *self.resolution))
        widening = self.pixel_aspect_x * former.pixel_aspect_y / (self.pixel_aspect_y * former.pixel_aspect_x)
        if abs(widening - 1) > 1e-6:
            aspects = (*former.pixel_aspect, *self.pixel_aspect)
            changes.append("the pixel aspect from {:.5g}:{:.5g} to {:.5g}:{:.5g}".format(*aspects))
        return changes

    def give_to(self, scene: Scene) -> None:
        render = scene.render
        render.resolution_x, render.resolution_y = self.resolution
        render.pixel_aspect_x, render.pixel_aspect_y = self.pixel_aspect


def has_render_settings(obj: Object) -> bool:
    """Return whether this is a camera that the add-on made, which `use_camera` can switch to.

    >>> screen = api.create_cage([(0, 0), (4, 0), (4, 2), (0, 2)])
    >>> camera = api.camera_from_quad(screen, (2, 1, 5))
    >>> api.has_render_settings(camera), api.has_render_settings(screen)
    (True, False)
    """
    return Framing.of_camera(one_object(obj, "The object")) is not None


def use_camera(camera: Object, scene: Scene | None = None) -> Report:
    """Make a camera from this add-on the scene's, with the resolution and pixel aspect that it was made for.

    >>> wide = api.camera_from_quad([(0, 0), (4, 0), (4, 1), (0, 1)], (0, 0, 5), keep="pixel_aspect")
    >>> square = api.camera_from_quad([(0, 0), (1, 0), (1, 1), (0, 1)], (0, 0, 5), keep="pixel_aspect")
    >>> api.use_camera(wide).warnings
    ["Changed the resolution from 1920 x 1920 to 1920 x 480 in the scene 'Scene'"]
    """
    obj = one_object(camera, "The camera")
    home = scene_or_current(scene)
    framing = Framing.of_camera(obj)
    if framing is None:
        raise PerspectiveError(f"'{obj.name}' has no render settings of its own; only cameras made by this add-on do")
    check_local(home)
    report = Report([obj])
    changes = framing.changes_from(Framing.of_scene(home))
    if changes:
        report.warn(f"Changed {' and '.join(changes)} in the scene '{home.name}'")
    framing.give_to(home)
    home.camera = obj
    if any(marker.camera not in (None, obj) for marker in home.timeline_markers):
        report.warn("Timeline markers switch the scene to other cameras; unbind them, or use Own Scene")
    if set_stretch(home, saved.STRETCH_GROUP.read(camera_of(obj))):
        report.warn("The stretch needs the compositor, so that is switched on, with the nodes that it already had")
    return report


def activate_camera(camera: Object, framing: Framing, scene: Scene, report: Report) -> None:
    """Give a new camera its render settings, and the scene that camera."""
    displaced = scene.camera
    saved.RENDER_SETTINGS.write(camera_of(camera), framing._asdict())
    for warning in use_camera(camera, scene).warnings:
        report.warn(warning)
    if displaced and displaced != camera and _needs_others(displaced, framing) and displaced.users_scene == (scene,):
        report.warn(f"'{displaced.name}' needs other render settings; Use Camera switches back to it")
    report.objects.append(camera)
    update_layers(scene)


def _needs_others(camera: Object, framing: Framing) -> bool:
    own = Framing.of_camera(camera)
    return own is not None and bool(framing.changes_from(own))
