"""This module reads a mesh object as a cage."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from operator import attrgetter
from typing import NamedTuple, TypeAlias

import bmesh
import numpy as np
from bmesh.types import BMesh, BMVert
from bpy.types import Depsgraph, Mesh, Object
from numpy.typing import ArrayLike

from ...core import Cage, CageError, CageMap
from ...core.cages.cage import Up
from ...core.cages.cage_map import Fit, Height
from ...core.cages.flat_sides import outline_corners
from ...core.cages.reshape import odd_corner
from ...core.cages.topology import MAX_VERTICES, default_order, find_corners, not_a_cage, weld
from ...core.numerics.arrays import EPS32, Floats, Ints
from ...core.numerics.linear import normalized, transform
from .. import saved
from ..scene import buffers
from ..scene.modifier_stack import FACE_ROLE, role_of, without_solver
from ..scene.objects import Objects, object_list, one_object, type_name
from ..scene.transforms import check_evaluated, evaluated_depsgraph, handedness, world_matrix
from ..scene.typed import mesh_of, not_none

CageLike: TypeAlias = Object | Cage | ArrayLike

_MOST_SELECTED = 20_000  # Vertices. Edit Mode has no bulk access, and the sidebar asks after every change.


class Outline(NamedTuple):
    """An outline is the part of a mesh that may be a cage, in the object's own space."""

    vertices: Ints
    positions: Floats
    edges: Ints
    area: Floats  # The sum of its faces' normals.
    order: Ints | None  # The values of saved.CORNER_ORDER.
    whole: bool


class CageReading(NamedTuple):
    """A reading has a mesh's corners in order, convex or not, and says which corner each of its `vertices` is."""

    name: str
    points: Floats
    side: int
    rounding: float
    vertices: Ints
    corners: Ints
    whole: bool
    stored: bool
    moved: int | None = None  # The one corner that has been moved, if that can be told.

    @property
    def cage(self) -> Cage:
        return Cage(self.points, self.name, side=self.side, rounding=self.rounding, moved=self.moved)


def read_cage(obj: Object, *, rotate: int = 0, flip: bool = False, up: Up = "Z") -> Cage:
    """Return the cage that a mesh object is, as evaluated, with ordered `.corners` in world space.

    In Edit Mode, four or eight selected vertices of a larger mesh are a cage too, as are faces in one plane whose
    outline is a quad. `rotate` turns the order by quarter turns, `flip` mirrors it, and `up` picks the axis of a cuboid
    that the top points along.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.read_cage(bpy.context.object)
    >>> cage.kind, cage.exact, cage.corners[1].tolist()
    ('cuboid', True, [1.0, -1.0, -1.0])
    """
    return as_cage(one_object(obj, "The cage"), rotate=rotate, flip=flip, up=up)


def as_cage(value: CageLike, *, rotate: int = 0, flip: bool = False, up: Up = "Z") -> Cage:
    """Return a `Cage` for an object, a `Cage` or plain corners."""
    if isinstance(value, Object | str) or value is None:
        cage = locate_corners(one_object(value, "The cage")).cage
    elif isinstance(value, Cage):
        cage = value
    else:
        cage = Cage(value)
    if rotate or flip or up != "Z":
        return cage.reoriented(rotate, flip, up)
    return cage


def without_cages(objects: Objects, *cages: object) -> list[Object]:
    """Return the objects less these cages, and those of decals. A cage that is given alone is meant, and stays."""
    given = object_list(objects)
    own = [cage for cage in cages if isinstance(cage, Object)]
    return [obj for obj in given if obj not in own and FACE_ROLE not in map(role_of, obj.modifiers)] or given


def optional_cage(value: CageLike | None) -> Cage | None:
    return None if value is None else as_cage(value)


def cage_map(
    source: CageLike | None = None,
    target: CageLike | None = None,
    fit: Fit = "best",
    *,
    height: Height = "scale",
    rotate: int = 0,
    flip: bool = False,
    up: Up = "Z",
) -> CageMap:
    """Return the map between two cages, to call on points or to take the `.matrix` of.

    None stands for the unit square or cube.

    `rotate`, `flip` and `up` reorder the target.

    >>> mapping = api.cage_map(target=[(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> np.allclose(mapping([0.5, 0.5, 0]), (2, 2, 0))
    True
    """
    plain = CageMap(optional_cage(source), optional_cage(target), fit, height)
    turned = as_cage(plain.target, rotate=rotate, flip=flip, up=up)
    if turned is plain.target:
        return plain
    return CageMap(plain.source, turned, fit, height)


