"""Blender's bulk data as numpy arrays."""

from typing import Any

import numpy as np
from mathutils import Matrix
from numpy.typing import DTypeLike, NDArray

from ..core.arrays import Floats, Ints, Mask

# For each attribute type: the property that holds its values, their width and their type.
_LAYOUTS: dict[str, tuple[str, int, DTypeLike]] = {
    "FLOAT": ("value", 1, np.float32),
    "INT": ("value", 1, np.int32),
    "INT8": ("value", 1, np.int8),
    "BOOLEAN": ("value", 1, np.bool_),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "INT32_2D": ("value", 2, np.int32),
}


def read(items: Any, name: str, width: int = 1, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """One property of every item in a collection: (n,) or (n, width)."""
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values if width == 1 else values.reshape(-1, width)


def write(items: Any, name: str, values: NDArray[Any], dtype: DTypeLike = np.float32) -> None:
    items.foreach_set(name, np.ascontiguousarray(values, dtype).ravel())


def read_attribute(data: Any, name: str, kind: str, domain: str = "POINT") -> NDArray[Any] | None:
    """None unless the attribute exists with this type and domain. Far faster than `mesh.vertices` and the like."""
    attribute = data.attributes.get(name)
    if attribute is None or (attribute.data_type, attribute.domain) != (kind, domain):
        return None
    return read(attribute.data, *_LAYOUTS[kind])


def attribute_or(data: Any, name: str, kind: str, domain: str, count: int, default: float = 0) -> NDArray[Any]:
    """Blender leaves out attributes whose values all equal their default."""
    values = read_attribute(data, name, kind, domain)
    if values is None:
        _, width, dtype = _LAYOUTS[kind]
        return np.full(count if width == 1 else (count, width), default, dtype)
    return values


def write_attribute(data: Any, name: str, kind: str, values: NDArray[Any], domain: str = "POINT") -> None:
    """Makes the attribute, or replaces one of another type."""
    if not len(values):
        return
    attribute = data.attributes.get(name)
    if attribute is not None and (attribute.data_type, attribute.domain) != (kind, domain):
        data.attributes.remove(attribute)
        attribute = None
    if attribute is None:
        attribute = data.attributes.new(name, kind, domain)
    field, _, dtype = _LAYOUTS[kind]
    write(attribute.data, field, values, dtype)


def write_or_remove(data: Any, name: str, kind: str, values: NDArray[Any], domain: str) -> None:
    """For an attribute whose zeros mean that there is nothing."""
    if values.any():
        write_attribute(data, name, kind, values, domain)
    elif name in data.attributes:
        data.attributes.remove(data.attributes[name])


def positions(data: Any) -> Floats:
    """Of a mesh, point cloud, hair curves or Grease Pencil drawing."""
    return attribute_or(data, "position", "FLOAT_VECTOR", "POINT", 0)


def selected_vertices(mesh: Any) -> Mask:
    return attribute_or(mesh, ".select_vert", "BOOLEAN", "POINT", len(mesh.vertices))


def edges(mesh: Any) -> Ints:
    return attribute_or(mesh, ".edge_verts", "INT32_2D", "EDGE", 0)


def corner_vertices(mesh: Any) -> Ints:
    return attribute_or(mesh, ".corner_vert", "INT", "CORNER", 0)


def face_spans(mesh: Any) -> tuple[Ints, Ints]:
    """Each face's first corner, and its number of corners."""
    starts = read(mesh.polygons, "loop_start", dtype=np.int32)
    return starts, np.diff(starts, append=len(mesh.loops))


def corner_faces(mesh: Any) -> Ints:
    return np.repeat(np.arange(len(mesh.polygons)), face_spans(mesh)[1])


def to_array(value: Any) -> Floats:
    """A mathutils matrix or vector in float64."""
    return np.array(value, dtype=np.float64)


def to_matrix(array: Floats) -> Matrix:
    return Matrix(array.tolist())
