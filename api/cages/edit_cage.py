"""This module makes cage objects, and changes their corners: Add Cage and Reorder Corners."""

from typing import Literal, get_args

import bpy
import bmesh
import numpy as np
from bpy.types import Mesh, Object, Scene

from ...core import Cage, CageError, PerspectiveError
from ...core.cages.cage import Up, reordering
from ...core.errors import check_choice
from ...core.maps.corners import edge_ends
from ...core.numerics.arrays import Floats, Ints
from ...core.numerics.linear import affine, transform
from .. import saved
from ..scene import buffers
from ..scene.collections import link_beside
from ..scene.modifier_stack import without_solver
from ..scene.objects import Objects, as_list, check_local, hide_from_rays, make_single_user, object_mode, one_object
from ..scene.transforms import check_scale, evaluated_depsgraph, handedness, world_matrix
from ..scene.typed import current_scene, mesh_of, shape_keys
from .bounds import Axes, Box, PointSet, bounding_box, shown_point_sets
from .read_cage import CageLike, CageReading, as_cage, locate_corners

CageKind = Literal["auto", "quad", "cuboid"]


def add_cage(objects: Objects = (), kind: CageKind = "auto", *, axes: Axes = "auto", name: str = "Cage") -> Object:
    """Add a cage around `objects`, or at the 3D cursor without any, and return it. "auto" makes a quad for flat things.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> api.read_cage(api.add_cage(bpy.context.object)).kind
    'quad'
    """
    content = [one_object(obj, "Each of the objects") for obj in as_list(objects)]
    cage, box_axes = cage_around(content, kind, axes)
    return create_cage(cage, name, beside=next(iter(content), None), axes=box_axes, face=False)


def cage_around(
    objects: list[Object], kind: CageKind, axes: Axes, point_sets: list[PointSet] | None = None
) -> tuple[Cage, Floats]:
    """Return the cage around what the objects show, or around these points of theirs, and its axes."""
    check_choice("kind", kind, get_args(CageKind))
    point_sets = point_sets or shown_point_sets(objects)
    if point_sets:
        box = bounding_box(point_sets, objects, axes, for_quad=kind != "cuboid")
    else:
        box = Box(np.eye(3), buffers.to_array(current_scene().cursor.location), np.full(3, 2.0))
        if kind == "quad":
            box.extent[2] = 0
    if kind == "quad" or (kind == "auto" and box.thin[2]):
        return box.cage(np.ones(2)), box.axes
    return box.cage(np.ones(3)), box.axes


def create_cage(
    corners: CageLike,
    name: str = "Cage",
    *,
    beside: Object | None = None,
    axes: Floats | None = None,
    origin: Floats | None = None,
    scene: Scene | None = None,
    face: bool = True,
) -> Object:
    """Add a wireframe object that no render shows, with these corners in this order, and return it.

    Exporters write faces as solid, so a cuboid has only edges. A quad has a `face`, which can take a texture.

    >>> api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)], "Sign").dimensions[:]
    (4.0, 3.0, 0.0)
    """
    cage = as_cage(corners)
    if axes is None:
        axes = np.eye(3)
    if origin is None:
        origin = cage.corners.mean(0)
    world = affine(axes.T, origin.astype(np.float32))
    obj = bpy.data.objects.new(name, cage_mesh(cage, name, world, face=face))
    obj.matrix_world = buffers.to_matrix(world)
    obj.display_type = "WIRE"
    obj.hide_render = True
    obj.show_in_front = True
    hide_from_rays(obj)
    link_beside(obj, beside, scene)
    return obj


def cage_mesh(cage: Cage, name: str, world: Floats, *, face: bool = False) -> Mesh:
    """Return a new mesh of the cage, for an object with the matrix `world`."""
    mesh = bpy.data.meshes.new(name)
    local = transform(np.linalg.inv(world), cage.corners)
    if face and cage.dimension == 2:
        winding = handedness(cage.homography.matrix) * handedness(world)
        mesh.from_pydata(local.tolist(), [], [[0, 1, 2, 3][::winding]])
    else:
        mesh.from_pydata(local.tolist(), edge_ends(cage.dimension).tolist(), [])
    buffers.write_attribute(
        mesh, saved.CORNER_ORDER, "INT", cage.side * handedness(world) * np.arange(1, len(local) + 1)
    )
    return mesh


def store_order(obj: Object, reading: CageReading) -> None:
    """Write the order into the mesh, so that no later edit swaps corners."""
    side = reading.side * handedness(world_matrix(obj, evaluated_depsgraph()))
    with object_mode([obj]):
        make_single_user(obj)
        mesh = mesh_of(obj)
        buffers.write_attribute(mesh, saved.CORNER_ORDER, "INT", side * (reading.corners + 1))
        mesh.update()


def reorder_cage(cage: Object, *, rotate: int = 0, flip: bool = False, up: Up = "Z") -> None:
    """Store another corner order on a cage, as `read_cage` with these options gives it. What is bound to it turns.

    >>> cage = api.create_cage([(0, 0), (4, 0), (4, 2), (0, 2)])
    >>> api.reorder_cage(cage, rotate=1)
    >>> api.read_cage(cage).corners[0].tolist()
    [4.0, 0.0, 0.0]
    """
    obj = one_object(cage, "The cage")
    reading = editable_reading(obj, use_selection=False)
    order = reordering(reading.cage.dimension, rotate, flip, up)
    side = -reading.side if flip else reading.side
    store_order(obj, reading._replace(corners=np.argsort(order)[reading.corners], side=side))


def editable_reading(obj: Object, *, use_selection: bool = True) -> CageReading:
    reading = locate_corners(obj, use_selection=use_selection)
    check_local(obj, obj.data)
    check_scale(obj, world_matrix(obj, evaluated_depsgraph()))
    with object_mode([obj]):
        if reading.whole and len(mesh_of(obj).vertices) != len(reading.vertices):
            raise CageError(f"The corners of '{obj.name}' come from its modifiers; apply those first")
    return reading


def move_corners(obj: Object, reading: CageReading, corners: Floats) -> None:
    """Shift the mesh and all its shape keys so that the evaluated corners come to `corners`."""
    world = world_matrix(obj, evaluated_depsgraph())
    shift = np.linalg.solve(world[:3, :3], (corners - reading.points).T).T[reading.corners]
    with object_mode([obj]):
        shared = mesh_of(obj)
        before = _shapes(shared)
        make_single_user(obj)
        mesh = mesh_of(obj)
        _write_shapes(mesh, [_shifted(shape, reading.vertices, shift) for shape in before])
        if not reading.whole or not without_solver(obj.modifiers):
            return
        reached = transform(world, buffers.positions(mesh_of(obj.evaluated_get(evaluated_depsgraph()))))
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


def _shapes(mesh: Mesh) -> list[Floats]:
    return [buffers.positions(mesh), *(buffers.read(key.points, "co", 3) for key in shape_keys(mesh))]


def _write_shapes(mesh: Mesh, shapes: list[Floats]) -> None:
    buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", shapes[0])
    for key, shape in zip(shape_keys(mesh), shapes[1:], strict=True):
        buffers.write(key.points, "co", shape)
    mesh.update()


def remove_faces(obj: Object) -> None:
    """Remove a mesh's faces, and keep its edges, attributes and shape keys."""
    make_single_user(obj)
    mesh = bmesh.new()
    mesh.from_mesh(mesh_of(obj))
    bmesh.ops.delete(mesh, geom=list(mesh.faces), context="FACES_ONLY")
    mesh.to_mesh(mesh_of(obj))
    mesh.free()
