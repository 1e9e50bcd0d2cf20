"""This module gives materials the corrections that their objects need, and no others. Shared ones are copied first."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import filterfalse
from operator import or_

import bpy
from bpy.types import ID, Material, NodeTree, Object, ShaderNodeGroup, ShaderNodeTree

from .. import saved
from ..nodes.groups import remove_unused_groups
from ..scene.objects import count_other_users, is_shared
from ..scene.stand_ins import is_stand_in
from ..scene.typed import as_type, data_of, not_none
from .coordinates import Coordinates, slot_materials, user_groups
from .copies import copy_of, remove_unused_copies, unchanged_origin
from .image_textures import tree_of
from .insert_nodes import has_surplus, lacks, set_corrections


def _union(choices: Iterable[Coordinates]) -> Coordinates:
    return reduce(or_, choices, Coordinates())


def _may_change(block: ID) -> bool:
    return block.is_editable and not block.override_library


def _differs(tree: NodeTree | None, wanted: Coordinates) -> bool:
    return lacks(tree, wanted) or has_surplus(tree, wanted)


class MaterialUpdate:
    """An update is one round of changes. `corrected` gives the coordinates that any object has corrections for."""

    def __init__(self, corrected: Callable[[Object], Coordinates]) -> None:
        self.corrected = corrected
        self.has_removed = False
        self._group_copies: dict[tuple[NodeTree, Coordinates], NodeTree] = {}
        self._given_back: list[ID] = []

    def wire_slots(self, objects: list[Object]) -> None:
        """Bring the materials in the objects' slots in line with the objects' corrections."""
        ours = set(objects)
        materials = dict.fromkeys(material for obj in objects for material in slot_materials(obj))
        if not materials:
            return
        users = defaultdict(list)
        for obj in filterfalse(is_stand_in, bpy.data.objects):
            for material in slot_materials(obj):
                users[material].append(obj)
        for material in materials:
            own = [obj for obj in users[material] if obj in ours]
            self._wire(material, own, [obj for obj in users[material] if obj not in ours])

    def wire_in_place(self, wanted: dict[Material, Coordinates]) -> None:
        """Correct materials that cannot be swapped for copies, since modifiers or instances bring them.

        `wanted` covers the whole file. The nodes change nothing on meshes without a correction.
        """
        marked = [material for material in bpy.data.materials if saved.IS_CORRECTED_IN_PLACE.read(material)]
        for material in filter(_may_change, dict.fromkeys([*wanted, *marked])):
            users = [obj for obj in bpy.data.objects if material in slot_materials(obj)]
            self._rewire(material, _union([wanted.get(material, Coordinates()), *map(self.corrected, users)]))
            if material in wanted and has_surplus(tree_of(material), Coordinates()):
                saved.IS_CORRECTED_IN_PLACE.write(material, True)
            elif material in marked:
                saved.IS_CORRECTED_IN_PLACE.remove(material)

    def finish(self) -> None:
        remove_unused_copies(self._given_back)
        remove_unused_groups()

    def _wire(self, material: Material, own: list[Object], others: list[Object]) -> None:
        if origin := unchanged_origin(material):
            content = [obj for obj in own if not lacks(tree_of(origin), self.corrected(obj))]
            self._swap(content, material, origin)
            self.has_removed |= bool(content)
            own = [obj for obj in own if obj not in content]
            if not own and not others:
                self._given_back.append(material)
                return
        wanted = _union(map(self.corrected, own))
        if lacks(tree_of(material), wanted) and (others or not _may_change(material)):
            copy = _copy_with(material, wanted)
            self._swap([obj for obj in own if self.corrected(obj)], material, copy)
            if lacks(tree_of(copy), wanted):
                self._rewire(copy, wanted)
            return
        if not _may_change(material) or saved.IS_CORRECTED_IN_PLACE.read(material):
            if lacks(tree_of(material), wanted):
                self._rewire(material, wanted)
            return
        still_needed = _union(map(self.corrected, others))
        if not still_needed:  # Or their nodes, which may be of an older version, stay as they are.
            self._rewire(material, wanted)

    def _swap(self, objects: list[Object], old: Material, new: Material) -> None:
        """Give objects another material. Where others use the mesh too, the slot is linked to the object instead."""
        users = defaultdict(list)
        for obj in objects:
            users[obj.data].append(obj)
        for obj in objects:
            data = data_of(obj)
            is_ours = _may_change(data) and count_other_users(data, users[obj.data]) <= 0
            on_data = getattr(data, "materials", ())
            for index, slot in enumerate(obj.material_slots):
                if slot.material != old:
                    continue
                if slot.link == "OBJECT" and on_data[index] == new:
                    slot.material = None
                    slot.link = "DATA"
                    continue
                if not is_ours:
                    slot.link = "OBJECT"
                slot.material = new

    def _rewire(self, material: Material, wanted: Coordinates) -> None:
        tree = tree_of(material)
        if tree and _differs(tree, wanted):
            self.has_removed |= has_surplus(tree, wanted)
            self._rewire_tree(tree, wanted)

    def _rewire_tree(self, tree: NodeTree, wanted: Coordinates) -> None:
        set_corrections(tree, wanted)
        for node in user_groups(tree):
            inner: NodeTree = not_none(node.node_tree)
            if not _differs(inner, wanted):
                continue
            origin = unchanged_origin(inner)
            if origin and not lacks(origin, wanted):
                _use(node, origin)
                self._given_back.append(inner)
            elif (inner, wanted) in self._group_copies:
                _use(node, self._group_copies[inner, wanted])
            elif is_shared(inner) or not _may_change(inner):
                self._group_copies[inner, wanted] = copy = copy_of(inner)
                _use(node, copy)
                self._rewire_tree(copy, wanted)
            else:
                self._rewire_tree(inner, wanted)


def _use(node: ShaderNodeGroup, tree: NodeTree) -> None:
    node.node_tree = as_type(tree, ShaderNodeTree)


def _copy_with(material: Material, wanted: Coordinates) -> Material:
    """Return a copy of the material. An unchanged one with these corrections is reused, so that objects share it."""
    for other in bpy.data.materials:
        is_candidate = other.users and saved.COPY_OF.read(other) == material
        if is_candidate and not lacks(tree_of(other), wanted) and unchanged_origin(other):
            return other
    return copy_of(material)
