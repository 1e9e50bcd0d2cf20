"""A `LiveCage` holds its rest shape and its settings, and solves its map for all its objects."""

from dataclasses import dataclass

import numpy as np
from bpy.types import NodesModifier, Object, bpy_struct

from ...core import Cage, PerspectiveError
from ...core.numerics.arrays import positive_number
from .. import saved
from ..nodes.groups import add_modifier
from ..scene import compat
from ..scene.objects import one_object
from ..scene.transforms import current_matrix
from ..scene.typed import not_none
from .cage_shape import CageShape, read_rest_shape, write_rest_shape
from .face_cage import surface_of
from .inputs import FIT_OPTIONS, HEIGHT_OPTIONS, InputPlace, ModifierInput, checked_strength, choice, input_name
from .nodes.face_cage_group import face_cage_group
from .nodes.force_perspective_group import force_perspective_group
from .nodes.live_cage_group import live_cage_group
from .rest_cage import remove_rest_copies


def _checked_depth(depth: float | None) -> float:
    return positive_number(depth or 0, "The depth")


@dataclass
class LiveCage:
    """A live cage's `strength`, `fit` and `height` hold for all its objects, unless a `Binding` was given its own.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> api.live_cage(cage).strength = 0.5
    >>> api.bound_to(cage)[0].strength
    0.5
    """

    object: Object
    modifier: NodesModifier

    fit = choice("Fit", FIT_OPTIONS)
    strength = ModifierInput("Strength", checked_strength, 1.0)
    height = choice("Height", HEIGHT_OPTIONS)
    depth = ModifierInput[float | None]("Depth", _checked_depth, None)

    @property
    def rest(self) -> Cage:
        """Return the shape in which the cage maps nothing, in the world. It moves with the cage.

        >>> _ = bpy.ops.mesh.primitive_cube_add()
        >>> cage = api.add_perspective_cage(bpy.context.object)
        >>> cage.location.z = 5
        >>> api.live_cage(cage).rest.corners[0].tolist()
        [-1.0, -1.0, 4.0]
        """
        return rest_of(self).cage

    @property
    def surface(self) -> Object | None:
        """This is the mesh whose face or side the cage follows, if it does. The cage then has the input "offset"."""
        return surface_of(self.object)

    def input_property(self, name: str) -> tuple[bpy_struct, str]:
        """Return the owner and path of an input such as "strength", for `UILayout.prop` and `keyframe_insert`.

        >>> _ = bpy.ops.mesh.primitive_cube_add()
        >>> owner, path = api.live_cage(api.add_perspective_cage(bpy.context.object)).input_property("strength")
        >>> owner.keyframe_insert(path, frame=1)
        True
        """
        return compat.input_property(*self.slot_to_change(input_name(name)))

    def slot(self, name: str) -> InputPlace | None:
        for group, modifiers in (
            (live_cage_group, [self.modifier]),
            (force_perspective_group, force_perspective_group.modifiers_of(self.object)),
            (face_cage_group, face_cage_group.modifiers_of(self.object)),
        ):
            if modifiers and (identifier := group.identifier(not_none(modifiers[0].node_group), name)):
                return modifiers[0], identifier
        return None

    def slot_to_change(self, name: str) -> InputPlace:
        slot = self.slot(name)
        if slot is None:
            raise PerspectiveError(f"The cage '{self.object.name}' has no input {name}")
        return slot


def live_cage(cage: Object) -> LiveCage | None:
    """Return the live cage that an object is. That is None for other objects, and for a cage with a rest cage.

    >>> api.live_cage(api.add_cage()) is None
    True
    """
    obj = one_object(cage, "The cage")
    return next((LiveCage(obj, modifier) for modifier in live_cage_group.modifiers_of(obj)), None)


def local_rest_of(live: LiveCage) -> CageShape:
    return read_rest_shape(live_cage_group, live.modifier, f"{live.object.name} at rest")


def rest_of(live: LiveCage) -> CageShape:
    return local_rest_of(live).transformed(current_matrix(live.object))


def make_live(cage: Object, rest: Cage) -> LiveCage:
    """Make an object a live cage with this rest shape. One that is live already gets the new rest shape."""
    live = live_cage(cage)
    if live is None:
        live = LiveCage(cage, add_modifier(cage, "Perspective Cage", live_cage_group.tree()))
        live.modifier.use_pin_to_last = True  # It must see the corners where hooks and the like have put them.
    to_local = np.linalg.inv(current_matrix(cage))
    write_rest_shape(live_cage_group, live.modifier, CageShape.of(rest).transformed(to_local))
    return live


def make_plain(cage: Object) -> None:
    """Make a live cage a plain cage again."""
    for modifier in live_cage_group.modifiers_of(cage):
        cage.modifiers.remove(modifier)
    remove_rest_copies(cage)
    saved.PLACEMENTS.remove(cage)
    saved.FORMER_DISPLAY.remove(cage)
