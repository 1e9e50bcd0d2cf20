"""The work to time. Each case takes a size and returns our function and its peer's, ready to call."""

import itertools
from collections.abc import Callable
from typing import Any

import bpy
import cv2
import numpy as np
from skimage.transform import ProjectiveTransform

from perspective_map import api
from perspective_map.api.scene import compat
from perspective_map.core import PerspectiveMap, unit_corners
from perspective_map.core.images.resample import Pixels, Warp

Pair = tuple[Callable[[], Any], Callable[[], Any]]

CUBE, SQUARE = unit_corners(3), unit_corners(2)
FRUSTUM = CUBE / (1 + 3 * CUBE[:, 2:])
PHOTO_QUAD = np.array([(0.1, 0.15), (0.9, 0.05), (0.85, 0.9), (0.2, 0.8)])
RANDOM = np.random.default_rng(0)


def _points(count: int) -> tuple[PerspectiveMap, Any]:
    return PerspectiveMap.from_unit(FRUSTUM), RANDOM.random((count, 3), np.float32)


def points_opencv(count: int) -> Pair:
    mapping, points = _points(count)
    matrix = mapping.matrix
    return lambda: mapping(points), lambda: cv2.perspectiveTransform(points[None], matrix)


def points_scikit(count: int) -> Pair:
    mapping, points = _points(count)
    peer = ProjectiveTransform(mapping.matrix)
    return lambda: mapping(points), lambda: peer(points)


def quads(count: int) -> Pair:
    sources, targets = (SQUARE + RANDOM.uniform(-0.2, 0.2, (2, count, 4, 2))).astype(np.float32)
    return (
        lambda: PerspectiveMap.between(sources, targets).matrix,
        lambda: list(map(cv2.getPerspectiveTransform, sources, targets)),
    )


def _grid(vertices: int) -> Any:
    """A mesh of quads in the unit cube, with UVs."""
    cuts = round(vertices**0.5) - 1
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cuts, y_subdivisions=cuts, size=0.9, location=(0.5, 0.5, 0.5))
    return bpy.context.object


def updater(cage: Any) -> Callable[[], None]:
    """One update after a cage's corner has moved."""

    def update() -> None:
        cage.data.update_tag()
        bpy.context.view_layer.update()

    update()
    return update


def lattice_update(objects: list[Any]) -> Callable[[], None]:
    data: Any = bpy.data.lattices.new("Lattice")
    data.interpolation_type_u = data.interpolation_type_v = data.interpolation_type_w = "KEY_LINEAR"
    data.points.foreach_set("co_deform", (FRUSTUM - 0.5).ravel())
    lattice = bpy.data.objects.new("Lattice", data)
    lattice.location = 0.5, 0.5, 0.5
    bpy.context.scene.collection.objects.link(lattice)
    for obj in objects:
        obj.modifiers.new("Lattice", "LATTICE").object = lattice
    return updater(lattice)


def _there_and_back(objects: list[Any]) -> Callable[[], None]:
    cage = api.create_cage(FRUSTUM)
    ways = itertools.cycle([(None, cage), (cage, None)])

    def run() -> None:
        api.map_objects(objects, *next(ways))
        bpy.context.view_layer.update()

    return run


def baked(vertices: int) -> Pair:
    return _there_and_back([_grid(vertices)]), lattice_update([_grid(vertices)])


def _bound(objects: list[Any]) -> Callable[[], None]:
    cage = api.create_cage(FRUSTUM)
    api.bind(objects, None, cage)
    return updater(cage)


def live(vertices: int) -> Pair:
    return _bound([_grid(vertices)]), lattice_update([_grid(vertices)])


def textured(obj: Any, coordinates: str) -> Any:
    material = compat.new_material("Checker")
    tree = material.node_tree
    checker = tree.nodes.new("ShaderNodeTexChecker")
    tree.links.new(tree.nodes.new("ShaderNodeTexCoord").outputs[coordinates], checker.inputs[0])
    tree.links.new(checker.outputs[0], compat.principled(material).inputs["Base Color"])
    obj.data.materials.append(material)
    return obj


def live_textured(coordinates: str, vertices: int) -> Pair:
    return _bound([textured(_grid(vertices), coordinates)]), lattice_update([_grid(vertices)])


def many_empties(count: int) -> Pair:
    root = bpy.data.objects.new("Root", None)
    empties = [bpy.data.objects.new("Empty", None) for _ in range(count)]
    for empty, place in zip(empties, RANDOM.random((count, 3)), strict=True):
        empty.parent, empty.location = root, place
    for empty in root, *empties:
        bpy.context.scene.collection.objects.link(empty)
    return _there_and_back(empties), lambda: None


def correction(faces: int) -> Pair:
    ours, peer = (_grid(round(faces**0.5 + 1) ** 2) for _ in range(2))
    api.map_objects(ours, target=FRUSTUM[:, ::-1])

    def unwrap() -> None:
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.uv.cube_project()
        bpy.ops.object.mode_set(mode="OBJECT")

    assert bpy.context.selected_objects == [peer]
    return lambda: api.correct_uv(ours), unwrap


def _photo(count: int) -> tuple[Any, Any, Callable[[], Any]]:
    side = round(count**0.5)
    pixels = RANDOM.random((side, side, 4), np.float32)
    matrix = PerspectiveMap.between(SQUARE * side, PHOTO_QUAD * side).matrix
    return (
        pixels,
        matrix,
        lambda: cv2.warpPerspective(pixels, matrix, (side, side), flags=cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR),
    )


def resampling(count: int) -> Pair:
    pixels, matrix, peer = _photo(count)
    return lambda: Warp(Pixels(pixels), matrix, "bilinear").render(*pixels.shape[:2]), peer


def rectified_image(count: int) -> Pair:
    pixels, _, peer = _photo(count)
    image = bpy.data.images.new("Photo", *pixels.shape[:2], alpha=True, float_buffer=True)
    image.pixels.foreach_set(pixels.ravel())
    return lambda: bpy.data.images.remove(api.rectify_image(image, PHOTO_QUAD, image.size[:], filter="bilinear")), peer


def _copies(count: int) -> list[Any]:
    first = _grid(100)
    copies = [bpy.data.objects.new("Copy", first.data.copy()) for _ in range(count - 1)]
    for copy in copies:
        copy.location = first.location
        bpy.context.scene.collection.objects.link(copy)
    return [first, *copies]


def many_baked(count: int) -> Pair:
    return _there_and_back(_copies(count)), lambda: None


def many_live(count: int) -> Pair:
    return _bound(_copies(count)), lambda: None


def many_bound(count: int) -> Pair:
    objects, cage = _copies(count), api.create_cage(FRUSTUM)
    api.bind(_grid(4), None, cage)  # Keeps the node groups, which are built once for each file.

    def run() -> None:
        api.bind(objects, None, cage)
        bpy.context.view_layer.update()
        api.unbind(objects)

    return run, lambda: None


def many_corrected(count: int) -> Pair:
    objects = _copies(count)
    return lambda: api.correct_uv(objects), lambda: None
