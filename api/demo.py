"""An example scene: a building, and a copy of it fitted into a frustum."""

import itertools
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ..core import unit_corners
from ..core.cages import guides
from ..core.numerics.arrays import Floats
from .bake.objects import fit_objects
from .cages.editing import FACES, add_cage, create_cage
from .cages.reading import read_cage
from .report import Report
from .scene import buffers, compat
from .scene.typed import current_scene

FRUSTUM = [(x * s + 4.2 + 0.7 * z, y * s, 7.2 * z) for z, s in ((0, 2.5), (1, 0.8)) for y in (-1, 1) for x in (-1, 1)]


def build_demo() -> Report:
    """Add the example to the current scene, with a camera and light."""
    before, after = add_building("Before"), add_building("After")
    before.location.x = -4.2
    cage = create_cage(FRUSTUM, "Frustum Cage")
    report = fit_objects([after], cage)
    for outline in add_cage([before], name="Box Cage"), cage:
        add_outline(read_cage(outline).corners)
    for text, x in ("Before", -4.2), ("After", 4.2):
        add_caption(text, (x, -4.6, 0.01))
    add_stage((0, -26, 10), (0.3, 0, 2.8), lens=48)
    return report


def material(name: str, color: tuple[float, float, float]) -> Any:
    made: Any = bpy.data.materials.get(name) or compat.new_material(name)
    made.diffuse_color = (*color, 1)
    compat.principled(made).inputs["Base Color"].default_value = (*color, 1)
    return made


def _linked(name: str, data: Any, *materials: Any) -> Any:
    for paint in materials:
        data.materials.append(paint)
    obj = bpy.data.objects.new(name, data)
    current_scene().collection.objects.link(obj)
    return obj


def add_building(name: str, floors: int = 6) -> Any:
    """Four by four by `floors`. The floors are evenly spaced and the braces straight, so perspective shows."""
    walls: list[Any] = [((0, 0, floors / 2), (3.8, 3.8, floors))]
    walls += [((0, 0, min(max(level, 0.05), floors - 0.045)), (4, 4, 0.1)) for level in range(floors + 1)]
    windows = [
        box
        for level, bay in itertools.product(np.arange(floors) + 0.5, (-1.35, -0.45, 0.45, 1.35))
        for box in (((bay, 0, level), (0.55, 3.84, 0.55)), ((0, bay, level), (3.84, 0.55, 0.55)))
    ]
    centres, sizes = np.array(walls + windows).transpose(1, 0, 2)
    boxes = centres[:, None] + (unit_corners(3) - 0.5) * sizes[:, None]
    x, y, z = unit_corners(3).T
    braces = [np.column_stack([way * (3.7 * z + 0.14 * x - 1.92), 0.06 * y - 2.01, floors * z]) for way in (1, -1)]
    boxes = np.concatenate([boxes, [braces[0], braces[1][np.arange(8) ^ 1] * [1, 0.999, 1]]])
    mesh = bpy.data.meshes.new(name)
    faces = FACES[3] + 8 * np.arange(len(boxes))[:, None, None]
    mesh.from_pydata(boxes.reshape(-1, 3).tolist(), [], faces.reshape(-1, 4).tolist())
    paints = np.repeat([0, 1, 2], [6 * len(walls), 6 * len(windows), 12])
    buffers.write_attribute(mesh, "material_index", "INT", paints, "FACE")
    colors = {"Wall": (0.72, 0.62, 0.48), "Window": (0.04, 0.13, 0.25), "Brace": (0.7, 0.08, 0.05)}
    return _linked(name, mesh, *itertools.starmap(material, colors.items()))


def add_outline(corners: Floats) -> Any:
    """Renders do not show cages, so a picture needs tubes along their edges."""
    curve: Any = bpy.data.curves.new("Outline", "CURVE")
    curve.dimensions, curve.bevel_depth = "3D", 0.03
    for ends in guides.edges(corners):
        points = curve.splines.new("POLY").points
        points.add(1)
        buffers.write(points, "co", np.column_stack([ends, (1, 1)]))
    return _linked("Outline", curve, material("Outline", (1, 0.4, 0.02)))


def add_caption(text: str, location: tuple[float, float, float]) -> Any:
    font: Any = bpy.data.curves.new(text, "FONT")
    font.body, font.align_x = text, "CENTER"
    caption = _linked(f"{text} Caption", font, material("Caption", (0.03, 0.03, 0.04)))
    caption.location, caption.rotation_euler.x = location, 1.2
    return caption


def add_stage(eye: tuple[float, float, float], focus: tuple[float, float, float], lens: float) -> None:
    """A floor, a sun, a sky and a camera, set for a quick Cycles render, which needs no graphics card."""
    scene = current_scene()
    floor = bpy.data.meshes.new("Floor")
    floor.from_pydata([(x, y, -0.001) for x, y in 600 * unit_corners(2) - 300], [], [(0, 1, 2, 3)])
    _linked("Floor", floor, material("Floor", (0.8, 0.82, 0.85)))
    sun = _linked("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy, sun.data.angle, sun.rotation_euler = 1.9, 0.06, (0.85, 0, -0.7)
    scene.world = compat.new_world("Sky", (0.5, 0.53, 0.58))
    scene.camera = camera = _linked("Camera", bpy.data.cameras.new("Camera"))
    camera.location, camera.data.lens = eye, lens
    camera.rotation_euler = (Vector(focus) - Vector(eye)).to_track_quat("-Z", "Y").to_euler()
    scene.render.engine, scene.render.resolution_x, scene.render.resolution_y = "CYCLES", 1100, 600
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.max_bounces = 20, False, 2
    scene.view_settings.view_transform = "Standard"
