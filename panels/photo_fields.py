"""The fields of a match are properties of its camera. They keep nothing themselves: each reads and sets the match."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, get_args

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, PointerProperty
from bpy.types import Object, PropertyGroup

from .. import api
from ..core.photo.tracing import Shape
from ..operators.options import Property

FIELDS = "perspective_map_match"

Value = TypeVar("Value")

_SHAPES: tuple[Shape, ...] = get_args(Shape)

rejections: dict[str, str] = {}  # For a camera's name: why its last field was not taken. A setter cannot report.


def _access(
    read: Callable[[api.TracedCamera], Value], write: Callable[[api.TracedCamera, Value], None], absent: Value
) -> dict:
    """Return the arguments for a property that reads and writes the match. It shows `absent` where there is none."""

    def match_of(fields: PropertyGroup) -> api.TracedCamera | None:
        camera = fields.id_data
        return api.traced_camera(camera) if isinstance(camera, Object) else None

    def get(fields: PropertyGroup) -> Value:
        match = match_of(fields)
        return read(match) if match else absent

    def put(fields: PropertyGroup, value: Value) -> None:
        rejections.clear()
        if match := match_of(fields):
            try:
                write(match, value)
            except api.PerspectiveError as error:
                rejections[match.camera.name] = str(error)

    return {"get": get, "set": put, "options": set()}


def _side(index: int) -> Property:
    side = api.TracedCamera.SIDES[index]
    return FloatProperty(
        name=side.title(),
        description="Type the one that you know, and the match takes that scale",
        min=1e-6,
        unit="LENGTH",
        **_access(lambda match: float(match.size[index]), lambda match, length: match.set_length(side, length), 1.0),
    )


def _switch(label: str, description: str, name: str, on: object, off: object) -> Property:
    """Declare a checkbox that sets a field of the tracing to the value `on` or `off`."""

    def write(match: api.TracedCamera, is_on: bool) -> None:
        changes: dict = {name: on if is_on else off}
        match.tracing = replace(match.tracing, **changes)

    access = _access(lambda match: getattr(match.tracing, name) != off, write, False)
    return BoolProperty(name=label, description=description, **access)


def _set(name: str) -> Callable[[api.TracedCamera, object], None]:
    return lambda match, value: setattr(match, name, value)


def _anchor_label(anchor: str) -> str:
    if anchor == "centre":
        return "Center"
    return anchor.replace("_", " ").title()


def _set_anchor(match: api.TracedCamera, index: int) -> None:
    match.anchor = match.ANCHORS[index]


def _set_shape(match: api.TracedCamera, index: int) -> None:
    match.tracing = match.tracing.with_shape(_SHAPES[index])


def _set_known(match: api.TracedCamera, is_known: bool) -> None:
    match.focal_length = match.focal_length if is_known else None


class PERSPECTIVE_MAP_PG_match(PropertyGroup):
    shape: EnumProperty(
        name="Shape",
        items=[
            ("BOX", "Box", "Trace a box"),
            ("FLOOR", "Floor", "Trace a rectangle that lies flat"),
            ("WALL", "Wall", "Trace a rectangle that stands upright"),
        ],
        **_access(lambda match: _SHAPES.index(match.tracing.shape), _set_shape, 0),
    )
    focal_length: FloatProperty(
        name="Focal Length",
        description="Type it if you know it. It is for the camera's sensor, which starts as a full frame",
        min=1,
        unit="CAMERA",
        **_access(lambda match: match.focal_length, _set("focal_length"), 50.0),
    )
    is_focal_known: BoolProperty(
        name="Known",
        description="Keep this focal length, instead of solving for it",
        **_access(lambda match: match.focal_source == "given", _set_known, False),
    )
    width: _side(0)
    depth: _side(1)
    height: _side(2)
    origin: FloatVectorProperty(
        name="Origin",
        description="Where the box stands in the scene",
        subtype="TRANSLATION",
        **_access(lambda match: match.origin.tolist(), _set("origin"), [0, 0, 0]),
    )
    anchor: EnumProperty(
        name="Origin At",
        description="The point of the box's floor that is its origin",
        items=[(name.upper(), _anchor_label(name), "") for name in api.TracedCamera.ANCHORS],
        **_access(lambda match: match.ANCHORS.index(match.anchor), _set_anchor, 0),
    )
    use_found: _switch(
        "Found Lines", "Use the lines that were found unaided, while they agree with yours", "use_found", True, False
    )
    distortion: _switch(
        "Lens Distortion", "Solve for bent lines. Done then gives a straightened photograph", "distortion", "solve", 0
    )
    off_centre: _switch(
        "Off Center",
        "Solve for the principal point of a cropped or shifted photograph",
        "principal_point",
        "solve",
        None,
    )


def register() -> None:
    bpy.utils.register_class(PERSPECTIVE_MAP_PG_match)
    setattr(Object, FIELDS, PointerProperty(type=PERSPECTIVE_MAP_PG_match))


def unregister() -> None:
    delattr(Object, FIELDS)
    bpy.utils.unregister_class(PERSPECTIVE_MAP_PG_match)
