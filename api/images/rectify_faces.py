"""A flat texture for each face of a mesh, out of its quad in the UV map.

Cutting the texture of a flat face that has no quad in the UV map: a polygon, or a floor that passes the camera.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Image, Object, ShaderNodeTexImage

from ...core import Cage, PerspectiveError, PerspectiveMap, unit_corners
from ...core.errors import check_choice, counted
from ...core.images.colors import srgb_from_linear
from ...core.images.rectify import Size, result_size, sized
from ...core.images.resample import FILTERS, Extension, Filter, Warp
from ...core.maps.homography import Homography
from ...core.numerics.arrays import Floats, Ints
from ...core.numerics.linear import affine, lengths, transform, transposed
from ...core.numerics.parallel import Progress
from ...core.uv.faces import laid_flat
from .. import saved
from ..materials.image_textures import main_texture, named_uv_map, uv_transform
from ..materials.new_materials import UNSEEN, textured_material
from ..report import Report
from ..scene import buffers
from ..textures import projection_modifier
from ..textures.update import update_textures
from ..uv.corner_pin import face_quad
from ..uv.correct_texture import FaceReport, correct_quads, wire_materials
from ..uv.uv_faces import UVFaces, read_uv_faces, with_faces
from .pixels import image_size, is_straight, new_image, read_pixels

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
    """What to cut out of `image` for one face. `matrix` leads from the `uvs` that its `corners` get to the pixels."""

    surface: UVFaces
    face: int
    corners: Ints
    uvs: Floats
    image: Image
    matrix: Floats
    size: tuple[int, int]
    extension: Extension


def rectify_faces(
    objects: Object | Iterable[Object],
    image: Image | None = None,
    size: Size = None,
    *,
    assign: bool = False,
    filter: Filter = "area",
    uv_map: str | None = None,
    selected_only: bool = True,
    progress: Progress | None = None,
) -> ImageReport:
    """A flat texture from each face's UV quad, in the face's real proportions.

    The source is `image`, or else each face's own texture; faces without one are left out. Under a projection, faces
    may have any shape and reach behind the camera. With `assign`, each face gets square UVs and a material with its new
    image. `size` is as for `rectify_image`.

    >>> wall = api.create_cage([(0, 0), (6, 0), (6, 2), (0, 2)], "Wall")
    >>> uv_map = wall.data.uv_layers.new()
    >>> report = api.rectify_faces(wall, bpy.data.images.new("Photo", 64, 64), assign=True)
    >>> tuple(report.images[0].size), wall.active_material.name
    ((192, 64), 'Wall Face 0')
    """
    check_choice("filter", filter, FILTERS)
    report = ImageReport()
    with read_uv_faces(objects, uv_map, report, selected_only=selected_only) as found:
        chosen = with_faces(found)
        if image is None:
            chosen = _with_textures(chosen, report)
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


def _texture_showing(surface: UVFaces, face: int, image: Image | None) -> ShaderNodeTexImage | None:
    """The face's texture, unless another image is wanted."""
    texture = main_texture(surface.material(int(surface.slots[face])))
    if texture and image in (None, texture.image):
        return texture
    return None


def _follow_texture(surface: UVFaces, image: Image | None) -> None:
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


def _with_textures(chosen: list[UVFaces], report: Report) -> list[UVFaces]:
    """Without the faces that have none, unless that is all of them."""
    textured = {}
    for surface in chosen:
        slots = [slot for slot in np.unique(surface.slots).tolist() if main_texture(surface.material(slot))]
        textured[surface] = surface.faces & np.isin(surface.slots, slots)
    if not any(faces.any() for faces in textured.values()):
        return chosen
    for surface, faces in textured.items():
        if left := int((surface.faces & ~faces).sum()):
            report.warn(f"Left out {counted(left, 'face')} of '{surface.object.name}' without an image texture")
        surface.faces = faces
    return [surface for surface in chosen if surface.faces.any()]


def _cut(surface: UVFaces, face: int, image: Image | None, size: Size) -> _Cut:
    extension: Extension = "repeat"
    to_texture: Floats = np.eye(3)
    texture = _texture_showing(surface, face, image)
    if texture:
        image = texture.image
        to_texture = uv_transform(texture)
        extension = "clip" if _shows_photo(surface, face) else _EXTENSIONS[texture.extension]
    if image is None:
        raise PerspectiveError(f"Face {face} of '{surface.object.name}' has no image texture; choose an image")

    corners = surface.starts[face] + np.arange(surface.sizes[face])
    exact = surface.correction.exact[corners].astype(np.float64)
    if exact[:, 2].all() and not _has_fair_quad(surface, face, exact):
        in_pixels = exact @ to_texture.T * (*image_size(image), 1)
        if flat := plane_cut(surface.in_world(corners), in_pixels, image_size(image)):
            wanted = sized(size, flat.width, flat.height)
            return _Cut(surface, face, corners, flat.uvs, image, flat.matrix, wanted, extension)

    corners = face_quad(surface, face)
    uvs = transform(to_texture, surface.uvs[corners].astype(np.float64))
    if uvs.min() >= 0 and uvs.max() <= 1:
        extension = "extend"  # Or the far side of the image would bleed into the border.
    quad = uvs * image_size(image)
    width, height = Cage(surface.in_world(corners), surface.object.name).proportions
    matrix = PerspectiveMap.between(unit_corners(2), quad).matrix
    return _Cut(
        surface, face, corners, unit_corners(2), image, matrix, result_size(quad, size, width / height), extension
    )


