"""What every planner is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...core import CageMap, PerspectiveError
from ...core.numerics.arrays import Floats
from ..report import Report

SHAPE_KEY_NAME = "Perspective"
BEZIER_TOLERANCE = 1e-4  # As a share of the mapped curve's size.


@dataclass
class Job:
    as_shape_key: bool = False
    tolerance: float = BEZIER_TOLERANCE
    report: Report = field(default_factory=Report)
    unstacked: set[Any] = field(default_factory=set)  # Objects whose modifiers already came after the map.
    partial: set[Any] = field(default_factory=set)  # Meshes of which only the selected vertices move.
    weights: dict[Any, Floats] = field(default_factory=dict)  # Meshes whose vertices go only part of the way.
    worlds: dict[Any, Floats] = field(default_factory=dict)
    converted: set[Any] = field(default_factory=set)  # Objects to map as a mesh copy, as all text is.
    originals: dict[Any, Any] = field(default_factory=dict)  # What each such copy stands in for.
    mapping: CageMap = field(init=False)  # For the object that is being planned.

    def local(self, obj: Any) -> CageMap:
        return self.mapping.in_frame(self.worlds[obj])

    def name(self, obj: Any) -> str:
        return self.originals.get(obj, obj).name


class Change(NamedTuple):
    """`write` runs once the object has its data to itself; `world` is its new world matrix."""

    write: Callable[[], None] | None = None
    world: Floats | None = None


def shape_keys(obj: Any) -> list[Any]:
    keys = obj.data.shape_keys
    return list(keys.key_blocks) if keys else []


def check_takes_shape_key(obj: Any) -> None:
    if obj.data.shape_keys and not obj.data.shape_keys.use_relative:
        raise PerspectiveError(f"'{obj.name}' has absolute shape keys; make them relative, or turn As Shape Key off")


def new_shape_key(obj: Any) -> Any:
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis", from_mix=False)
    key = obj.shape_key_add(name=SHAPE_KEY_NAME, from_mix=False)
    key.value = 1.0
    obj.active_shape_key_index = len(obj.data.shape_keys.key_blocks) - 1
    return key
