"""Moving UVs from quad to quad, in the UV editor."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, IntProperty

from .. import api
from ..core.numerics.arrays import Floats
from ..viewport.handles import QuadHandles, as_quad, draw_quad_option, quad_option
from . import selection
from .base import Operation, TurnOptions


class OnUVs:
    islands: BoolProperty(name="Whole Islands", description="Also move the rest of each island that has selected UVs")

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return None if context.mode == "EDIT_MESH" else "Switch a mesh to Edit Mode"


class PERSPECTIVE_MAP_OT_map_face_uv(TurnOptions, OnUVs, Operation):
    """Move the selected UVs in perspective, so that the active face takes a new shape"""

    bl_idname = "perspective_map.map_face_uv"
    bl_label = "Map by Active Face"

    to: EnumProperty(
        name="To",
        description="Where the active face goes",
        items=[
            ("SQUARE", "Unit Square", "Move the selected UVs so that the active face fills the image"),
            ("PROPORTIONS", "True Proportions", "Move the selected UVs so that the active face has its 3D shape"),
            ("TILE", "UDIM Tile", "Move the selected UVs so that the active face fills a UDIM tile"),
            ("BACK", "Back", "Move the selected UVs so that the active face is where it was before"),
        ],
    )
    tile: IntProperty(name="Tile", description="The UDIM tile's number", default=1002, min=1001, max=2000)

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return properties.bl_rna.properties["to"].enum_items[properties.to].description

    def run(self, context: Any) -> None:
        width, height = getattr(selection.shown_image(context), "size", (0, 0))
        report = api.map_face_uv(
            selection.meshes(context),
            self.to.lower(),
            tile=self.tile,
            image_aspect=width / height if height else None,
            rotate=self.rotate,
            flip=self.flip,
            islands=self.islands,
        )
        self.keep_undoable(context, report.objects)

    def draw(self, context: Any) -> None:
        layout = self.form()
        for field in "to", *["tile"] * (self.to == "TILE"), "islands", *("rotate", "flip") * (self.to != "BACK"):
            layout.prop(self, field)


class PERSPECTIVE_MAP_OT_corner_pin(QuadHandles, OnUVs, Operation):
    """Drag four handles around the selected UVs, which follow in perspective"""

    bl_idname = "perspective_map.corner_pin"
    bl_label = "Corner Pin"

    quad_field = "target"

    source: quad_option("Source", "The quad to map from, counter-clockwise from its bottom left")
    target: quad_option("Target", "The quad to map to, counter-clockwise from its bottom left")

    def begin(self, context: Any) -> None:
        self._selection = api.UVSelection(selection.meshes(context), islands=self.islands)
        self.source = self.target = self._selection.outline().ravel()

    def preview(self, corners: Floats) -> None:
        self._selection.map(as_quad(self.source), corners)

    def revert(self) -> None:
        self._selection.restore()

    def run(self, context: Any) -> None:
        report = api.map_uv(selection.meshes(context), as_quad(self.source), as_quad(self.target), islands=self.islands)
        self.keep_undoable(context, report.objects)

    def draw(self, context: Any) -> None:
        layout = self.form()
        draw_quad_option(layout, self, "target")
        layout.prop(self, "islands")
