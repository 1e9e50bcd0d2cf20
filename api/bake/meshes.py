"""Meshes: vertices, shape keys, custom normals and winding."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import bmesh
import numpy as np

from ...core import CageMap, PerspectiveError
from ...core.numerics.arrays import Floats, Ints, Mask
from ...core.numerics.linear import cofactors, normalized, times
from ..cages.bounds import Cloud
from ..scene import buffers
from .job import Change, Job, check_takes_shape_key, new_shape_key, shape_keys


def clouds(obj: Any, job: Job) -> Iterator[Cloud]:
    chosen = _chosen(obj, job)
    yield _shown(obj)[slice(None) if chosen is None else chosen], job.worlds[obj]


def plan(obj: Any, job: Job) -> Change:
    mapping, chosen, name = job.local(obj), _chosen(obj, job), job.name(obj)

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
        if mapping.mirrors and len(obj.data.polygons):
            job.report.warn(f"The map mirrors '{name}', and a shape key cannot flip faces: they will point inward")
        return Change(lambda: buffers.write(new_shape_key(obj).points, "co", shape))

    positions = moved(buffers.positions(obj.data))
    keys = [moved(buffers.read(key.points, "co", 3), f"{name}: {key.name}") for key in shape_keys(obj)]
    normals = _mapped_normals(obj.data, mapping, chosen, job.weights.get(obj)) if obj.data.has_custom_normals else None

    def write() -> None:
        mesh = obj.data
        buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", positions)
        for key, shape in zip(shape_keys(obj), keys, strict=True):
            buffers.write(key.points, "co", shape)
        former = _flip_faces(mesh, chosen) if mapping.mirrors and len(mesh.polygons) else slice(None)
        mesh.update()
        if normals is not None:
            write_normals(mesh, normals[former])

    return Change(write)


def _basis(obj: Any) -> Floats:
    keys = shape_keys(obj)
    return buffers.read(keys[0].points, "co", 3) if keys else buffers.positions(obj.data)


def _shown(obj: Any) -> Floats:
    """The basis plus the shape keys that are on."""
    points, keys = _basis(obj), shape_keys(obj)
    for key in keys[1:] if keys and obj.data.shape_keys.use_relative else ():
        if key.value and not key.mute:
            points += key.value * (buffers.read(key.points, "co", 3) - buffers.read(key.relative_key.points, "co", 3))
    return points


def _chosen(obj: Any, job: Job) -> Mask | None:
    """None for all vertices."""
    if obj in job.weights:
        return job.weights[obj] > 0
    return buffers.selected_vertices(obj.data) if obj in job.partial else None


def _mixed(before: Floats, after: Floats, weights: Floats | None, vertices: Mask | Ints) -> Floats:
    return after if weights is None else before + weights[vertices, None] * (after - before)


def check_some_selected(objects: list[Any]) -> None:
    if not any(buffers.selected_vertices(obj.data).any() for obj in objects):
        raise PerspectiveError(f"No vertices of '{objects[0].name}' are selected; select some, or leave Edit Mode")


def _mapped_normals(mesh: Any, mapping: CageMap, chosen: Mask | None, weights: Floats | None) -> Floats:
    normals = buffers.read(mesh.corner_normals, "vector", 3)
    vertices = buffers.corner_vertices(mesh)
    moving = slice(None) if chosen is None else chosen[vertices]
    # Cofactors rather than the inverse transpose, which a flattening map lacks.
    turns = cofactors(mapping.jacobian(buffers.positions(mesh)[vertices[moving]]))
    turned = normalized(times(turns, normals[moving])) * (-1 if mapping.mirrors else 1)
    normals[moving] = normalized(_mixed(normals[moving], turned, weights, vertices[moving]))
    return normals


def write_normals(mesh: Any, normals: Floats) -> None:
    """One for each face corner, in the form that the mesh already keeps its custom normals in."""
    stored = mesh.attributes.get("custom_normal")
    if stored is None or stored.data_type != "FLOAT_VECTOR":
        mesh.normals_split_custom_set(normals)
        return
    values = buffers.read(stored.data, "vector", 3)
    owners = {"POINT": buffers.corner_vertices, "FACE": buffers.corner_faces}.get(stored.domain)
    values[owners(mesh) if owners else slice(None)] = normals
    buffers.write(stored.data, "vector", values)
    mesh.update()


def _flip_faces(mesh: Any, chosen: Mask | None) -> Ints:
    """Reverse the faces that moved whole. Returns the index that each face corner had before."""
    faces, before = buffers.corner_faces(mesh), buffers.corner_vertices(mesh)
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
