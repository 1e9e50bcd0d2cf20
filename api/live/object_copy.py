"""An `ObjectCopy` is a stand-in that shares its original's data and has some of its modifiers. It follows all edits."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from bpy.types import ID, BuildModifier, Constraint, Modifier, NodesModifier, Object, bpy_struct

from .. import properties, saved
from ..scene.animation import copy_animation
from ..scene.settings import differing_settings, get_setting, set_setting
from ..scene.stand_ins import make_stand_in, remove_stand_in, stand_in_of
from ..scene.typed import as_type, not_none
from ..scene.undo_safety import in_handler, note_new_pointers

# The object's own settings that bear on what is read of it.
_SHAPE = (
    *("data", "parent", "instance_type", "instance_collection", "track_axis", "up_axis", "color", "pass_index"),
    *("add_rest_position_attribute", "show_only_shape_key", "active_shape_key_index", "hide_viewport", "hide_render"),
)
_PLACE = (
    *("parent_type", "parent_bone", "parent_vertices", "matrix_parent_inverse", "rotation_mode"),
    *("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale"),
    *("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale"),
)
_INNER_SETTINGS = ("settings", "collision_settings", "particle_system")
_BOUND = ("is_bound", "is_bind")  # What such a modifier has stored can only be copied with its object.
_EMPTYING = "Deleted"
_LAST_FRAME = 1_000_000
_NO_COLLISIONS = [False] * 20

Difference = tuple[bpy_struct, str, object]
Pair = tuple[bpy_struct, bpy_struct, tuple[str, ...] | None]  # With the names to compare, or None for all.


def following_constraints(obj: Object) -> list[Constraint]:
    """Return the constraints by which an object follows a stand-in of its own, or of the one that it duplicates."""
    leaders = {saved.MARKER.read(obj), saved.UNMAPPED_COPY.read(obj)} - {None}
    return [each for each in obj.constraints if getattr(each, "target", None) in leaders]


def add_constraint(obj: Object, kind: str, name: str, target: Object, settings: dict[str, object]) -> None:
    """Add a constraint of ours, folded up, and leave the user's active one active."""
    active = obj.constraints.active
    constraint = obj.constraints.new(kind)  # type: ignore[arg-type]  # The stubs want one of a list of names.
    for setting, value in ({"name": name, "target": target, "show_expanded": False} | settings).items():
        setattr(constraint, setting, value)
    obj.constraints.active = active


def copy_transforms(obj: Object, leader: Object) -> None:
    """Let an object take another's world matrix."""
    add_constraint(obj, "COPY_TRANSFORMS", "Perspective", leader, {})


