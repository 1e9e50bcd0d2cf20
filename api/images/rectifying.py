"""Flat textures out of photographs."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import PurePath
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Object
from numpy.typing import ArrayLike

from ...core import Cage, PerspectiveError, PerspectiveMap, unit_corners
from ...core.errors import check_choice
from ...core.images.resample import EXTENSIONS, FILTERS, Pixels, Warp
from ...core.maps.corners import corner_edges
from ...core.numerics.arrays import Floats, positive_number
from ...core.numerics.linear import lengths, transform
from ...core.numerics.parallel import Progress
from ...core.photo.matching import rectangle_aspect
from ..report import Report
from ..scene import buffers
from ..uv.correcting import FaceReport, correct_quads
from ..uv.moving import face_quad, uv_quad
from ..uv.surfaces import Surface, surfaces, with_faces
from ..uv.textures import main_texture, named_uv_map, uv_transform
from ..uv.wiring import textured_material, wire_materials
from .pixels import checked_size, image_size, new_image, read_pixels

MAX_FACES = 256


def rectify_image(
    image: Image,
    corners: ArrayLike,
    size: tuple[int, int] | None = None,
    *,
    aspect: float | str | None = None,
    filter: str = "area",
    extension: str = "clip",
    name: str | None = None,
    progress: Progress | None = None,
) -> Image:
    """A new, packed image of the quad `corners`: in UV space, from the result's bottom left, counter-clockwise.

    The default size has as many pixels as the quad's longest edges, and more along one axis to reach the `aspect`:
    width over height, or "photo" to work it out from the perspective of an uncropped photograph.
    The filter is "area", "bilinear" or "nearest". Outside the image, `extension` may "clip", "extend", "repeat" or
    "mirror".
    """
    quad = uv_quad(corners, "quad").corners[:, :2] * image_size(image)
    wanted = result_size(quad, size, true_aspect(quad, image_size(image), aspect))
    name = name or f"{PurePath(image.name).stem} Rectified"
    return new_image(name, rectified(read_pixels(image), quad, wanted, filter, extension, progress), image)


def true_aspect(quad: Floats, photo_size: tuple[int, int], aspect: float | str | None) -> float | None:
    """`quad` is in pixels from the bottom left."""
    if not isinstance(aspect, str):
        return None if aspect is None else positive_number(aspect, "The aspect")
    check_choice("aspect", aspect, ("photo",))
    return rectangle_aspect(quad * (1, -1) + (0, photo_size[1]), photo_size)


def result_size(quad: Floats, size: tuple[int, int] | None, aspect: float | None) -> tuple[int, int]:
    if size is not None:
        return checked_size(size)
    width, height = lengths(corner_edges(quad)).max(0)
    if aspect:
        width, height = max(width, height * aspect), max(height, width / aspect)
    return checked_size(np.round([width, height]).clip(1))


def rectified(
    pixels: Pixels, quad: Floats, size: tuple[int, int], filter: str, extension: str, progress: Progress | None
) -> Floats:
    check_choice("filter", filter, FILTERS)
    check_choice("extension", extension, EXTENSIONS)
    matrix = PerspectiveMap.between(unit_corners(2) * size, quad).matrix
    return Warp(pixels, matrix, filter, extension).render(*size, progress)


@dataclass
class ImageReport(Report):
    """`images` has one for each face, in the order of the objects and their faces."""

    images: list[Image] = field(default_factory=list)


@dataclass
class _Cut:
    surface: Surface
    face: int
    corners: Any
    image: Any
    quad: Floats
    size: tuple[int, int]
    extension: str


def rectify_faces(
    objects: Object | Iterable[Object],
    image: Image | None = None,
    size: tuple[int, int] | None = None,
    *,
    assign: bool = False,
    filter: str = "area",
    uv_map: str | None = None,
    selected_only: bool = True,
    progress: Progress | None = None,
) -> ImageReport:
    """A flat texture from each face's UV quad, in the face's real proportions.

    The source is `image`, or else each face's own texture. With `assign`, each face gets square UVs and a material
    with its new image.
    """
    check_choice("filter", filter, FILTERS)
    report = ImageReport()
    with surfaces(objects, uv_map, report, selected_only=selected_only) as found:
        chosen = with_faces(found)
        for surface in chosen if uv_map is None else ():
            _follow_texture(surface, image)
        if (count := sum(int(surface.faces.sum()) for surface in chosen)) > MAX_FACES:
            raise PerspectiveError(f"Each of {count:,} faces would get an image; select at most {MAX_FACES} of them")
        cuts = [_cut(surface, int(face), image, size) for surface in chosen for face in np.flatnonzero(surface.faces)]
        try:
            _render(cuts, filter, report.images, progress)
        except BaseException:
            bpy.data.batch_remove(report.images)
            raise
        for surface in chosen if assign else ():
            _assign(
                surface, [pair for pair in zip(cuts, report.images, strict=True) if pair[0].surface is surface], report
            )
    return report


def _follow_texture(surface: Surface, image: Any) -> None:
    """Switch to the UV map that the first face's texture goes by, which need not be the active one."""
    texture = main_texture(surface.material(int(surface.slots[surface.faces][0])))
    if texture and image in (None, texture.image):
        layers, named = surface.mesh.uv_layers, named_uv_map(texture)
        surface.uv_map = named if named in layers else next(layer.name for layer in layers if layer.active_render)


