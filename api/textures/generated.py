"""Blender's Generated coordinates are a point's undeformed place, from 0 to 1 across the texture space."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from bpy.types import Curve, Mesh, Modifier, Object

from ...core.numerics.arrays import Floats
from ..scene import buffers, modifier_stack
from ..scene.objects import switched_off
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import mesh_of, shape_keys

# These keep all the points that they are given, and give new ones the rest positions of those or between them.
_KEEPS_POINTS = {*modifier_stack.DEFORMERS, "ARRAY", "EDGE_SPLIT", "MIRROR", "SOLIDIFY", "SUBSURF", "TRIANGULATE"}
_OWN_ROLES = (*modifier_stack.BINDING_ROLES, modifier_stack.TEXTURE_ROLE)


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


def is_deformed(obj: Object, modifiers: Iterable[Modifier] | None = None) -> bool:
    """Return whether the points after these modifiers, or all, may not be those that give Generated coordinates."""
    types = {modifier.type for modifier in modifier_stack.enabled(obj.modifiers if modifiers is None else modifiers)}
    return obj.type == "MESH" and bool(types & modifier_stack.DEFORMERS or shape_keys(obj.data))


def has_rest_box(obj: Object, above: list[Modifier]) -> bool:
    """Return whether, below these modifiers, the box of the rest positions is still the texture space."""

    def keeps_box(modifier: Modifier) -> bool:
        is_cut = any(getattr(modifier, "use_bisect_axis", ())) or getattr(modifier, "use_rim_only", False)
        has_caps = getattr(modifier, "start_cap", None) or getattr(modifier, "end_cap", None)
        return modifier.type in _KEEPS_POINTS and not (is_cut or has_caps)

    mesh = obj.data
    is_automatic = isinstance(mesh, Mesh) and mesh.use_auto_texspace and not mesh.texco_mesh
    return is_automatic and all(keeps_box(each) or modifier_stack.role_of(each) in _OWN_ROLES for each in above)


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
