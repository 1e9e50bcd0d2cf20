"""An `ObjectCopy` is a stand-in that shares its original's data and has some of its modifiers. It follows all edits."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from bpy.types import ID, Constraint, Modifier, Object, bpy_struct

from .. import saved
from ..scene.settings import differing_settings, get_setting, set_setting
from ..scene.stand_ins import make_stand_in, remove_stand_in, stand_in_of
from ..scene.typed import not_none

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

    kind: ClassVar[saved.Property[Object]]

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
        if copy and leads == self.leads and self._take_over_values(copy):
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

    def _take_over_values(self, copy: Object) -> bool:
        """Give the copy the original's numbers. Return False if more than numbers differ, which takes a new copy."""
        constraints = self._constraints(leads=self.leads)
        own_constraints = list(copy.constraints) if self.leads else []
        if _outline(self.original, self.modifiers(), constraints) != _outline(copy, copy.modifiers[:], own_constraints):
            return False
        for name, value in self.own_settings().items():
            if getattr(copy, name) != value:
                setattr(copy, name, value)
        pairs: list[Pair] = [(one, other, None) for one, other in zip(constraints, own_constraints, strict=True)]
        for source, target, names in [*self._pairs(copy), *pairs]:
            for name in differing_settings(source, target, names):
                value = get_setting(source, name)
                if isinstance(value, ID) or isinstance(get_setting(target, name), ID):
                    return False
                set_setting(target, name, value)
        return True

    def _pairs(self, copy: Object) -> Iterator[Pair]:
        names = (*_SHAPE, *_PLACE) if self.leads else _SHAPE
        yield self.original, copy, tuple(name for name in names if name not in self.own_settings())
        if self.leads and self.original.rigid_body and copy.rigid_body:
            yield self.original.rigid_body, copy.rigid_body, None
        for one, other in zip(self.modifiers(), copy.modifiers, strict=True):
            yield one, other, None
            for name in [name for name in _INNER_SETTINGS if getattr(one, name, None)]:
                yield getattr(one, name), getattr(other, name), None


def _outline(obj: Object, modifiers: list[Modifier], constraints: list[Constraint]) -> list[object]:
    """Return all that two objects must have in common for their settings to be compared one by one."""
    outline: list[object] = [(slot.link, slot.material) for slot in obj.material_slots]
    outline += [(each.name, each.type, [getattr(each, name, None) for name in _BOUND]) for each in modifiers]
    outline += [getattr(each, "node_group", None) for each in modifiers]
    outline += [(each.name, each.type) for each in constraints]
    if animation := obj.animation_data:
        outline += [animation.action, getattr(animation, "action_slot_handle", None)]
        outline += [(curve.data_path, not_none(curve.driver).expression) for curve in animation.drivers]
        for track in animation.nla_tracks:
            outline += [(track.mute, strip.action, strip.frame_start, strip.frame_end) for strip in track.strips]
    return outline
