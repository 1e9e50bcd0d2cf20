"""Upgrade Cage turns a cage with a hidden rest cage, as format version 1 has, into a live cage."""

from collections import Counter

import numpy as np
from bpy.types import Object

from ...core import PerspectiveError
from .. import saved
from ..cages.edit_cage import remove_faces
from ..live.binding import Binding, bindings, bound_to
from ..live.cage_as_parent import can_be_parent, parent_to_cage
from ..live.cage_shape import write_rest_shape
from ..live.helper_cage import tidy_cages
from ..live.live_cage import live_cage, make_live, rest_of
from ..live.nodes.in_cage_group import in_cage_group, own_rest_group
from ..report import Report
from ..scene.animation import is_keyed, moves_over_time
from ..scene.modifier_stack import enabled
from ..scene.objects import check_local, is_animated, object_mode, one_object
from ..scene.parents import Parent, ancestors, reparent
from ..scene.transforms import check_scale, evaluated_depsgraph, world_matrix
from ..scene.typed import not_none, shape_keys
from ..textures.update import update_textures


def can_be_upgraded(binding: Binding) -> bool:
    """Return whether the binding's source is a rest cage that the add-on made.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> api.can_be_upgraded(api.bound_to(api.add_perspective_cage(bpy.context.object))[0])
    False
    """
    cages = binding.cages()
    return len(cages) == 2 and bool(saved.IS_HELPER.read(cages[0]))


def upgrade_cage(cage: Object) -> Report:
    """Let a cage hold its rest shape and be its objects' parent, without a hidden rest cage. Nothing changes shape.

    Give the cage, or an object in it. Settings that differ between objects, or have keyframes, stay their own.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cube = bpy.context.object
    >>> _ = api.add_perspective_cage(cube)
    >>> api.bindings(cube)[0].target = api.add_cage()  # Now it is between two cage objects.
    >>> api.upgrade_cage(cube).objects[0].parent.name
    'Cage'
    """
    given = bound_to(one_object(cage, "The cage")) or bindings(cage)
    targets = dict.fromkeys(not_none(binding.target) for binding in given if can_be_upgraded(binding))
    if not targets:
        raise PerspectiveError(f"'{cage.name}' has no hidden rest cage to do away with")
    work = {each: [old for old in bound_to(each) if old.target == each and can_be_upgraded(old)] for each in targets}
    for target, found in work.items():
        _check(target, found)
    report = Report(list(dict.fromkeys(binding.object for found in work.values() for binding in found)))
    with object_mode([*targets, *report.objects]):
        for target, found in work.items():
            _upgrade(target, found)
        update_textures(report.objects, report)
    return report


def _check(cage: Object, found: list[Binding]) -> None:
    objects = [binding.object for binding in found]
    check_local(cage, *objects)
    check_scale(cage, world_matrix(cage, evaluated_depsgraph()))
    if not can_be_parent(cage, objects):
        raise PerspectiveError(f"'{cage.name}' is a child of one of its objects; clear its parent first")
    for binding in found:
        binding.rest().check()
        rest = binding.cages()[0]
        shared = next((parent for parent in ancestors(rest) if parent in ancestors(cage)), None)
        may_change_shape = enabled(rest.modifiers) or shape_keys(rest.data) or is_animated(rest.data)
        if may_change_shape or moves_over_time(rest, within=shared):
            raise PerspectiveError(f"'{rest.name}' is animated, which a live cage cannot hold; it works as it is")
        if binding.vertex_group and moves_over_time(cage, within=shared):
            raise PerspectiveError(
                f"Only a part of '{binding.object.name}' follows the animated cage; it works as it is"
            )


def _upgrade(cage: Object, found: list[Binding]) -> None:
    rests = {binding.modifier: binding.rest() for binding in found}
    former = list(dict.fromkeys(binding.cages()[0] for binding in found))
    live = live_cage(cage)
    if live is None:
        live = make_live(cage, rests[found[0].modifier].cage)
        settings = Counter((old.fit, old.strength, old.height) for old in found)
        live.fit, live.strength, live.height = max(settings, key=settings.__getitem__)
    shared_rest = rest_of(live)
    for binding in found:
        rest = rests[binding.modifier]
        binding.upgrade()
        is_own = (binding.fit, binding.strength, binding.height) != (live.fit, live.strength, live.height)
        is_own |= is_keyed(binding.object, (binding.modifier.path_from_id(),))
        if not (is_own or binding.vertex_group) and shared_rest.is_like(rest.cage):
            binding.switch_to(in_cage_group)
            continue
        binding.switch_to(own_rest_group)
        frame = world_matrix(binding.object if binding.vertex_group else cage, evaluated_depsgraph())
        write_rest_shape(own_rest_group, binding.modifier, rest.transformed(np.linalg.inv(frame)))
        own_rest_group.set_input(binding.modifier, "Own Settings", is_own)
        own_rest_group.set_input(binding.modifier, "Rest On Object", bool(binding.vertex_group))
    if cage.parent in former:
        reparent({cage: Parent.of(cage.parent)})
    if saved.IS_HELPER.read(cage):
        remove_faces(cage)
    parent_to_cage(cage, [binding.object for binding in found if binding.moves_with_cage], "take_still")
    model = found[0].object
    if len(found) == 1 and not (cage.parent or cage.children or moves_over_time(model)):
        reparent({cage: Parent(model)})  # As for a cage around selected vertices.
    tidy_cages(former)
