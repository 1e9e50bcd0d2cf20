"""Corner Pin and the other buttons of the UV editor map a UV layout from one quad to another."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, get_args

import numpy as np
from bpy.types import Object
from numpy.typing import ArrayLike

from ...core import Cage, CageMap, PerspectiveError, unit_corners
from ...core.cages.cage import reordering
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats, Ints, Mask, positive_number
from ...core.numerics.linear import normalized
from ...core.uv.homogeneous import components, outline_quad
from ...core.uv.quads import upright_order, uv_quad
from ...core.uv.slip import slip
from .. import saved
from ..materials.coordinates import maps_read, read_by, repeats, slot_materials
from ..materials.image_textures import main_texture, texture_size
from ..options import Textures
from ..properties import attribute_name
from ..report import Report
from ..scene import buffers, compat
from ..scene.objects import Objects, object_list, object_mode, one_object
from ..scene.typed import current_scene, mesh_of, not_none
from ..textures.corrections import Correction
from ..textures.slip import slips
from ..textures.update import update_textures
from .uv_faces import UVFaces, read_uv_faces

FaceTarget = Literal["square", "proportions", "tile", "back"]


class _Part(NamedTuple):
    """A part has one mesh's selected face corners, and what all its corners had at first."""

    uv_faces: UVFaces
    picked: Mask
    vertices: Ints
    uvs: Floats
    correction: Correction

    @property
    def name(self) -> str:
        return self.uv_faces.object.name

    def check_unchanged(self) -> None:
        """Raise an error unless the mesh still has the faces and the UV map that were read."""
        mesh = self.uv_faces.mesh
        has_same_faces = np.array_equal(buffers.corner_vertices(mesh), self.vertices)
        if not has_same_faces or self.uv_faces.uv_map not in mesh.uv_layers:
            raise PerspectiveError(f"'{self.name}' has been edited since its UVs were selected; start again")

    def restore(self) -> None:
        self.uv_faces.uvs = self.uvs.copy()
        self.uv_faces.correction = copy.deepcopy(self.correction)


def _slips(uv_faces: UVFaces, exact: Floats, faces: Mask) -> bool:
    """Return whether a material would show these faces' plain UVs visibly beside the exact ones."""
    materials = slot_materials(uv_faces.object)
    if uv_faces.uv_map not in maps_read(uv_faces.mesh, read_by(materials)):
        return False
    q = np.where(uv_faces.corners_of(faces), exact[:, 2], 1)
    return slips(slip(uv_faces.uvs, q, uv_faces.starts), uv_faces.uvs, repeats(materials))


