"""Offset, Margin, Rotate, Flip and Keep Proportions of a bound object keep nothing themselves: each calls Refit."""

from bpy.props import BoolProperty, IntProperty
from bpy.types import Object

from .. import api
from ..operators.options import Property, margin_option, offset_option

PREFIX = "perspective_map_fit_"

rejections: dict[str, str] = {}  # For an object's name: why its last field was not taken. A setter cannot report.


def binding_of(obj: Object) -> api.Binding | None:
    """Return the binding that an object's fields are about: the last one that was fitted, or else the last."""
    found = api.bindings(obj)
    return next(reversed([each for each in found if api.placement(each)] or found), None)


def _access(name: str, unit: int = 1) -> dict:
    """Return the arguments for a property that shows one option of the placement, times `unit`."""

    def get(obj: Object) -> float:
        binding = binding_of(obj)
        value = getattr((binding and api.placement(binding)) or api.Placement(), name)
        return value if unit == 1 else value * unit

    def put(obj: Object, value: float) -> None:
        rejections.clear()
        if binding := binding_of(obj):
            try:
                api.refit(binding, **{name: value if unit == 1 else value / unit})  # type: ignore[arg-type]
            except api.PerspectiveError as error:
                rejections[obj.name] = str(error)

    return {"get": get, "set": put, "options": set()}


def _fields() -> dict[str, Property]:
    return {
        "offset": offset_option(**_access("offset")),
        "margin": margin_option(**_access("margin", 100)),
        "rotate": IntProperty(
            name="Rotate", description="Quarter turns, counter-clockwise", min=-4, max=4, **_access("rotate")
        ),
        "flip": BoolProperty(name="Flip", description="Mirror left to right", **_access("flip")),
        "keep_proportions": BoolProperty(
            name="Keep Proportions",
            description="Center the objects in the cage instead of stretching them to fill it",
            **_access("keep_proportions"),
        ),
    }


def register() -> None:
    for name, field in _fields().items():
        setattr(Object, PREFIX + name, field)


def unregister() -> None:
    for name in _fields():
        delattr(Object, PREFIX + name)
