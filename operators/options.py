"""Options that several operators have are declared here, so that they read the same everywhere."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context

from ..core.numerics.arrays import Floats
from ..viewport.context import window_manager_of
from ..viewport.view import viewer_place
from .base import BaseOperator, Status

Property: TypeAlias = "bpy.props._PropertyDeferred"


def name_option(label: str, description: str) -> Property:
    """Declare the name of an object, image or UV map. It is not kept for the next use, which has another selection."""
    return StringProperty(name=label, description=description, options={"SKIP_SAVE"})


def camera_option() -> Property:
    return name_option("Camera", "The camera; the selected one or the scene's if empty")


def source_option() -> Property:
    return name_option("Source", "The cage to map from; the other selected cage if empty")


def dimension_option() -> Property:
    """Declare the cage's dimension, for the redo panel.

    It cannot be read again there, since a face is no cage once Edit Mode has ended.
    """
    return IntProperty(options={"SKIP_SAVE", "HIDDEN"})


def distance_option(label: str, description: str) -> Property:
    return FloatProperty(name=label, description=description, min=0, subtype="DISTANCE")


def fit_option(*, without: Literal["CORNERS", "EXACT"] | None = None) -> Property:
    items = [
        ("BEST", "Best", "Keep lines straight, and come as near to the corners as perspective allows"),
        ("CORNERS", "Corners", "Hit every corner, and bend lines only as much as that needs"),
        ("EXACT", "Exact", "Keep lines straight and hit every corner, or refuse"),
    ]
    return EnumProperty(
        name="Fit",
        description="What to do with a cage that has no exact perspective map",
        items=[item for item in items if item[0] != without],
    )


def height_option() -> Property:
    return EnumProperty(
        name="Height",
        description="What happens to the height above a quad",
        items=[
            ("SCALE", "Scale", "Shrink and grow with the perspective, so that edges stay straight"),
            ("KEEP", "Keep", "Leave heights as they are"),
            ("FLATTEN", "Flatten", "Press everything onto the quad"),
        ],
    )


def textures_option() -> Property:
    return EnumProperty(
        name="Textures",
        description="What happens to textures between the vertices",
        items=[
            ("FOLLOW", "Follow", "Keep them in true perspective, with a node in each material that needs one"),
            ("LEAVE", "Leave", "Touch no material. Textures on large faces will kink"),
        ],
        options={"SKIP_SAVE"},
    )


def modifiers_option() -> Property:
    """Declare what happens to modifiers. Scripts get Ignore, and the buttons pass Keep."""
    return EnumProperty(
        name="Modifiers",
        description="What to do with modifiers, rigs, keyframes, mixed shape keys, beveled curves and instances",
        items=[
            ("KEEP", "Keep", "They stay editable, under a Perspective modifier with a fixed map. Exact at every frame"),
            ("APPLY", "Apply", "Make real what is shown at this frame, and map that"),
            ("IGNORE", "Ignore", "Map the base mesh alone, and report how far off the result is"),
        ],
        default="IGNORE",
        options={"SKIP_SAVE"},
    )


def instances_option() -> Property:
    return EnumProperty(
        name="Instances",
        description="What happens to instances",
        items=[
            ("AUTO", "Automatic", "Exact, unless that would lose something or make too many vertices"),
            ("EXACT", "Exact", "Make them real, and map every point"),
            ("WHOLE", "Each as a Whole", "Keep them as instances, each with the map's local transform"),
        ],
        options={"SKIP_SAVE"},
    )


def children_option() -> Property:
    """Declare whether children are taken too. It is off for scripts, and the buttons switch it on."""
    return BoolProperty(name="Children", description="Take the objects' children too", options={"SKIP_SAVE"})


def kind_option() -> Property:
    return EnumProperty(
        name="Kind",
        description="The shape of the cage",
        items=[
            ("AUTO", "Automatic", "A quad around flat objects, otherwise a cuboid"),
            ("QUAD", "Quad", "Four corners"),
            ("CUBOID", "Cuboid", "Eight corners"),
        ],
        options={"SKIP_SAVE"},
    )


def axes_option() -> Property:
    return EnumProperty(
        name="Axes",
        description="The axes of the box around the objects",
        items=[
            ("AUTO", "Automatic", "The world's axes, or the objects' own where those clearly suit better"),
            ("WORLD", "World", "The world's axes"),
            ("LOCAL", "Local", "The first object's own axes"),
        ],
    )


def proportions_option() -> Property:
    return BoolProperty(
        name="Keep Proportions", description="Center the objects in the cage instead of stretching them to fill it"
    )


def offset_option(**access: object) -> Property:
    return FloatProperty(
        name="Offset",
        description="Lift the objects off a quad, so that the two do not flicker through each other",
        subtype="DISTANCE",
        step=0.1,
        precision=4,
        **access,  # type: ignore[arg-type]
    )


def margin_option(**access: object) -> Property:
    return FloatProperty(
        name="Margin",
        description="Leave room all round, as a share of the cage's shortest side",
        subtype="PERCENTAGE",
        min=0,
        max=49,
        precision=0,
        **access,  # type: ignore[arg-type]
    )


def hide_cage_option(*, default: bool = False) -> Property:
    return BoolProperty(
        name="Hide Cuboid",
        description="Show a solid cuboid as a wire and leave it out of renders, or it would hide the result",
        default=default,
        options={"SKIP_SAVE"},
    )


def shape_key_option() -> Property:
    return BoolProperty(name="As Shape Key", description="Keep the shape, and add the result as a shape key")


def keep_option() -> Property:
    return EnumProperty(
        name="Keep",
        description="Which render setting stays as it is, while the other gives the frame its shape",
        items=[
            ("RESOLUTION", "Resolution", "Keep the resolution and set the pixel aspect"),
            ("PIXEL_ASPECT", "Pixel Aspect", "Keep the pixel aspect and the width, and set the height"),
        ],
    )


def style_option(default: Literal["PYTHON", "JSON"]) -> Property:
    return EnumProperty(
        name="Format",
        description="How to write the matrix",
        items=[
            ("PYTHON", "Python", "A mathutils.Matrix expression"),
            ("JSON", "JSON", "An object with the rows of the matrix and facts about it"),
            ("TEXT", "Text", "Four lines of four numbers"),
        ],
        default=default,
    )


def quad_option(label: str, description: str, margin: float = 0.0) -> Property:
    """Declare four corners in UV space, as eight numbers. The default is the unit square less the `margin`."""
    low = margin
    high = 1 - margin
    default = (low, low, high, low, high, high, low, high)
    return FloatVectorProperty(name=label, description=description, size=8, default=default, step=1, precision=4)


def as_quad(values: Iterable[float]) -> Floats:
    """Return the value of a `quad_option` as a (4, 2) array."""
    return np.array(list(values)).reshape(4, 2)


def rotate_option() -> Property:
    return IntProperty(
        name="Rotate", description="Quarter turns, counter-clockwise", min=-4, max=4, options={"SKIP_SAVE"}
    )


class TurnOptions(BaseOperator):
    rotate: rotate_option()
    flip: BoolProperty(name="Flip", description="Mirror left to right", options={"SKIP_SAVE"})


class OrderOptions(TurnOptions):
    up: EnumProperty(
        name="Up",
        description="The axis of the cuboid that the top points along",
        items=[(axis, axis, "") for axis in ("X", "Y", "Z", "-X", "-Y", "-Z")],
        default="Z",
        options={"SKIP_SAVE"},
    )


class FitOptions(BaseOperator):
    """Fit Into Cage and Bind Into Cage share these. Scripts get neither lift nor wire, and the buttons pass both."""

    cage: name_option("Cage", "The quad, cuboid or board to fit into; the active object if empty")
    keep_proportions: proportions_option()
    offset: offset_option()
    margin: margin_option()
    lift: BoolProperty(
        name="Lift Clear",
        description="Put a flat thing upright on the side that faces the view, and just clear of it if Offset is zero",
        options={"SKIP_SAVE"},
    )
    hide_cage: hide_cage_option()
    axes: axes_option()
    seen_from: FloatVectorProperty(description="Where the viewer is", options={"SKIP_SAVE", "HIDDEN"})

    def take_viewer(self, context: Context) -> list[float] | None:
        """Return where the 3D view looks from, and keep that for the redo panel."""
        if not self.properties.is_property_set("seen_from"):
            place = viewer_place(context)
            if place is None:
                return None
            self.seen_from = place.tolist()
        return list(self.seen_from)

    def draw_fit_options(self, context: Context, dimension: int) -> None:
        self.draw_object_name(context, "cage")
        self.draw_options("keep_proportions", "margin")
        if dimension == 3:
            self.draw_options("hide_cage")
        else:
            self.draw_options("offset", "lift")


class OpensImage(BaseOperator):
    """This base has the properties that Blender's file browser reads and fills in."""

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", "HIDDEN"})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def choose_file(self, context: Context) -> Status:
        self.filepath = ""  # Unless it is set, the browser offers the name of the .blend file.
        window_manager_of(context).fileselect_add(self)
        return {"RUNNING_MODAL"}
