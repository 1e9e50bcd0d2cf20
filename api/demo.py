"""An example scene: a building, and a copy of it fitted into a frustum."""

import itertools
from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import ID, Material, Object, SunLight, TextCurve
from mathutils import Vector

from ..core import unit_corners
from ..core.cages import guides
from ..core.numerics.arrays import Floats
from .bake.objects import fit_objects
from .cages.editing import add_cage, create_cage
from .cages.reading import read_cage
from .files.renders import cycles_of, use_standard_view
from .report import Report
from .scene import buffers, compat
from .scene.typed import current_scene, narrowed

Triple = tuple[float, float, float]

_SIDE = 4.2  # How far each building stands from the middle.
_BAYS = (-1.35, -0.45, 0.45, 1.35)

_BOX_FACES = np.array([(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)])


def build_demo() -> Report:
    """Add the example to the current scene, with a camera and light."""
    paints = _building_materials()
    before = add_building("Before", paints=paints)
    after = add_building("After", paints=paints)
    before.location.x = -_SIDE
    frustum = create_cage(_frustum(), "Frustum Cage")
    report = fit_objects([after], frustum)
    box = add_cage([before], name="Box Cage")
    orange = _outline_material()
    for cage in box, frustum:
        add_outline(read_cage(cage).corners, orange)
    ink = material("Caption", (0.03, 0.03, 0.04))
    _add_caption("Before", (-_SIDE, -4.6, 0.01), ink)
    _add_caption("After", (_SIDE, -4.6, 0.01), ink)
    add_stage((0, -26, 10), (0.3, 0, 2.8), lens=48)
    return report


def _frustum() -> Floats:
    """It narrows toward its top, and leans to the right."""
    square = unit_corners(3)[:4] * 2 - (1, 1, 0)
    bottom = square * 2.5 + (_SIDE, 0, 0)
    top = square * 0.8 + (_SIDE + 0.7, 0, 7.2)
    return np.concatenate([bottom, top])


def material(name: str, color: Triple) -> Material:
    """A new one, so that no material of the user's changes."""
    made = compat.new_material(name)
    made.diffuse_color = (*color, 1)  # type: ignore[assignment]  # The stubs take no tuple for an array.
    compat.set_default(compat.principled(made).inputs["Base Color"], (*color, 1))
    return made


def _building_materials() -> list[Material]:
    return [
        material("Wall", (0.72, 0.62, 0.48)),
        material("Window", (0.04, 0.13, 0.25)),
        material("Brace", (0.7, 0.08, 0.05)),
    ]


def _outline_material() -> Material:
    return material("Outline", (1, 0.4, 0.02))


def _linked(name: str, data: ID) -> Object:
    obj = bpy.data.objects.new(name, data)
    current_scene().collection.objects.link(obj)
    return obj


def add_building(name: str, floors: int = 6, paints: Sequence[Material] = ()) -> Object:
    """Four by four by `floors`. The floors are evenly spaced and the braces straight, so perspective shows.

    `paints` are for its walls, windows and braces; by default it gets its own.
    """
    parts = [_walls(floors), _windows(floors), _braces(floors)]
    boxes = np.concatenate(parts)
    faces = _BOX_FACES + 8 * np.arange(len(boxes))[:, None, None]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(boxes.reshape(-1, 3).tolist(), [], faces.reshape(-1, 4).tolist())
    slots = np.repeat([0, 1, 2], [6 * len(part) for part in parts])
    buffers.write_attribute(mesh, "material_index", "INT", slots, "FACE")
    for paint in paints or _building_materials():
        mesh.materials.append(paint)
    return _linked(name, mesh)


def _box(centre: Triple, size: Triple) -> Floats:
    return (unit_corners(3) - 0.5) * size + centre


def _walls(floors: int) -> list[Floats]:
    """The body, and a ledge at each floor."""
    boxes = [_box((0, 0, floors / 2), (3.8, 3.8, floors))]
    for level in range(floors + 1):
        height = min(max(level, 0.05), floors - 0.045)
        boxes.append(_box((0, 0, height), (4, 4, 0.1)))
    return boxes


def _windows(floors: int) -> list[Floats]:
    """Each box runs through the building, and shows on both sides."""
    boxes = []
    for level, bay in itertools.product(range(floors), _BAYS):
        boxes.append(_box((bay, 0, level + 0.5), (0.55, 3.84, 0.55)))
        boxes.append(_box((0, bay, level + 0.5), (3.84, 0.55, 0.55)))
    return boxes


def _braces(floors: int) -> list[Floats]:
    x, y, z = unit_corners(3).T
    rising = np.column_stack([3.7 * z + 0.14 * x - 1.92, 0.06 * y - 2.01, floors * z])
    # The mirror image lies a little deeper, so that their faces do not coincide where they cross.
    falling = rising * (-1, 0.999, 1)
    right_handed = np.arange(8) ^ 1
    return [rising, falling[right_handed]]


def add_outline(corners: Floats, paint: Material | None = None) -> Object:
    """Renders do not show cages, so they need tubes along the edges."""
    curve = bpy.data.curves.new("Outline", "CURVE")
    curve.dimensions = "3D"
    curve.bevel_depth = 0.03
    for ends in guides.edges(corners):
        points = curve.splines.new("POLY").points
        points.add(1)
        buffers.write(points, "co", np.column_stack([ends, (1, 1)]))
    curve.materials.append(paint or _outline_material())
    return _linked("Outline", curve)


def _add_caption(text: str, location: Triple, paint: Material) -> None:
    font = narrowed(bpy.data.curves.new(text, "FONT"), TextCurve)
    font.body = text
    font.align_x = "CENTER"
    font.materials.append(paint)
    caption = _linked(f"{text} Caption", font)
    caption.location = location
    caption.rotation_euler.x = 1.2


def add_stage(eye: Triple, focus: Triple, lens: float) -> None:
    """A floor, a sun, a sky and a camera, set for a quick Cycles render, which needs no graphics card."""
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
    floor.materials.append(material("Floor", (0.8, 0.82, 0.85)))
    _linked("Floor", floor)


def _add_sun() -> None:
    light = narrowed(bpy.data.lights.new("Sun", "SUN"), SunLight)
    light.energy = 1.9
    light.angle = 0.06
    sun = _linked("Sun", light)
    sun.rotation_euler = (0.85, 0, -0.7)


def _add_camera(eye: Triple, focus: Triple, lens: float) -> Object:
    data = bpy.data.cameras.new("Camera")
    data.lens = lens
    camera = _linked("Camera", data)
    camera.location = eye
    camera.rotation_euler = (Vector(focus) - Vector(eye)).to_track_quat("-Z", "Y").to_euler()
    return camera
