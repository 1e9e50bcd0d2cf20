"""These buttons move UVs from quad to quad in the UV editor: Corner Pin, Unit Square, True Proportions and the like."""

import numpy as np
from bpy.props import BoolProperty, EnumProperty, IntProperty
from bpy.types import Context, OperatorProperties

from .. import api
from ..core.numerics.arrays import Floats
from ..viewport.context import shown_image
from . import selection
from .base import BaseOperator, Outcome
from .options import TurnOptions, as_quad, quad_option, textures_option
from .quad_drag import QuadDrag

FACE_TARGETS = [
    ("SQUARE", "Unit Square", "Move the selected UVs so that the active face fills the image"),
    ("PROPORTIONS", "True Proportions", "Move the selected UVs so that the active face has its 3D shape"),
    ("TILE", "UDIM Tile", "Move the selected UVs so that the active face fills a UDIM tile"),
    ("BACK", "Back", "Move the selected UVs so that the active face is where it was before"),
]


class OnUVs(BaseOperator):
    changes = "meshes"

    islands: BoolProperty(name="Whole Islands", description="Also move the rest of each island that has selected UVs")
    textures: textures_option()

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if context.mode != "EDIT_MESH":
            return "Switch a mesh to Edit Mode"
        return None


def _shown_aspect(context: Context) -> float | None:
    image = shown_image(context)
    if image is None:
        return None
    width, height = np.array(image.size)
    if not height:  # Its file is missing.
        return None
    return width / height


class PERSPECTIVE_MAP_OT_map_face_uv(TurnOptions, OnUVs):
    """Move the selected UVs in perspective, so that the active face takes a new shape"""

    bl_idname = "perspective_map.map_face_uv"
    bl_label = "Map by Active Face"

    to: EnumProperty(name="To", description="Where the active face goes", items=FACE_TARGETS)
    tile: IntProperty(name="Tile", description="The UDIM tile's number", default=1002, min=1001, max=2000)

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return next(description for target, _, description in FACE_TARGETS if target == properties.to)

    def run(self, context: Context) -> Outcome:
        report = api.map_face_uv(
            selection.meshes(context),
            self.to.lower(),
            tile=self.tile,
            image_aspect=_shown_aspect(context),
            rotate=self.rotate,
            flip=self.flip,
            islands=self.islands,
            textures=self.textures.lower(),
        )
        return Outcome(report=report)

    def draw(self, context: Context) -> None:
        self.draw_options("to")
        if self.to == "TILE":
            self.draw_options("tile")
        self.draw_options("islands", "textures")
        if self.to != "BACK":
            self.draw_options("rotate", "flip")


class PERSPECTIVE_MAP_OT_corner_pin(QuadDrag, OnUVs):
    """Drag four handles around the selected UVs, which follow in perspective"""

    bl_idname = "perspective_map.corner_pin"
    bl_label = "Corner Pin"

    dragged = "target"

    source: quad_option("Source", "The quad to map from, counter-clockwise from its bottom left")
    target: quad_option("Target", "The quad to map to, counter-clockwise from its bottom left")

    def first_corners(self, context: Context) -> Floats:
        self._selection = api.UVSelection(selection.meshes(context), islands=self.islands)
        outline = self._selection.outline().ravel()
        self.source = outline
        self.target = outline
        return as_quad(self.target)

    def preview(self, corners: Floats) -> None:
        self._selection.map(as_quad(self.source), corners, textures=self.textures.lower())

    def revert(self) -> None:
        self._selection.restore()

    def run(self, context: Context) -> Outcome:
        report = api.map_uv(
            selection.meshes(context),
            as_quad(self.source),
            as_quad(self.target),
            islands=self.islands,
            textures=self.textures.lower(),
        )
        return Outcome(report=report)

    def draw(self, context: Context) -> None:
        self.draw_quad()
        self.draw_options("islands", "textures")
