"""Keeping maps in place through Apply Transform and Set Origin.

Those move an object's data one way and its matrix the other. A map that is held in the object's space must go with the
data, and no node can tell that from an edit. So each such object keeps a witness: its matrix and a few of its points,
as last seen. It is a property, since undo must take it back along with them.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Curve, Depsgraph, Mesh, NodesModifier, Object, Scene, TextCurve

from ...core.numerics.arrays import Floats
from ...core.numerics.linear import transform
from ..nodes.groups import Group
from ..scene.access import is_local
from ..scene.buffers import to_array
from ..scene.placement import invertible
from ..scene.stack import role_of
from ..scene.typed import original_of
from ..textures import modifier as texture_modifier
from .binding import bindings, bound_to
from .ends import read_rest, write_rest
from .fixed_maps import FixedMap
from .nodes.followers import own_follower
from .nodes.modifier import fixed_perspective
from .nodes.solver import solver

_WITNESS_PROPERTY = "perspective_map_witness"
_HOLDERS = {solver.name, fixed_perspective.name, own_follower.name}


def _some_points(obj: Object) -> Floats:
    data = obj.data
    points: list[object] = []
    if isinstance(data, Mesh) and (count := len(data.vertices)):
        points = [data.vertices[index].co for index in (0, count // 3, 2 * count // 3, count - 1)]
    elif isinstance(data, TextCurve):
        points = [(data.size, 0, 0)]
    elif isinstance(data, Curve) and len(data.splines):
        ends = data.splines[0].bezier_points or data.splines[0].points
        points = [ends[index].co[:3] for index in (0, -1)]
    return to_array(points).reshape(-1, 3)


def _check(obj: Object) -> None:
    world = to_array(obj.matrix_world)
    points = _some_points(obj)
    now = np.append(world, points)
    then = to_array(obj.get(_WITNESS_PROPERTY, ()))
    if np.array_equal(then, now):
        return
    obj[_WITNESS_PROPERTY] = now.tolist()
    if then.shape != now.shape or not invertible(world):
        return
    former_world = then[:16].reshape(4, 4)
    former_points = then[16:].reshape(-1, 3)
    if np.array_equal(former_world, world) or np.array_equal(former_points, points) or not invertible(former_world):
        return
    shown = transform(world, points)
    if np.abs(shown - transform(former_world, former_points)).max() <= 1e-5 * np.abs(shown).max():
        _follow_data(obj, np.linalg.solve(world, former_world))


def _follow_data(obj: Object, change: Floats) -> None:
    """`change` takes the object's former space to its new one."""
    rests: list[tuple[Group, NodesModifier]] = [(solver, modifier) for modifier in solver.modifiers_of(obj)]
    carried = [each for each in bound_to(obj) if each.moves_with_cage]
    for binding in carried + [each for each in bindings(obj) if not each.moves_with_cage]:
        if binding.group is own_follower:
            rests.append((own_follower, binding.modifier))
        elif binding.is_fixed and (fixed := FixedMap.read(binding.modifier)).moves_with_object:
            fixed._replace(anchor=fixed.anchor @ np.linalg.inv(change)).write(binding.modifier)
    for group, modifier in rests:
        write_rest(group, modifier, read_rest(group, modifier, "").transformed(change))
    if plan := texture_modifier.plan_of(obj):
        texture_modifier.install(obj, plan)  # For its texture space.


def _check_all(objects: Iterable[Object]) -> None:
    for obj in objects:
        if not any(role_of(modifier) in _HOLDERS for modifier in obj.modifiers):
            obj.pop(_WITNESS_PROPERTY, None)
        elif is_local(obj):
            _check(obj)


@persistent
def _after_update(_: Scene, depsgraph: Depsgraph) -> None:
    if depsgraph.mode == "VIEWPORT":
        _check_all([original_of(block) for update in depsgraph.updates if isinstance(block := update.id, Object)])


@contextmanager
def without_witnesses() -> Iterator[None]:
    """Exporters would write them as custom properties."""
    was_on = _after_update in bpy.app.handlers.depsgraph_update_post
    if was_on:
        unregister()
    for obj in filter(is_local, bpy.data.objects):
        obj.pop(_WITNESS_PROPERTY, None)
    try:
        yield
    finally:
        if was_on:
            register()


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(_after_update)


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(_after_update)
