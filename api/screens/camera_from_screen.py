"""Camera from Screen adds one camera, and gives one picture, for a screen of any shape."""

from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Material, Object, Scene, TrackToConstraint

from ...core.errors import check_choice
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, lengths
from ...core.screens.layouts import proportions
from .. import saved
from ..cameras.eye import EyeLike
from ..cameras.lens import camera_of
from ..cameras.render_settings import Framing, Keep, activate_camera
from ..cameras.scenes import evaluating, scene_or_current
from ..nodes.groups import add_modifier
from ..nodes.values import connect
from ..report import Report
from ..scene import compat
from ..scene.drivers import Variable, drive
from ..scene.objects import check_local, hide_from_rays, is_local, lock, one_object
from ..scene.typed import as_type, not_none
from .find_camera import bare_camera, former_camera, with_eye_object
from .hide_screen import clear_the_view
from .live_camera import add_screen_empty, stand_at
from .portal_nodes import SIGNATURE, portal, rays
from .problems import render_problems
from .screen_mesh import LAYOUT_MAP, ScreenMesh, check_whole, exact_name, laid_out, layout_mesh, read_screen
from .setup import LayoutChoice, ScreenOptions, ScreenSetup

_BLEED = 4  # Pixels, and half as many at the corners.


class PortalPlan(NamedTuple):
    setup: ScreenSetup
    surface: ScreenMesh
    framing: Framing
    former: Object | None


def camera_from_screen(
    screen: Object,
    eye: EyeLike,
    scene: Scene | None = None,
    *,
    layout: LayoutChoice = "auto",
    keep: Keep = "resolution",
    hide: bool = True,
    reuse: bool | None = None,
    report: Report | None = None,
) -> Object:
    """Add a camera that renders a screen of any shape as one picture in Cycles, and return it.

    It becomes the scene's camera, and follows the eye and the screen. A point as the eye becomes an empty.

    The `layout` is the screen's "uv" map, or the screen "unrolled" from left to right as the eye sees it; "auto" takes
    the UV map if that gives each face a place of its own. The resolution stays, unless `keep="pixel_aspect"` has the
    height follow the screen's proportions. `hide` hides the screen from renders and rays. `reuse` is as for
    `camera_from_quad`.

    >>> mesh = bpy.data.meshes.new("Corner")
    >>> plan = [(-4, 0), (0, 0), (0, 4)]
    >>> mesh.from_pydata([(x, y, z) for x, y in plan for z in (0, 2)], [], [(0, 2, 3, 1), (2, 4, 5, 3)])
    >>> corner = bpy.data.objects.new("Corner", mesh)
    >>> bpy.context.scene.collection.objects.link(corner)
    >>> camera = api.camera_from_screen(corner, (6, -6, 1.7), keep="pixel_aspect")
    >>> bpy.context.scene.render.resolution_y
    480
    """
    home = scene_or_current(scene)
    report = report or Report()
    check_local(home)
    obj = one_object(screen, "The screen")
    check_whole(obj)
    with evaluating(home, obj):
        setup = ScreenSetup(ScreenOptions("portal", keep, layout=layout, name=obj.name), obj).with_eye(eye, home)
        former = None if reuse is False else former_camera(setup, home, any_eye=bool(reuse))
        planned = plan(setup, home, former, report)
    camera = build(planned, home, report)
    if hide and obj.is_editable:
        clear_the_view(obj)
    return camera


def plan(setup: ScreenSetup, scene: Scene, former: Object | None, report: Report) -> PortalPlan:
    options = setup.options
    check_choice("keep", options.keep, ("resolution", "pixel_aspect"))
    surface = laid_out(read_screen(setup.screen_object()), setup.eye_place(), options.layout, report)
    framing = Framing.of_scene(scene)
    if options.keep == "pixel_aspect":
        square = framing._replace(pixel_aspect_x=1, pixel_aspect_y=1)
        framing = square.with_aspect(proportions(surface.corners, not_none(surface.uvs)), "pixel_aspect")
    return PortalPlan(setup, surface, framing, former)


def build(plan: PortalPlan, home: Scene, report: Report) -> Object:
    surface = plan.surface
    with evaluating(home, plan.setup.screen):
        setup = with_eye_object(plan.setup, home)
        eye = setup.eye_place()
        camera, scene = bare_camera(surface.name, plan.former, home, False, report)
        aim = add_screen_empty(f"{surface.name} Middle", affine(np.eye(3), _middle(surface)), setup, camera, scene)
    distance = _portal_distance(surface, eye)
    _set_up(camera, not_none(setup.eye), aim, distance)
    setup.parts = {"aim": aim}
    if not surface.uv_map:
        name = f"{surface.name} Layout"
        setup.parts["layout"] = bpy.data.objects.new(name, layout_mesh(surface, name))
        saved.PART_MADE_FOR.write(setup.parts["layout"], surface.shape)
    setup.parts["portal"] = _add_portal(camera, setup, surface, distance, scene)
    setup.store(camera)
    activate_camera(camera, plan.framing, scene, report)
    for problem in render_problems(camera, setup, scene):
        report.warn(problem)
    return camera


