"""The render settings that give a camera's frame its shape. Blender keeps them on the scene, so each camera made
here remembers its own."""

from typing import Any, NamedTuple

from bpy.types import Object, Scene

from ...core import PerspectiveError
from ...core.errors import check_choice
from ..report import Report
from ..scene.access import check_local, one_object
from .lenses import scene_or_current
from .stretching import set_stretch

KEEPS = ("resolution", "pixel_aspect")

FRAMING_PROPERTY = "perspective_map_framing"
STRETCH_PROPERTY = "perspective_map_stretch"


class Framing(NamedTuple):
    resolution_x: int
    resolution_y: int
    pixel_aspect_x: float
    pixel_aspect_y: float

    @classmethod
    def of_scene(cls, scene: Any) -> "Framing":
        return cls(*(getattr(scene.render, field) for field in cls._fields))

    @classmethod
    def of_camera(cls, camera: Any) -> "Framing | None":
        stored = camera.data.get(FRAMING_PROPERTY) if camera and camera.type == "CAMERA" else None
        return cls(**stored.to_dict()) if stored else None

    def with_aspect(self, aspect: float, keep: str) -> "Framing":
        """The frame in another shape, by changing the pixel aspect or the height in pixels."""
        check_choice("keep", keep, KEEPS)
        if keep == "resolution":
            ratio = round(aspect * self.resolution_y / self.resolution_x, 7)
            return self._replace(pixel_aspect_x=max(ratio, 1.0), pixel_aspect_y=max(1 / (ratio or 1e-9), 1.0)).checked()
        height = self.resolution_x * self.pixel_aspect_x / (self.pixel_aspect_y * aspect)
        return self._replace(resolution_y=round(height)).checked()

    def checked(self) -> "Framing":
        if max(self[2:]) > 200 or not 4 <= min(self[:2]) <= max(self[:2]) <= 65536:
            raise PerspectiveError(
                f"The frame would need {self.resolution_x} x {self.resolution_y} pixels of aspect "
                f"{self.pixel_aspect_x:.4g}:{self.pixel_aspect_y:.4g}, which Blender does not allow; "
                "choose a resolution nearer to the frame's shape"
            )
        return self

    def changes_from(self, former: "Framing") -> list[str]:
        changes = []
        if self[:2] != former[:2]:
            changes.append("the resolution from {} x {} to {} x {}".format(*former[:2], *self[:2]))
        if abs(self[2] * former[3] / (self[3] * former[2]) - 1) > 1e-6:
            changes.append("the pixel aspect from {:.5g}:{:.5g} to {:.5g}:{:.5g}".format(*former[2:], *self[2:]))
        return changes


def use_camera(camera: Object, scene: Scene | None = None) -> Report:
    """Make a camera from this add-on the scene's, with the resolution and pixel aspect that it was made for."""
    obj: Any = one_object(camera, "The camera")
    home, framing = scene_or_current(scene), Framing.of_camera(obj)
    if framing is None:
        raise PerspectiveError(f"'{obj.name}' has no render settings of its own; only cameras made by this add-on do")
    check_local(home)
    report = Report([obj])
    if changes := framing.changes_from(Framing.of_scene(home)):
        report.warn(f"Changed {' and '.join(changes)} in the scene '{home.name}'")
    for field, value in framing._asdict().items():
        setattr(home.render, field, value)
    home.camera = obj
    if any(marker.camera not in (None, obj) for marker in home.timeline_markers):
        report.warn("Timeline markers switch the scene to other cameras; unbind them, or use Own Scene")
    set_stretch(home, obj.data.get(STRETCH_PROPERTY))
    return report


def adopt(camera: Any, framing: Framing, scene: Any, report: Report) -> None:
    """Give a new camera its render settings, and the scene that camera."""
    former = Framing.of_camera(scene.camera)
    camera.data[FRAMING_PROPERTY] = framing._asdict()
    displaced = scene.camera if former and framing.changes_from(former) else None
    for warning in use_camera(camera, scene).warnings:
        report.warn(warning)
    if displaced and displaced.name in scene.objects and len(displaced.users_scene) == 1:
        report.warn(f"'{displaced.name}' needs other render settings; Use Camera switches back to it")
    report.objects.append(camera)
