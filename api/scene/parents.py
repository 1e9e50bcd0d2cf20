"""This module changes objects' parents without moving them, and without touching what their keyframes set."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.numerics.arrays import EPS32, Floats
from ...core.numerics.linear import normalized
from .animation import moves_by_itself
from .buffers import to_array, to_matrix
from .collections import link_beside
from .objects import is_deleted
from .stand_ins import is_stand_in
from .transforms import current_matrix, invertible


class Parent(NamedTuple):
    """This says what an object hangs from: nothing, an object, or one of its bones or vertices."""

    object: Object | None = None
    kind: str = "OBJECT"
    bone: str = ""
    vertices: tuple[int, ...] = (0, 0, 0)

    @classmethod
    def of(cls, child: Object) -> "Parent":
        if child.parent is None or child.parent_type == "OBJECT":
            return cls(child.parent)
        return cls(
            child.parent,
            child.parent_type,
            child.parent_bone,
            tuple(to_array(child.parent_vertices).astype(int).tolist()),
        )

    @classmethod
    def from_property(cls, stored: Mapping[str, Any]) -> "Parent":
        """Read a parent from a custom property. One that has been deleted since counts as none."""
        parent = stored.get("object")
        if not isinstance(parent, Object) or is_deleted(parent):
            return cls()
        return cls(parent, stored["kind"], stored["bone"], tuple(stored["vertices"]))

    def as_property(self) -> dict[str, Any]:
        return self._asdict() if self.object else {}

    @property
    def is_plain(self) -> bool:
        """Say whether the parent's own matrix is all that counts. A curve may have a path for children to follow."""
        return self.object is None or (self.kind == "OBJECT" and self.object.type != "CURVE")


def ancestors(obj: Object) -> Iterator[Object]:
    while obj.parent:
        obj = obj.parent
        yield obj


def with_descendants(roots: list[Object]) -> list[Object]:
    given = set(roots)
    below = [obj for obj in bpy.data.objects if obj not in given and not given.isdisjoint(ancestors(obj))]
    return [*dict.fromkeys(roots), *(obj for obj in below if not is_stand_in(obj))]


def reparent(parents: Mapping[Object, Parent]) -> None:
    """Give objects new parents, without moving them.

    Without a parent, an object's own transform must take over. Where it cannot, an empty is left in between.
    """
    if not parents:
        return
    involved = {*parents, *(obj.parent for obj in parents), *(parent.object for parent in parents.values())}
    worlds = {obj: current_matrix(obj) for obj in filter(None, involved)}
    spaces = {obj: _space(obj, worlds) for obj in parents}
    reach = max(np.abs(worlds[obj.parent or obj]).max() for obj in parents)
    holders: dict[Object | None, Object] = {}
    for obj, parent in parents.items():
        if parent.object is None and not _take_over(obj, spaces[obj], float(reach)):
            if obj.parent not in holders:
                holders[obj.parent] = _holder(obj, worlds[obj.parent or obj])
            holder = holders[obj.parent]
            worlds[holder] = current_matrix(holder)
            parent = Parent(holder)
        _set_parent(obj, parent)
    if not all(Parent.of(obj).is_plain for obj in parents):
        worlds = {obj: current_matrix(obj) for obj in worlds}
    inverses: dict[Hashable, Floats | None] = {}
    for obj in [obj for obj in parents if obj.parent]:
        parent = Parent.of(obj)
        key = parent if parent.is_plain else obj
        if key not in inverses:
            bare = _space(obj, worlds)
            inverses[key] = np.linalg.inv(bare) if invertible(bare) else None
        if (inverse := inverses[key]) is not None:
            obj.matrix_parent_inverse = to_matrix(inverse @ spaces[obj])


def _space(obj: Object, worlds: Mapping[Object, Floats]) -> Floats:
    """Return the matrix that takes the object's own transform into the world."""
    if obj.parent is None:
        return np.eye(4)
    if Parent.of(obj).is_plain:
        return worlds[obj.parent] @ to_array(obj.matrix_parent_inverse)
    return worlds[obj] @ np.linalg.pinv(to_array(obj.matrix_basis))


def _take_over(obj: Object, space: Floats, reach: float) -> bool:
    """Put the space into the object's own transform, and return whether that worked. Keyframes and shear prevent it."""
    difference = np.abs(space - np.eye(4))
    if difference[:, :3].max() <= 16 * EPS32 and difference.max() <= 16 * EPS32 * reach:
        return True
    wanted = space @ to_array(obj.matrix_basis)
    axes = normalized(wanted[:3, :3].T)
    if moves_by_itself(obj) or np.abs(np.triu(axes @ axes.T, 1)).max() > 1e-5:
        return False
    obj.matrix_basis = to_matrix(wanted)
    return True


def _holder(child: Object, place: Floats) -> Object:
    holder = bpy.data.objects.new(f"{child.name} Place", None)
    holder.location = place[:3, 3].tolist()
    link_beside(holder, child)
    return holder


def _set_parent(obj: Object, parent: Parent) -> None:
    obj.parent = parent.object
    if parent.object:
        obj.parent_type = parent.kind  # type: ignore[assignment]  # It was read from there.
        obj.parent_bone = parent.bone
        obj.parent_vertices = parent.vertices  # type: ignore[assignment]
    obj.matrix_parent_inverse.identity()
