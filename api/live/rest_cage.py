"""This module makes a rest shape into an object of its own.

One kind is hidden in the scene, for a binding between two cage objects. The other only stands in for the shape that a
live cage carries, for scripts that read `Binding.source`; it is in no scene, and is not saved.
"""

import bpy
import numpy as np
from bpy.types import Object

from ...core import Cage
from ...core.numerics.linear import affine
from .. import saved
from ..cages.edit_cage import cage_mesh, create_cage
from ..scene.buffers import to_matrix
from ..scene.objects import hide
from ..scene.typed import mesh_of


def hidden_rest_cage(rest: Cage, beside: Object) -> Object:
    obj = create_cage(rest, f"{beside.name} Rest Cage", beside=beside, face=False)
    saved.IS_HELPER.write(obj, True)
    hide(obj)
    return obj


def _owners(obj: Object) -> list[float]:
    """Return the `session_uid`s of a rest copy's live cage and owner. Any other object has none."""
    if obj.users:  # Once something uses the copy, it is a cage like any other.
        return []
    return saved.REST_COPY_OF.read(obj) or []


def _rest_copies(cage: Object) -> list[Object]:
    return [obj for obj in bpy.data.objects if _owners(obj)[:1] == [cage.session_uid]]


def is_rest_copy(obj: Object) -> bool:
    """Say whether the object was made by `rest_copy`, and is still unused."""
    return bool(_owners(obj))


def cage_of_rest_copy(obj: Object) -> Object | None:
    """Return the live cage whose rest shape the object is a copy of."""
    return next((cage for cage in bpy.data.objects if _owners(obj)[:1] == [cage.session_uid]), None)


def rest_copy(rest: Cage, cage: Object, owner: Object) -> Object:
    """Return a copy of a live cage's rest shape. It is the same object each time, brought up to date."""
    obj = next((each for each in _rest_copies(cage) if _owners(each)[1] == owner.session_uid), None)
    world = affine(np.eye(3), rest.corners.mean(0).astype(np.float32))
    mesh = cage_mesh(rest, rest.name, world)
    if obj is None:
        obj = bpy.data.objects.new(rest.name, mesh)
        saved.REST_COPY_OF.write(obj, [cage.session_uid, owner.session_uid])
        obj.hide_render = True
    else:
        former = mesh_of(obj)
        obj.data = mesh
        bpy.data.meshes.remove(former)
    obj.matrix_world = to_matrix(world)
    return obj


def remove_rest_copies(cage: Object) -> None:
    bpy.data.batch_remove([block for obj in _rest_copies(cage) for block in (obj, mesh_of(obj))])
