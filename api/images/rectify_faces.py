"""Rectify Faces makes a flat texture for each face of a mesh.

That is cut out of the face's quad in the UV map or, for a polygon or a floor that passes the camera, out of its plane.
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
    """This report has one of `images` for each face, in the order of the objects and their faces.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> report = api.rectify_faces(bpy.context.object, bpy.data.images.new("Photo", 64, 64))
    >>> len(report.images), report.images[0].name
    (6, 'Cube Face 0')
    """

    images: list[Image] = field(default_factory=list)


@dataclass
class _Cut:
    """This says what to cut out of `image` for one face.

    `matrix` leads from the `uvs` that its `corners` get to pixels.
    """

    uv_faces: UVFaces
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
    """Make a flat texture from each face's UV quad, in the face's real proportions.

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
            for uv_faces in chosen:
                _follow_texture(uv_faces, image)
        count = sum(int(uv_faces.faces.sum()) for uv_faces in chosen)
        if count > MAX_FACES:
            raise PerspectiveError(f"Each of {count:,} faces would get an image; select at most {MAX_FACES} of them")
        cuts = [
            _cut(uv_faces, int(face), image, size) for uv_faces in chosen for face in np.flatnonzero(uv_faces.faces)
        ]
        report.images = _render(cuts, filter, progress)
        if assign:
            for uv_faces in chosen:
                own = [(cut, made) for cut, made in zip(cuts, report.images, strict=True) if cut.uv_faces is uv_faces]
                _assign(uv_faces, own, report)
    return report


def _texture_showing(uv_faces: UVFaces, face: int, image: Image | None) -> ShaderNodeTexImage | None:
    """Return the face's texture, unless another image is wanted."""
    texture = main_texture(uv_faces.material(int(uv_faces.slots[face])))
    if texture and image in (None, texture.image):
        return texture
    return None


def _follow_texture(uv_faces: UVFaces, image: Image | None) -> None:
    """Switch to the UV map that the first face's texture goes by, which need not be the active one."""
    first_face = int(uv_faces.faces.argmax())
    texture = _texture_showing(uv_faces, first_face, image)
    if texture is None:
        return
    layers = uv_faces.mesh.uv_layers
    named = named_uv_map(texture)
    if named in layers:
        uv_faces.uv_map = named
    else:
        uv_faces.uv_map = next(layer.name for layer in layers if layer.active_render)


def _with_textures(chosen: list[UVFaces], report: Report) -> list[UVFaces]:
    """Leave out the faces that have no texture, unless that is all of them."""
    textured = {}
    for uv_faces in chosen:
        slots = [slot for slot in np.unique(uv_faces.slots).tolist() if main_texture(uv_faces.material(slot))]
        textured[uv_faces] = uv_faces.faces & np.isin(uv_faces.slots, slots)
    if not any(faces.any() for faces in textured.values()):
        return chosen
    for uv_faces, faces in textured.items():
        if left := int((uv_faces.faces & ~faces).sum()):
            report.warn(f"Left out {counted(left, 'face')} of '{uv_faces.object.name}' without an image texture")
        uv_faces.faces = faces
    return [uv_faces for uv_faces in chosen if uv_faces.faces.any()]


def _cut(uv_faces: UVFaces, face: int, image: Image | None, size: Size) -> _Cut:
    extension: Extension = "repeat"
    to_texture: Floats = np.eye(3)
    texture = _texture_showing(uv_faces, face, image)
    if texture:
        image = texture.image
        to_texture = uv_transform(texture)
        extension = "clip" if _shows_photo(uv_faces, face) else _EXTENSIONS[texture.extension]
    if image is None:
        raise PerspectiveError(f"Face {face} of '{uv_faces.object.name}' has no image texture; choose an image")

    corners = uv_faces.starts[face] + np.arange(uv_faces.sizes[face])
    exact = uv_faces.correction.exact[corners].astype(np.float64)
    if exact[:, 2].all() and not _has_fair_quad(uv_faces, face, exact):
        in_pixels = exact @ to_texture.T * (*image_size(image), 1)
        if flat := plane_cut(uv_faces.in_world(corners), in_pixels, image_size(image)):
            wanted = sized(size, flat.width, flat.height)
            return _Cut(uv_faces, face, corners, flat.uvs, image, flat.matrix, wanted, extension)

    corners = face_quad(uv_faces, face)
    uvs = transform(to_texture, uv_faces.uvs[corners].astype(np.float64))
    if uvs.min() >= 0 and uvs.max() <= 1:
        extension = "extend"  # Or the far side of the image would bleed into the border.
    quad = uvs * image_size(image)
    width, height = Cage(uv_faces.in_world(corners), uv_faces.object.name).proportions
    matrix = PerspectiveMap.between(unit_corners(2), quad).matrix
    return _Cut(
        uv_faces, face, corners, unit_corners(2), image, matrix, result_size(quad, size, width / height), extension
    )