def read_corners(obj: Object) -> Floats:
    """Return the corners that `read_cage` would give, also where they are not convex.

    >>> cage = api.add_cage(kind="quad")
    >>> cage.data.vertices[2].co = -0.5, -0.5, 0
    >>> api.read_corners(cage)[2].tolist()
    [-0.5, -0.5, 0.0]
    """
    return locate_corners(one_object(obj, "The cage")).points


def has_stored_order(obj: Object) -> bool:
    """Return whether the add-on made or bound this cage.

    >>> api.has_stored_order(api.add_cage())
    True
    """
    return isinstance(obj.data, Mesh) and saved.CORNER_ORDER in obj.data.attributes


def locate_corners(obj: Object, *, use_selection: bool = True, axes: Floats | None = None) -> CageReading:
    """Find a mesh's corners. Without a stored order, they take the one nearest to `axes`, by default the object's."""
    label = f"'{obj.name}'"
    if obj.type != "MESH":
        raise CageError(f"{label} is {type_name(obj)}; a cage is a mesh of one quad or one cuboid")
    depsgraph = evaluated_depsgraph()
    check_evaluated(obj, depsgraph)
    world = world_matrix(obj, depsgraph)
    selected = use_selection and _selected_outline(obj, depsgraph)
    outline = selected or _whole_outline(obj, depsgraph)
    points = transform(world, outline.positions)
    if not np.isfinite(points).all():
        raise CageError(f"{label} has vertices that are not finite; replace the NaN or infinity")
    # Only the mesh's own coordinates are rounded: moving an object far away does not blur its shape.
    rounding = EPS32 * float((np.abs(outline.positions) @ np.abs(world[:3, :3]).T).max())

    if outline.order is not None and (firsts := _stored_corners(outline.order, points, rounding)) is not None:
        side = int(np.sign(outline.order[0])) * handedness(world)
        corners = np.abs(outline.order) - 1
        reading = CageReading(
            obj.name, points[firsts], side, rounding, outline.vertices, corners, whole=True, stored=True
        )
        return _with_moved_corner(reading, obj)

    if outline.whole and without_solver(obj.modifiers):
        label += " with its modifiers"
    firsts = find_corners(points, outline.edges, rounding, label, loose=not outline.whole)
    facing = np.linalg.pinv(world[:3, :3]).T @ outline.area
    if axes is None:
        axes = own_axes(obj, world)
    firsts = firsts[default_order(points[firsts], axes, facing, outward=not outline.whole)]
    corners = np.argmax(weld(points, outline.edges, rounding)[:, None] == firsts, axis=1)
    reading = CageReading(obj.name, points[firsts], 1, rounding, outline.vertices, corners, outline.whole, stored=False)
    return _with_moved_corner(reading, obj)


def _with_moved_corner(reading: CageReading, obj: Object) -> CageReading:
    """Name the corner that was moved: the only selected one in Edit Mode, or the only one that spoils an exact map."""
    mesh = mesh_of(obj)
    if mesh.is_editmode and reading.whole and mesh.total_vert_sel == 1:
        vertices = bmesh.from_edit_mesh(mesh).verts
        if len(vertices) == len(reading.vertices):
            return reading._replace(moved=int(reading.corners[[vertex.select for vertex in vertices]][0]))
    if len(reading.points) == 8 and np.ptp(reading.points):
        return reading._replace(moved=odd_corner(reading.points, 8 * reading.rounding))
    return reading


def own_axes(obj: Object, world: Floats) -> Floats:
    """Return the object's axes in the world as right-handed unit rows, with a negative scale undone."""
    axes = normalized(world[:3, :3].T)
    for axis in np.flatnonzero(~axes.any(1)):
        axes[axis] = np.cross(axes[axis - 2], axes[axis - 1])
    if np.linalg.det(axes) < 0:
        axes *= np.where(buffers.to_array(obj.scale) < 0, -1, 1)[:, None]
    if np.linalg.det(axes) < 0:
        axes[0] *= -1
    return axes


