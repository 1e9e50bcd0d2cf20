"""This module offers a node modifier's inputs as checked attributes of a Python object."""

from collections.abc import Callable, Mapping
from typing import Generic, Protocol, TypeVar, cast, get_args

from bpy.types import NodesModifier

from ...core import PerspectiveError
from ...core.cages.cage_map import Height
from ...core.errors import check_choice
from ...core.numerics.arrays import finite_array
from ..options import LiveFit, LiveInstances, Textures
from ..scene import compat
from .nodes.group_inputs import FIT_NAMES, HEIGHT_NAMES, INSTANCE_NAMES

FIT_OPTIONS: dict[object, LiveFit] = dict(zip(FIT_NAMES, get_args(LiveFit), strict=True))
HEIGHT_OPTIONS: dict[object, Height] = dict(zip(HEIGHT_NAMES, get_args(Height), strict=True))
INSTANCE_OPTIONS: dict[object, LiveInstances] = dict(zip(INSTANCE_NAMES, get_args(LiveInstances), strict=True))
TEXTURE_OPTIONS: dict[object, Textures] = {False: "leave", True: "follow"}

Setting = TypeVar("Setting")
InputPlace = tuple[NodesModifier, str]  # With the identifier of one of its inputs.


class HasInputs(Protocol):
    def slot(self, name: str) -> InputPlace | None:
        """Return where the input's value is, if anywhere."""

    def slot_to_change(self, name: str) -> InputPlace: ...


class ModifierInput(Generic[Setting]):
    """This descriptor reads and sets one input of a modifier.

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

    def __get__(self, holder: HasInputs | None, owner: type | None = None) -> Setting:
        if holder is None:
            return cast(Setting, self)
        slot = holder.slot(self.name)
        if slot is None:
            return self.absent
        value = compat.get_input(*slot)
        if self.options:
            return self.options.get(value, self.absent)  # A later release may have more options.
        return cast(Setting, value)

    def __set__(self, holder: HasInputs, value: Setting) -> None:
        checked = self.checked(value)
        slot = holder.slot(self.name)
        if slot is None or compat.get_input(*slot) != checked:
            compat.set_input(*holder.slot_to_change(self.name), checked)


def choice(name: str, options: Mapping[object, Setting]) -> ModifierInput[Setting]:
    """Return the descriptor for an input with these options. The first is the one that older versions had."""
    held = {option: value for value, option in options.items()}

    def checked(option: Setting) -> object:
        check_choice(name.lower(), option, list(map(str, held)))
        return held[option]

    return ModifierInput(name, checked, next(iter(held)), options)


def input_name(attribute: str) -> str:
    return attribute.replace("_", " ").title()


def checked_strength(strength: float) -> float:
    if not 0 <= finite_array(strength, "The strength", ()) <= 1:
        raise PerspectiveError(f"The strength must be from 0 to 1, not {strength}")
    return float(strength)


def checked_vertex_group(name: str) -> str:
    if not isinstance(name, str):
        raise PerspectiveError(f"The vertex group must be a name, or '' for none, not {name!r}")
    return name
