"""A rest shape as an object of its own.

One kind is hidden in the scene, for a binding between two cage objects. The other only stands in for the shape that a
live cage carries, for scripts that read `Binding.source`; it is in no scene, and is not saved.
"""

import bpy
import numpy as np
from bpy.types import Object

from ...core import Cage
from ...core.numerics.linear import affine
from ..cages.editing import cage_mesh, create_cage
from ..scene.access import hide
from ..scene.buffers import to_matrix
from ..scene.typed import mesh_of

# On a cage that was made for a binding, and goes when its last binding does.
HELPER_PROPERTY = "perspective_map_helper"

# The `session_uid`s of the live cage, and of the object whose own rest shape it is, or else of the cage again.
_OWNERS_PROPERTY = "perspective_map_rest_of"


def hidden_rest_cage(rest: Cage, beside: Object) -> Object:
    obj = create_cage(rest, f"{beside.name} Rest Cage", beside=beside, face=False)
    obj[HELPER_PROPERTY] = True
    hide(obj)
    return obj


def _stand_ins(cage: Object) -> list[Object]:
    return [obj for obj in bpy.data.objects if is_stand_in(obj) and obj[_OWNERS_PROPERTY][0] == cage.session_uid]


def is_stand_in(obj: Object) -> bool:
    """Once something uses it, it is a cage like any other."""
    return not obj.users and obj.get(_OWNERS_PROPERTY) is not None


def stands_in_for(obj: Object) -> Object | None:
    """The live cage."""
    return next((cage for cage in bpy.data.objects if cage.session_uid == obj[_OWNERS_PROPERTY][0]), None)


def stand_in(rest: Cage, cage: Object, owner: Object) -> Object:
    """The same object each time, brought up to date."""
    obj = next((each for each in _stand_ins(cage) if each[_OWNERS_PROPERTY][1] == owner.session_uid), None)
    world = affine(np.eye(3), rest.corners.mean(0).astype(np.float32))
    mesh = cage_mesh(rest, rest.name, world)
    if obj is None:
        obj = bpy.data.objects.new(rest.name, mesh)
        obj[_OWNERS_PROPERTY] = cage.session_uid, owner.session_uid
        obj.hide_render = True
    else:
        former = mesh_of(obj)
        obj.data = mesh
        bpy.data.meshes.remove(former)
    obj.matrix_world = to_matrix(world)
    return obj


def remove_stand_ins(cage: Object) -> None:
    bpy.data.batch_remove([block for obj in _stand_ins(cage) for block in (obj, mesh_of(obj))])
