"""Add to Cage lets more objects follow a live cage."""

from bpy.types import Object

from ...core import PerspectiveError
from ..live.binding import bindings, bound_to
from ..live.cage_as_parent import can_be_parent
from ..live.live_cage import live_cage
from ..options import Instances, Textures
from ..report import Report
from ..scene.objects import Objects, check_local, object_list
from .new_bindings import BindOptions, bindable, binding_and_checking, put_in_cage, with_children


def add_to_cage(
    objects: Objects,
    cage: Object,
    *,
    children: bool = False,
    textures: Textures = "follow",
    instances: Instances = "auto",
) -> Report:
    """Let more objects follow a live cage, from where they stand in its rest shape. The cage is not fitted anew.

    With `children`, all that hangs from them comes too.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> _ = bpy.ops.mesh.primitive_cone_add()
    >>> _ = api.add_to_cage(bpy.context.object, cage)
    >>> [binding.object.name for binding in api.bound_to(cage)]
    ['Cone', 'Cube']
    """
    live = live_cage(cage)
    if live is None:
        raise PerspectiveError(
            f"'{cage.name}' is no live cage; use Bind Into Cage, or Upgrade Cage if it is an old one"
        )
    check_local(live.object)
    options = BindOptions(live.fit, live.strength, live.height, "", textures, instances).checked()
    report = Report()
    given = [obj for obj in with_children(object_list(objects), report, every=children) if obj != live.object]
    within = {binding.object for binding in bound_to(live.object) if binding.shares_settings}
    content = [obj for obj in bindable(given or [live.object], report, [live.object]) if obj not in within]
    if not content:
        raise PerspectiveError(f"The objects are in '{cage.name}' already")
    if not can_be_parent(live.object, content):
        raise PerspectiveError(f"'{cage.name}' is a child of one of the objects; clear its parent first")
    rest = live.rest
    replaced = {old.object: old for obj in content for old in bindings(obj) if old.target == live.object}
    with binding_and_checking(content, report, replaced.values()) as made:
        made += put_in_cage(content, live.object, rest, options, report, replaced, "keep")
    return report
