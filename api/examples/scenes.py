"""The tutorials start from these scenes."""

import math
from collections.abc import Callable
from typing import Literal

import bpy
import bmesh
import numpy as np
from bpy.types import Mesh, Object, PointLight, Scene, SpaceView3D, TextCurve

from ...core import unit_corners
from ...core.errors import check_choice
from ..cages.edit_cage import create_cage
from ..materials.new_materials import textured_material
from ..scene.rendering import use_standard_view
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import as_type, current_layer, current_scene
from . import pictures
from .models import add_boxes, add_house, add_mesh, box, set_uvs
from .stage import add_object, add_stage, look_at, plain_material

Example = Literal["frustum", "logo", "street", "photograph", "billboard", "batch"]

HOUSES = {"Cottage": 3, "Townhouse": 6, "Tower": 9}  # With their heights.

_WALLS = ((0.78, 0.45, 0.34), (0.9, 0.78, 0.52), (0.55, 0.68, 0.72), (0.72, 0.72, 0.6), (0.85, 0.6, 0.5))


def add_example(name: Example, view: SpaceView3D | None = None) -> Scene:
    """Add a scene for one of the tutorials: "frustum", "logo", "street", "photograph", "billboard" or "batch".

    What its first step needs is selected, and the `view` is turned to it.

    >>> api.add_example("logo").objects.get("Sign").type
    'MESH'
    """
    check_choice("example", name, tuple(EXAMPLES))
    scene = bpy.data.scenes.new(f"{name.title()} Example")
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        build_example(name)
    if view:
        look_at(view, scene)
    return scene


def build_example(name: Example) -> None:
    """Build an example in the current scene."""
    chosen = EXAMPLES[name]()
    layer = current_layer()
    layer.update()
    for obj in chosen:
        obj.select_set(True, view_layer=layer)
        layer.objects.active = obj


def turn_every_view() -> None:
    """Turn every 3D view to the scene, in a file that holds one example."""
    for area in [area for screen in bpy.data.screens for area in screen.areas]:
        if isinstance(space := area.spaces.active, SpaceView3D):
            look_at(space, current_scene())


def _frustum() -> list[Object]:
    """Build a solid frustum that points at a wall, and a head to put into it."""
    corners = box((0, -1, 2), (4, 4, 3))
    corners[corners[:, 1] < -1] = (0, -3, 2) + (corners[corners[:, 1] < -1] - (0, -3, 2)) * 0.4
    add_boxes("Frustum", [corners], plain_material("Frustum", (0.25, 0.45, 0.75)))
    wall = np.array([(-4, 2, 0), (4, 2, 0), (4, 2, 5), (-4, 2, 5)])
    facade = pictures.as_image("Facade", pictures.facade(3, 2, _WALLS[0]))
    set_uvs(add_mesh("Wall", wall, [range(4)], textured_material("Wall", facade, "CLIP")), unit_corners(2))
    add_object("Head", _monkey()).location = (-4.5, -3, 1)
    add_stage((9, -15, 7), (0, -0.5, 1.8), lens=40)
    return []


def _logo() -> list[Object]:
    add_house("Shop", (9, 5, 6), _WALLS[0]).location.y = 2.5
    corners = np.array([(-3.6, -0.2, 2.2), (3.6, -0.2, 3.2), (3.6, -0.2, 4.7), (-3.6, -0.2, 5.5)])
    add_mesh("Sign", corners, [range(4)], plain_material("Sign", (0.02, 0.07, 0.2)))
    font = as_type(bpy.data.curves.new("Logo", "FONT"), TextCurve)
    font.body = "BAKERY"
    font.align_x = font.align_y = "CENTER"
    font.size = 1.6
    font.offset = 0.012
    text = add_object("Text", font)
    mesh = bpy.data.meshes.new_from_object(text.evaluated_get(evaluated_depsgraph()))
    bpy.data.batch_remove([text, font])
    mesh.materials.clear()
    mesh.materials.append(plain_material("Logo", (1, 0.55, 0.03)))
    add_object("Logo", mesh).location = (0, -3, 0.01)
    add_stage((3, -17, 7), (0, -0.5, 2.4), lens=40)
    return []


