"""`Binding`: one Perspective modifier, its inputs and its state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar, cast, get_args

import bpy
import numpy as np
from bpy.types import (
    Curves,
    Mesh,
    NodesModifier,
    Object,
    PointCloud,
)

from ...core import Cage, CageError, CageMap, HorizonError, PerspectiveError
from ...core.cages.cage_map import Height
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats, finite_array
from ..cages.reading import evaluated_mesh, locate
from ..nodes.groups import VERSION, VERSION_PROPERTY, Group, role_of
from ..scene import buffers, compat
from ..scene.access import one_object
from ..scene.placement import check_scale, refresh, world_matrix
from ..scene.typed import present
from ..textures.carrying import Textures
from .carriers import carrier_of
from .fixed_maps import FixedMap
from .nodes.deform import FIT_NAMES, HEIGHT_NAMES, HORIZON_ATTRIBUTE, INSTANCE_NAMES
from .nodes.modifier import fixed_perspective, perspective

LiveFit = Literal["best", "corners"]
LiveInstances = Literal["exact", "whole"]

_FITS: dict[object, LiveFit] = dict(zip(FIT_NAMES, get_args(LiveFit), strict=True))
_HEIGHTS: dict[object, Height] = dict(zip(HEIGHT_NAMES, get_args(Height), strict=True))
_INSTANCES: dict[object, LiveInstances] = dict(zip(INSTANCE_NAMES, get_args(LiveInstances), strict=True))
_TEXTURES: dict[object, Textures] = {False: "leave", True: "follow"}

Setting = TypeVar("Setting")


class _Input(Generic[Setting]):
    """An attribute that is one of the modifier's inputs.

    `checked` turns a value into what the modifier takes, and `options` gives the value for what it holds. A node group
    that has no such input, being fixed or of an older version, reads as `absent`.
    """

    def __init__(
        self,
        name: str,
        checked: Callable[[Setting], object],
        absent: Setting,
        options: Mapping[object, Setting] | None = None,
    ) -> None:
        self.name = name
        self.checked = checked
        self.absent = absent
        self.options = options

    def __get__(self, binding: "Binding | None", owner: type | None = None) -> Setting:
        if binding is None:
            return cast(Setting, self)
        if not binding.has_input(self.name):
            return self.absent
        value = compat.get_input(binding.modifier, binding.identifier(self.name))
        return self.options[value] if self.options else cast(Setting, value)

    def __set__(self, binding: "Binding", value: Setting) -> None:
        checked = self.checked(value)
        if not binding.has_input(self.name):
            binding.upgrade()
        compat.set_input(binding.modifier, binding.identifier(self.name), checked)


def _choice(name: str, options: Mapping[object, Setting]) -> _Input[Setting]:
    """The first option is the one that older versions had."""
    held = {option: value for value, option in options.items()}

    def checked(option: Setting) -> object:
        check_choice(name.lower(), option, list(map(str, held)))
        return held[option]

    return _Input(name, checked, next(iter(held)), options)


def _checked_cage(cage: Object | None) -> Object | None:
    return None if cage is None else one_object(cage, "The cage")


def checked_strength(strength: float) -> float:
    if not 0 <= finite_array(strength, "The strength", ()) <= 1:
        raise PerspectiveError(f"The strength must be from 0 to 1, not {strength}")
    return float(strength)


def checked_vertex_group(name: str) -> str:
    if not isinstance(name, str):
        raise PerspectiveError(f"The vertex group must be a name, or '' for none, not {name!r}")
    return name


class _End(NamedTuple):
    """The corners of a source or target. A target need be convex only once it is blended by strength."""

    name: str
    points: Floats
    side: int
    rounding: float

    @property
    def cage(self) -> Cage:
        return Cage(self.points, self.name, side=self.side, rounding=self.rounding)


@dataclass
class Binding:
    """The inputs can be read and set, the same way in every version of Blender.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> (binding,) = api.bound_to(cage)
    >>> binding.strength = 0.5
    >>> binding.target == cage, binding.fit, binding.problem()
    (True, 'best', None)
    """

    object: Object
    modifier: NodesModifier

    source = _Input[Object | None]("Source", _checked_cage, None)
    target = _Input[Object | None]("Target", _checked_cage, None)
    fit = _choice("Fit", _FITS)
    strength = _Input("Strength", checked_strength, 1.0)
    vertex_group = _Input("Vertex Group", checked_vertex_group, "")
    height = _choice("Height", _HEIGHTS)
    instances = _choice("Instances", _INSTANCES)
    textures = _choice("Textures", _TEXTURES)

    @property
    def is_fixed(self) -> bool:
        """Whether the modifier holds its map itself, and has no cages."""
        return fixed_perspective.made(self.modifier.node_group)

    @property
    def _group(self) -> Group:
        return fixed_perspective if self.is_fixed else perspective

    @property
    def is_outdated(self) -> bool:
        """Whether an older version of the add-on built its node group."""
        return present(self.modifier.node_group).get(VERSION_PROPERTY, 0) < VERSION

    def upgrade(self) -> None:
        """Switch an older node group for the current one, whose textures follow. Inputs and their keyframes stay."""
        if self.is_outdated:
            settings = self.source, self.target, self.fit, self.strength, self.vertex_group, self.height
            self.modifier.node_group = self._group.tree()
            self.source, self.target, self.fit, self.strength, self.vertex_group, self.height = settings
            self.textures = "follow"

    def store_for_textures(self, *, weights: bool, rest: bool) -> None:
        """What to leave for the texture modifier below."""
        for name, wanted in ("Store Weights", weights), ("Store Rest", rest):
            wanted = wanted and self.textures == "follow"
            if self.has_input(name) and self._group.get_input(self.modifier, name) != wanted:
                self._group.set_input(self.modifier, name, wanted)

    def has_input(self, name: str) -> bool:
        return self._group.identifier(present(self.modifier.node_group), name) is not None

    def identifier(self, name: str) -> str:
        """Of an input such as "Vertex Group"."""
        identifier = self._group.identifier(present(self.modifier.node_group), name)
        if identifier is None:
            raise PerspectiveError(f"The modifier '{self.modifier.name}' of '{self.object.name}' has no input {name}")
        return identifier

    def input_property(self, name: str) -> tuple[bpy.types.bpy_struct, str]:
        """The owner and path of an input such as "strength", as `UILayout.prop` and `keyframe_insert` take them."""
        return compat.input_property(self.modifier, self.identifier(name.replace("_", " ").title()))

    def cages(self) -> list[Object]:
        """The source and the target, less any that is missing."""
        return [cage for cage in (self.source, self.target) if cage]

    def mapping(self) -> CageMap:
        """The map that the modifier applies now, at its strength."""
        if not self.is_fixed:
            return self._between(*self._readings())
        fixed = FixedMap.read(self.modifier)
        mapping = self._between(_as_end(fixed.source), _as_end(fixed.target))
        if not fixed.moves_with_object:
            return mapping
        world = world_matrix(self.object, refresh())
        check_scale(self.object, world)
        return mapping.carried(world @ np.linalg.inv(fixed.anchor))

    def local_mapping(self) -> CageMap:
        """The same, in the object's own space."""
        world = world_matrix(self.object, refresh())
        check_scale(self.object, world)
        return self.mapping().in_frame(world)

    def _readings(self) -> tuple[_End, _End]:
        if self.source is None:
            raise CageError("The source cage is missing; pick one in the modifier, or remove that")
        if self.target is None:
            raise CageError("The target cage is missing; use Reset Cage")
        return _stored_end(self.source), _stored_end(self.target)

    def _between(self, start: _End, end: _End) -> CageMap:
        if len(start.points) != len(end.points):
            CageMap(start.cage, end.cage)  # Raises, naming both.
        share = self.strength
        between = Cage(
            start.points + share * (end.points - start.points),
            end.name if share == 1 else f"{end.name} at strength {share:.2f}",
            side=start.side if share < 0.5 else end.side,
            rounding=max(start.rounding, end.rounding),
        )
        return CageMap(start.cage, between, self.fit, self.height)

    def problem(self) -> str | None:
        """Why the object is left unmapped, or what else needs attention. None if all is well."""
        try:
            self.local_mapping()
        except PerspectiveError as error:
            return str(error)
        if count := _points_past_horizon(self.object):
            remedy = "make the perspective weaker"
            return str(
                HorizonError.of(count, remedy, owner=self.object.name, where="past the horizon", verbs=("is", "are"))
            )
        target = self.target
        if target and not target.users_scene and not target.library:
            return f"The cage '{target.name}' was deleted, and its last shape stays; Reset Cage brings it back"
        return None


