"""A bake gives each object a mesh of its own. This module lets those that come out alike share one again."""

from collections import defaultdict

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.numerics.arrays import EPS32
from ..scene import buffers
from ..scene.typed import mesh_of, shape_keys
from ..textures import attributes
from ..textures.corrections import read_uvs


def sharers() -> list[list[Object]]:
    users = defaultdict(list)
    for obj in bpy.data.objects:
        if isinstance(obj.data, Mesh) and obj.is_editable:
            users[obj.data].append(obj)
    return [objects for objects in users.values() if len(objects) > 1]


def share_again(groups: list[list[Object]]) -> None:
    for objects in groups:
        *others, last = objects  # The last keeps the original.
        for obj in others:
            own = obj.data
            if isinstance(own, Mesh) and own != last.data and _are_alike(own, mesh_of(last)):
                obj.data = last.data
                if not own.users:
                    bpy.data.meshes.remove(own)


def _are_alike(one: Mesh, other: Mesh) -> bool:
    if list(one.materials) != list(other.materials) or shape_keys(one) or shape_keys(other):
        return False
    first, second = buffers.positions(one), buffers.positions(other)
    if (
        first.shape != second.shape
        or len(one.loops) != len(other.loops)
        or one.attributes.keys() != other.attributes.keys()
    ):
        return False
    pairs = [(first, second), *((read_uvs(one, each.name), read_uvs(other, each.name)) for each in one.uv_layers)]
    for name in attributes.correction_attributes(one):
        exact = [buffers.read_attribute(mesh, name, "FLOAT_VECTOR", "CORNER") for mesh in (one, other)]
        pairs += [(exact[0], exact[1])] if exact[0] is not None and exact[1] is not None else []
    return all(np.allclose(a, b, rtol=0, atol=16 * EPS32 * np.abs(b).max(initial=0)) for a, b in pairs)
