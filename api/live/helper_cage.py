"""Helper cages are made for a binding, and go when their last binding does."""

from collections.abc import Iterable

import bpy
from bpy.types import Object

from ...core import Cage
from ...core.numerics.arrays import Floats
from .. import saved
from ..cages.edit_cage import create_cage
from ..cages.read_cage import has_stored_order
from ..scene.objects import animation_of, is_local, object_mode
from ..scene.stand_ins import is_stand_in
from ..scene.typed import mesh_of
from .binding import bound_to, tidy_live_cage
from .face_cage import remove_idle_marks, surface_of
from .marker import is_marker


def helper_cage(cage: Cage, beside: Object, axes: Floats | None = None) -> Object:
    obj = create_cage(cage, f"{beside.name} Cage", beside=beside, axes=axes, face=False)
    saved.IS_HELPER.write(obj, True)
    return obj


def tidy_cages(used: Iterable[Object]) -> None:
    """Remove those of these cages that no binding uses any more.

    Cages that the user brought stay, as does one that anything else refers to.
    """
    cages = [cage for cage in dict.fromkeys(used) if is_local(cage)]
    for cage in cages:
        tidy_live_cage(cage)
    for obj in [obj for obj in bpy.data.objects if has_left_its_parent(obj) and is_local(obj)]:
        saved.FORMER_PARENT.remove(obj)
    helpers = {cage for cage in cages if saved.IS_HELPER.read(cage)}
    if not helpers:
        return
    users = bpy.data.user_map(subset=list(helpers))
    while used := {cage for cage in helpers if any(map(_keeps, users[cage] - helpers))}:
        helpers -= used
    surfaces = set(filter(None, map(surface_of, helpers))) - helpers
    for cage in helpers:
        _remove(cage)
    for surface in surfaces:
        remove_idle_marks(surface)


def has_left_its_parent(obj: Object) -> bool:
    """Return whether the user has taken an object from the cage that was made its parent."""
    return saved.FORMER_PARENT.read(obj) is not None and not (obj.parent and has_stored_order(obj.parent))


def _keeps(user: bpy.types.ID) -> bool:
    if isinstance(user, Object) and is_stand_in(user):  # It only has what its original has, or is about to lose it.
        return is_marker(user)
    return not isinstance(user, bpy.types.Collection | bpy.types.Scene)


def is_unused_cage(obj: Object) -> bool:
    """Return whether the add-on made this cage for a binding, and nothing is bound to it any more.

    `unbind` clears it away.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> bpy.data.objects.remove(bpy.data.objects["Cube"])
    >>> api.is_unused_cage(cage)
    True
    """
    return bool(saved.IS_HELPER.read(obj)) and not bound_to(obj)


def _remove(cage: Object) -> None:
    with object_mode([cage], come_back=False):
        mesh = mesh_of(cage)
        animations = map(animation_of, (cage, mesh, mesh.shape_keys))
        actions = {animation.action for animation in animations if animation and animation.action}
        bpy.data.objects.remove(cage)
    if not mesh.users:
        bpy.data.meshes.remove(mesh)
    bpy.data.batch_remove([action for action in actions if not action.users])
