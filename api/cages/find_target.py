"""This module finds what objects are fitted into: a cage, some faces of a mesh, or the broad side of a board."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from bpy.types import Curve, Mesh, Object
from mathutils.bvhtree import BVHTree
from numpy.typing import ArrayLike

from ...core import Cage, CageError, PerspectiveError
from ...core.cages.flat_sides import broad_side, outline_corners
from ...core.cages.topology import default_order
from ...core.numerics.arrays import EPS32, Floats, Ints, finite_array
from ...core.numerics.linear import affine, lengths, transform
from ...core.uv.faces import normals
from ..scene import buffers
from ..scene.objects import Objects, as_list, object_mode, one_object
from ..scene.shape_keys import shown_points
from ..scene.transforms import check_evaluated, check_scale, evaluated_depsgraph, handedness, world_matrix
from ..scene.typed import current_scene, mesh_of
from .bounds import bounding_box, shown_point_sets
from .read_cage import CageLike, as_cage, evaluated_mesh, has_stored_order, locate_corners, own_axes

Faces: TypeAlias = int | Sequence[int] | Literal["selected"]

_LIFT = 0.001  # Of the quad's size. That is far more than a depth buffer confuses, and too little to see.
_MOST_BOARD_FACES = 50_000
_FROM_THE_FRONT = np.array([5e3, -1e4, 2e3])


class Target(NamedTuple):
    """A target is a cage in the world, and how far objects are lifted off it.

    If it is only a part of its mesh, it has that mesh's `faces`, or the `board_winding` of a board's side.
    """

    cage: Cage
    offset: float
    faces: Ints | None = None
    board_winding: int = 0

    def lifted(self) -> Cage:
        if not self.offset:
            return self.cage
        return self.cage.transformed(affine(np.eye(3), self.offset * self.cage.normal))


def find_target(
    objects: list[Object],
    given: CageLike,
    *,
    face: Faces | None,
    offset: float,
    lift: bool,
    seen_from: ArrayLike | None,
    use_selection: bool,
) -> Target:
    """Return what the objects go into. The options are those of `fit_objects`."""
    offset = float(finite_array(offset, "The offset", ()))
    viewer = _viewer(seen_from)
    if face is None and not isinstance(given, Object):
        cage = as_cage(given)
        return Target(cage, offset if cage.dimension == 2 else 0)
    obj = one_object(given, "The mesh")
    target = _faces_target(obj, face) if face is not None else None
    target = target or _object_target(obj, objects, viewer, use_selection=use_selection)
    if target.cage.dimension == 3:
        return target
    is_decal = bool(target.board_winding) or (lift and _is_shown_surface(obj))
    if is_decal and not target.board_winding:
        target = target._replace(cage=_as_seen(obj, target.cage, viewer))
    if is_decal and not offset and _is_flat(objects):
        offset = _LIFT * target.cage.size + target.cage.miss + 4 * target.cage.rounding
    return target._replace(offset=offset)


def _object_target(obj: Object, objects: list[Object], viewer: Floats | None, *, use_selection: bool) -> Target:
    """Return the cage that an object is. A board gives its side instead, to what is flat or if it is no cage."""
    try:
        reading = locate_corners(obj, use_selection=use_selection)
        cage = reading.cage
    except CageError:
        if board := _board_target(obj, viewer):
            return board
        raise
    board = _board_target(obj, viewer) if cage.dimension == 3 and reading.whole and obj not in objects else None
    return board if board and _is_flat(objects) else Target(cage, 0)


def fitted_cage(objects: Objects, cage: CageLike, *, seen_from: ArrayLike | None = None) -> Cage:
    """Return the cage that `fit_objects` would put these objects into. Without any, a board gives its broad side.

    >>> _ = bpy.ops.mesh.primitive_cube_add(scale=(2, 0.1, 1))
    >>> api.fitted_cage([], bpy.context.object, seen_from=(0, -9, 0)).corners[0].round(5).tolist()
    [-2.0, -0.1, -1.0]
    """
    given = [one_object(obj, "Each of the objects") for obj in as_list(objects)]
    return find_target(given, cage, face=None, offset=0, lift=False, seen_from=seen_from, use_selection=True).cage


def _viewer(seen_from: ArrayLike | None) -> Floats | None:
    return None if seen_from is None else finite_array(seen_from, "seen_from", (3,))


def _board_target(obj: Object, viewer: Floats | None) -> Target | None:
    """Return the broad side of a board that faces the viewer, or else the scene's camera, or else the front."""
    if obj.type != "MESH":
        return None
    depsgraph = evaluated_depsgraph()
    check_evaluated(obj, depsgraph)
    world = world_matrix(obj, depsgraph)
    with evaluated_mesh(obj, depsgraph) as mesh:
        if mesh is None or len(mesh.vertices) <= 4 or not 0 < len(mesh.polygons) <= _MOST_BOARD_FACES:
            return None
        local = buffers.positions(mesh).astype(np.float64)[buffers.corner_vertices(mesh)]
        starts, _ = buffers.face_spans(mesh)
    points = transform(world, local)
    if not np.isfinite(points).all():
        return None
    if viewer is None:
        camera = current_scene().camera
        viewer = world_matrix(camera, depsgraph)[:3, 3] if camera else points[0] + _FROM_THE_FRONT * np.ptp(points)
    axes, rounding = own_axes(obj, world), _rounding(local, world)
    if side := broad_side(points, starts, viewer, axes, rounding):
        with suppress(CageError):
            return Target(_upright(side.corners, side.normal, axes, obj.name, rounding), 0, None, side.winding)
    return None


