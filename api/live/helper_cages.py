"""The cages that are made for a binding, and go when their last binding does."""

from collections.abc import Iterable

import bpy
from bpy.types import Object

from ...core import Cage
from ...core.numerics.arrays import Floats
from ..cages.editing import create_cage
from ..scene.access import animation_of, hide, object_mode
from ..scene.typed import mesh_of
from .binding import bound_to

HELPER_PROPERTY = "perspective_map_helper"


def helper_cage(cage: Cage, beside: Object, *, hidden: bool, axes: Floats | None = None) -> Object:
    role = "Rest Cage" if hidden else "Cage"
    obj = create_cage(cage, f"{beside.name} {role}", beside=beside, axes=axes)
    obj[HELPER_PROPERTY] = True
    if hidden:
        hide(obj)
    return obj


def remove_unused_helpers(cages: Iterable[Object]) -> None:
    """Cages that the user brought stay, as does one that anything else refers to."""
    helpers = {cage for cage in cages if cage.get(HELPER_PROPERTY) and cage.is_editable}
    if not helpers:
        return
    users = bpy.data.user_map(subset=list(helpers))
    while used := {cage for cage in helpers if any(map(_keeps, users[cage] - helpers))}:
        helpers -= used
    for cage in helpers:
        _remove(cage)


def _keeps(user: bpy.types.ID) -> bool:
    return not isinstance(user, bpy.types.Collection | bpy.types.Scene)


def is_unused_cage(obj: Object) -> bool:
    """Whether the add-on made this cage for a binding, and nothing is bound to it any more. `unbind` clears it away.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> bpy.data.objects.remove(bpy.data.objects["Cube"])
    >>> api.is_unused_cage(cage)
    True
    """
    return bool(obj.get(HELPER_PROPERTY)) and not bound_to(obj)


def _remove(cage: Object) -> None:
    with object_mode([cage], come_back=False):
        mesh = mesh_of(cage)
        animations = map(animation_of, (cage, mesh, mesh.shape_keys))
        actions = {animation.action for animation in animations if animation and animation.action}
        bpy.data.objects.remove(cage)
    if not mesh.users:
        bpy.data.meshes.remove(mesh)
    bpy.data.batch_remove([action for action in actions if not action.users])
