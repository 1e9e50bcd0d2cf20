"""This module makes buildings: one that is modeled, and low-poly ones that are textured."""

import itertools
from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Material, Object

from ...core import unit_corners
from ...core.numerics.arrays import Floats
from ..materials.new_materials import textured_material
from ..scene import buffers
from ..scene.typed import mesh_of, not_none
from .pictures import as_image, facade
from .stage import Triple, add_object, plain_material

_BAYS = (-1.35, -0.45, 0.45, 1.35)

# The floor, the roof, and the walls from their bottom left.
_BOX_FACES = np.array([(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (3, 2, 6, 7), (2, 0, 4, 6), (1, 3, 7, 5)])


def add_mesh(name: str, points: Floats, faces: Sequence[Sequence[int]], paint: Material | None = None) -> Object:
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points.tolist(), [], faces)
    if paint:
        mesh.materials.append(paint)
    return add_object(name, mesh)


def add_boxes(name: str, boxes: Sequence[Floats], paint: Material | None = None) -> Object:
    faces = _BOX_FACES + 8 * np.arange(len(boxes))[:, None, None]
    return add_mesh(name, np.concatenate(boxes), faces.reshape(-1, 4).tolist(), paint)


def set_uvs(obj: Object, uvs: Floats) -> None:
    buffers.write(not_none(mesh_of(obj).uv_layers.new()).uv, "vector", uvs)


def add_house(name: str, size: Triple, wall: Triple, *, braced: bool = False) -> Object:
    """Add a house of six faces, with its origin on its floor and a window for every 1.5 of its width and height."""
    width, _, height = size
    pixels = facade(round(width / 1.5), round(height / 1.5), wall, braced=braced)
    paint = textured_material(name, as_image(name, pixels), "EXTEND")
    paint.diffuse_color = (*np.power(wall, 2.2), 1)  # type: ignore[assignment]  # The stubs take no tuple for an array.
    house = add_boxes(name, [box((0, 0, height / 2), size)], paint)
    square = unit_corners(2)
    set_uvs(house, np.concatenate([square * 0.004 + (0, 0.995)] * 2 + [square] * 4))  # The roof is all cornice.
    return house


def building_materials() -> list[Material]:
    return [
        plain_material("Wall", (0.72, 0.62, 0.48)),
        plain_material("Window", (0.04, 0.13, 0.25)),
        plain_material("Brace", (0.7, 0.08, 0.05)),
    ]


def add_building(name: str, floors: int = 6, paints: Sequence[Material] = ()) -> Object:
    """Add a building of four by four by `floors`. Even floors and straight braces let the perspective show.

    `paints` are for its walls, windows and braces; by default it gets its own.
    """
    parts = [_walls(floors), _windows(floors), _braces(floors)]
    building = add_boxes(name, [each for part in parts for each in part])
    mesh = mesh_of(building)
    slots = np.repeat([0, 1, 2], [6 * len(part) for part in parts])
    buffers.write_attribute(mesh, "material_index", "INT", slots, "FACE")
    for paint in paints or building_materials():
        mesh.materials.append(paint)
    return building


def box(centre: Triple, size: Triple) -> Floats:
    return (unit_corners(3) - 0.5) * size + centre


def _walls(floors: int) -> list[Floats]:
    """Return the boxes of the body, and of a ledge at each floor."""
    boxes = [box((0, 0, floors / 2), (3.8, 3.8, floors))]
    for level in range(floors + 1):
        height = min(max(level, 0.05), floors - 0.045)
        boxes.append(box((0, 0, height), (4, 4, 0.1)))
    return boxes


def _windows(floors: int) -> list[Floats]:
    """Return the windows' boxes. Each runs through the building, and shows on both sides."""
    boxes = []
    for level, bay in itertools.product(range(floors), _BAYS):
        boxes.append(box((bay, 0, level + 0.5), (0.55, 3.84, 0.55)))
        boxes.append(box((0, bay, level + 0.5), (3.84, 0.55, 0.55)))
    return boxes


def _braces(floors: int) -> list[Floats]:
    x, y, z = unit_corners(3).T
    rising = np.column_stack([3.7 * z + 0.14 * x - 1.92, 0.06 * y - 2.01, floors * z])
    # The mirror image lies a little deeper, so that their faces do not coincide where they cross.
    falling = rising * (-1, 0.999, 1)
    right_handed = np.arange(8) ^ 1
    return [rising, falling[right_handed]]