def _stored_corners(order: Ints, points: Floats, rounding: float) -> Ints | None:
    """Return a vertex for each corner, or None once an edit such as an extrusion has spoiled the stored order."""
    numbers, firsts, corners = np.unique(np.abs(order), return_index=True, return_inverse=True)
    if len(numbers) not in (4, 8) or (numbers != np.arange(len(numbers)) + 1).any():
        return None
    if np.abs(points - points[firsts][corners]).max() > 2 * rounding:
        return None
    return firsts


@contextmanager
def evaluated_mesh(obj: Object, depsgraph: Depsgraph) -> Iterator[Mesh | None]:
    """Yield the mesh that an object shows, or None if it shows none."""
    evaluated = obj.evaluated_get(depsgraph)
    if isinstance(obj.data, Mesh) and not obj.data.is_editmode:
        yield mesh_of(evaluated)
        return
    if obj.type == "EMPTY":
        yield None
        return
    try:
        yield evaluated.to_mesh()
    finally:
        evaluated.to_mesh_clear()


def _whole_outline(obj: Object, depsgraph: Depsgraph) -> Outline:
    label = f"'{obj.name}'"
    if mesh_of(obj).is_editmode and (count := len(bmesh.from_edit_mesh(mesh_of(obj)).verts)) > MAX_VERTICES:
        raise CageError(f"{not_a_cage(label, count)}; select one face, or 4 or 8 vertices")
    with evaluated_mesh(obj, depsgraph) as shown:
        mesh = not_none(shown)
        count = len(mesh.vertices)
        if without_solver(obj.modifiers):
            label += " with its modifiers"
        if not 4 <= count <= MAX_VERTICES:
            raise not_a_cage(label, count)
        return Outline(
            np.arange(count),
            buffers.positions(mesh).astype(np.float64),
            buffers.edge_vertices(mesh),
            buffers.read(mesh.polygon_normals, "vector", 3).sum(0),
            buffers.read_attribute(mesh, saved.CORNER_ORDER, "INT"),
            whole=True,
        )


def _selected_outline(obj: Object, depsgraph: Depsgraph) -> Outline | None:
    count = mesh_of(obj).total_vert_sel
    if obj.mode != "EDIT" or not 4 <= count <= _MOST_SELECTED:
        return None
    mesh = bmesh.from_edit_mesh(mesh_of(obj))
    if has_stored_order(obj) and len(mesh.verts) <= MAX_VERTICES:
        return None  # Selecting one end of a cuboid cage, to drag it, does not make it a quad.
    active = mesh.faces.active
    if count > 4 and mesh_of(obj).total_face_sel and (corners := _region_corners(mesh, count)):
        chosen = corners
    elif count not in (4, 8) or count == len(mesh.verts):
        return None
    elif active is not None and active.select and len(active.verts) == count:
        chosen = list(active.verts)
    else:
        chosen = list(islice(filter(attrgetter("select"), mesh.verts), count))
    mesh.verts.index_update()
    vertices = np.array([vertex.index for vertex in chosen])
    positions = np.array([vertex.co for vertex in chosen], np.float64)
    if obj.modifiers:
        with evaluated_mesh(obj, depsgraph) as deformed:
            if deformed and len(deformed.vertices) == len(mesh.verts):
                positions = buffers.positions(deformed)[vertices].astype(np.float64)
    slot = {vertex: index for index, vertex in enumerate(chosen)}
    links = [(slot[a], slot[b]) for a in chosen for edge in a.link_edges if (b := edge.other_vert(a)) in slot]
    faces = {face for vertex in chosen for face in vertex.link_faces}
    inside = [face for face in faces if face.select or slot.keys() >= set(face.verts)] or faces
    area = sum((buffers.to_array(face.normal) for face in inside), np.zeros(3))
    return Outline(vertices, positions, np.array(links, int).reshape(-1, 2), area, None, whole=False)


def _region_corners(mesh: BMesh, count: int) -> list[BMVert]:
    """Return the corners of the selected faces, if those lie in one plane and their outline is a quad."""
    selected = list(islice(filter(attrgetter("select"), mesh.verts), count))
    points = np.array(list(map(attrgetter("co"), selected)), np.float64)
    loop = outline_corners(points, EPS32 * float(np.abs(points).max()))
    return [] if loop is None else [selected[index] for index in loop]