def _points_past_horizon(obj: Object) -> int:
    depsgraph = refresh()
    if obj.type in ("CURVE", "FONT"):
        with evaluated_mesh(obj, depsgraph) as mesh:
            return _marked(mesh)
    data = obj.evaluated_get(depsgraph).data
    if obj.type == "GREASEPENCIL":
        return sum(map(_marked, compat.current_drawings(obj.evaluated_get(depsgraph))))
    if isinstance(data, Mesh | Curves | PointCloud):
        return _marked(data)
    return 0


def _marked(part: buffers.Geometry | None) -> int:
    if part is None:
        return 0
    return int(buffers.attribute_or(part, HORIZON_ATTRIBUTE, "BOOLEAN", "POINT", 0).sum())


def _stored_end(cage: Object) -> _End:
    reading = locate(cage, use_selection=False)
    if not reading.stored:
        raise CageError(f"'{cage.name}' has no stored corner order; give it one with Reorder Corners")
    return _End(reading.name, reading.points, reading.side, reading.rounding)


def _as_end(cage: Cage) -> _End:
    return _End(cage.name, cage.corners, cage.side, cage.rounding)


def bindings(obj: Object) -> list[Binding]:
    """The object's Perspective modifiers, from the top of its stack down.

    >>> api.bindings(api.add_cage())
    []
    """
    obj = one_object(obj, "The object")
    obj = carrier_of(obj) or obj
    nodes = [modifier for modifier in obj.modifiers if isinstance(modifier, NodesModifier)]
    return [
        Binding(obj, modifier) for modifier in nodes if role_of(modifier) in (perspective.name, fixed_perspective.name)
    ]


def bound_to(cage: Object) -> list[Binding]:
    """The bindings that have this cage as their source or target.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> [binding.object.name for binding in api.bound_to(cage)]
    ['Cube']
    """
    if one_object(cage, "The cage").type != "MESH" or cage.users <= len(cage.users_collection):
        return []
    found = (binding for obj in bpy.data.objects if obj.modifiers for binding in bindings(obj))
    return [binding for binding in found if cage in binding.cages()]