class UVSelection:
    """A selection holds the selected UVs as they were when it was made, ready to be mapped again and again.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> selection = api.UVSelection(bpy.context.object)
    >>> selection.map(selection.outline(), [(0, 0), (1, 0), (0.7, 1), (0.3, 1)])
    >>> selection.restore()
    """

    def __init__(
        self,
        objects: Objects,
        *,
        uv_map: str | None = None,
        islands: bool = False,
        selected_only: bool = True,
    ) -> None:
        self.report = Report()
        with read_uv_faces(objects, uv_map, self.report, selected_only=selected_only) as found:
            self._parts: list[_Part] = []
            for uv_faces in found:
                picked = _selected_corners(uv_faces, islands=islands)
                if picked.any():
                    correction = copy.deepcopy(uv_faces.correction)
                    self._parts.append(_Part(uv_faces, picked, uv_faces.vertices, uv_faces.uvs.copy(), correction))
        if not self._parts:
            raise PerspectiveError("No UVs are selected; select some in the UV editor")
        self.report.objects = [part.uv_faces.object for part in self._parts]

    def outline(self) -> Floats:
        """Return the quad that the UVs fill, or else the rectangle around them."""
        uvs = np.concatenate([part.uvs[part.picked] for part in self._parts]).astype(np.float64)
        if (corners := outline_quad(uvs)) is not None:
            return uvs[corners][upright_order(uvs[corners])]
        if not np.ptp(uvs, axis=0).all():
            raise PerspectiveError("The selected UVs span no area; select more of them")
        return uvs.min(0) + unit_corners(2) * np.ptp(uvs, axis=0)

    def map(self, source: ArrayLike | None, target: ArrayLike | None, *, textures: Textures = "follow") -> None:
        """Map the UVs. Only the meshes change, so that Edit Mode shows it at once; `map_uv` also sees to materials."""
        self._map(source, target, textures, every_face=False)

    def _map(self, source: ArrayLike | None, target: ArrayLike | None, textures: Textures, *, every_face: bool) -> None:
        check_choice("textures", textures, get_args(Textures))
        with self._meshes():
            self._move(source, target, textures, every_face=every_face)

    def _move(
        self, source: ArrayLike | None, target: ArrayLike | None, textures: Textures, *, every_face: bool
    ) -> None:
        mapping = CageMap(uv_quad(source, "source quad"), uv_quad(target, "target quad"))
        moved = [
            mapping(np.insert(part.uvs[part.picked].astype(float), 2, 0, axis=1), part.name) for part in self._parts
        ]
        for part, points in zip(self._parts, moved, strict=True):
            part.restore()
            uv_faces = part.uv_faces
            uv_faces.uvs[part.picked] = points[:, :2]
            # A face that moves whole stays exact; one that is torn is corrected no more.
            whole = np.logical_and.reduceat(part.picked, uv_faces.starts)
            exact = part.correction.or_plain(part.uvs) @ mapping.matrix[np.ix_([0, 1, 3], [0, 1, 3])].T
            kept = whole
            if textures == "leave" or not (every_face or _slips(uv_faces, exact, whole)):
                kept = whole & (part.correction.exact[uv_faces.starts, 2] != 0)
            uv_faces.correction.exact[uv_faces.corners_of(kept)] = exact[uv_faces.corners_of(kept)]
            uv_faces.clear_correction(np.logical_or.reduceat(part.picked, uv_faces.starts) & ~kept)

    def restore(self) -> None:
        """Put the UVs back where they were."""
        with self._meshes():
            for part in self._parts:
                part.restore()

    @contextmanager
    def _meshes(self) -> Iterator[None]:
        """Check that the meshes are as they were read, and afterwards write the parts' UVs into them."""
        with object_mode(object_list(self.report.objects)):
            for part in self._parts:
                part.check_unchanged()
            yield
            for part in self._parts:
                part.uv_faces.write()


def map_uv(
    objects: Objects,
    source: ArrayLike | None = None,
    target: ArrayLike | None = None,
    *,
    uv_map: str | None = None,
    islands: bool = False,
    selected_only: bool = True,
    textures: Textures = "follow",
    for_export: bool = False,
) -> Report:
    """Map UVs from the quad `source` to the quad `target`, each (4, 2) in UV space or None for the unit square.

    In Edit Mode only the UVs that the UV editor has selected move or, with `islands`, their whole islands.
    `textures` and `for_export` are as for `map_objects`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> report = api.map_uv(bpy.context.object, target=[(0, 0), (1, 0), (0.75, 1), (0.25, 1)])
    >>> report.objects[0].data.uv_layers[0].uv[2].vector.to_tuple(5)
    (0.75, 1.0)
    """
    given = object_list(objects)
    selection = UVSelection(given, uv_map=uv_map, islands=islands, selected_only=selected_only)
    selection._map(source, target, textures, every_face=for_export)
    with object_mode(selection.report.objects):
        update_textures(selection.report.objects, selection.report, wire=not for_export)
    return selection.report


def map_face_uv(
    objects: Objects,
    to: FaceTarget = "square",
    *,
    face: tuple[Object, int] | None = None,
    tile: int = 1001,
    image_aspect: float | None = None,
    rotate: int = 0,
    flip: bool = False,
    uv_map: str | None = None,
    islands: bool = False,
    selected_only: bool = True,
    textures: Textures = "follow",
    for_export: bool = False,
) -> Report:
    """Do `map_uv` from the UV quad of a `face`, by default the first object's active one.

    It goes `to` the unit "square"; to its true 3D "proportions" on an image of `image_aspect`, by default its
    material's; to a UDIM "tile"; or "back" to where it was before the last such move.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> plane = bpy.context.object
    >>> _ = api.map_face_uv(plane, "tile", face=(plane, 0), tile=1002)
    >>> plane.data.uv_layers[0].uv[0].vector.to_tuple(5)
    (1.0, 0.0)
    """
    check_choice("target", to, get_args(FaceTarget))
    given = object_list(objects)
    owner = one_object(face[0], "The face's object") if face else given[0]
    with read_uv_faces(owner, uv_map, Report(), selected_only=False) as (uv_faces,):
        index = face[1] if face else not_none(uv_faces.mesh.polygons.active)
        corners = face_quad(uv_faces, index)
        source = uv_faces.uvs[corners].astype(np.float64)
        name = attribute_name(saved.FORMER_UV_PREFIX, uv_faces.uv_map)
        former = buffers.attribute_or(uv_faces.mesh, name, "FLOAT_VECTOR", "CORNER", len(uv_faces.uvs))
        if to == "back":
            if not (former[corners, 2] == 1).all():
                raise PerspectiveError("The active face has not been mapped yet, so there is no way back")
            target = former[corners, :2]
        else:
            order = reordering(2, rotate, flip)
            target = unit_corners(2)
            if to == "proportions":
                target = _true_shape(uv_faces, corners[np.argsort(order)], index, image_aspect)
            elif to == "tile":
                target = target + _tile_origin(tile)
            target = target[order]
    report = map_uv(
        given,
        source,
        target,
        uv_map=uv_map,
        islands=islands,
        selected_only=selected_only,
        textures=textures,
        for_export=for_export,
    )
    if owner in report.objects:
        former[corners] = np.insert(source, 2, 1, axis=1)
        with object_mode([owner]):
            buffers.write_attribute(mesh_of(owner), name, "FLOAT_VECTOR", former, "CORNER")
    return report


