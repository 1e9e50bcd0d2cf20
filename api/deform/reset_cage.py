"""Reset Cage puts a bound cage back to its rest shape."""

import bpy
from bpy.types import Mesh, Object

from ...core import Cage, CageError, PerspectiveError
from .. import saved
from ..cages.edit_cage import cage_around, cage_mesh, editable_reading, move_corners, store_order
from ..cages.read_cage import locate_corners
from ..live.binding import Binding, all_bindings, bindings, bound_to
from ..live.cage_as_parent import parent_to_cage
from ..live.face_cage import surface_of
from ..live.helper_cage import helper_cage
from ..live.live_cage import live_cage, make_live
from ..live.nodes.force_perspective_group import force_perspective_group
from ..live.nodes.in_cage_group import in_cage_group
from ..scene.collections import link_beside
from ..scene.modifier_stack import enabled
from ..scene.objects import check_local, object_mode, one_object, switched_off
from ..scene.transforms import check_scale, evaluated_depsgraph, invertible, world_matrix
from ..scene.typed import mesh_of, not_none


def reset_cage(bound: Object | Binding) -> Object:
    """Put a cage back to its rest shape, so that it maps nothing. Give the cage, or something bound to it.

    A live cage stays where it is, with its objects. One that was deleted, or edited into something else, is made anew.
    A sign or other model of the user's is never reshaped. Returns the cage.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> cage.data.vertices[7].co.z = 5
    >>> api.reset_cage(cage).data.vertices[7].co.z
    1.0
    """
    binding = _binding_of(bound)
    if binding.is_fixed:
        raise CageError(f"'{binding.object.name}' has a fixed map, with no cage to reset; remove its modifier instead")
    if binding.target and (reason := why_not_reset(binding.target)):
        if binding.target.users_scene:
            raise CageError(reason)
        link_beside(binding.target, binding.object)
        return binding.target
    if binding.is_in_live_cage:
        return _reset_live_cage(binding)
    if binding.source is None:
        raise CageError("The source cage is missing, so there is no shape to go back to; pick one in the modifier")
    rest = locate_corners(binding.source, use_selection=False).cage
    cage = binding.target
    if cage is None:
        orphans = [other for other in bound_to(binding.source) if other.target is None]
        check_local(*(other.object for other in orphans))
        cage = helper_cage(rest, binding.object)
        for other in orphans:
            other.target = cage
        return cage
    check_local(cage, cage.data)
    if not cage.users_scene:
        link_beside(cage, binding.object)
    is_free = not (cage.parent or cage.constraints or cage.animation_data or cage.children or enabled(cage.modifiers))
    if is_free and (saved.IS_HELPER.read(cage) or not invertible(world_matrix(cage, evaluated_depsgraph()))):
        cage.matrix_world = world_matrix(binding.source, evaluated_depsgraph()).T.tolist()
    _reshape(cage, rest)
    return cage


def why_not_reset(cage: Object) -> str | None:
    """Say why Reset Cage leaves this cage's shape alone, if it does.

    >>> api.why_not_reset(api.add_cage()) is None
    True
    """
    if surface := surface_of(cage):
        return f"'{cage.name}' follows '{surface.name}', and has no shape of its own; use Refit"
    if saved.IS_HELPER.read(cage) or not isinstance(cage.data, Mesh) or not len(cage.data.polygons):
        return None
    is_shown = not cage.hide_render or saved.FORMER_DISPLAY.read(cage) is not None
    has_two_cages = not any(binding.is_in_live_cage for binding in bound_to(cage))
    if is_shown and (cage.material_slots or not has_two_cages):
        return f"'{cage.name}' is your own model, and keeps its shape; use Refit, or Remove"
    return None


def _reset_live_cage(binding: Binding) -> Object:
    cage = binding.target
    if cage is None or live_cage(cage) is None:
        return _wrap_again(cage)
    check_local(cage, cage.data)
    if force_perspective_group.modifiers_of(cage):
        not_none(live_cage(cage)).depth = 1
        force_perspective_group.set_input(force_perspective_group.modifiers_of(cage)[0], "Distance", 0.0)
    if not cage.users_scene:
        link_beside(cage, binding.object)
    is_squashed = saved.IS_HELPER.read(cage) and max(cage.scale[:]) > 1.0001 * min(cage.scale[:])
    if is_squashed or not invertible(world_matrix(cage, evaluated_depsgraph())):
        cage.scale = 1, 1, 1
    check_scale(cage, world_matrix(cage, evaluated_depsgraph()))
    with switched_off(force_perspective_group.modifiers_of(cage)):
        _reshape(cage, binding.rest().cage)
    return cage


def _wrap_again(cage: Object | None) -> Object:
    """Box the objects anew, since their rest shape has gone with the cage or its modifier."""
    orphans = [each for each in all_bindings() if each.is_in_live_cage and each.target == cage]
    objects = [each.object for each in orphans]
    check_local(*objects, cage)
    with switched_off(each.modifier for each in orphans):
        rest, axes = cage_around(objects, "auto", "auto")
    if cage is None:
        cage = helper_cage(rest, objects[0], axes)
    else:
        _reshape(cage, rest)
    make_live(cage, rest)
    for each in orphans:
        each.switch_to(in_cage_group)
        in_cage_group.set_input(each.modifier, "Target", cage)
    parent_to_cage(cage, objects)
    return cage


def _binding_of(bound: Object | Binding) -> Binding:
    if isinstance(bound, Binding):
        return bound
    if followers := bound_to(one_object(bound, "The object")):
        return followers[0]
    if own := bindings(bound):
        return own[-1]
    raise PerspectiveError(f"'{bound.name}' is neither bound nor the cage of anything")


def _reshape(cage: Object, rest: Cage) -> None:
    world = world_matrix(cage, evaluated_depsgraph())
    check_scale(cage, world)
    try:
        reading = editable_reading(cage, use_selection=False)
    except CageError:
        if enabled(cage.modifiers) or cage.type != "MESH":
            raise
        reading = None
    if reading and len(reading.points) == len(rest.corners):
        move_corners(cage, reading, rest.corners)
        store_order(cage, reading._replace(side=rest.side))
        return
    with object_mode([cage]):
        broken = mesh_of(cage)
        cage.data = cage_mesh(rest, cage.name, world, face=not saved.IS_HELPER.read(cage))
        if not broken.users:
            bpy.data.meshes.remove(broken)