def _street() -> list[Object]:
    parts = []
    for index in range(10):
        house = add_house(f"House {index + 1}", (4.5, 4.5, (6, 7.5, 4.5)[index % 3]), _WALLS[index % 5])
        house.location = (5.5 * (-1) ** index, 2.25 + 5 * (index // 2), 0)
        parts.append(house)
    tower = add_house("Tower", (4.5, 4.5, 10.5), _WALLS[1])
    tower.location.y = 28
    road = add_boxes("Road", [box((0, 15, 0.01), (15.5, 31, 0.02))], plain_material("Road", (0.1, 0.1, 0.11)))
    dashes = [box((0, y, 0.02), (0.2, 1.2, 0.02)) for y in range(1, 25, 3)]
    add_stage((0, -12, 1.7), (0, 20, 4.5), lens=28)
    return [*parts, tower, road, add_boxes("Markings", dashes, plain_material("Markings", (0.9, 0.9, 0.8)))]


def _photograph() -> list[Object]:
    photo = bpy.data.objects.new("Photograph", None)
    current_scene().collection.objects.link(photo)
    photo.empty_display_type = "IMAGE"
    photo.data = pictures.as_image("Photograph", pictures.photograph())  # type: ignore[assignment]  # Not in the stubs.
    photo.empty_display_size = 9
    photo.location.z = 3
    photo.rotation_euler.x = math.pi / 2
    use_standard_view(current_scene())
    return [photo]


def _billboard() -> list[Object]:
    """Build a room behind the screen, and a head that reaches out of it."""
    plan = (-5, 0), (0, 0), (0, 4)
    screen = add_mesh("Screen", np.array([(x, y, z) for x, y in plan for z in (3, 6.5)]), [(0, 2, 3, 1), (2, 4, 5, 3)])
    screen.display_type = "WIRE"
    screen.hide_render = True
    add_house("Building", (5, 4, 2.99), _WALLS[3]).location = (-2.5, 2, 0)

    corners = box((-2.5, 2, 4.75), (5, 4, 3.5))
    tiles = np.kron(np.indices((6, 6)).sum(0) % 2, np.ones((48, 48)))[..., None]
    checks = pictures.as_image("Tiles", np.where(tiles, (0.9, 0.92, 0.95), (0.2, 0.45, 0.7)))
    room = add_mesh(
        "Room", corners, [(0, 1, 3, 2), (4, 6, 7, 5), (2, 3, 7, 6), (0, 2, 6, 4)], textured_material("Room", checks)
    )
    set_uvs(room, np.tile(unit_corners(2), (4, 1)))
    lamp = as_type(bpy.data.lights.new("Lamp", "POINT"), PointLight)
    lamp.energy = 160
    add_object("Lamp", lamp).location = (-2, 0.6, 3.9)

    head = add_object("Head", _monkey())
    head.location = (-1.2, 1.1, 4.9)
    head.rotation_euler = (0.15, 0, 0.7)
    head.scale = (1.25,) * 3
    eye = bpy.data.objects.new("Eye", None)
    current_scene().collection.objects.link(eye)
    eye.location = (8, -10, 1.7)
    eye.show_name = True
    add_stage((7, -25, 9), (2.5, -3, 3), lens=30)
    current_scene().render.resolution_x, current_scene().render.resolution_y = 1080, 420
    return [eye, screen]


def _monkey() -> Mesh:
    mesh = bpy.data.meshes.new("Head")
    edit = bmesh.new()
    bmesh.ops.create_monkey(edit)
    edit.to_mesh(mesh)
    edit.free()
    mesh.materials.append(plain_material("Head", (0.9, 0.25, 0.03)))
    return mesh


def add_model(name: str) -> Object:
    """Add one of the batch's `HOUSES`."""
    return add_house(name, (4.5, 4.5, HOUSES[name]), _WALLS[list(HOUSES).index(name)])


def _batch() -> list[Object]:
    """Build three models, and the cage that each is to go into."""
    for index, name in enumerate(HOUSES):
        add_model(name).location.x = 6 * index - 9
    square = unit_corners(3)[:4] * 2 - (1, 1, 0)
    cage = create_cage(np.concatenate([square * 2.6, square * 1.1 + (0, 0, 8)]), "Cage")
    cage.location.x += 10
    add_stage((6, -34, 14), (3.5, 0, 3.5), lens=38)
    return [cage]


EXAMPLES: dict[Example, Callable[[], list[Object]]] = {
    "frustum": _frustum,
    "logo": _logo,
    "street": _street,
    "photograph": _photograph,
    "billboard": _billboard,
    "batch": _batch,
}
