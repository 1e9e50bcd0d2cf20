"""Camera from Cuboid adds the camera whose view volume is a cuboid."""

from bpy.types import Object, Scene

from ...core.cameras.screens import view_of
from ...core.cameras.volumes import as_view
from ..cages.hide_cage import can_be_hidden, hide_cuboid
from ..cages.read_cage import CageLike, as_cage
from ..report import Report
from ..scene.objects import check_local
from .new_camera import still_camera
from .render_settings import Framing, Keep, activate_camera
from .scenes import evaluating, scene_or_current


def camera_from_cuboid(
    cage: CageLike,
    scene: Scene | None = None,
    *,
    keep: Keep = "resolution",
    rotate: int = 0,
    hide_cage: bool = False,
    report: Report | None = None,
) -> Object:
    """Add a camera whose view volume is the cuboid, and return it.

    It is a perspective one where the cuboid's side edges meet, and an orthographic one where they run parallel. With
    `hide_cage`, a solid cuboid becomes a wire, or it would block the view. Other options are as for `camera_from_quad`.

    >>> frustum = [(x * s, y * s, z) for z, s in ((0, 2), (3, 1)) for y in (-1, 1) for x in (-1, 1)]
    >>> camera = api.camera_from_cuboid(frustum)
    >>> camera.data.type, round(camera.location.z, 3)
    ('PERSP', 6.0)
    """
    home = scene_or_current(scene)
    check_local(home)
    with evaluating(home, cage):
        cuboid = as_cage(cage)
        hides = hide_cage and can_be_hidden(cage)
    view = view_of(as_view(cuboid).reoriented(rotate))
    framing = Framing.of_scene(home).with_aspect(view.aspect, keep)
    name = cuboid.name or "Cuboid"
    camera = still_camera(f"{name} Camera", view, home)
    report = report or Report()
    activate_camera(camera, framing, home, report)
    if hides and isinstance(cage, Object):
        hide_cuboid(cage, report)
    return camera
