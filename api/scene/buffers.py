"""These functions read and write Blender's bulk data as numpy arrays."""

from typing import Literal, NamedTuple, Protocol

import numpy as np
from bpy.types import Attribute, Curves, FloatVectorAttribute, Mesh, bpy_prop_collection
from mathutils import Matrix
from numpy.typing import DTypeLike, NDArray

from ...core.numerics.arrays import Floats, Ints, Mask
from . import buffers
from .typed import not_none

AttributeType = Literal["FLOAT", "INT", "INT8", "BOOLEAN", "FLOAT2", "FLOAT_VECTOR", "INT32_2D"]
Domain = Literal["POINT", "EDGE", "FACE", "CORNER", "CURVE"]


class Attributes(Protocol):
    def get(self, key: str, /) -> Attribute | None: ...
    def new(self, name: str, type: AttributeType, domain: Domain, /) -> Attribute | None: ...
    def remove(self, attribute: Attribute, /) -> None: ...


class Geometry(Protocol):
    """Meshes, point clouds, hair curves and Grease Pencil drawings all have attributes."""

    @property
    def attributes(self) -> Attributes: ...


class _Storage(NamedTuple):
    field: str
    width: int
    dtype: DTypeLike


_STORAGE: dict[AttributeType, _Storage] = {
    "FLOAT": _Storage("value", 1, np.float32),
    "INT": _Storage("value", 1, np.int32),
    "INT8": _Storage("value", 1, np.int8),
    "BOOLEAN": _Storage("value", 1, np.bool_),
    "FLOAT2": _Storage("vector", 2, np.float32),
    "FLOAT_VECTOR": _Storage("vector", 3, np.float32),
    "INT32_2D": _Storage("value", 2, np.int32),
}


def read(items: bpy_prop_collection, name: str, width: int = 1, dtype: DTypeLike = np.float32) -> NDArray:
    """Return one property of every item in a collection, as an (n,) or (n, width) array."""
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values if width == 1 else values.reshape(-1, width)


def write(items: bpy_prop_collection, name: str, values: NDArray, dtype: DTypeLike = np.float32) -> None:
    items.foreach_set(name, np.ascontiguousarray(values, dtype).ravel())


def _items(attribute: Attribute) -> bpy_prop_collection:
    return attribute.data  # type: ignore[attr-defined]  # Each kind of attribute has it, but not their base class.


def _is(attribute: Attribute, kind: AttributeType, domain: Domain) -> bool:
    return attribute.data_type == kind and attribute.domain == domain


def read_attribute(data: Geometry, name: str, kind: AttributeType, domain: Domain = "POINT") -> NDArray | None:
    """Return an attribute's values, or None unless it exists with this type and domain.

    This is far faster than `mesh.vertices` and the like.
    """
    attribute = data.attributes.get(name)
    if attribute is None or not _is(attribute, kind, domain):
        return None
    return read(_items(attribute), *_STORAGE[kind])


def attribute_or(
    data: Geometry, name: str, kind: AttributeType, domain: Domain, count: int, default: float = 0
) -> NDArray:
    """Return an attribute's values, or `count` times the default.

    Blender leaves out an attribute that has only that.
    """
    values = read_attribute(data, name, kind, domain)
    if values is not None:
        return values
    storage = _STORAGE[kind]
    shape = (count,) if storage.width == 1 else (count, storage.width)
    return np.full(shape, default, storage.dtype)


def write_attribute(data: Geometry, name: str, kind: AttributeType, values: NDArray, domain: Domain = "POINT") -> None:
    """Write an attribute's values. The attribute is made if need be, and one of another type is replaced."""
    if not len(values):
        return
    attribute = data.attributes.get(name)
    if attribute is None or not _is(attribute, kind, domain):
        remove_attribute(data, name)
        attribute = not_none(data.attributes.new(name, kind, domain))
    storage = _STORAGE[kind]
    write(_items(attribute), storage.field, values, storage.dtype)
    if name == "position":
        _renew_bounds(data)


def _renew_bounds(data: Geometry) -> None:
    """Tell Blender that the bounds which it keeps are out of date. Before 5.3, writing in bulk does not."""
    if isinstance(data, Mesh):
        data.vertices[0].co = data.vertices[0].co
    elif isinstance(data, Curves) and hasattr(data, "resize_curves"):
        data.resize_curves([data.curves[0].points_length], indices=[0])


def remove_attribute(data: Geometry, name: str) -> None:
    if attribute := data.attributes.get(name):
        data.attributes.remove(attribute)


def write_or_remove(data: Geometry, name: str, kind: AttributeType, values: NDArray, domain: Domain) -> None:
    """Write an attribute, or remove it if all its values are zero."""
    if values.any():
        write_attribute(data, name, kind, values, domain)
    else:
        remove_attribute(data, name)


def positions(data: Geometry) -> Floats:
    return attribute_or(data, "position", "FLOAT_VECTOR", "POINT", 0)


def selected_vertices(mesh: Mesh) -> Mask:
    return attribute_or(mesh, ".select_vert", "BOOLEAN", "POINT", len(mesh.vertices))


def edge_vertices(mesh: Mesh) -> Ints:
    return attribute_or(mesh, ".edge_verts", "INT32_2D", "EDGE", 0)


def corner_vertices(mesh: Mesh) -> Ints:
    return attribute_or(mesh, ".corner_vert", "INT", "CORNER", 0)


def face_spans(mesh: Mesh) -> tuple[Ints, Ints]:
    """Return each face's first corner, and its number of corners."""
    starts = read(mesh.polygons, "loop_start", dtype=np.int32)
    return starts, np.diff(starts, append=len(mesh.loops))


def corner_faces(mesh: Mesh) -> Ints:
    _, sizes = face_spans(mesh)
    return np.repeat(np.arange(len(sizes)), sizes)


def to_array(value: object) -> Floats:
    """Return a mathutils matrix or vector as an array of float64."""
    return np.array(value, dtype=np.float64)


def to_matrix(array: Floats) -> Matrix:
    return Matrix(array.tolist())


# The point attribute in which Blender's PLY importer keeps the normals of a scan.
POINT_NORMALS = "normal"


def write_normals(mesh: Mesh, normals: Floats) -> None:
    """Write a normal for each face corner, in the form that the mesh already keeps its custom normals in."""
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
