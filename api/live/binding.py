"""`Binding`: one Perspective modifier, its inputs and its state."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Object

from ...core import Cage, CageError, CageMap, PerspectiveError
from ...core.errors import check_choice, counted
from ...core.numerics.arrays import finite_array
from ..cages.reading import Reading, evaluated_mesh, locate
from ..nodes.groups import inputs_of
from ..scene import buffers, compat
from ..scene.access import one_object
from ..scene.placement import check_scale, refresh, world_matrix
from .nodes.modifier import FIT_NAMES, HEIGHT_NAMES, HORIZON_ATTRIBUTE, perspective


class _Input:
    """An attribute that is one of the modifier's inputs. Menus are lower case here, like the api's options."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name.replace("_", " ").title()

    def __get__(self, binding: Any, owner: type | None = None) -> Any:
        if binding is None:
            return self
        value = compat.get_input(binding.modifier, binding.identifier(self.name))
        return value.lower() if self.name in ("Fit", "Height") else value

    def __set__(self, binding: Any, value: Any) -> None:
        compat.set_input(binding.modifier, binding.identifier(self.name), checked_input(self.name, value))


def checked_input(name: str, value: Any) -> Any:
    """The value as the modifier takes it."""
    if name in ("Fit", "Height"):
        check_choice(name.lower(), value, [item.lower() for item in (FIT_NAMES if name == "Fit" else HEIGHT_NAMES)])
        return value.title()
    if name == "Strength":
        if not 0 <= finite_array(value, "The strength", ()) <= 1:
            raise PerspectiveError(f"The strength must be from 0 to 1, not {value}")
        return float(value)
    if name != "Vertex Group":
        return None if value is None else one_object(value, f"The {name.lower()}")
    if not isinstance(value, str):
        raise PerspectiveError(f"The vertex group must be a name, or '' for none, not {value!r}")
    return value


@dataclass
class Binding:
    """The inputs can be read and set, the same way in every version of Blender."""

    object: Any
    modifier: Any

    source = _Input()
    target = _Input()
    fit = _Input()
    strength = _Input()
    vertex_group = _Input()
    height = _Input()

    def identifier(self, name: str) -> str:
        return inputs_of(self.modifier.node_group)[name].identifier

    def input_property(self, name: str) -> tuple[bpy.types.bpy_struct, str]:
        """The owner and path of an input such as "strength", as `UILayout.prop` and `keyframe_insert` take them."""
        return compat.input_property(self.modifier, self.identifier(name.replace("_", " ").title()))

    def mapping(self) -> CageMap:
        """The map that the modifier applies now, at its strength."""
        start, end = (_stored_reading(cage, role) for cage, role in ((self.source, "source"), (self.target, "target")))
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
        if count := self._points_past_horizon():
            return (
                f"{counted(count, 'point')} of '{self.object.name}' {'is' if count == 1 else 'are'} past the horizon; "
                "make the perspective weaker"
            )
        if not self.target.users_scene and not self.target.library:
            return f"The cage '{self.target.name}' was deleted, and its last shape stays; Reset Cage brings it back"
        return None

    def _points_past_horizon(self) -> int:
        depsgraph, obj = refresh(), self.object
        evaluated = obj.evaluated_get(depsgraph)
        if obj.type in ("CURVE", "FONT"):
            with evaluated_mesh(obj, depsgraph) as mesh:
                return _marked([mesh] if mesh else [])
        if obj.type == "GREASEPENCIL":
            return _marked([frame.drawing for layer in evaluated.data.layers if (frame := layer.current_frame())])
        return _marked([evaluated.data] if hasattr(evaluated.data, "attributes") else [])


def _marked(parts: list[Any]) -> int:
    marks = [buffers.read_attribute(part, HORIZON_ATTRIBUTE, "BOOLEAN") for part in parts]
    return sum(int(mark.sum()) for mark in marks if mark is not None)


def _stored_reading(cage: Any, role: str) -> Reading:
    if cage is None:
        advice = "use Reset Cage" if role == "target" else "pick one in the modifier, or remove that"
        raise CageError(f"The {role} cage is missing; {advice}")
    reading = locate(cage, use_selection=False)
    if not reading.stored:
        raise CageError(f"'{cage.name}' has no stored corner order; give it one with Reorder Corners")
    return reading


def bindings(obj: Object) -> list[Binding]:
    """The object's Perspective modifiers, from the top of its stack down."""
    nodes: list[Any] = [modifier for modifier in one_object(obj, "The object").modifiers if modifier.type == "NODES"]
    return [Binding(obj, modifier) for modifier in nodes if perspective.made(modifier.node_group)]


def bound_to(cage: Object) -> list[Binding]:
    """The bindings that have this cage as their source or target."""
    if one_object(cage, "The cage").type != "MESH" or cage.users <= len(cage.users_collection):
        return []
    found = (binding for obj in bpy.data.objects if obj.modifiers for binding in bindings(obj))
    return [binding for binding in found if cage in (binding.source, binding.target)]
