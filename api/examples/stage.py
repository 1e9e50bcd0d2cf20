"""The examples share these materials, lights, floors, cameras and labels."""

import bpy
import numpy as np
from bpy.types import ID, Material, Object, Scene, SpaceView3D, SunLight, TextCurve
from mathutils import Euler, Vector

from ...core import unit_corners
from ...core.cages import guides
from ...core.numerics.arrays import Floats
from ..scene import buffers, compat
from ..scene.rendering import cycles_of, use_standard_view
from ..scene.typed import as_type, current_scene, not_none

Triple = tuple[float, float, float]


def plain_material(name: str, color: Triple) -> Material:
    """Return a new material, so that no material of the user's changes."""
    made = compat.new_material(name)
    made.diffuse_color = (*color, 1)  # type: ignore[assignment]  # The stubs take no tuple for an array.
    compat.set_default(compat.principled(made).inputs["Base Color"], (*color, 1))
    return made


def outline_material() -> Material:
    return plain_material("Outline", (1, 0.4, 0.02))


def add_object(name: str, data: ID) -> Object:
    obj = bpy.data.objects.new(name, data)
    current_scene().collection.objects.link(obj)
    return obj


def add_outline(corners: Floats, paint: Material | None = None) -> Object:
    """Add tubes along a cage's edges, since renders do not show the cage itself."""
    curve = bpy.data.curves.new("Outline", "CURVE")
    curve.dimensions = "3D"
    curve.bevel_depth = 0.03
    for ends in guides.edges(corners):
        points = curve.splines.new("POLY").points
        points.add(1)
        buffers.write(points, "co", np.column_stack([ends, (1, 1)]))
    curve.materials.append(paint or outline_material())
    return add_object("Outline", curve)


def add_caption(text: str, location: Triple, paint: Material) -> None:
    font = as_type(bpy.data.curves.new(text, "FONT"), TextCurve)
    font.body = text
    font.align_x = "CENTER"
    font.materials.append(paint)
    caption = add_object(f"{text} Caption", font)
    caption.location = location
    caption.rotation_euler.x = 1.2
    caption.visible_shadow = caption.visible_diffuse = False


def add_stage(eye: Triple, focus: Triple, lens: float) -> None:
    """Add a floor, a sun, a sky and a camera, set for a quick Cycles render, which needs no graphics card."""
    scene = current_scene()
    _add_floor()
    _add_sun()
    scene.world = compat.new_world("Sky", (0.5, 0.53, 0.58))
    scene.camera = _add_camera(eye, focus, lens)
    compat.set_engine(scene, "cycles")
    scene.render.resolution_x = 1100
    scene.render.resolution_y = 600
    cycles = cycles_of(scene)
    cycles.samples = 20
    cycles.use_denoising = False
    cycles.max_bounces = 2
    use_standard_view(scene)


def _add_floor() -> None:
    floor = bpy.data.meshes.new("Floor")
    floor.from_pydata([(x, y, -0.001) for x, y in 600 * unit_corners(2) - 300], [], [(0, 1, 2, 3)])
    floor.materials.append(plain_material("Floor", (0.8, 0.82, 0.85)))
    add_object("Floor", floor).hide_select = True


def _add_sun() -> None:
    light = as_type(bpy.data.lights.new("Sun", "SUN"), SunLight)
    light.energy = 1.9
    light.angle = 0.06
    sun = add_object("Sun", light)
    sun.rotation_euler = (0.85, 0, -0.7)


def _add_camera(eye: Triple, focus: Triple, lens: float) -> Object:
    data = bpy.data.cameras.new("Camera")
    data.lens = lens
    camera = add_object("Camera", data)
    camera.location = eye
    camera.rotation_euler = (Vector(focus) - Vector(eye)).to_track_quat("-Z", "Y").to_euler()
    return camera


def look_at(space: SpaceView3D, scene: Scene) -> None:
    """Turn a view as the scene's camera looks, but from a little nearer, so that the camera is not in the way."""
    shading = not_none(space.shading)
    if shading.type == "SOLID":
        shading.color_type = "TEXTURE"
    view = not_none(space.region_3d)
    view.view_perspective = "PERSP"
    pose = scene.camera.matrix_world if scene.camera else Euler((1.5, 0, 0)).to_matrix().to_4x4()
    view.view_rotation = pose.to_quaternion()
    view.view_distance = 0.8 * pose.translation.length or 16
    ahead = view.view_rotation @ Vector((0, 0, -pose.translation.length))
    view.view_location = pose.translation + ahead if scene.camera else Vector((0, 0, 3))
