"""Update Camera brings a screen's camera up to date."""

from dataclasses import replace

from bpy.types import Object, Scene

from ..cameras.scenes import evaluating
from ..report import Report
from ..scene.objects import check_local, one_object
from . import camera_from_quad, camera_from_screen
from .find_camera import check_independent
from .screen_camera import scene_of_camera, setup_of


def update_camera(camera: Object, scene: Scene | None = None) -> Report:
    """Set a screen's camera up again, for the screen and the eye as they are now. It becomes its scene's camera.

    >>> screen = api.create_cage([(0, 0), (4, 0), (3, 2), (1, 2)])
    >>> camera = api.camera_from_quad(screen, (1, 1, 8))
    >>> screen.location.x += 1
    >>> _ = api.update_camera(camera)
    >>> api.screen_camera(camera).stale()
    """
    obj = one_object(camera, "The camera")
    setup = setup_of(obj)
    home = scene_of_camera(obj, scene)
    check_local(obj, home)
    check_independent(setup, obj)
    if setup.screen:
        setup.options = replace(setup.options, name=setup.screen.name)
    report = Report()
    with evaluating(home, obj):
        if setup.options.kind == "portal":
            camera_from_screen.build(camera_from_screen.plan(setup, home, obj, report), home, report)
        else:
            camera_from_quad.build(camera_from_quad.plan(setup, home, obj), home, False, report)
    return report
