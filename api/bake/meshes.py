"""Meshes: vertices, shape keys, custom normals and winding."""

from collections.abc import Iterator
from itertools import compress

import bmesh
import numpy as np
from bpy.types import FloatVectorAttribute, Mesh, Object

from ...core import CageMap, PerspectiveError
from ...core.numerics.arrays import Floats, Ints, Mask
from ...core.numerics.linear import cofactors, normalized, times
from ..cages.bounds import Cloud
from ..scene import buffers
from ..scene.typed import key_of, mesh_of, present, shape_keys
from .job import Change, Job, check_takes_shape_key, new_shape_key


def clouds(obj: Object, job: Job) -> Iterator[Cloud]:
    points = _shown(obj)
    chosen = _chosen(obj, job)
    if chosen is not None:
        points = points[chosen]
    yield points, job.worlds[obj]


def plan(obj: Object, mapping: CageMap, job: Job) -> Change:
    mapping = mapping.in_frame(job.worlds[obj])
    chosen = _chosen(obj, job)
    name = job.original(obj).name

    def moved(points: Floats, whose: str = name) -> Floats:
        if chosen is None:
            return mapping(points, whose)
        points[chosen] = _mixed(points[chosen], mapping(points[chosen], whose), job.weights.get(obj), chosen)
        return points

    if job.as_shape_key:
        check_takes_shape_key(obj)
        # The new key adds to those that are on, so it holds what takes their mix to its mapped place.
        shown = _shown(obj)
        shape = _basis(obj) - shown
        shape += moved(shown)
        if mapping.mirrors and len(mesh_of(obj).polygons):
            job.report.warn(f"The map mirrors '{name}', and a shape key cannot flip faces: they will point inward")
        return Change(lambda: buffers.write(new_shape_key(obj).points, "co", shape))

    positions = moved(buffers.positions(mesh_of(obj)))
    keys = [moved(buffers.read(key.points, "co", 3), f"{name}: {key.name}") for key in shape_keys(obj.data)]
    normals = None
    if mesh_of(obj).has_custom_normals:
        normals = _mapped_normals(mesh_of(obj), mapping, chosen, job.weights.get(obj))

    def write() -> None:
        mesh = mesh_of(obj)
        buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", positions)
        for key, shape in zip(shape_keys(obj.data), keys, strict=True):
            buffers.write(key.points, "co", shape)
        former: Ints | slice = slice(None)
        if mapping.mirrors and len(mesh.polygons):
            former = _flip_faces(mesh, chosen)
        mesh.update()
        if normals is not None:
            write_normals(mesh, normals[former])

    return Change(write)


def _basis(obj: Object) -> Floats:
    if keys := shape_keys(obj.data):
        return buffers.read(keys[0].points, "co", 3)
    return buffers.positions(mesh_of(obj))


def _shown(obj: Object) -> Floats:
    """The basis plus the shape keys that are on."""
    points = _basis(obj)
    keys = key_of(obj.data)
    if keys is None or not keys.use_relative:
        return points
    for key in keys.key_blocks[1:]:
        if key.value and not key.mute:
            start = buffers.read(present(key.relative_key).points, "co", 3)
            points += key.value * (buffers.read(key.points, "co", 3) - start)
    return points


def _chosen(obj: Object, job: Job) -> Mask | None:
    """None for all vertices."""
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


def _mapped_normals(mesh: Mesh, mapping: CageMap, chosen: Mask | None, weights: Floats | None) -> Floats:
    normals = buffers.read(mesh.corner_normals, "vector", 3)
    vertices = buffers.corner_vertices(mesh)
    moving = np.ones(len(vertices), bool) if chosen is None else chosen[vertices]
    # Cofactors rather than the inverse transpose, which a flattening map lacks.
    turns = cofactors(mapping.jacobian(buffers.positions(mesh)[vertices[moving]]))
    turned = normalized(times(turns, normals[moving]))
    if mapping.mirrors:
        turned *= -1
    normals[moving] = normalized(_mixed(normals[moving], turned, weights, vertices[moving]))
    return normals


def write_normals(mesh: Mesh, normals: Floats) -> None:
    """One for each face corner, in the form that the mesh already keeps its custom normals in."""
    stored = mesh.attributes.get("custom_normal")
    if not isinstance(stored, FloatVectorAttribute):
        mesh.normals_split_custom_set(normals)  # type: ignore[arg-type]  # An array will do for a sequence.
        return
    values = buffers.read(stored.data, "vector", 3)
    if stored.domain == "POINT":
        values[buffers.corner_vertices(mesh)] = normals
    elif stored.domain == "FACE":
        values[buffers.corner_faces(mesh)] = normals
    else:
        values = normals
    buffers.write(stored.data, "vector", values)
    mesh.update()


def _flip_faces(mesh: Mesh, chosen: Mask | None) -> Ints:
    """Reverse the faces that moved whole. Returns the index that each face corner had before."""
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
