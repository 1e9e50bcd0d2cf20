"""This module finds the places at which an object names the objects and collections that it reads."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bpy.types import Collection, Curve, Curves, Modifier, NodesModifier, NodeTree, Object, ParticleSettings, bpy_struct

from .instances import shows_collection
from .modifier_stack import role_of
from .node_trees import trees_in
from .settings import get_setting, set_setting, setting_names
from .typed import not_none

# A modifier is taken to read the shape of what it names, but for these modifiers and these settings.
_READ_NO_SHAPE = {"ARMATURE", "CAST", "CURVE", "HOOK", "LATTICE", "NORMAL_EDIT", "SCREW", "UV_WARP", "WARP"}
_NAME_A_PLACE = {
    *("mirror_object", "offset_object", "origin", "start_position_object"),
    *("texture_coords_object", "mask_tex_map_object"),
}


class Reference(NamedTuple):
    """A reference is one setting that holds an object or a collection. Without `reads_shape`, only a place is read."""

    owner: bpy_struct
    name: str
    reads_shape: bool

    @property
    def target(self) -> Object | Collection | None:
        target = get_setting(self.owner, self.name)
        return target if isinstance(target, Object | Collection) else None

    @property
    def objects(self) -> list[Object]:
        """These are the objects that are read."""
        target = self.target
        if isinstance(target, Collection):
            return list(target.all_objects)
        return [target] if target else []

    def point_at(self, target: Object | Collection) -> None:
        """Put another target in, and keep what Blender resets along with it. Linked data stays as it is."""
        owner = self.owner
        if target == self.target or not not_none(owner.id_data).is_editable:
            return
        if isinstance(owner, Object) and self.name == "parent":
            inverse = owner.matrix_parent_inverse.copy()
            set_setting(owner, self.name, target)
            owner.matrix_parent_inverse = inverse
        elif isinstance(owner, ParticleSettings) and isinstance(target, Collection):
            _swap_counted_collection(owner, target)
        else:
            set_setting(owner, self.name, target)


def _swap_counted_collection(settings: ParticleSettings, collection: Collection) -> None:
    """Give particles a collection whose objects stand for the present ones, with the same counts."""
    counts = {weight.name.rpartition(": ")[0]: weight.count for weight in settings.instance_weights}
    pairs = zip(collection.all_objects, not_none(settings.instance_collection).all_objects, strict=False)
    counts = {new.name: counts.get(old.name, 1) for new, old in pairs}
    settings.instance_collection = collection
    for weight in settings.instance_weights:
        weight.count = counts.get(weight.name.rpartition(": ")[0], 1)


class References:
    """This finds references, and goes through each node tree only once. No tree may be removed while it is in use."""

    def __init__(self) -> None:
        self._in_trees: dict[NodeTree, list[Reference]] = {}

    def of(self, obj: Object, modifiers: Iterable[Modifier] | None = None) -> list[Reference]:
        """Return the references of an object, of its data and particles, and of these or all of its modifiers."""
        found = [*_for_place(obj), *_for_shape(obj)]
        for modifier in obj.modifiers if modifiers is None else modifiers:
            found += self._of_modifier(modifier)
        return [reference for reference in found if reference.target]

    def _of_modifier(self, modifier: Modifier) -> Iterator[Reference]:
        for name in setting_names(modifier, only_pointers=True):
            yield Reference(modifier, name, modifier.type not in _READ_NO_SHAPE and name not in _NAME_A_PLACE)
        for projector in getattr(modifier, "projectors", ()):
            yield Reference(projector, "object", False)
        if isinstance(modifier, NodesModifier) and modifier.node_group and not role_of(modifier):
            if modifier.node_group not in self._in_trees:
                self._in_trees[modifier.node_group] = list(_in_tree(modifier.node_group))
            yield from self._in_trees[modifier.node_group]


def _in_tree(outermost: NodeTree) -> Iterator[Reference]:
    for tree in dict.fromkeys(trees_in(outermost)):
        for node in tree.nodes:
            yield from (Reference(node, name, True) for name in ("object", "collection") if hasattr(node, name))
            for socket in node.inputs:
                if socket.type in ("OBJECT", "COLLECTION") and not socket.is_linked:
                    yield Reference(socket, "default_value", True)


def _for_place(obj: Object) -> Iterator[Reference]:
    """Yield the references by which an object is placed: its parent, its constraints and its drivers."""
    yield Reference(obj, "parent", obj.parent_type.startswith("VERTEX"))
    for constraint in obj.constraints:
        target = getattr(constraint, "target", None)
        is_on_vertices = bool(target and target.type == "MESH" and getattr(constraint, "subtarget", ""))
        reads_shape = is_on_vertices or constraint.type in ("SHRINKWRAP", "GEOMETRY_ATTRIBUTE")
        yield from (Reference(constraint, name, reads_shape) for name in setting_names(constraint, only_pointers=True))
    for curve in obj.animation_data.drivers if obj.animation_data else ():
        for variable in not_none(curve.driver).variables:
            if variable.type in ("TRANSFORMS", "LOC_DIFF", "ROTATION_DIFF"):
                yield from (Reference(target, "id", False) for target in variable.targets)


def _for_shape(obj: Object) -> Iterator[Reference]:
    """Yield the references by which an object gets its shape, apart from those of its modifiers."""
    if shows_collection(obj):
        yield Reference(obj, "instance_collection", True)
    for system in obj.particle_systems:
        settings = not_none(system.settings)
        if settings.render_type in ("OBJECT", "COLLECTION"):
            yield Reference(settings, f"instance_{settings.render_type.lower()}", True)
    if isinstance(obj.data, Curve | Curves):
        yield from (Reference(obj.data, name, True) for name in setting_names(obj.data, only_pointers=True))