def _faces_target(obj: Object, face: Faces) -> Target | None:
    """Return the quad that these faces make. Selected ones that are none, or a whole cage, give None."""
    if obj.type != "MESH":
        raise CageError(f"'{obj.name}' is no mesh, and so has no faces")
    with object_mode([obj]):
        mesh = mesh_of(obj)
        faces = _face_indices(obj, face)
        is_whole = len(faces) in (0, len(mesh.polygons)) or has_stored_order(obj)
        if isinstance(face, str) and is_whole:
            return None
        depsgraph = evaluated_depsgraph()
        check_evaluated(obj, depsgraph)
        world = world_matrix(obj, depsgraph)
        check_scale(obj, world)
        own = buffers.positions(mesh).astype(np.float64)
        vertices = buffers.corner_vertices(mesh)[np.isin(buffers.corner_faces(mesh), faces)]
        sizes = buffers.face_spans(mesh)[1][faces]
        loop = (
            np.arange(4) if len(vertices) == 4 else outline_corners(own[vertices], _rounding(own[vertices], np.eye(4)))
        )
        if loop is None:
            what = f"Face {faces[0]} of '{obj.name}' is no quad"
            if len(faces) > 1:
                what = f"These {len(faces)} faces of '{obj.name}' are not in one plane with a quad as their outline"
            raise CageError(f"{what}; choose one quad, or flat faces that make one")
        local = own_points_as_shown(obj)[vertices].astype(np.float64)
    points = transform(world, local)
    facing = normals(points, np.cumsum(sizes) - sizes).sum(0) * handedness(world)
    corners = points[loop][default_order(points[loop], own_axes(obj, world), facing, outward=True)]
    return Target(Cage(corners, obj.name, rounding=_rounding(local, world)), 0, faces)


def own_points_as_shown(obj: Object) -> Floats:
    """Return where a mesh's own vertices are after its modifiers or, if those add or remove any, before them."""
    shown = buffers.positions(mesh_of(obj.evaluated_get(evaluated_depsgraph())))
    return shown if len(shown) == len(mesh_of(obj).vertices) else shown_points(obj)


def _face_indices(obj: Object, face: Faces) -> Ints:
    polygons = mesh_of(obj).polygons
    if isinstance(face, str) and face == "selected":
        return np.flatnonzero(buffers.read(polygons, "select", 1, bool))
    faces = np.atleast_1d(face)
    if faces.dtype.kind not in "iu" or faces.ndim != 1 or not ((faces >= 0) & (faces < len(polygons))).all():
        raise PerspectiveError(f"'{obj.name}' has {len(polygons)} faces, counted from 0, and no face {face!r}")
    return np.unique(faces)


def _rounding(local: Floats, world: Floats) -> float:
    return EPS32 * float((np.abs(local) @ np.abs(world[:3, :3]).T).max())


def _is_shown_surface(obj: Object) -> bool:
    return isinstance(obj.data, Mesh) and len(obj.data.polygons) > 0 and not obj.hide_render


def _is_flat(objects: list[Object]) -> bool:
    """Return whether the objects lie in one plane, or are all lettering, which may be extruded."""
    if all(isinstance(obj.data, Curve) and obj.data.dimensions == "2D" for obj in objects):
        return True
    point_sets = shown_point_sets(objects)
    return bool(point_sets) and bool(bounding_box(point_sets, objects, "auto", for_quad=True).thin[2])


def _upright(corners: Floats, normal: Floats, axes: Floats, name: str, rounding: float) -> Cage:
    """Return a quad that looks along `normal`. Unless it lies nearly level, its top is the world's."""
    if abs(normal[2]) < 0.9 * lengths(normal):
        right = np.cross((0, 0, 1), normal)
        axes = np.array([right, np.cross(normal, right), normal])
        axes /= lengths(axes)[:, None]
    return Cage(corners[default_order(corners, axes, normal, outward=True)], name, rounding=rounding)


def _as_seen(obj: Object, quad: Cage, viewer: Floats | None) -> Cage:
    """Return the quad upright, and turned to the viewer who is looking at its back. A stored order is only turned."""
    is_turned = viewer is not None and quad.normal @ (viewer - quad.corners[0]) < 0 and _is_in_sight(obj, quad, viewer)
    if has_stored_order(obj) or abs(quad.normal[2]) >= 0.9:
        return (
            Cage(quad.corners[[1, 0, 3, 2]], quad.name, side=quad.side, rounding=quad.rounding) if is_turned else quad
        )
    return _upright(quad.corners, -quad.normal if is_turned else quad.normal, np.eye(3), quad.name, quad.rounding)


def _is_in_sight(obj: Object, quad: Cage, viewer: Floats) -> bool:
    """Return whether no other part of the object is between the quad's middle and the viewer."""
    with object_mode([obj]):
        depsgraph = evaluated_depsgraph()
        start = quad.corners.mean(0) - (_LIFT * quad.size + quad.miss) * quad.normal
        start, end = transform(np.linalg.inv(world_matrix(obj, depsgraph)), np.array([start, viewer]))
        place, *_ = BVHTree.FromObject(obj, depsgraph).ray_cast(start, end - start, float(lengths(end - start)))
    return place is None
