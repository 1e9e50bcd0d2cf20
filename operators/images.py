"""Rectifying and pinning images."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntVectorProperty
from bpy.types import Context, Image

from .. import api
from ..core.errors import counted
from ..core.numerics.parallel import Progress
from ..viewport.context import image_editor, shown_image, window_manager_of
from . import selection
from .base import Operation, Outcome
from .dragging import DragsQuad
from .options import Option, as_quad, name_option, quad_option
from .uv import OnMeshes


@contextmanager
def _progress(context: Context) -> Iterator[Progress]:
    manager = window_manager_of(context)
    manager.progress_begin(0, 1)
    try:
        yield manager.progress_update
    finally:
        manager.progress_end()


def _named(name: str) -> Image:
    if name not in bpy.data.images:
        raise api.PerspectiveError(f"There is no image named '{name}'")
    return bpy.data.images[name]


def _chosen_image(context: Context, name: str) -> Image:
    """The named one, or the one in the editor."""
    if name:
        return _named(name)
    image = shown_image(context)
    if image is None:
        raise api.PerspectiveError("Open an image first")
    return image


def _keep_and_show(context: Context, image: Image) -> None:
    """An image that nothing uses would not be saved."""
    image.use_fake_user = not image.users
    editor = image_editor(context)
    if editor:
        editor.image = image


def _corners_option() -> Option:
    return quad_option("Corners", "The quad in UV space, counter-clockwise from its bottom left", margin=0.2)


class Resamples(Operation):
    filter: EnumProperty(
        name="Filter",
        description="How pixels are mixed",
        items=[
            ("AREA", "Area", "Smooth, and averaged where the image shrinks"),
            ("BILINEAR", "Bilinear", "Smooth, but may show moire where the image shrinks"),
            ("NEAREST", "Nearest", "Not mixed, as for pixel art"),
        ],
    )

    def draw_image_name(self) -> None:
        self.form().prop_search(self, "image", bpy.data, "images")


class Rectifies(Resamples):
    size: IntVectorProperty(
        name="Size",
        description="Width and height in pixels; zero keeps the source's detail",
        size=2,
        min=0,
        options={"SKIP_SAVE"},
    )

    def wanted_size(self) -> tuple[int, int] | None:
        width, height = self.size
        if width and height:
            return width, height
        return None


class PERSPECTIVE_MAP_OT_rectify_image(DragsQuad, Rectifies):
    """Drag four handles onto a rectangle in the photograph, and get it as a flat texture"""

    bl_idname = "perspective_map.rectify_image"
    bl_label = "Rectify Image"

    image: name_option("Image", "The photograph; the one in the editor if empty")
    corners: _corners_option()
    proportions: EnumProperty(
        name="Proportions",
        description="Where the result's proportions come from",
        items=[
            ("EDGES", "Edges", "The quad's longest edges, as they are in the image"),
            ("PHOTO", "Photograph", "The rectangle's true ones, worked out from the perspective of an uncropped photo"),
            ("ASPECT", "Aspect", "A known ratio of width to height"),
        ],
    )
    aspect: FloatProperty(name="Aspect", description="Width over height", default=1, min=1e-3)

    def begin(self, context: Context) -> None:
        self.image = _chosen_image(context, self.image).name

    def run(self, context: Context) -> Outcome:
        photo = _chosen_image(context, self.image)
        with _progress(context) as progress:
            image = api.rectify_image(
                photo,
                as_quad(self.corners),
                self.wanted_size(),
                aspect=self._wanted_aspect(),
                filter=self.filter.lower(),
                progress=progress,
            )
        _keep_and_show(context, image)
        width, height = np.array(image.size)
        return Outcome(f"Made '{image.name}', {width} x {height}")

    def _wanted_aspect(self) -> float | Literal["photo"] | None:
        if self.proportions == "PHOTO":
            return "photo"
        if self.proportions == "ASPECT":
            return self.aspect
        return None

    def draw(self, context: Context) -> None:
        self.draw_options("proportions")
        if self.proportions == "ASPECT":
            self.draw_options("aspect")
        self.draw_options("size", "filter")
        self.draw_quad()


class PERSPECTIVE_MAP_OT_pin_image(DragsQuad, Resamples):
    """Drag four handles onto a quad in this image, and get a copy with another image laid over it"""

    bl_idname = "perspective_map.pin_image"
    bl_label = "Pin Image"

    image: name_option("Image", "The image to lay over the quad")
    into: name_option("Into", "The image with the quad; the one in the editor if empty")
    corners: _corners_option()

    def begin(self, context: Context) -> None:
        self.into = _chosen_image(context, self.into).name

    def run(self, context: Context) -> Outcome:
        if not self.image:
            raise api.PerspectiveError("Choose the image to pin")
        image = _named(self.image)
        into = _chosen_image(context, self.into)
        with _progress(context) as progress:
            pinned = api.pin_image(image, into, as_quad(self.corners), filter=self.filter.lower(), progress=progress)
        _keep_and_show(context, pinned)
        return Outcome(f"Made '{pinned.name}'")

    def draw(self, context: Context) -> None:
        self.draw_image_name()
        self.draw_options("filter")
        self.draw_quad()


class PERSPECTIVE_MAP_OT_rectify_faces(Rectifies, OnMeshes):
    """Make a flat texture from the UV quad of each selected face, in the face's real proportions"""

    bl_idname = "perspective_map.rectify_faces"
    bl_label = "Rectify Faces"

    image: name_option("Image", "The photograph; if empty, the one in the editor or else each face's own texture")
    assign: BoolProperty(name="Assign", description="Give each face square UVs and a material with its new texture")

    def run(self, context: Context) -> Outcome:
        photo = None
        if self.image or shown_image(context):
            photo = _chosen_image(context, self.image)
            self.image = photo.name
        with _progress(context) as progress:
            report = api.rectify_faces(
                selection.meshes(context),
                photo,
                self.wanted_size(),
                assign=self.assign,
                filter=self.filter.lower(),
                uv_map=self.uv_map,
                progress=progress,
            )
        for image in report.images:
            _keep_and_show(context, image)
        return Outcome(f"Made {counted(len(report.images), 'image')}", report)

    def draw(self, context: Context) -> None:
        self.draw_image_name()
        self.draw_options("assign", "size", "filter")
