"""Check Animation finds out why, and at which frames, a cage leaves its objects unmapped."""

import bpy
from bpy.types import Object

from ...core import PerspectiveError
from ..live.binding import Binding, bindings, bound_to
from ..live.horizon import horizon_problem
from ..scene.animation import at_frames
from ..scene.objects import one_object
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import current_scene


def check_animation(cage: Object, start: int | None = None, end: int | None = None) -> dict[int, str]:
    """Return the frames at which the cage is broken or points pass the horizon, each with the cause.

    Give the cage, or an object in it. The range is the scene's by default, and the scene stays at its frame.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> api.check_animation(api.add_perspective_cage(bpy.context.object), 1, 3)
    {}
    """
    found = bound_to(one_object(cage, "The cage")) or bindings(cage)
    if not found:
        raise PerspectiveError(f"'{cage.name}' is neither bound nor the cage of anything")
    scene = current_scene()
    first = scene.frame_start if start is None else start
    last = scene.frame_end if end is None else end
    if not (isinstance(first, int) and isinstance(last, int) and first <= last):
        raise PerspectiveError(f"The frames must be whole numbers in order, not {first!r} and {last!r}")
    objects = list(dict.fromkeys(obj for binding in found for obj in (binding.object, *binding.cages())))
    problems = {}
    for frame, depsgraph in at_frames(objects, list(range(first, last + 1))):
        with bpy.context.temp_override(scene=depsgraph.scene, view_layer=depsgraph.view_layer):
            if cause := first_problem(found):
                problems[frame] = cause
    return problems


def first_problem(found: list[Binding]) -> str | None:
    """Return the first `Binding.problem` among these bindings. This is quick for many that share a map.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> api.first_problem(api.bound_to(api.add_perspective_cage(bpy.context.object))) is None
    True
    """
    for binding in {binding.map_key: binding for binding in found}.values():
        if problem := binding.problem():
            return problem
    depsgraph = evaluated_depsgraph()
    return next(filter(None, (horizon_problem(binding.object, depsgraph) for binding in found)), None)
