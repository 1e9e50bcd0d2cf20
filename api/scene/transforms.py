"""This module reads and sets objects' world matrices, whatever their parents do."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...core import PerspectiveError
from ...core.numerics.arrays import EPS32, Floats
from ...core.numerics.linear import condition
from ..phase import Phase
from .buffers import to_array, to_matrix
from .modifier_stack import without_solver
from .typed import current_layer, current_scene

_looking = Phase()


@contextmanager
def as_evaluated() -> Iterator[None]:
    """Have functions read the scene as it was last evaluated, for a while. Draw and poll functions may not evaluate it.

    >>> cage = api.add_cage()
    >>> before = api.read_cage(cage).corners
    >>> cage.location.x += 1
    >>> with api.as_evaluated():
    ...     np.array_equal(api.read_cage(cage).corners, before)
    True
    """
    with _looking:
        yield


def may_evaluate() -> bool:
    return not _looking


def evaluated_depsgraph() -> Depsgraph:
    """Return the dependency graph, brought up to date. World matrices are stale after a script has moved something."""
    if not may_evaluate():
        depsgraph = current_layer().depsgraph
        if depsgraph is None:
            raise PerspectiveError(f"The scene '{current_scene().name}' has not been shown yet")
        return depsgraph
    return bpy.context.evaluated_depsgraph_get()


def world_matrix(obj: Object, depsgraph: Depsgraph) -> Floats:
    """Return the object's world matrix, even if Blender does not evaluate it because it is disabled or excluded."""
    evaluated = obj.evaluated_get(depsgraph)
    if evaluated.is_evaluated:
        return to_array(evaluated.matrix_world)
    basis = to_array(obj.matrix_basis)
    if obj.parent is None:
        return basis
    return world_matrix(obj.parent, depsgraph) @ to_array(obj.matrix_parent_inverse) @ basis


def current_matrix(obj: Object) -> Floats:
    """Return the world matrix, without evaluating the scene where the object's own transform says it all."""
    if obj.parent or obj.constraints or obj.animation_data or obj.rigid_body:
        return world_matrix(obj, evaluated_depsgraph())
    return to_array(obj.matrix_basis)


def check_evaluated(obj: Object, depsgraph: Depsgraph) -> None:
    shaped = without_solver(obj.modifiers) or obj.constraints or getattr(obj.data, "shape_keys", None)
    if shaped and not obj.evaluated_get(depsgraph).is_evaluated:
        raise PerspectiveError(
            f"'{obj.name}' is disabled or excluded, so Blender does not work out its modifiers, constraints and shape "
            "keys; enable it in the viewport"
        )


def invertible(matrix: Floats) -> bool:
    if not np.isfinite(matrix).all():
        return False
    axes = matrix[:3, :3]
    is_clearly_so = abs(np.linalg.det(axes)) > 1e-3 * np.abs(axes).max() ** 3  # A quicker test, for crowds.
    return bool(is_clearly_so or condition(axes) < 0.1 / EPS32)


def handedness(matrix: Floats) -> int:
    """Return -1 for a matrix that mirrors, and otherwise 1."""
    return -1 if np.linalg.det(matrix) < 0 else 1


def check_scale(obj: Object, matrix: Floats) -> None:
    if not invertible(matrix):
        raise PerspectiveError(f"'{obj.name}' is scaled to zero along an axis; apply its scale (Object > Apply)")


def same_place(one: Floats, other: Floats) -> bool:
    return bool((np.abs(one - other).max(0) <= 16 * EPS32 * np.abs(other).max(0)).all())


def dependents(moved: Iterable[Object], reshaped: Iterable[Object]) -> list[Object]:
    """Return the children that would follow when these objects move or change shape."""
    moving = set(moved)
    changing = set(reshaped)

    def follows(obj: Object) -> bool:
        return obj.parent in moving or (obj.parent in changing and _rides_on_shape(obj))

    return [obj for obj in bpy.data.objects if obj.parent and obj.is_editable and follows(obj)]


def _rides_on_shape(obj: Object) -> bool:
    """Return whether the object hangs from its parent's vertices, bones or path, rather than from its transform."""
    return obj.parent is not None and (obj.parent_type != "OBJECT" or obj.parent.type == "CURVE")


def set_world_matrices(moves: dict[Object, Floats], holds: dict[Object, Floats]) -> list[Object]:
    """Give `moves` their new world matrices, and keep `holds` at theirs. Return those that constraints keep away."""
    levels = defaultdict(list)
    wanted = holds | moves
    for obj in wanted:
        levels[_depth(obj)].append(obj)
    for _, level in sorted(levels.items()):
        depsgraph = evaluated_depsgraph()
        for obj in level:
            _place(obj, depsgraph, wanted[obj], move=obj in moves)
    bound = [obj for obj in moves if obj.constraints]
    return [obj for obj in bound if not same_place(world_matrix(obj, evaluated_depsgraph())[:, 3:], moves[obj][:, 3:])]


def _depth(obj: Object) -> int:
    return 0 if obj.parent is None else 1 + _depth(obj.parent)


def _place(obj: Object, depsgraph: Depsgraph, wanted: Floats, *, move: bool) -> None:
    """Give an object the wanted world matrix.

    `depsgraph` need be current only for its parents: updating it for each object would take quadratic time.
    """
    now = world_matrix(obj, depsgraph)
    if same_place(now, wanted):
        return
    basis = to_array(obj.matrix_basis)
    parent_inverse = to_array(obj.matrix_parent_inverse)
    if obj.parent is None:
        space = np.eye(4)
    elif _rides_on_shape(obj):
        space = now @ np.linalg.pinv(basis)
    else:
        space = world_matrix(obj.parent, depsgraph) @ parent_inverse
    if not invertible(space):
        return
    needed = np.linalg.solve(space, wanted)
    if move and same_place(needed[:, :3], basis[:, :3]):
        obj.location = (to_array(obj.location) + (needed - basis)[:3, 3]).tolist()
    elif move:
        obj.matrix_basis = to_matrix(needed)
    # What an object's own transform cannot hold (shear), or should not (its parent's move), goes in between.
    basis = to_array(obj.matrix_basis)
    if obj.parent and invertible(basis) and not same_place(basis, needed):
        obj.matrix_parent_inverse = to_matrix(parent_inverse @ needed @ np.linalg.inv(basis))