def _shows_photo(surface: UVFaces, face: int) -> bool:
    material = surface.material(int(surface.slots[face]))
    return material is not None and bool(saved.PHOTO_MATERIAL.read(material))


def _has_fair_quad(surface: UVFaces, face: int, exact: Floats) -> bool:
    """Whether its UVs are a convex quad, and not one that a projection has sent far outside its picture."""
    strays = (np.abs(exact[:, :2] / exact[:, 2:] - 0.5) > 1).any()
    if (exact[:, 2] < 0).any() or (strays and _shows_photo(surface, face)):
        return False
    try:
        face_quad(surface, face)
        Cage(surface.in_world(surface.quad_corners(np.array([face]))[0]))
    except PerspectiveError:
        return False
    return True


def _render(cuts: list[_Cut], filter: Filter, progress: Progress | None) -> list[Image]:
    """An image for each cut or, after an error, none."""
    pixels_of = lru_cache(maxsize=1)(read_pixels)
    images: list[Image] = []

    def advance(share: float) -> None:
        if progress:
            progress((len(images) + share) / len(cuts))

    try:
        for cut in cuts:
            matrix = cut.matrix @ affine(np.diag(1 / np.array(cut.size)))
            values = Warp(pixels_of(cut.image), matrix, filter, cut.extension).render(*cut.size, advance)
            if _shows_photo(cut.surface, cut.face):
                _fill_unseen(values, cut.image)
            images.append(new_image(f"{cut.surface.object.name} Face {cut.face}", values, cut.image))
    except BaseException:
        bpy.data.batch_remove(images)
        raise
    return images


def _fill_unseen(values: Floats, photo: Image) -> None:
    """With the grey that the photograph's material shows there."""
    alpha = values[..., 3:]
    if is_straight(photo):
        values[..., :3] *= alpha
    values[..., :3] += (1 - alpha) * (UNSEEN if photo.is_float else srgb_from_linear(np.array(UNSEEN)))
    alpha[:] = 1


def _assign(surface: UVFaces, results: list[tuple[_Cut, Image]], report: Report) -> None:
    if surface.uv_map in projection_modifier.projected_maps(surface.object):
        report.warn(f"What the modifiers of '{surface.object.name}' add has lost its projection; apply them first")
    is_corrected = _square_uvs(surface, [cut for cut, _ in results])
    _give_materials(surface, results)
    report.beyond_meshes |= projection_modifier.remove_from_projections(
        surface.object, surface.uv_map, surface.corners_of(surface.faces)
    )
    if is_corrected:
        wire_materials([surface], report)
    else:
        update_textures([surface.object], report)


def _square_uvs(surface: UVFaces, cuts: list[_Cut]) -> bool:
    """Returns whether any face needed a correction: square UVs on one that is no parallelogram would kink."""
    surface.clear_correction(surface.faces)
    for cut in cuts:
        surface.uvs[cut.corners] = cut.uvs
    squares = np.zeros_like(surface.faces)
    squares[[cut.face for cut in cuts if np.array_equal(cut.uvs, unit_corners(2))]] = True
    correct_quads(surface, squares, FaceReport())
    kinked = np.zeros_like(surface.faces)
    for cut in cuts:
        kinked[cut.face] = np.ptp(surface.correction.exact[cut.corners, 2]) > 1e-4
    surface.clear_correction(surface.faces & ~kinked)
    surface.write()
    return bool(kinked.any())


def _give_materials(surface: UVFaces, results: list[tuple[_Cut, Image]]) -> None:
    materials = surface.mesh.materials
    slots = surface.slots
    if not materials and not surface.faces.all():
        materials.append(None)  # For the other faces.
    uv_map = "" if surface.is_rendered else surface.uv_map
    for cut, image in results:
        slots[cut.face] = len(materials)
        materials.append(textured_material(image.name, image, "EXTEND", uv_map))
    buffers.write_attribute(surface.mesh, "material_index", "INT", slots, "FACE")


_LONGEST_SIDE = 4096  # Pixels, unless the source has more.


class PlaneCut(NamedTuple):
    uvs: Floats  # For each corner, in the rectangle around the face.
    matrix: Floats  # From those to the source's pixels.
    width: float  # In pixels: enough to keep the detail where the source shows the face best.
    height: float


def plane_cut(points: Floats, exact: Floats, source_size: tuple[int, int]) -> PlaneCut | None:
    """`exact` has each corner's place in the source's pixels, as (x w, y w, w). None for a face of no area."""
    flat = laid_flat(points)
    extent = flat.max(0)
    if not extent.min() > 1e-7 * extent.max():
        return None
    uvs = flat / extent
    matrix = np.linalg.lstsq(np.insert(uvs, 2, 1, axis=1), exact, rcond=None)[0].T

    probes = np.stack(np.meshgrid(*[np.linspace(0, 1, 129)] * 2), -1).reshape(-1, 2)
    x, y, w = matrix @ np.insert(probes, 2, 1, axis=1).T
    seen = probes[(x > 0) & (y > 0) & (x < source_size[0] * w) & (y < source_size[1] * w)]
    density = 16 / extent.max()
    if len(seen):
        density = max(density, float((lengths(transposed(Homography.of(matrix).jacobian(seen))) / extent).max()))
    width, height = extent * min(density, max(_LONGEST_SIDE, *source_size) / extent.max())
    return PlaneCut(uvs, matrix, width, height)
