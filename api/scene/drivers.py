"""This module adds drivers whose expressions are simple enough for Blender to work out without Python."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from bpy.types import ID, FCurve, bpy_struct

from .objects import animation_of
from .typed import as_type, not_none


class Variable(NamedTuple):
    owner: ID | None  # None is the scene that is shown or rendered.
    path: str  # Or a channel of an object's world matrix, such as "SCALE_X".


def drive(block: bpy_struct, path: str, expression: str, variables: Mapping[str, Variable], index: int = -1) -> None:
    """Add a driver with this expression, and with those of the `variables` that the expression names."""
    curve = as_type(block.driver_add(path, index), FCurve)
    curve.keyframe_points.clear()  # Near a keyframe, Blender would round to it.
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    driver = not_none(curve.driver)
    for name in [name for name in variables if re.search(rf"\b{name}\b", expression)]:
        owner, source = variables[name]
        variable = driver.variables.new()
        variable.name = name
        if source.startswith("SCALE_"):
            variable.type = "TRANSFORMS"
            variable.targets[0].id = owner
            variable.targets[0].transform_type = source  # type: ignore[assignment]
            continue
        variable.type = "SINGLE_PROP" if owner else "CONTEXT_PROP"
        target = variable.targets[0]
        if owner:
            target.id_type = owner.id_type
            target.id = owner
        target.data_path = source
    driver.expression = expression


def remove_drivers(block: ID, paths: tuple[str, ...]) -> None:
    animation = animation_of(block)
    if animation is None:
        return
    for curve in [curve for curve in animation.drivers if curve.data_path in paths]:
        animation.drivers.remove(curve)
