"""What every planner is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from bpy.types import Object, ShapeKey

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ..report import Report
from ..scene.typed import key_of, shape_keys

SHAPE_KEY_NAME = "Perspective"
BEZIER_TOLERANCE = 1e-4  # As a share of the mapped curve's size.


@dataclass
class Job:
    as_shape_key: bool = False
    tolerance: float = BEZIER_TOLERANCE
    report: Report = field(default_factory=Report)
    unstacked: set[Object] = field(default_factory=set)  # Objects whose modifiers already came after the map.
    partial: set[Object] = field(default_factory=set)  # Meshes of which only the selected vertices move.
    weights: dict[Object, Floats] = field(default_factory=dict)  # Meshes whose vertices go only part of the way.
    worlds: dict[Object, Floats] = field(default_factory=dict)
    converted: set[Object] = field(default_factory=set)  # Objects to map as a mesh copy, as all text is.
    originals: dict[Object, Object] = field(default_factory=dict)  # What each such copy stands in for.

    def original(self, obj: Object) -> Object:
        return self.originals.get(obj, obj)


class Change(NamedTuple):
    """`write` runs once the object has its data to itself; `world` is its new world matrix."""

    write: Callable[[], None] | None = None
    world: Floats | None = None


def check_takes_shape_key(obj: Object) -> None:
    key = key_of(obj.data)
    if key and not key.use_relative:
        raise PerspectiveError(f"'{obj.name}' has absolute shape keys; make them relative, or turn As Shape Key off")


def new_shape_key(obj: Object) -> ShapeKey:
    if not shape_keys(obj.data):
        obj.shape_key_add(name="Basis", from_mix=False)
    obj.shape_key_add(name=SHAPE_KEY_NAME, from_mix=False)
    keys = shape_keys(obj.data)
    keys[-1].value = 1.0
    obj.active_shape_key_index = len(keys) - 1
    return keys[-1]
