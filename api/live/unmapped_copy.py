"""Unmapped copies are what mapped objects read in place of other mapped objects, and of collections that hold some."""

import bpy
from bpy.types import Collection, Modifier, Object

from .. import saved
from ..materials.coordinates import slot_materials
from ..scene.modifier_stack import BINDING_ROLES, TEXTURE_ROLE, role_of
from ..scene.stand_ins import stand_in_name, stand_in_of
from ..scene.undo_safety import note_new_pointers
from .instances import tells_instances_apart
from .object_copy import ObjectCopy


def binding_modifiers(obj: Object) -> list[Modifier]:
    return [modifier for modifier in obj.modifiers if role_of(modifier) in BINDING_ROLES]


class UnmappedCopy(ObjectCopy):
    """The copy has all the original's modifiers, but of its Perspective modifiers only the `earlier_maps`.

    Those were there before the object and its readers were mapped together, which a new copy is told by `shared_map`.
    """

    kind = saved.UNMAPPED_COPY

    def __init__(self, original: Object, shared_map: Modifier | None = None) -> None:
        super().__init__(original)
        self.earlier_maps: list[str] = []
        if self.object:
            self.earlier_maps = [
                each.name for each in binding_modifiers(original) if each.name in self.object.modifiers
            ]
        elif shared_map:
            maps = binding_modifiers(original)
            self.earlier_maps = [modifier.name for modifier in maps[: maps.index(shared_map)]]

    def _later_maps(self) -> list[Modifier]:
        return [modifier for modifier in binding_modifiers(self.original) if modifier.name not in self.earlier_maps]

    def name(self) -> str:
        same_random = any(map(tells_instances_apart, slot_materials(self.original)))
        return stand_in_name(self.original, "unmapped", same_random=same_random)

    def modifiers(self) -> list[Modifier]:
        maps = self._later_maps()
        return [each for each in self.original.modifiers if each not in maps and role_of(each) != TEXTURE_ROLE]

    def own_settings(self) -> dict[str, object]:
        """Hide only the copy of a body that is simulated in the scene's own collections.

        Any other is in no scene, and the instances of a hidden object would be hidden too.
        """
        homes = self.object.users_collection if self.object else ()
        shown = [each for scene in bpy.data.scenes for each in scene.collection.children_recursive] if homes else []
        return super().own_settings() if any(home in shown for home in homes) else {}

    @property
    def is_needed(self) -> bool:
        """Say whether the copy differs from the original, which has a map or has had one baked into its own data."""
        return self.is_mapped_live or (self.object is not None and self.object.data != self.original.data)

    @property
    def is_mapped_live(self) -> bool:
        return bool(stand_in_of(self.original, saved.MARKER) or self._later_maps())


def original_collection(collection: Collection) -> Collection:
    """Return the collection that this one stands in for, or else this one itself."""
    original = saved.STANDS_FOR.read(collection)
    return original if isinstance(original, Collection) else collection


def unmapped_collection(collection: Collection, *, always: bool = False) -> Collection:
    """Return a collection like this one in which unmapped copies take the places of their originals.

    That is the collection itself if none of its objects has such a copy, unless `always` is on.
    """
    objects = [stand_in_of(obj, saved.UNMAPPED_COPY) or obj for obj in collection.objects]
    children = list(map(unmapped_collection, collection.children))
    if not always and objects == collection.objects[:] and children == collection.children[:]:
        return collection
    copy = next((each for each in bpy.data.collections if saved.STANDS_FOR.read(each) == collection), None)
    if copy is None:
        copy = bpy.data.collections.new(stand_in_name(collection, "unmapped"))
        saved.STANDS_FOR.write(copy, collection)
    for name in "instance_offset", "hide_viewport", "hide_render":
        if getattr(copy, name) != getattr(collection, name):
            setattr(copy, name, getattr(collection, name))
    if objects != copy.objects[:] or children != copy.children[:]:
        note_new_pointers(copy)
    set_members(copy, objects)
    if children != copy.children[:]:
        for child in copy.children[:]:
            copy.children.unlink(child)
        for child in children:
            copy.children.link(child)
    return copy


def set_members(collection: Collection, objects: list[Object]) -> None:
    """Give a collection these objects in this order, by which particles pick them and simulations cache them."""
    if objects != collection.objects[:]:
        for obj in collection.objects[:]:
            collection.objects.unlink(obj)
        for obj in objects:
            collection.objects.link(obj)
