"""What all operators share: errors become reports, and options read the same everywhere."""

import warnings
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from .. import api
from . import selection


class Operation(bpy.types.Operator):
    """Subclasses give `run`, and `refusal` to say why their button is greyed out."""

    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return None

    @classmethod
    def poll(cls, context: Any) -> bool:
        reason = cls.refusal(context)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    def run(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> set[Any]:
        self._warnings: list[str] = []
        self._edited = selection.edited_data(context)
        try:
            with warnings.catch_warnings(record=True) as raised:
                warnings.simplefilter("always", api.PerspectiveWarning)
                self.run(context)
        except api.PerspectiveError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._warnings += [str(warning.message) for warning in raised if warning.category is api.PerspectiveWarning]
        if self._warnings:  # The status bar shows the last report only, so these come last and together.
            self.report({"WARNING"}, ". ".join(dict.fromkeys(self._warnings)))
        return {"FINISHED"}

    def tell(self, summary: str, report: api.Report | None = None) -> None:
        self.report({"INFO"}, summary)
        self._warnings += report.warnings if report else []

    def keep_undoable(self, context: Any, changed: list[Any]) -> None:
        """Stay in Edit Mode only if all that changed are the meshes being edited, and not copies made of them."""
        if any(obj.data not in self._edited for obj in changed):
            end_in_object_mode(context)

    def form(self) -> Any:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        return layout


def end_in_object_mode(context: Any) -> None:
    """Edit Mode's undo keeps only the meshes being edited; whatever changes more must end outside it."""
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def object_name(label: str, description: str) -> Any:
    return StringProperty(name=label, description=description, options={"SKIP_SAVE"})


def fit_option(*, without: str = "") -> Any:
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


def height_option() -> Any:
    return EnumProperty(
        name="Height",
        description="What happens to the height above a quad",
        items=[
            ("SCALE", "Scale", "Shrink and grow with the perspective, so that edges stay straight"),
            ("KEEP", "Keep", "Leave heights as they are"),
            ("FLATTEN", "Flatten", "Press everything onto the quad"),
        ],
    )


def axes_option() -> Any:
    return EnumProperty(
        name="Axes",
        description="The axes of the box around the objects",
        items=[
            ("AUTO", "Automatic", "The world's axes, or the objects' own where those clearly suit better"),
            ("WORLD", "World", "The world's axes"),
            ("LOCAL", "Local", "The first object's own axes"),
        ],
    )


def rotate_option() -> Any:
    return IntProperty(
        name="Rotate", description="Quarter turns, counter-clockwise", min=-4, max=4, options={"SKIP_SAVE"}
    )


class TurnOptions:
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

    def order(self) -> dict[str, Any]:
        return {"rotate": self.rotate, "flip": self.flip, "up": self.up}
