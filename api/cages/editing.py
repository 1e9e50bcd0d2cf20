"""Making cage objects, and changing their corners."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core import Cage, CageError, PerspectiveError
from ...core.cages.cage import reordering
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats, Ints
from ...core.numerics.linear import affine, transform
from ..scene import buffers
from ..scene.access import check_local, link_beside, object_list, object_mode, one_object, own_data
from ..scene.placement import check_scale, refresh, world_matrix
from ..scene.typed import current_scene, mesh_of
from .bounds import Axes, Box, bounding_box, visible_clouds
from .reading import ORDER_ATTRIBUTE, CageLike, Reading, as_cage, locate

KINDS = ("auto", "quad", "cuboid")

FACES = {
    2: np.array([(0, 1, 2, 3)]),
    3: np.array([(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]),
}


def add_cage(
    objects: Object | Iterable[Object] = (), kind: str = "auto", *, axes: str = "auto", name: str = "Cage"
) -> Object:
    """A new cage around `objects`, or at the 3D cursor without any. "auto" makes a quad for flat things."""
    given = list(objects) if isinstance(objects, Iterable) else [objects]
    content = object_list(given) if given else []
    cage, box_axes = cage_around(content, kind, axes)
    return create_cage(cage, name, beside=content[0] if content else None, axes=box_axes)


def cage_around(objects: list[Any], kind: str, axes: Axes) -> tuple[Cage, Floats]:
    """The cage around what the objects show, and its axes."""
    check_choice("kind", kind, KINDS)
    clouds = visible_clouds(objects)
    if clouds:
        box = bounding_box(clouds, objects, axes, for_quad=kind != "cuboid")
        if kind == "auto":
            kind = "quad" if box.thin[2] else "cuboid"
    else:
        extent = np.array([2.0, 2.0, 0.0 if kind == "quad" else 2.0])
        box = Box(np.eye(3), buffers.to_array(current_scene().cursor.location), extent)
    return box.cage(2 if kind == "quad" else 3), box.axes


def create_cage(
    corners: CageLike,
    name: str = "Cage",
    *,
    beside: Object | None = None,
    axes: Floats | None = None,
    origin: Floats | None = None,
    scene: Any = None,
) -> Object:
    """A wireframe object that no render shows, with these corners in this order."""
    cage = as_cage(corners)
    world = affine(np.eye(3) if axes is None else axes.T, cage.corners.mean(0) if origin is None else origin)
    world[:3, 3] = world[:3, 3].astype(np.float32)
    obj = bpy.data.objects.new(name, cage_mesh(cage, name, world))
    obj.matrix_world = buffers.to_matrix(world)
    obj.display_type, obj.hide_render, obj.show_in_front = "WIRE", True, True
    # Cycles' viewport preview goes by these rather than by `hide_render`.
    for ray in "camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow":
        setattr(obj, f"visible_{ray}", False)
    link_beside(obj, beside, scene)
    return obj


def cage_mesh(cage: Cage, name: str, world: Floats) -> Any:
    """For an object with the matrix `world`."""
    faces, handedness = FACES[cage.dimension], int(np.sign(np.linalg.det(world)))
    inside_out = np.linalg.det(cage.homography.matrix) * handedness < 0
    mesh = bpy.data.meshes.new(name)
    local = transform(np.linalg.inv(world), cage.corners)
    mesh.from_pydata(local.tolist(), [], (faces[:, ::-1] if inside_out else faces).tolist())
    buffers.write_attribute(mesh, ORDER_ATTRIBUTE, "INT", cage.side * handedness * np.arange(1, len(local) + 1))
    return mesh


def store_order(obj: Any, reading: Reading) -> None:
    """Write the order into the mesh, so that no later edit swaps corners."""
    side = reading.side * (-1 if np.linalg.det(world_matrix(obj, refresh())) < 0 else 1)
    with object_mode([obj]):
        own_data(obj)
        mesh = mesh_of(obj)
        buffers.write_attribute(mesh, ORDER_ATTRIBUTE, "INT", side * (reading.corners + 1))
        mesh.update()


def reorder_cage(cage: Object, *, rotate: int = 0, flip: bool = False, up: str = "Z") -> None:
    """Store another corner order on a cage, as `read_cage` with these options gives it. What is bound to it turns."""
    obj = one_object(cage, "The cage")
    reading = editable_reading(obj, use_selection=False)
    order = reordering(reading.cage.dimension, rotate, flip, up)
    side = -reading.side if flip else reading.side
    store_order(obj, reading._replace(corners=np.argsort(order)[reading.corners], side=side))


def make_perspective(cage: Object) -> float:
    """Move a cage's corners to where its best fit puts them, which has an exact map. Returns the longest move."""
    obj = one_object(cage, "The cage")
    reading = editable_reading(obj)
    move_corners(obj, reading, reading.cage.fitted)
    return reading.cage.miss


def editable_reading(obj: Any, *, use_selection: bool = True) -> Reading:
    reading = locate(obj, use_selection=use_selection)
    check_local(obj, obj.data)
    check_scale(obj, world_matrix(obj, refresh()))
    with object_mode([obj]):
        if reading.whole and len(obj.data.vertices) != len(reading.vertices):
            raise CageError(f"The corners of '{obj.name}' come from its modifiers; apply those first")
    return reading


def move_corners(obj: Any, reading: Reading, corners: Floats) -> None:
    """Shift the mesh and all its shape keys so that the evaluated corners come to `corners`."""
    world = world_matrix(obj, refresh())
    shift = np.linalg.solve(world[:3, :3], (corners - reading.points).T).T[reading.corners]
    with object_mode([obj]):
        shared = obj.data
        before = _shapes(shared)
        own_data(obj)
        mesh = mesh_of(obj)
        _write_shapes(mesh, [_shifted(shape, reading.vertices, shift) for shape in before])
        if not reading.whole or not obj.modifiers:
            return
        reached = transform(world, buffers.positions(obj.evaluated_get(refresh()).data))
        if np.abs(reached - corners[reading.corners]).max() <= Cage(corners).tolerance:
            return
        _write_shapes(mesh, before)
        if mesh != shared:
            obj.data = shared
            bpy.data.meshes.remove(mesh)
    raise PerspectiveError(f"The modifiers of '{obj.name}' move its corners elsewhere; apply or remove them first")


def _shifted(points: Floats, vertices: Ints, shift: Floats) -> Floats:
    moved = points.copy()
    moved[vertices] += shift
    return moved


def _shapes(mesh: Any) -> list[Floats]:
    keys = mesh.shape_keys.key_blocks if mesh.shape_keys else ()
    return [buffers.positions(mesh), *(buffers.read(key.points, "co", 3) for key in keys)]


def _write_shapes(mesh: Any, shapes: list[Floats]) -> None:
    buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", shapes[0])
    for index, shape in enumerate(shapes[1:]):
        buffers.write(mesh.shape_keys.key_blocks[index].points, "co", shape)
    mesh.update()
