"""Reading and setting objects' world matrices, whatever their parents do."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..core import PerspectiveError
from ..core.arrays import EPS32, Floats
from ..core.linear import condition
from .buffers import to_array, to_matrix


def refresh() -> Any:
    """The dependency graph, brought up to date: world matrices are stale after a script has moved something."""
    return bpy.context.evaluated_depsgraph_get()


def world_matrix(obj: Object, depsgraph: Any) -> Floats:
    """Blender does not evaluate disabled and excluded objects, so theirs is worked out here."""
    evaluated = obj.evaluated_get(depsgraph)
    if evaluated.is_evaluated:
        return to_array(evaluated.matrix_world)
    basis = to_array(obj.matrix_basis)
    if obj.parent is None:
        return basis
    return world_matrix(obj.parent, depsgraph) @ to_array(obj.matrix_parent_inverse) @ basis


def check_evaluated(obj: Any, depsgraph: Any) -> None:
    shaped = obj.modifiers or obj.constraints or getattr(obj.data, "shape_keys", None)
    if shaped and not obj.evaluated_get(depsgraph).is_evaluated:
        raise PerspectiveError(
            f"'{obj.name}' is disabled or excluded, so Blender does not work out its modifiers, constraints and shape "
            "keys; enable it in the viewport"
        )


def invertible(matrix: Floats) -> bool:
    return bool(np.isfinite(matrix).all() and condition(matrix[:3, :3]) < 0.1 / EPS32)


def check_scale(obj: Object, matrix: Floats) -> None:
    if not invertible(matrix):
        raise PerspectiveError(f"'{obj.name}' is scaled to zero along an axis; apply its scale (Object > Apply)")


def same_place(one: Floats, other: Floats) -> bool:
    return bool((np.abs(one - other).max(0) <= 16 * EPS32 * np.abs(other).max(0)).all())


def dependents(moved: Iterable[Object], reshaped: Iterable[Object]) -> list[Object]:
    """The children that would follow when these objects move or change shape."""
    moved, reshaped = set(moved), set(reshaped)

    def follows(obj: Any) -> bool:
        if obj.parent in reshaped and (obj.parent_type != "OBJECT" or obj.parent.type == "CURVE"):
            return True
        return obj.parent in moved

    return [obj for obj in bpy.data.objects if obj.parent and obj.is_editable and follows(obj)]


def settle(moves: dict[Object, Floats], holds: dict[Object, Floats]) -> list[Object]:
    """Give `moves` their new world matrices and keep `holds` at theirs. Returns those that constraints keep away."""
    levels = defaultdict(list)
    wanted = holds | moves
    for obj in wanted:
        levels[_depth(obj)].append(obj)
    for _, level in sorted(levels.items()):
        depsgraph = refresh()
        for obj in level:
            _place(obj, world_matrix(obj, depsgraph), wanted[obj], move=obj in moves)
    bound = [obj for obj in moves if obj.constraints]
    return [obj for obj in bound if not same_place(world_matrix(obj, refresh())[:, 3:], moves[obj][:, 3:])]


def _depth(obj: Object) -> int:
    return 0 if obj.parent is None else 1 + _depth(obj.parent)


def _place(obj: Any, now: Floats, wanted: Floats, *, move: bool) -> None:
    if same_place(now, wanted):
        return
    basis, parent_inverse = to_array(obj.matrix_basis), to_array(obj.matrix_parent_inverse)
    if obj.parent is None:
        frame = np.eye(4)
    elif obj.parent_type == "OBJECT" and obj.parent.type != "CURVE":
        frame = world_matrix(obj.parent, refresh()) @ parent_inverse
    else:
        frame = now @ np.linalg.pinv(basis)
    if not invertible(frame):
        return
    needed = np.linalg.solve(frame, wanted)
    if move and same_place(needed[:, :3], basis[:, :3]):
        obj.location = to_array(obj.location) + (needed - basis)[:3, 3]
    elif move:
        obj.matrix_basis = to_matrix(needed)
    # What an object's own transform cannot hold (shear), or should not (its parent's move), goes in between.
    basis = to_array(obj.matrix_basis)
    if obj.parent and invertible(basis) and not same_place(basis, needed):
        obj.matrix_parent_inverse = to_matrix(parent_inverse @ needed @ np.linalg.inv(basis))
