"""These buttons resample images: Rectify Image, Pin Image, Open and Pin, and Rectify Faces."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Literal

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntVectorProperty
from bpy.types import Context, Event, Image

from .. import api
from ..core import unit_corners
from ..core.errors import counted
from ..core.maps.corners import corner_edges
from ..core.numerics.arrays import Floats
from ..core.numerics.linear import lengths, transform
from ..core.numerics.parallel import Progress
from ..core.photo.optics import FULL_FRAME, in_pixels
from ..core.photo.proportions import Proportions, true_proportions
from ..viewport.context import image_editor, not_none, shown_image, window_manager_of
from ..viewport.quad_handles import QuadHandles
from ..viewport.quad_previews import draw_pinned, draw_rectified
from . import selection
from .base import BaseOperator, Outcome, Status
from .options import OpensImage, as_quad, name_option, quad_option
from .quad_drag import QuadDrag
from .textures import OnMeshes

_MIDDLE = 0.2 + 0.6 * unit_corners(2)


@contextmanager
def _progress(context: Context) -> Iterator[Progress]:
    manager = window_manager_of(context)
    manager.progress_begin(0, 1)
    try:
        yield manager.progress_update
    finally:
        manager.progress_end()


def _chosen_image(context: Context, name: str) -> Image:
    """Return the named image, or else the one in the editor."""
    if name:
        return selection.named_image(name)
    image = shown_image(context)
    if image is None:
        raise api.PerspectiveError("Open an image first")
    return image


def _keep_and_show(context: Context, image: Image) -> None:
    """Show the image in the editor, and give it a fake user if it would not be saved otherwise."""
    image.use_fake_user = not image.users or bool(image.use_fake_user)
    editor = image_editor(context)
    if editor:
        editor.image = image
        bpy.app.timers.register(partial(_draw_anew, image.name), first_interval=0.1)


def _draw_anew(name: str) -> None:
    """Make the editor read the image again. It tells images apart by their address, which a new one may inherit."""
    image = bpy.data.images.get(name)
    if image and image.packed_file and not image.is_dirty:
        image.generated_type = image.generated_type  # As `reload`, which complains of a missing file.


class Resamples(BaseOperator):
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
        description="In pixels. A side that is zero follows from the other; if both are, the detail is kept",
        size=2,
        min=0,
        options={"SKIP_SAVE"},
    )

    def draw_size(self) -> None:
        column = self.form().column(align=True)
        for index, side in enumerate(("Width", "Height")):
            column.prop(self, "size", index=index, text=side)

    def wanted_size(self) -> tuple[int | None, int | None] | None:
        width, height = self.size
        return (width or None, height or None) if width or height else None


class OnPhoto(QuadDrag):
    """The editor shows the photograph upright while its `corners` are dragged."""

    corners: quad_option("Corners", "The quad in UV space, counter-clockwise from its bottom left", margin=0.2)
    replace: name_option("Replace", "An earlier result that the new one takes the place of")

    def show_photo(self, context: Context, photo: Image, earlier: api.Recipe | None) -> Floats:
        """Show the photograph upright, and return the corners to start from, as the editor shows them."""
        self._facts = api.photo_facts(photo)
        self._editor = not_none(image_editor(context))
        self._former = self._editor.image
        self._upright = api.upright_copy(photo) if self._facts.orientation != 1 else None
        self._editor.image = self._upright or photo
        if earlier:
            return transform(np.linalg.inv(self._facts.to_stored), earlier.corners)
        corners = as_quad(self.corners)  # Those of the last use may be for a photograph that lies another way.
        return corners if self._upright is None and _is_upright(corners) else _MIDDLE

    def revert(self) -> None:
        self._editor.image = self._former
        if self._upright:
            bpy.data.images.remove(self._upright)

    def accept(self, corners: Floats) -> None:
        super().accept(transform(self._facts.to_stored, corners))

    def replaced(self) -> Image | None:
        return selection.named_image(self.replace) if self.replace else None


def _is_upright(corners: Floats) -> bool:
    (right, rise), (_, up) = corners[[1, 3]] - corners[0]
    return bool(right > abs(rise) / 4 and up > 0)


class PERSPECTIVE_MAP_OT_rectify_image(OnPhoto, Rectifies):
    """Drag four handles onto a rectangle in the photograph, and get it as a flat texture"""

    bl_idname = "perspective_map.rectify_image"
    bl_label = "Rectify Image"

    image: name_option("Image", "The photograph; the one in the editor if empty")
    proportions: EnumProperty(
        name="Proportions",
        description="Where the result's proportions come from",
        items=[
            ("EDGES", "Edges", "The quad's longest edges, as they are in the image"),
            ("PHOTO", "Photograph", "The rectangle's true ones, worked out from the perspective of an uncropped photo"),
            ("ASPECT", "Aspect", "A known ratio of width to height"),
        ],
        options={"SKIP_SAVE"},
    )
    aspect: FloatProperty(name="Aspect", description="Width over height", default=1, min=1e-3)
    focal_length: FloatProperty(
        name="Focal Length",
        description="On a full frame; if zero, from EXIF or the perspective",
        min=0,
        unit="CAMERA",
        options={"SKIP_SAVE"},
    )

    def first_corners(self, context: Context) -> Floats:
        """Return the corners to start from. On a result, take up the work that gave it."""
        photo = _chosen_image(context, self.image)
        earlier = api.recipe_of(photo)
        if not self.properties.is_property_set("proportions"):
            self.proportions = "PHOTO"
        if earlier and not earlier.pinned:
            self.replace, photo, self.size = photo.name, earlier.photo, earlier.size
            self.focal_length = earlier.focal_length or 0
            if earlier.aspect != "photo":
                self.proportions = "ASPECT" if earlier.aspect else "EDGES"
                self.aspect = earlier.aspect or 1
        else:
            earlier = next((each for each in api.recipes_from(photo) if not each.pinned), None)
        self.image = photo.name
        return self.show_photo(context, photo, earlier)

    def preview(self, corners: Floats) -> None:
        size = self._facts.size
        pixels = (corners * (1, -1) + (0, 1)) * size
        width, height = lengths(corner_edges(pixels)).max(0)
        self._shown = Proportions(self.aspect if self.proportions == "ASPECT" else width / height, None)
        if self.proportions == "PHOTO":
            focal_px = in_pixels(self.focal_length or None, FULL_FRAME, size)
            self._shown = true_proportions(pixels, size, focal_px, self._facts.focal_px)

    def draw_result(self, handles: QuadHandles) -> None:
        handles.draw_grid()
        aspect, warning = self._shown
        draw_rectified(
            handles, not_none(self._editor.image), aspect, f"{aspect:.3f} : 1{', unsure' if warning else ''}"
        )

    def run(self, context: Context) -> Outcome:
        photo = _chosen_image(context, self.image)
        with _progress(context) as progress:
            image = api.rectify_image(
                photo,
                as_quad(self.corners),
                self.wanted_size(),
                aspect=self._wanted_aspect(),
                focal_length=self.focal_length or None,
                filter=self.filter.lower(),
                replace=self.replaced(),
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
        if self.proportions != "EDGES":
            self.draw_options("aspect" if self.proportions == "ASPECT" else "focal_length")
        self.draw_size()
        self.draw_options("filter")
        self.draw_quad()


class PERSPECTIVE_MAP_OT_pin_image(OnPhoto, Resamples):
    """Drag four handles onto a quad in this image, and get a copy with another image laid over it"""

    bl_idname = "perspective_map.pin_image"
    bl_label = "Pin Image"

    image: name_option("Image", "The image to lay over the quad")
    into: name_option("Into", "The image with the quad; the one in the editor if empty")
    upright: BoolProperty(name="Upright", description="Turn both images as their EXIF says", options={"SKIP_SAVE"})

    def _pinned(self) -> Image:
        if not self.image:
            raise api.PerspectiveError("Choose the image to pin")
        return selection.named_image(self.image)

    def first_corners(self, context: Context) -> Floats:
        """Return the corners to start from. On a result with the same image or none, take up the work that gave it."""
        photo = _chosen_image(context, self.into)
        earlier = api.recipe_of(photo)
        if earlier and earlier.pinned and self.image in ("", earlier.pinned.name):
            self.replace, photo, self.image = photo.name, earlier.photo, earlier.pinned.name
        else:
            earlier = next((each for each in api.recipes_from(photo) if each.pinned), None)
        facts = api.photo_facts(self._pinned())
        self._to_stored = facts.to_stored
        self.into = photo.name
        self.upright = True
        corners = self.show_photo(context, photo, earlier)
        if earlier or not np.allclose(corners, _MIDDLE, atol=1e-6):
            return corners
        shape = np.divide(facts.size, self._facts.size)
        return 0.5 + (_MIDDLE - 0.5) * shape / shape.max()

    def draw_result(self, handles: QuadHandles) -> None:
        draw_pinned(handles, self._pinned(), self._to_stored)

    def run(self, context: Context) -> Outcome:
        image = self._pinned()
        into = _chosen_image(context, self.into)
        with _progress(context) as progress:
            pinned = api.pin_image(
                image,
                into,
                as_quad(self.corners),
                filter=self.filter.lower(),
                upright=self.upright,
                replace=self.replaced(),
                progress=progress,
            )
        _keep_and_show(context, pinned)
        return Outcome(f"Made '{pinned.name}'")

    def draw(self, context: Context) -> None:
        self.draw_image_name()
        self.draw_options("filter")
        self.draw_quad()


class PERSPECTIVE_MAP_OT_open_pin(OpensImage):
    """Open an image file, and pin it into this image"""

    bl_idname = "perspective_map.open_pin"
    bl_label = "Open and Pin"

    into: name_option("Into", "The image with the quad; the one in the editor if empty")

    def invoke(self, context: Context, event: Event) -> Status:
        if self.filepath:
            return self.execute(context)
        return self.choose_file(context)

    def run(self, context: Context) -> Outcome:
        into = _chosen_image(context, self.into)
        api.photo_facts(into)  # Refuses one that cannot be read.
        image = api.open_photo(self.filepath)
        bpy.ops.perspective_map.pin_image("INVOKE_DEFAULT", image=image.name, into=into.name)  # type: ignore[attr-defined]
        return Outcome()

    def draw(self, context: Context) -> None:
        pass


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
        self.draw_options("assign")
        self.draw_size()
        self.draw_options("filter")
