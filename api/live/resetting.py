"""Putting a bound cage back to its rest shape."""

import bpy
from bpy.types import Object

from ...core import Cage, CageError, PerspectiveError
from ...core.numerics.arrays import Floats
from ..cages.editing import cage_mesh, editable_reading, move_corners, store_order
from ..cages.reading import locate
from ..scene.access import check_local, link_beside, object_mode, one_object
from ..scene.placement import check_scale, invertible, refresh, world_matrix
from ..scene.typed import mesh_of
from .binding import Binding, bindings, bound_to
from .helper_cages import HELPER_PROPERTY, helper_cage


def reset_cage(bound: Object | Binding) -> Object:
    """Put a target cage back on its source, so that nothing is moved. Give the cage, or something bound to it.

    A cage that was deleted, or edited into something else, is made anew. Returns the cage.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> cage.location.x = 5
    >>> api.reset_cage(cage).location.x
    0.0
    """
    binding = _binding_of(bound)
    if binding.is_fixed:
        raise CageError(f"'{binding.object.name}' has a fixed map, with no cage to reset; remove its modifier instead")
    if binding.source is None:
        raise CageError("The source cage is missing, so there is no shape to go back to; pick one in the modifier")
    rest = locate(binding.source, use_selection=False).cage
    cage = binding.target
    if cage is None:
        orphans = [other for other in bound_to(binding.source) if other.target is None]
        check_local(*(other.object for other in orphans))
        cage = helper_cage(rest, binding.object, hidden=False)
        for other in orphans:
            other.target = cage
        return cage
    check_local(cage, cage.data)
    if not cage.users_scene:
        link_beside(cage, binding.object)
    _reshape(cage, rest, world_matrix(binding.source, refresh()))
    return cage


def _binding_of(bound: Object | Binding) -> Binding:
    if isinstance(bound, Binding):
        return bound
    if followers := bound_to(one_object(bound, "The object")):
        return followers[0]
    if own := bindings(bound):
        return own[-1]
    raise PerspectiveError(f"'{bound.name}' is neither bound nor the cage of anything")


def _reshape(cage: Object, rest: Cage, rest_world: Floats) -> None:
    free = not (cage.parent or cage.constraints or cage.animation_data or cage.children or cage.modifiers)
    if free and (cage.get(HELPER_PROPERTY) or not invertible(world_matrix(cage, refresh()))):
        cage.matrix_world = rest_world.T.tolist()
    world = world_matrix(cage, refresh())
    check_scale(cage, world)
    try:
        reading = editable_reading(cage, use_selection=False)
    except CageError:
        if cage.modifiers or cage.type != "MESH":
            raise
        reading = None
    if reading and len(reading.points) == len(rest.corners):
        move_corners(cage, reading, rest.corners)
        store_order(cage, reading._replace(side=rest.side))
        return
    with object_mode([cage]):
        broken = mesh_of(cage)
        cage.data = cage_mesh(rest, cage.name, world)
        if not broken.users:
            bpy.data.meshes.remove(broken)