def _cut(surface: Surface, face: int, image: Any, size: tuple[int, int] | None) -> _Cut:
    corners = face_quad(surface, face)
    uvs: Floats = surface.uvs[corners].astype(np.float64)
    extension = "repeat"
    texture = main_texture(surface.material(int(surface.slots[face])))
    if texture and image in (None, texture.image):
        image, uvs = texture.image, transform(uv_transform(texture), uvs)
        extension = texture.extension.lower()
    if image is None:
        raise PerspectiveError(f"Face {face} of '{surface.object.name}' has no image texture; choose an image")
    if uvs.min() >= 0 and uvs.max() <= 1:
        extension = "extend"  # Or the far side of the image would bleed into the border.
    quad = uvs * image_size(image)
    width, height = Cage(surface.in_world(corners), surface.object.name).proportions
    return _Cut(surface, face, corners, image, quad, result_size(quad, size, width / height), extension)


def _render(cuts: list[_Cut], filter: str, images: list[Any], progress: Progress | None) -> None:
    pixels = lru_cache(maxsize=1)(read_pixels)

    def advance(share: float) -> None:
        if progress:
            progress((len(images) + share) / len(cuts))

    for cut in cuts:
        values = rectified(pixels(cut.image), cut.quad, cut.size, filter, cut.extension, advance)
        images.append(new_image(f"{cut.surface.object.name} Face {cut.face}", values, cut.image))


def _assign(surface: Surface, results: list[tuple[_Cut, Any]], report: Report) -> None:
    for cut, _ in results:
        surface.uvs[cut.corners] = unit_corners(2)
    # Square UVs on a face that is no parallelogram would kink.
    correct_quads(surface, surface.faces, FaceReport())
    kinked = np.zeros_like(surface.faces)
    for cut, _ in results:
        kinked[cut.face] = np.ptp(surface.correction[cut.corners, 2]) > 1e-4
    surface.correction[surface.corners_of(surface.faces & ~kinked)] = 0
    surface.write()
    materials, slots = surface.mesh.materials, surface.slots
    if not materials and not surface.faces.all():
        materials.append(None)  # For the other faces.
    for cut, image in results:
        slots[cut.face] = len(materials)
        materials.append(textured_material(image.name, image, "EXTEND", "" if surface.is_rendered else surface.uv_map))
    buffers.write_attribute(surface.mesh, "material_index", "INT", slots, "FACE")
    if kinked.any():
        wire_materials([surface], report)
