"""This module bakes a map into a mesh: its vertices, shape keys, custom normals and winding."""

from collections.abc import Iterator
from functools import partial
from itertools import compress

import bpy
import bmesh
import numpy as np
from bpy.types import Mesh, Object

from ...core import CageMap, PerspectiveError
from ...core.numerics.arrays import Floats, Ints, Mask
from ...core.numerics.linear import normalized
from ..cages.bounds import PointSet
from ..scene import buffers
from ..scene.buffers import POINT_NORMALS, write_normals
from ..scene.shape_keys import basis_points, shown_points
from ..scene.typed import mesh_of, shape_keys
from ..textures.added_uv_maps import store_baked_weights
from ..textures.attributes import MOST_FOLLOWED_FACES
from ..textures.baked_maps import Move, is_textured, keep_textures, keep_textures_by_shape_key
from ..textures.settle import settle_mesh
from .job import Change, Job, check_takes_shape_key, new_shape_key

_HAS_FREE_NORMALS = bpy.app.version >= (4, 5, 0)


def point_sets(obj: Object, job: Job) -> Iterator[PointSet]:
    points = shown_points(obj)
    chosen = _chosen(obj, job)
    if chosen is not None:
        points = points[chosen]
    yield points, job.worlds[obj]


def plan(obj: Object, mapping: CageMap, job: Job) -> Change:
    mapping = mapping.in_frame(job.worlds[obj])
    chosen = _chosen(obj, job)
    shares = job.weights.get(obj)
    name = job.original(obj).name
    mesh = mesh_of(obj)

    def moved(points: Floats, whose: str = name) -> Floats:
        if chosen is None:
            return mapping(points, whose)
        result = points.copy()
        result[chosen] = _mixed(points[chosen], mapping(points[chosen], whose), shares, chosen)
        return result

    move = None
    follows = job.textures == "follow" and job.original(obj) not in job.untextured
    if follows and is_textured(obj, every_uv_map=job.for_export):
        shown = shown_points(obj)
        move = Move(basis_points(obj), shown, moved(shown), _texture_weights(shown, mapping, chosen, shares))
    if job.as_shape_key:
        check_takes_shape_key(obj)
        if mapping.mirrors and len(mesh.polygons):
            warning = "The map mirrors {who}, and a shape key cannot flip faces: they will point inward"
            job.report.warn_about(job.original(obj), warning)
        # The new key adds to those that are on, so it holds what takes their mix to its mapped place.
        shown = shown_points(obj)
        return Change(partial(_write_shape_key, obj, basis_points(obj) - shown + moved(shown), move))

    before = buffers.positions(mesh)
    positions = moved(before)
    keys = [moved(buffers.read(key.points, "co", 3), f"{name}: {key.name}") for key in shape_keys(mesh)]
    if obj in job.shape_keys:
        job.shape_keys[obj] = list(map(moved, job.shape_keys[obj]))
    may_get_textures = (
        follows and mesh.uv_layers and 0 < len(mesh.polygons) <= MOST_FOLLOWED_FACES and not job.for_export
    )
    weights = _texture_weights(before, mapping, chosen, shares) if may_get_textures else None
    normals = None
    if mesh.has_custom_normals:
        normals = buffers.read(mesh.corner_normals, "vector", 3)
        _turn_normals(normals, buffers.corner_vertices(mesh), mesh, mapping, chosen, shares)
    point_normals = buffers.read_attribute(mesh, POINT_NORMALS, "FLOAT_VECTOR")
    if point_normals is not None:
        _turn_normals(point_normals, np.arange(len(positions)), mesh, mapping, chosen, shares)

    def write() -> None:
        own = mesh_of(obj)
        if move:
            settle_mesh(obj)
            keep_textures(obj, move, every_uv_map=job.for_export)
        store_baked_weights(own, weights)
        buffers.write_attribute(own, "position", "FLOAT_VECTOR", positions)
        for key, shape in zip(shape_keys(own), keys, strict=True):
            buffers.write(key.points, "co", shape)
        if point_normals is not None:
            buffers.write_attribute(own, POINT_NORMALS, "FLOAT_VECTOR", point_normals)
        former: Ints | slice = slice(None)
        if mapping.mirrors and len(own.polygons):
            former = _flip_faces(own, chosen)
        own.update()
        if normals is not None and job.for_export and _HAS_FREE_NORMALS and not (keys or obj.modifiers):
            # Nothing will deform the mesh, so the normals need not be tied to its faces, which takes long.
            buffers.write_attribute(own, "custom_normal", "FLOAT_VECTOR", normals[former], "CORNER")
        elif normals is not None:
            write_normals(own, normals[former])

    return Change(write)


def _write_shape_key(obj: Object, shape: Floats, move: Move | None) -> None:
    if move:
        settle_mesh(obj)
        keep_textures_by_shape_key(obj, move)
    buffers.write(new_shape_key(obj).points, "co", shape)


def _texture_weights(points: Floats, mapping: CageMap, chosen: Mask | None, shares: Floats | None) -> Floats:
    if chosen is None:
        return mapping.texture_weights(points)
    weights = np.ones((len(points), 1))
    weights[chosen] = _mixed(weights[chosen], mapping.texture_weights(points[chosen])[:, None], shares, chosen)
    return weights[:, 0]


def _chosen(obj: Object, job: Job) -> Mask | None:
    """Return which vertices move, or None for all."""
    if obj in job.weights:
        return job.weights[obj] > 0
    if obj in job.partial:
        return buffers.selected_vertices(mesh_of(obj))
    return None


def _mixed(before: Floats, after: Floats, weights: Floats | None, vertices: Mask | Ints) -> Floats:
    if weights is None:
        return after
    return before + weights[vertices, None] * (after - before)


def check_some_selected(objects: list[Object]) -> None:
    if not any(buffers.selected_vertices(mesh_of(obj)).any() for obj in objects):
        raise PerspectiveError(f"No vertices of '{objects[0].name}' are selected; select some, or leave Edit Mode")


def _turn_normals(
    normals: Floats, vertices: Ints, mesh: Mesh, mapping: CageMap, chosen: Mask | None, shares: Floats | None
) -> None:
    """Turn normals by the map, in place. Each normal stands at one of `vertices`."""
    if chosen is None:
        normals[:] = mapping.normals(np.take(buffers.positions(mesh), vertices, 0), normals)
        return
    moving = chosen[vertices]
    turned = mapping.normals(buffers.positions(mesh)[vertices[moving]], normals[moving])
    normals[moving] = normalized(_mixed(normals[moving], turned, shares, vertices[moving]))


def _flip_faces(mesh: Mesh, chosen: Mask | None) -> Ints:
    """Reverse the faces that moved whole, and return the index that each face corner had before."""
    faces = buffers.corner_faces(mesh)
    before = buffers.corner_vertices(mesh)
    if chosen is None:
        mesh.flip_normals()
    else:
        whole = np.logical_and.reduceat(chosen[before], buffers.face_spans(mesh)[0])
        edit = bmesh.new()
        edit.from_mesh(mesh)
        bmesh.ops.reverse_faces(edit, faces=list(compress(edit.faces, whole)), flip_multires=True)
        edit.to_mesh(mesh)
        edit.free()
    former = np.empty(len(faces), int)
    former[np.lexsort((buffers.corner_vertices(mesh), faces))] = np.lexsort((before, faces))
    return former
