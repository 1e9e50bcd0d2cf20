"""The cages that are made for a binding, and go when their last binding does."""

from collections.abc import Iterable
from typing import Any

import bpy

from ...core import Cage
from ...core.numerics.arrays import Floats
from ..cages.editing import create_cage
from ..scene.access import hide, object_mode
from .binding import bound_to

HELPER_PROPERTY = "perspective_map_helper"


def helper_cage(cage: Cage, beside: Any, *, hidden: bool, axes: Floats | None = None) -> Any:
    obj = create_cage(cage, f"{beside.name} {'Rest Cage' if hidden else 'Cage'}", beside=beside, axes=axes)
    obj[HELPER_PROPERTY] = True
    if hidden:
        hide(obj)
    return obj


def remove_unused_helpers(cages: Iterable[Any]) -> None:
    """Cages that the user brought stay, as does one that anything else refers to."""
    helpers = {cage for cage in cages if cage and cage.get(HELPER_PROPERTY) and cage.is_editable}
    users = bpy.data.user_map(subset=helpers) if helpers else {}
    while used := {cage for cage in helpers if any(map(_keeps, users[cage] - helpers))}:
        helpers -= used
    for cage in helpers:
        _remove(cage)


def _keeps(user: Any) -> bool:
    return not isinstance(user, bpy.types.Collection | bpy.types.Scene)


def is_unused_cage(obj: Any) -> bool:
    return bool(obj.get(HELPER_PROPERTY)) and not bound_to(obj)


def _remove(cage: Any) -> None:
    with object_mode([cage], come_back=False):
        mesh = cage.data
        owners = filter(None, (cage, mesh, mesh.shape_keys))
        actions = {owner.animation_data.action for owner in owners if owner.animation_data} - {None}
        bpy.data.objects.remove(cage)
    if not mesh.users:
        bpy.data.meshes.remove(mesh)
    bpy.data.batch_remove([action for action in actions if not action.users])
