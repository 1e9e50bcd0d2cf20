"""A `Placement` says how objects sit in the cage that they were fitted into."""

from dataclasses import asdict, dataclass, replace

import numpy as np
from bpy.types import Object

from ...core import Cage, PerspectiveError
from ...core.cages.cage import reordering
from ...core.maps.corners import neighbors
from ...core.numerics.arrays import Floats, finite_array
from .. import properties, saved
from ..scene.objects import is_local, one_object
from .binding import Binding, all_bindings
from .binding_kinds import InCageWithOwnRest
from .face_cage import face_modifier, surface_of
from .nodes.face_cage_group import face_cage_group


@dataclass(frozen=True)
class Placement:
    """These are the options of `bind_into` that `refit` can change afterwards.

    >>> api.Placement(margin=0.1).rotate
    0
    """

    offset: float = 0.0
    margin: float = 0.0
    rotate: int = 0
    flip: bool = False
    keep_proportions: bool = False


def checked_placement(given: Placement) -> Placement:
    if not 0 <= finite_array(given.margin, "The margin", ()) < 0.5:
        raise PerspectiveError(f"A margin of {given.margin:g} leaves no room; give a share from 0 to under 0.5")
    reordering(2, given.rotate)
    offset = float(finite_array(given.offset, "The offset", ()))
    return Placement(offset, float(given.margin), int(given.rotate), bool(given.flip), bool(given.keep_proportions))


def turned_back(box: Cage, chosen: Placement) -> Cage:
    """Return a box in the order that turns and flips its content in the cage, whose own order then stays as it is."""
    order = np.argsort(reordering(box.dimension, chosen.rotate, chosen.flip))
    return Cage(box.corners[order], side=-box.side if chosen.flip else box.side, rounding=box.rounding)


def axes_of(rest: Cage, chosen: Placement) -> Floats:
    """Return the axes of the box that a rest shape was made from, wherever the set has been moved since."""
    box = rest.reoriented(chosen.rotate, chosen.flip)
    edges = box.corners[neighbors(box.dimension)[0]] - box.corners[0]
    return edges if box.dimension == 3 else np.vstack([edges, box.normal])


def placement(binding: Binding) -> Placement | None:
    """Return how a binding's object was fitted into its cage, or None if it was not put there by `bind_into`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> logo = bpy.context.object
    >>> _ = api.bind_into(logo, [(0, 0), (4, 0), (3, 3), (1, 3)], margin=0.1)
    >>> api.placement(api.bindings(logo)[0]).margin
    0.1
    """
    cage = binding.target
    stored = saved.PLACEMENTS.read(cage) if cage else None
    fields = properties.field(stored, _key(binding), dict) if stored else None
    found = properties.from_fields(Placement, fields)
    if found and cage and (modifier := face_modifier(cage)):
        offset = face_cage_group.get_input(modifier, "Offset")
        return replace(found, offset=offset if isinstance(offset, float) else 0.0)
    return found


def store_placement(made: list[Binding], chosen: Placement) -> None:
    """Note how the objects of one cage were fitted. The offset is an input of a face cage, where it can be keyed."""
    cage = made[0].target
    if cage is None or not is_local(cage):
        return
    fields = {name: value for name, value in asdict(chosen).items() if name != "offset"}
    saved.PLACEMENTS.write(cage, (saved.PLACEMENTS.read(cage) or {}) | dict.fromkeys(map(_key, made), fields))
    if modifier := face_modifier(cage):
        face_cage_group.set_input(modifier, "Offset", chosen.offset)


def _key(binding: Binding) -> str:
    """Return the name of a binding's entry. All that share their cage's rest shape share one."""
    has_own_rest = isinstance(binding.kind, InCageWithOwnRest) or not binding.is_in_live_cage
    return str(binding.modifier.persistent_uid) if has_own_rest else "cage"


def decals_on(surface: Object) -> list[Binding]:
    """Return the bindings whose cages follow a face or a side of this mesh.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> logo = bpy.context.object
    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> _ = api.bind_into(logo, bpy.context.object, face=3)
    >>> [binding.object.name for binding in api.decals_on(bpy.context.object)]
    ['Plane']
    """
    if one_object(surface, "The mesh").users <= len(surface.users_collection):
        return []
    return [binding for binding in all_bindings() if surface_of(binding.target) == surface]