def face_quad(uv_faces: UVFaces, index: int) -> Ints:
    """Return the corners of a face whose UVs are a convex quad, in `upright_order`."""
    name = uv_faces.object.name
    if not 0 <= index < len(uv_faces.starts):
        raise PerspectiveError(f"'{name}' has no active face; click one in face select mode")
    if uv_faces.sizes[index] != 4:
        raise PerspectiveError(f"Face {index} of '{name}' has {uv_faces.sizes[index]} corners; choose a quad")
    corners = uv_faces.quad_corners(np.array([index]))[0]
    uv_quad(uv_faces.uvs[corners], f"UVs of face {index} of '{name}'")
    return corners[upright_order(uv_faces.uvs[corners])]


def _tile_origin(tile: int) -> tuple[int, int]:
    if not isinstance(tile, int) or not 1001 <= tile <= 2000:
        raise PerspectiveError(f"UDIM tiles are numbered from 1001 to 2000, not {tile!r}")
    return (tile - 1001) % 10, (tile - 1001) // 10


def _true_shape(uv_faces: UVFaces, corners: Ints, face: int, image_aspect: float | None) -> Floats:
    """Return the face laid flat on its bottom edge, as large as fits the image."""
    if image_aspect is None:
        texture = main_texture(uv_faces.material(int(uv_faces.slots[face])))
        width, height = texture_size(texture)
        image_aspect = width / height if height else 1
    cage = Cage(uv_faces.in_world(corners), uv_faces.object.name)
    along = normalized(cage.fitted[1] - cage.fitted[0])
    flat = cage.fitted @ np.column_stack([along, np.cross(cage.normal, along)])
    flat = (flat - flat.min(0)) / (positive_number(image_aspect, "The image's aspect"), 1)
    return flat / flat.max()


def _selected_corners(uv_faces: UVFaces, *, islands: bool) -> Mask:
    if not uv_faces.selected_only:
        return np.ones(len(uv_faces.vertices), bool)
    settings = current_scene().tool_settings
    mesh = uv_faces.mesh
    shown = ~buffers.attribute_or(mesh, ".hide_poly", "BOOLEAN", "FACE", len(uv_faces.starts))
    own = compat.uv_selection(mesh, uv_faces.uv_map, synced=settings.use_uv_select_sync)
    if not settings.use_uv_select_sync:
        shown = shown & uv_faces.faces
    if own is None and np.array_equal(buffers.to_array(settings.mesh_select_mode), (0, 0, 1)):
        own = uv_faces.corners_of(uv_faces.faces)
    elif own is None:
        own = buffers.selected_vertices(mesh)[uv_faces.vertices]
    visible = uv_faces.corners_of(shown)
    picked = visible & own
    if not islands:
        return picked
    # Corners belong together within a face, and where they share a vertex and its place in the UV map.
    corners = np.flatnonzero(visible)
    corners = corners[np.lexsort((*uv_faces.uvs[corners].T, uv_faces.vertices[corners]))]
    pairs = np.column_stack([corners[:-1], corners[1:]])
    joined = (np.diff(uv_faces.vertices[corners]) == 0) & (np.abs(np.diff(uv_faces.uvs[corners], axis=0)).max(1) < 1e-6)
    faces = buffers.corner_faces(mesh)
    labels = components(len(uv_faces.starts), faces[pairs[joined]])[faces]
    return visible & np.isin(labels, labels[picked])