def _shows_photo(uv_faces: UVFaces, face: int) -> bool:
    material = uv_faces.material(int(uv_faces.slots[face]))
    return material is not None and bool(saved.PHOTO_MATERIAL.read(material))


def _has_fair_quad(uv_faces: UVFaces, face: int, exact: Floats) -> bool:
    """Return whether the face's UVs are a convex quad that no projection has sent far outside its picture."""
    strays = (np.abs(exact[:, :2] / exact[:, 2:] - 0.5) > 1).any()
    if (exact[:, 2] < 0).any() or (strays and _shows_photo(uv_faces, face)):
        return False
    try:
        face_quad(uv_faces, face)
        Cage(uv_faces.in_world(uv_faces.quad_corners(np.array([face]))[0]))
    except PerspectiveError:
        return False
    return True


def _render(cuts: list[_Cut], filter: Filter, progress: Progress | None) -> list[Image]:
    """Make an image for each cut or, after an error, none."""
    pixels_of = lru_cache(maxsize=1)(read_pixels)
    images: list[Image] = []

    def advance(share: float) -> None:
        if progress:
            progress((len(images) + share) / len(cuts))

    try:
        for cut in cuts:
            matrix = cut.matrix @ affine(np.diag(1 / np.array(cut.size)))
            values = Warp(pixels_of(cut.image), matrix, filter, cut.extension).render(*cut.size, advance)
            if _shows_photo(cut.uv_faces, cut.face):
                _fill_unseen(values, cut.image)
            images.append(new_image(f"{cut.uv_faces.object.name} Face {cut.face}", values, cut.image))
    except BaseException:
        bpy.data.batch_remove(images)
        raise
    return images


def _fill_unseen(values: Floats, photo: Image) -> None:
    """Fill what the photograph does not show with the gray that its material has there."""
    alpha = values[..., 3:]
    if is_straight(photo):
        values[..., :3] *= alpha
    values[..., :3] += (1 - alpha) * (UNSEEN if photo.is_float else srgb_from_linear(np.array(UNSEEN)))
    alpha[:] = 1


def _assign(uv_faces: UVFaces, results: list[tuple[_Cut, Image]], report: Report) -> None:
    if uv_faces.uv_map in projection_modifier.projected_maps(uv_faces.object):
        report.warn_about(uv_faces.object, "What the modifiers of {who} add has lost its projection; apply them first")
    is_corrected = _square_uvs(uv_faces, [cut for cut, _ in results])
    _give_materials(uv_faces, results)
    report.beyond_meshes |= projection_modifier.remove_from_projections(
        uv_faces.object, uv_faces.uv_map, uv_faces.corners_of(uv_faces.faces)
    )
    if is_corrected:
        wire_materials([uv_faces], report)
    else:
        update_textures([uv_faces.object], report)


def _square_uvs(uv_faces: UVFaces, cuts: list[_Cut]) -> bool:
    """Give the faces their new UVs, and return whether any needed a correction against a kink."""
    uv_faces.clear_correction(uv_faces.faces)
    for cut in cuts:
        uv_faces.uvs[cut.corners] = cut.uvs
    squares = np.zeros_like(uv_faces.faces)
    squares[[cut.face for cut in cuts if np.array_equal(cut.uvs, unit_corners(2))]] = True
    correct_quads(uv_faces, squares, FaceReport())
    kinked = np.zeros_like(uv_faces.faces)
    for cut in cuts:
        kinked[cut.face] = np.ptp(uv_faces.correction.exact[cut.corners, 2]) > 1e-4
    uv_faces.clear_correction(uv_faces.faces & ~kinked)
    uv_faces.write()
    return bool(kinked.any())


def _give_materials(uv_faces: UVFaces, results: list[tuple[_Cut, Image]]) -> None:
    materials = uv_faces.mesh.materials
    slots = uv_faces.slots
    if not materials and not uv_faces.faces.all():
        materials.append(None)  # For the other faces.
    uv_map = "" if uv_faces.is_rendered else uv_faces.uv_map
    for cut, image in results:
        slots[cut.face] = len(materials)
        materials.append(textured_material(image.name, image, "EXTEND", uv_map))
    buffers.write_attribute(uv_faces.mesh, "material_index", "INT", slots, "FACE")


_LONGEST_SIDE = 4096  # Pixels, unless the source has more.


class PlaneCut(NamedTuple):
    uvs: Floats  # For each corner, in the rectangle around the face.
    matrix: Floats  # From those to the source's pixels.
    width: float  # In pixels: enough to keep the detail where the source shows the face best.
    height: float


def plane_cut(points: Floats, exact: Floats, source_size: tuple[int, int]) -> PlaneCut | None:
    """Return the cut for a flat face, or None if it has no area. `exact` has its corners' pixels as (x w, y w, w)."""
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
