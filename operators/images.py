"""Rectifying and pinning images."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntVectorProperty, StringProperty

from .. import api
from ..core.errors import counted
from ..core.numerics.parallel import Progress
from ..viewport.handles import QuadHandles, as_quad, draw_quad_option, quad_option
from . import selection
from .base import Operation, end_in_object_mode
from .uv import OnMeshes

_CORNERS = "The quad in UV space, counter-clockwise from its bottom left"


@contextmanager
def _progress(context: Any) -> Iterator[Progress]:
    manager = context.window_manager
    manager.progress_begin(0, 1)
    try:
        yield manager.progress_update
    finally:
        manager.progress_end()


def _image_name(label: str, description: str) -> Any:
    return StringProperty(name=label, description=description, options={"SKIP_SAVE"})


def _named(context: Any, name: str) -> Any:
    image = bpy.data.images.get(name) if name else selection.shown_image(context)
    if image is None:
        raise api.PerspectiveError(f"There is no image named '{name}'" if name else "Open an image first")
    return image


def _keep(context: Any, image: Any) -> None:
    """An image that nothing uses would not be saved."""
    image.use_fake_user = not image.users
    if getattr(context.space_data, "type", "") == "IMAGE_EDITOR":
        context.space_data.image = image


class Resamples:
    filter: EnumProperty(
        name="Filter",
        description="How pixels are mixed",
        items=[
            ("AREA", "Area", "Smooth, and averaged where the image shrinks"),
            ("BILINEAR", "Bilinear", "Smooth, but may show moire where the image shrinks"),
            ("NEAREST", "Nearest", "Not mixed, as for pixel art"),
        ],
    )


class Rectifies(Resamples):
    size: IntVectorProperty(
        name="Size",
        description="Width and height in pixels; zero keeps the source's detail",
        size=2,
        min=0,
        options={"SKIP_SAVE"},
    )

    def wanted_size(self) -> Any:
        return self.size[:] if all(self.size) else None


class PERSPECTIVE_MAP_OT_rectify_image(QuadHandles, Rectifies, Operation):
    """Drag four handles onto a rectangle in the photograph, and get it as a flat texture"""

    bl_idname = "perspective_map.rectify_image"
    bl_label = "Rectify Image"

    image: _image_name("Image", "The photograph; the one in the editor if empty")
    corners: quad_option("Corners", _CORNERS, 0.2)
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

    def begin(self, context: Any) -> None:
        self.image = _named(context, self.image).name

    def run(self, context: Any) -> None:
        aspect = {"EDGES": None, "PHOTO": "photo", "ASPECT": self.aspect}[self.proportions]
        with _progress(context) as progress:
            options = {"aspect": aspect, "filter": self.filter.lower(), "progress": progress}
            image: Any = api.rectify_image(
                _named(context, self.image), as_quad(self.corners), self.wanted_size(), **options
            )
        end_in_object_mode(context)
        _keep(context, image)
        self.tell(f"Made '{image.name}', {image.size[0]} x {image.size[1]}")

    def draw(self, context: Any) -> None:
        layout = self.form()
        for field in "proportions", *["aspect"] * (self.proportions == "ASPECT"), "size", "filter":
            layout.prop(self, field)
        draw_quad_option(layout, self, "corners")


class PERSPECTIVE_MAP_OT_pin_image(QuadHandles, Resamples, Operation):
    """Drag four handles onto a quad in this image, and get a copy with another image laid over it"""

    bl_idname = "perspective_map.pin_image"
    bl_label = "Pin Image"

    image: _image_name("Image", "The image to lay over the quad")
    into: _image_name("Into", "The image with the quad; the one in the editor if empty")
    corners: quad_option("Corners", _CORNERS, 0.2)

    def begin(self, context: Any) -> None:
        self.into = _named(context, self.into).name

    def run(self, context: Any) -> None:
        if not self.image:
            raise api.PerspectiveError("Choose the image to pin")
        images = _named(context, self.image), _named(context, self.into)
        with _progress(context) as progress:
            image = api.pin_image(*images, as_quad(self.corners), filter=self.filter.lower(), progress=progress)
        end_in_object_mode(context)
        _keep(context, image)
        self.tell(f"Made '{image.name}'")

    def draw(self, context: Any) -> None:
        layout = self.form()
        layout.prop_search(self, "image", bpy.data, "images")
        layout.prop(self, "filter")
        draw_quad_option(layout, self, "corners")


class PERSPECTIVE_MAP_OT_rectify_faces(Rectifies, OnMeshes, Operation):
    """Make a flat texture from the UV quad of each selected face, in the face's real proportions"""

    bl_idname = "perspective_map.rectify_faces"
    bl_label = "Rectify Faces"

    image: _image_name("Image", "The photograph; if empty, the one in the editor or else each face's own texture")
    assign: BoolProperty(name="Assign", description="Give each face square UVs and a material with its new texture")

    def run(self, context: Any) -> None:
        source = _named(context, self.image) if self.image else selection.shown_image(context)
        self.image = source.name if source else ""
        with _progress(context) as progress:
            options = {
                "assign": self.assign,
                "filter": self.filter.lower(),
                "uv_map": self.uv_map,
                "progress": progress,
            }
            report = api.rectify_faces(selection.meshes(context), source, self.wanted_size(), **options)
        end_in_object_mode(context)
        for image in report.images:
            _keep(context, image)
        self.tell(f"Made {counted(len(report.images), 'image')}", report)

    def draw(self, context: Any) -> None:
        layout = self.form()
        layout.prop_search(self, "image", bpy.data, "images")
        for field in "assign", "size", "filter":
            layout.prop(self, field)
