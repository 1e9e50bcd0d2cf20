"""A flat texture for each face of a mesh, out of its quad in the UV map."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import bpy
import numpy as np
from bpy.types import Image, Object, ShaderNodeTexImage

from ...core import Cage, PerspectiveError, unit_corners
from ...core.errors import check_choice
from ...core.images.resample import FILTERS, Extension, Filter
from ...core.numerics.arrays import Floats, Ints
from ...core.numerics.linear import transform
from ...core.numerics.parallel import Progress
from ..report import Report
from ..scene import buffers
from ..textures.following import update_textures
from ..textures.materials import main_texture, named_uv_map, uv_transform
from ..textures.new_materials import textured_material
from ..uv.correcting import FaceReport, correct_quads, wire_materials
from ..uv.moving import face_quad
from ..uv.surfaces import Surface, surfaces, with_faces
from .pixels import image_size, new_image, read_pixels
from .rectifying import rectified, result_size

MAX_FACES = 256

_EXTENSIONS: dict[str, Extension] = {"CLIP": "clip", "EXTEND": "extend", "REPEAT": "repeat", "MIRROR": "mirror"}


@dataclass
class ImageReport(Report):
    """`images` has one for each face, in the order of the objects and their faces.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> report = api.rectify_faces(bpy.context.object, bpy.data.images.new("Photo", 64, 64))
    >>> len(report.images), report.images[0].name
    (6, 'Cube Face 0')
    """

    images: list[Image] = field(default_factory=list)


@dataclass
class _Cut:
    """The `quad`, in pixels, to cut out of `image` for one face."""

    surface: Surface
    face: int
    corners: Ints
    image: Image
    quad: Floats
    size: tuple[int, int]
    extension: Extension


def rectify_faces(
    objects: Object | Iterable[Object],
    image: Image | None = None,
    size: tuple[int, int] | None = None,
    *,
    assign: bool = False,
    filter: Filter = "area",
    uv_map: str | None = None,
    selected_only: bool = True,
    progress: Progress | None = None,
) -> ImageReport:
    """A flat texture from each face's UV quad, in the face's real proportions.

    The source is `image`, or else each face's own texture. With `assign`, each face gets square UVs and a material
    with its new image.

    >>> wall = api.create_cage([(0, 0), (6, 0), (6, 2), (0, 2)], "Wall")
    >>> uv_map = wall.data.uv_layers.new()
    >>> report = api.rectify_faces(wall, bpy.data.images.new("Photo", 64, 64), assign=True)
    >>> tuple(report.images[0].size), wall.active_material.name
    ((192, 64), 'Wall Face 0')
    """
    check_choice("filter", filter, FILTERS)
    report = ImageReport()
    with surfaces(objects, uv_map, report, selected_only=selected_only) as found:
        chosen = with_faces(found)
        if uv_map is None:
            for surface in chosen:
                _follow_texture(surface, image)
        count = sum(int(surface.faces.sum()) for surface in chosen)
        if count > MAX_FACES:
            raise PerspectiveError(f"Each of {count:,} faces would get an image; select at most {MAX_FACES} of them")
        cuts = [_cut(surface, int(face), image, size) for surface in chosen for face in np.flatnonzero(surface.faces)]
        report.images = _render(cuts, filter, progress)
        if assign:
            for surface in chosen:
                own = [(cut, made) for cut, made in zip(cuts, report.images, strict=True) if cut.surface is surface]
                _assign(surface, own, report)
    return report


def _texture_showing(surface: Surface, face: int, image: Image | None) -> ShaderNodeTexImage | None:
    """The face's texture, unless another image is wanted."""
    texture = main_texture(surface.material(int(surface.slots[face])))
    if texture and image in (None, texture.image):
        return texture
    return None


def _follow_texture(surface: Surface, image: Image | None) -> None:
    """Switch to the UV map that the first face's texture goes by, which need not be the active one."""
    first_face = int(surface.faces.argmax())
    texture = _texture_showing(surface, first_face, image)
    if texture is None:
        return
    layers = surface.mesh.uv_layers
    named = named_uv_map(texture)
    if named in layers:
        surface.uv_map = named
    else:
        surface.uv_map = next(layer.name for layer in layers if layer.active_render)


def _cut(surface: Surface, face: int, image: Image | None, size: tuple[int, int] | None) -> _Cut:
    corners = face_quad(surface, face)
    uvs: Floats = surface.uvs[corners].astype(np.float64)
    extension: Extension = "repeat"
    texture = _texture_showing(surface, face, image)
    if texture:
        image = texture.image
        uvs = transform(uv_transform(texture), uvs)
        extension = _EXTENSIONS[texture.extension]
    if image is None:
        raise PerspectiveError(f"Face {face} of '{surface.object.name}' has no image texture; choose an image")
    if uvs.min() >= 0 and uvs.max() <= 1:
        extension = "extend"  # Or the far side of the image would bleed into the border.
    quad = uvs * image_size(image)
    width, height = Cage(surface.in_world(corners), surface.object.name).proportions
    return _Cut(surface, face, corners, image, quad, result_size(quad, size, width / height), extension)


def _render(cuts: list[_Cut], filter: Filter, progress: Progress | None) -> list[Image]:
    """An image for each cut or, after an error, none."""
    pixels_of = lru_cache(maxsize=1)(read_pixels)
    images: list[Image] = []

    def advance(share: float) -> None:
        if progress:
            progress((len(images) + share) / len(cuts))

    try:
        for cut in cuts:
            values = rectified(pixels_of(cut.image), cut.quad, cut.size, filter, cut.extension, advance)
            images.append(new_image(f"{cut.surface.object.name} Face {cut.face}", values, cut.image))
    except BaseException:
        bpy.data.batch_remove(images)
        raise
    return images


def _assign(surface: Surface, results: list[tuple[_Cut, Image]], report: Report) -> None:
    is_corrected = _square_uvs(surface, [cut for cut, _ in results])
    _give_materials(surface, results)
    if is_corrected:
        wire_materials([surface], report)
    else:
        update_textures([surface.object], report)


def _square_uvs(surface: Surface, cuts: list[_Cut]) -> bool:
    """Returns whether any face needed a correction: square UVs on one that is no parallelogram would kink."""
    surface.clear_correction(surface.faces)
    for cut in cuts:
        surface.uvs[cut.corners] = unit_corners(2)
    correct_quads(surface, surface.faces, FaceReport())
    kinked = np.zeros_like(surface.faces)
    for cut in cuts:
        kinked[cut.face] = np.ptp(surface.correction.exact[cut.corners, 2]) > 1e-4
    surface.clear_correction(surface.faces & ~kinked)
    surface.write()
    return bool(kinked.any())


def _give_materials(surface: Surface, results: list[tuple[_Cut, Image]]) -> None:
    materials = surface.mesh.materials
    slots = surface.slots
    if not materials and not surface.faces.all():
        materials.append(None)  # For the other faces.
    uv_map = "" if surface.is_rendered else surface.uv_map
    for cut, image in results:
        slots[cut.face] = len(materials)
        materials.append(textured_material(image.name, image, "EXTEND", uv_map))
    buffers.write_attribute(surface.mesh, "material_index", "INT", slots, "FACE")
