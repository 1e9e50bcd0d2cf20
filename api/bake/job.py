"""A `Job` is what every planner is given, and a `Change` is what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from bpy.types import Modifier, Object, ShapeKey

from ...core import PerspectiveError
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats, positive_number
from ..live.instances import InstanceSurvey
from ..options import Instances, Modifiers, Textures
from ..report import Report
from ..scene.typed import key_of, shape_keys

SHAPE_KEY_NAME = "Perspective"
BEZIER_TOLERANCE = 1e-4  # As a share of the mapped curve's size.


class Obstacle(NamedTuple):
    """An obstacle, such as a Mirror modifier, makes a plain bake look different from the mapped object."""

    kind: Literal["modifiers", "instances", "thickness", "shape_keys", "keyframes", "animated_data", "textures"]
    description: str  # For the user, such as "modifiers (Mirror)".


@dataclass
class Job:
    as_shape_key: bool = False
    tolerance: float = BEZIER_TOLERANCE
    textures: Textures = "follow"
    modifiers: Modifiers = "ignore"
    instances: Instances = "auto"
    for_export: bool = False
    report: Report = field(default_factory=Report)

    # What is known of each object.
    worlds: dict[Object, Floats] = field(default_factory=dict)
    surveys: dict[Object, InstanceSurvey] = field(default_factory=dict)
    partial: set[Object] = field(default_factory=set)  # Meshes of which only the selected vertices move.
    weights: dict[Object, Floats] = field(default_factory=dict)  # Meshes whose vertices go only part of the way.
    untextured: set[Object] = field(default_factory=set)  # Those whose textures are left, whatever `textures` says.

    # What is to be done about the objects that have obstacles.
    ignored: dict[Object, list[Obstacle]] = field(default_factory=dict)  # Their own data is mapped all the same.
    kept: dict[Object, list[Obstacle]] = field(default_factory=dict)  # They get a fixed Perspective modifier.
    to_make_real: dict[Object, list[Modifier]] = field(default_factory=dict)  # With the modifiers to apply.
    joined: set[Object] = field(default_factory=set)  # Of those, the ones whose instances become part of their mesh.
    instance_objects: dict[Object, list[Object]] = field(
        default_factory=dict
    )  # The objects made of the others' instances.
    wholes: set[Object] = field(default_factory=set)  # Such objects that keep their shared data.
    originals: dict[Object, Object] = field(default_factory=dict)  # What each mesh copy is made from.
    shape_keys: dict[Object, list[Floats]] = field(default_factory=dict)  # Each key's points, for such a copy.

    def __post_init__(self) -> None:
        self.tolerance = positive_number(self.tolerance, "The tolerance")
        check_choice("textures", self.textures, get_args(Textures))
        check_choice("modifiers", self.modifiers, get_args(Modifiers))
        check_choice("instances", self.instances, get_args(Instances))

    def original(self, obj: Object) -> Object:
        return self.originals.get(obj, obj)


class Change(NamedTuple):
    """A change's `write` runs once the object has its data to itself, and `world` is its new world matrix."""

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
