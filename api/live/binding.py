"""`Binding`: one Perspective modifier, its inputs and its state."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar, cast, get_args

import bpy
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
from ...core.numerics.arrays import finite_array
from ..bake.pencil import current_drawings
from ..cages.reading import Reading, evaluated_mesh, locate
from ..scene import buffers, compat
from ..scene.access import one_object
from ..scene.placement import check_scale, refresh, world_matrix
from ..scene.typed import present
from .nodes.modifier import HORIZON_ATTRIBUTE, perspective

LiveFit = Literal["best", "corners"]

Setting = TypeVar("Setting")


class _Input(Generic[Setting]):
    """An attribute that is one of the modifier's inputs. `checked` turns a value into what the modifier takes."""

    def __init__(self, name: str, checked: Callable[[Setting], object]) -> None:
        self.name = name
        self.checked = checked

    def __get__(self, binding: "Binding | None", owner: type | None = None) -> Setting:
        if binding is None:
            return cast(Setting, self)
        value = compat.get_input(binding.modifier, binding.identifier(self.name))
        if self.name in ("Fit", "Height"):  # Menus are lower case here, like the api's options.
            value = str(value).lower()
        return cast(Setting, value)

    def __set__(self, binding: "Binding", value: Setting) -> None:
        compat.set_input(binding.modifier, binding.identifier(self.name), self.checked(value))


def _checked_cage(cage: Object | None) -> Object | None:
    return None if cage is None else one_object(cage, "The cage")


def _checked_fit(fit: LiveFit) -> str:
    check_choice("fit", fit, get_args(LiveFit))
    return fit.title()


def _checked_height(height: Height) -> str:
    check_choice("height", height, get_args(Height))
    return height.title()


def checked_strength(strength: float) -> float:
    if not 0 <= finite_array(strength, "The strength", ()) <= 1:
        raise PerspectiveError(f"The strength must be from 0 to 1, not {strength}")
    return float(strength)


def checked_vertex_group(name: str) -> str:
    if not isinstance(name, str):
        raise PerspectiveError(f"The vertex group must be a name, or '' for none, not {name!r}")
    return name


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

    source = _Input("Source", _checked_cage)
    target = _Input("Target", _checked_cage)
    fit = _Input("Fit", _checked_fit)
    strength = _Input("Strength", checked_strength)
    vertex_group = _Input("Vertex Group", checked_vertex_group)
    height = _Input("Height", _checked_height)

    def identifier(self, name: str) -> str:
        """Of an input such as "Vertex Group"."""
        identifier = perspective.identifier(present(self.modifier.node_group), name)
        if identifier is None:
            raise PerspectiveError(f"The node group of '{self.modifier.name}' has lost its input {name}; bind it anew")
        return identifier

    def input_property(self, name: str) -> tuple[bpy.types.bpy_struct, str]:
        """The owner and path of an input such as "strength", as `UILayout.prop` and `keyframe_insert` take them."""
        return compat.input_property(self.modifier, self.identifier(name.replace("_", " ").title()))

    def cages(self) -> list[Object]:
        """The source and the target, less any that is missing."""
        return [cage for cage in (self.source, self.target) if cage]

    def mapping(self) -> CageMap:
        """The map that the modifier applies now, at its strength."""
        if self.source is None:
            raise CageError("The source cage is missing; pick one in the modifier, or remove that")
        if self.target is None:
            raise CageError("The target cage is missing; use Reset Cage")
        start = _stored_reading(self.source)
        end = _stored_reading(self.target)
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
            self.mapping()
            check_scale(self.object, world_matrix(self.object, refresh()))
        except PerspectiveError as error:
            return str(error)
        if count := _points_past_horizon(self.object):
            return str(HorizonError.of(count, "make the perspective weaker", owner=self.object.name))
        target = present(self.target)
        if not target.users_scene and not target.library:
            return f"The cage '{target.name}' was deleted, and its last shape stays; Reset Cage brings it back"
        return None


def _points_past_horizon(obj: Object) -> int:
    depsgraph = refresh()
    if obj.type in ("CURVE", "FONT"):
        with evaluated_mesh(obj, depsgraph) as mesh:
            return _marked(mesh)
    data = obj.evaluated_get(depsgraph).data
    if obj.type == "GREASEPENCIL":
        return sum(map(_marked, current_drawings(obj.evaluated_get(depsgraph))))
    if isinstance(data, Mesh | Curves | PointCloud):
        return _marked(data)
    return 0


def _marked(part: buffers.Geometry | None) -> int:
    if part is None:
        return 0
    return int(buffers.attribute_or(part, HORIZON_ATTRIBUTE, "BOOLEAN", "POINT", 0).sum())


def _stored_reading(cage: Object) -> Reading:
    reading = locate(cage, use_selection=False)
    if not reading.stored:
        raise CageError(f"'{cage.name}' has no stored corner order; give it one with Reorder Corners")
    return reading


def bindings(obj: Object) -> list[Binding]:
    """The object's Perspective modifiers, from the top of its stack down.

    >>> api.bindings(api.add_cage())
    []
    """
    nodes = [modifier for modifier in one_object(obj, "The object").modifiers if isinstance(modifier, NodesModifier)]
    return [Binding(obj, modifier) for modifier in nodes if perspective.made(modifier.node_group)]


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
