"""Blender's Generated coordinates are a point's undeformed place, from 0 to 1 across the texture space."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from bpy.types import Curve, Mesh, Object

from ...core.numerics.arrays import Floats
from ..scene import buffers, modifier_stack
from ..scene.objects import switched_off
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import mesh_of, shape_keys


def texture_space(obj: Object) -> tuple[Floats, Floats]:
    """Return where the coordinates are zero, and over what distance they reach one."""
    data = obj.data
    if isinstance(data, Mesh):
        data = data.texco_mesh or data
    if not isinstance(data, Mesh | Curve):
        return np.full(3, -1.0), np.full(3, 2.0)
    half = buffers.to_array(data.texspace_size)
    return buffers.to_array(data.texspace_location) - half, 2 * half


def automatic_space(points: Floats) -> tuple[Floats, Floats]:
    """Return the texture space that Blender gives a mesh of these points. A flat side counts as 2 long."""
    low = points.min(0)
    high = points.max(0)
    size = np.where(high > low, np.maximum(high - low, 2e-5), 2)
    return (low + high - size) / 2, size


def is_deformed(obj: Object) -> bool:
    """Return whether the points as shown may differ from those that Generated coordinates are taken from."""
    deformers = [
        modifier for modifier in modifier_stack.enabled(obj.modifiers) if modifier.type in modifier_stack.DEFORMERS
    ]
    return obj.type == "MESH" and bool(deformers or shape_keys(obj.data))


def undeformed_points(objects: list[Object]) -> dict[Object, Floats]:
    """Return the points of each mesh, after its other modifiers, that its Generated coordinates are taken from."""
    with ExitStack() as contexts:
        for obj in objects:
            contexts.enter_context(_undeformed(obj))
        return {obj: buffers.positions(mesh_of(obj.evaluated_get(evaluated_depsgraph()))) for obj in objects}


@contextmanager
def _undeformed(obj: Object) -> Iterator[None]:
    pinned = obj.show_only_shape_key
    active = obj.active_shape_key_index
    obj.show_only_shape_key = True
    obj.active_shape_key_index = 0
    try:
        with switched_off(modifier for modifier in obj.modifiers if modifier.type in modifier_stack.DEFORMERS):
            yield
    finally:
        obj.show_only_shape_key = pinned
        obj.active_shape_key_index = active
