"""These functions return Blender's data under its real types, where the stubs give a union or an optional."""

from typing import TypeVar

import bpy
from bpy.types import ID, Curve, Key, Lattice, Mesh, Object, Scene, ShapeKey, ViewLayer

from ...core.typed import not_none as not_none

T = TypeVar("T")


def as_type(value: object, kind: type[T]) -> T:
    """Return a value whose type the caller has already made sure of."""
    if not isinstance(value, kind):
        raise TypeError(f"Expected {kind.__name__}, not {type(value).__name__}")
    return value


def data_of(obj: Object) -> ID:
    return not_none(obj.data)


def mesh_of(obj: Object) -> Mesh:
    return as_type(obj.data, Mesh)


def curve_of(obj: Object) -> Curve:
    """Return the data of a curve, surface or text."""
    return as_type(obj.data, Curve)


def key_of(data: ID | None) -> Key | None:
    """Return the data-block that holds all the shape keys of a mesh, curve or lattice."""
    if isinstance(data, Mesh | Curve | Lattice):
        return data.shape_keys
    return None


def shape_keys(data: ID | None) -> list[ShapeKey]:
    key = key_of(data)
    return list(key.key_blocks) if key else []


def original_of(obj: Object | None) -> Object:
    return as_type(not_none(obj).original, Object)


def current_scene() -> Scene:
    return not_none(bpy.context.scene)


def current_layer() -> ViewLayer:
    return not_none(bpy.context.view_layer)
