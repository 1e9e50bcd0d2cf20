"""A light, a camera or an empty in a cage has its own pose, which is unmapped, and the one that it is shown in.

To keep an object in place, Blender writes the shown pose over the own one: in Clear Parent, and in Set Origin or Apply
Transform on its parent. It would then be mapped twice. So its marker remembers both, in a property that undo keeps.
"""

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.numerics.arrays import Floats
from ...core.numerics.linear import lengths, normalized
from .. import saved
from ..scene import buffers
from ..scene.objects import is_local
from ..scene.stand_ins import stand_in_of
from ..scene.transforms import invertible


def note_poses(obj: Object, depsgraph: Depsgraph) -> None:
    """Note an object's two poses as they were last evaluated, if it has a marker."""
    marker, copy = stand_in_of(obj, saved.MARKER), stand_in_of(obj, saved.UNMAPPED_COPY)
    evaluated = [each.evaluated_get(depsgraph) for each in (copy, obj) if each and marker]
    if marker and is_local(marker) and len(evaluated) == 2 and all(each.is_evaluated for each in evaluated):
        saved.LAST_POSE.write(marker, buffers.to_array([each.matrix_world for each in evaluated]).ravel().tolist())


def keep_own_pose(obj: Object, marker: Object) -> None:
    """Give an object its own pose back, if the shown one has just been written over it."""
    last = buffers.to_array(saved.LAST_POSE.read(marker) or ())
    space = _parent_space(obj)
    if last.size != 32 or not invertible(space):
        return
    former, shown = last.reshape(2, 4, 4)
    own = space @ buffers.to_array(obj.matrix_basis)
    change = _distance(own, former)
    if change > 1e-5 and _distance(own, shown) < 0.01 * change:
        obj.matrix_basis = buffers.to_matrix(np.linalg.solve(space, former))


def _parent_space(obj: Object) -> Floats:
    """Return the space of the object's own transform. After an undo, world matrices are stale, so it avoids them."""
    parent = obj.parent
    if parent is None:
        return np.eye(4)
    world = buffers.to_array(parent.matrix_world)
    if not parent.constraints:
        world = _parent_space(parent) @ buffers.to_array(parent.matrix_basis)
    return world @ buffers.to_array(obj.matrix_parent_inverse)


def _distance(first: Floats, second: Floats) -> float:
    """Return by how much two poses differ in their places, for their distance from the origin, or in their axes."""
    moved = lengths(first[:3, 3] - second[:3, 3]) / (1 + lengths(first[:3, 3]))
    return float(max(moved, np.abs(normalized(first[:3, :3].T) - normalized(second[:3, :3].T)).max()))