class ObjectCopy(ABC):
    """A subclass says which modifiers the copy has.

    A copy takes its original's place by a constraint. Or it `leads`: it has the original's parent, keyframes and
    constraints, so that the original is free to follow it.
    """

    kind: ClassVar[properties.Property[Object]]

    def __init__(self, original: Object) -> None:
        self.original = original

    @abstractmethod
    def name(self) -> str:
        """Return the name for a new copy."""

    @abstractmethod
    def modifiers(self) -> list[Modifier]:
        """Return those of the original's modifiers that the copy has too."""

    def own_settings(self) -> dict[str, object]:
        """Return the settings in which the copy differs from the original."""
        return {"hide_render": True, "hide_viewport": True}

    @property
    def object(self) -> Object | None:
        """This is the copy, if there is one."""
        return stand_in_of(self.original, self.kind)

    @property
    def leads(self) -> bool:
        copy = self.object
        return bool(copy) and all(getattr(each, "target", None) != self.original for each in not_none(copy).constraints)

    def update(self, *, leads: bool | None = None) -> Object:
        """Make the copy, or bring it in line with the original, and return it."""
        copy = self.object
        leads = self.leads if leads is None else leads
        if copy and in_handler:
            self._update_in_place(copy)
            return copy
        if copy and leads == self.leads and self._has_same_parts(copy) and not self._differing_pointers(copy):
            self._take_over_settings(copy)
            return copy
        name = copy.name if copy else self.name()
        made = self._new_copy(leads=leads)
        if copy:
            copy.user_remap(made)
            remove_stand_in(copy)
        made.name = name
        return made

    def remove(self) -> None:
        """Remove the copy. Whatever still reads it gets the original back."""
        if copy := self.object:
            for constraint in following_constraints(self.original):
                self.original.constraints.remove(constraint)
            self.kind.remove(self.original)
            copy.user_remap(self.original)
            remove_stand_in(copy)

    def _constraints(self, *, leads: bool) -> list[Constraint]:
        ours = following_constraints(self.original)
        return [each for each in self.original.constraints if leads and each not in ours]

    def _new_copy(self, *, leads: bool) -> Object:
        made = not_none(self.original.copy())
        modifiers = {each.name for each in self.modifiers()}
        constraints = {each.name for each in self._constraints(leads=leads)}
        for modifier in [each for each in made.modifiers if each.name not in modifiers]:
            made.modifiers.remove(modifier)
        for constraint in [each for each in made.constraints if each.name not in constraints]:
            made.constraints.remove(constraint)
        if not leads:
            copy_transforms(made, self.original)
        for name, value in self.own_settings().items():
            setattr(made, name, value)
        make_stand_in(made, self.original, self.kind)
        return made

    def _has_same_parts(self, copy: Object) -> bool:
        own_constraints = copy.constraints[:] if self.leads else []
        wanted = _outline(self.original, self.modifiers(), self._constraints(leads=self.leads))
        return wanted == _outline(copy, copy.modifiers[:], own_constraints)

    def _differences(self, copy: Object) -> Iterator[Difference]:
        """Yield each setting of the copy that is to change, with its owner and its new value."""
        for name, value in self.own_settings().items():
            if getattr(copy, name) != value:
                yield copy, name, value
        for source, target, names in self._pairs(copy):
            for name in differing_settings(source, target, names):
                yield target, name, get_setting(source, name)

    def _differing_pointers(self, copy: Object) -> bool:
        values = [(value, get_setting(owner, name)) for owner, name, value in self._differences(copy)]
        return any(isinstance(each, ID) for pair in values for each in pair)

    def _take_over_settings(self, copy: Object) -> None:
        for owner, name, value in self._differences(copy):
            set_setting(owner, name, value)

    def _update_in_place(self, copy: Object) -> None:
        """Bring the copy in line without replacing it. It does not get what a new modifier has bound or simulated."""
        has_same_parts = self._has_same_parts(copy)
        if not has_same_parts or self._differing_pointers(copy):
            note_new_pointers(copy, copy.data if copy.data != self.original.data else None)
            if copy.data != self.original.data:
                copy.data = self.original.data
            if not has_same_parts:
                self._take_over_parts(copy)
            self._take_over_settings(copy)  # A new parent or node group resets other settings, which then come second.
        self._take_over_settings(copy)

    def _take_over_parts(self, copy: Object) -> None:
        # A new particle system would bring a new data-block with it.
        modifiers = [each for each in self.modifiers() if each.type != "PARTICLE_SYSTEM" or each.name in copy.modifiers]
        wanted = [(each.name, each.type) for each in modifiers]
        for modifier in [each for each in copy.modifiers if (each.name, each.type) not in wanted]:
            copy.modifiers.remove(modifier)
        for index, modifier in enumerate(modifiers):
            own = copy.modifiers.get(modifier.name) or copy.modifiers.new(modifier.name, modifier.type)
            not_none(own).use_pin_to_last = False
            if copy.modifiers.find(modifier.name) > index:
                copy.modifiers.move(copy.modifiers.find(modifier.name), index)
        if self.leads:
            copy.constraints.clear()
            for constraint in self._constraints(leads=True):
                copy.constraints.copy(constraint)
        for slot, given in zip(copy.material_slots, self.original.material_slots, strict=False):
            slot.link = given.link
            if given.link == "OBJECT":
                slot.material = given.material
        copy.animation_data_clear()
        copy_animation(self.original, copy)

    def _pairs(self, copy: Object) -> Iterator[Pair]:
        names = (*_SHAPE, *_PLACE) if self.leads else _SHAPE
        yield self.original, copy, tuple(name for name in names if name not in self.own_settings())
        if self.leads:
            yield from ((*pair, None) for pair in zip(self._constraints(leads=True), copy.constraints, strict=False))
        if self.leads and self.original.rigid_body and copy.rigid_body:
            yield self.original.rigid_body, copy.rigid_body, None
        for one in self.modifiers():
            if (other := copy.modifiers.get(one.name)) is None:
                continue
            if isinstance(one, NodesModifier):
                yield one, other, ("node_group",)  # It decides which inputs there are.
            yield one, other, None
            for name in [name for name in _INNER_SETTINGS if getattr(one, name, None)]:
                yield getattr(one, name), getattr(other, name), None

    def empty(self) -> None:
        """Make the copy of a deleted object show nothing and hit nothing, until it can be removed."""
        copy = not_none(self.object)
        if copy.type in ("MESH", "CURVE", "FONT") and _EMPTYING not in copy.modifiers:
            as_type(copy.modifiers.new(_EMPTYING, "BUILD"), BuildModifier).frame_start = _LAST_FRAME
        if copy.rigid_body and get_setting(copy.rigid_body, "collision_collections") != _NO_COLLISIONS:
            set_setting(copy.rigid_body, "collision_collections", _NO_COLLISIONS)


def _outline(obj: Object, modifiers: list[Modifier], constraints: list[Constraint]) -> list[object]:
    """Return all that two objects must have in common for their settings to be compared one by one."""
    outline: list[object] = [(slot.link, slot.material) for slot in obj.material_slots]
    outline += [(each.name, each.type, [getattr(each, name, None) for name in _BOUND]) for each in modifiers]
    outline += [(each.name, each.type) for each in constraints]
    animation = obj.animation_data
    if animation and (animation.action or animation.drivers or animation.nla_tracks):
        outline += [animation.action, getattr(animation, "action_slot_handle", None)]
        outline += [(curve.data_path, not_none(curve.driver).expression) for curve in animation.drivers]
        for track in animation.nla_tracks:
            outline += [
                (track.mute, strip.action, strip.frame_start, strip.frame_end) for strip in track.strips if strip.action
            ]
    return outline