def _middle(surface: ScreenMesh) -> Floats:
    """Return a point of the screen near the middle of the picture."""
    uvs = not_none(surface.uvs)
    weights = np.array([(2, 2, 2), (3, 3, 0), (3, 0, 3), (0, 3, 3), (6, 0, 0), (0, 6, 0), (0, 0, 6)]) / 6
    middle = (uvs.min((0, 1)) + uvs.max((0, 1))) / 2
    return (weights @ surface.corners).reshape(-1, 3)[lengths(weights @ uvs - middle).argmin()]


def _portal_distance(surface: ScreenMesh, eye: Floats) -> float:
    """Return how far ahead of the camera the portal is.

    That is near, since rays start beyond it. Far from the origin it must be larger, or float32 would blur it.
    """
    nearest = float(lengths(surface.corners.mean(1) - eye).min())
    return min(max(0.05, 0.005 * float(np.abs(eye).max()), nearest / 200), nearest / 20)


def _set_up(camera: Object, eye: Object, aim: Object, distance: float) -> None:
    stand_at(camera, eye)
    track = as_type(camera.constraints.new("TRACK_TO"), TrackToConstraint)
    track.target = aim
    camera.scale = (SIGNATURE,) * 3
    data = camera_of(camera)
    data.type = "PERSP"
    data.sensor_fit = "AUTO"
    data.sensor_width = 36
    data.lens = 18
    data.shift_x = data.shift_y = 0
    data.display_size = 4 * distance
    data.clip_start = 0.3 * distance  # From the rim of a wide aperture, rays start further on.
    data.clip_end = max(1000, 1e4 * distance)
    # Both eyes, and every point of the lens, then see the portal alike: the screen has no parallax, and is in focus.
    data.stereo.pivot = "CENTER"
    data.stereo.convergence_distance = not_none(data.dof).focus_distance = distance


def _add_portal(camera: Object, setup: ScreenSetup, surface: ScreenMesh, distance: float, scene: Scene) -> Object:
    name = f"{surface.name} Portal"
    obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    scene.collection.objects.link(obj)  # Where every view layer has it.
    obj.parent = camera
    obj.location.z = -distance / SIGNATURE
    lock(obj)
    obj.display_type = "BOUNDS"  # Which lie outside the frame.
    hide_from_rays(obj)
    obj.visible_camera = True
    _fill_frame(obj, camera, distance / SIGNATURE)

    modifier = add_modifier(obj, "Screen Portal", portal.tree())
    inputs = {"Camera": camera, "Screen": setup.screen, "Material": _material(), "UV Map": surface.uv_map or LAYOUT_MAP}
    if surface.uv_map:
        saved.PART_MADE_FOR.write(obj, surface.uv_map)
        inputs["Correction"] = exact_name(surface.uv_map)
    else:
        inputs["Layout"] = setup.parts["layout"]
    for key, value in inputs.items():
        portal.set_input(modifier, key, value)
    owner, path = compat.input_property(modifier, not_none(portal.identifier(portal.tree(), "Margin")))
    for axis, name in enumerate("xy"):
        known = {
            "size": Variable(None, f"render.resolution_{name}"),
            "percent": Variable(None, "render.resolution_percentage"),
        }
        drive(owner, path, f"{100 * _BLEED} / (size * percent)", known, axis)
    return obj


def _fill_frame(obj: Object, camera: Object, distance: float) -> None:
    """Drive the portal's size so that it fills the frame, whatever resolution and lens the user goes on to choose."""
    settings = {"w": "resolution_x", "h": "resolution_y", "pw": "pixel_aspect_x", "ph": "pixel_aspect_y"}
    known = {name: Variable(None, f"render.{path}") for name, path in settings.items()}
    known |= {"sensor": Variable(camera.data, "sensor_width"), "lens": Variable(camera.data, "lens")}
    for axis, side in enumerate(("w * pw", "h * ph")):
        drive(obj, "scale", f"{distance:.9g} * sensor / lens * {side} / max(w * pw, h * ph)", known, axis)
    obj.scale.z = distance


def _material() -> Material:
    for material in bpy.data.materials:
        if saved.PORTAL_GROUP.read(material) == rays.tree() and is_local(material):
            return material
    material = compat.new_material("Screen Portal")
    saved.PORTAL_GROUP.write(material, rays.tree())
    tree = compat.node_tree(material)
    tree.nodes.remove(compat.principled(material))
    (output,) = tree.nodes
    connect(rays.add_to(tree).out, output.inputs[0])
    return material
