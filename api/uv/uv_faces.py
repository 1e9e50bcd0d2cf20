"""`UVFaces` has one mesh's UV map and the faces to work on, as arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from bpy.types import Material, Mesh, Object

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats, Ints, Mask
from ...core.numerics.linear import transform
from ..properties import LONGEST_NAME
from ..report import Report
from ..scene import buffers
from ..scene.objects import Objects, check_local, make_single_user, object_list, object_mode, type_name
from ..scene.shape_keys import shown_points
from ..scene.transforms import evaluated_depsgraph, world_matrix
from ..scene.typed import mesh_of
from ..textures.corrections import Correction

_MOST_UV_MAPS = 8


class UVFaces:
    def __init__(self, obj: Object, uv_map: str | None, *, partial: bool, create: bool, world: Floats) -> None:
        self.object = obj
        self.selected_only = partial
        self.world = world
        layers = self.mesh.uv_layers
        self.uv_map: str = uv_map or (layers.active.name if layers.active else "UVMap")
        self.is_new = self.uv_map not in layers
        if self.is_new and not create:
            wanted = f"UV map {uv_map!r}" if uv_map else "UV map"
            advice = f"it has {', '.join(layers.keys())}" if layers else "unwrap it, or use Project UVs"
            raise PerspectiveError(f"'{obj.name}' has no {wanted}; {advice}")
        if self.is_new and len(self.uv_map.encode()) > LONGEST_NAME:
            raise PerspectiveError(f"The name of a UV map may have at most {LONGEST_NAME} bytes; choose a shorter one")
        if self.is_new and (len(layers) >= _MOST_UV_MAPS or self.uv_map in self.mesh.attributes):
            raise PerspectiveError(f"'{obj.name}' has no room for a UV map '{self.uv_map}'; choose one that it has")
        self.starts, self.sizes = buffers.face_spans(self.mesh)

    @property
    def mesh(self) -> Mesh:
        return mesh_of(self.object)

    @cached_property
    def faces(self) -> Mask:
        """Return which faces to work on."""
        if not self.selected_only:
            return np.ones(len(self.starts), bool)
        return buffers.attribute_or(self.mesh, ".select_poly", "BOOLEAN", "FACE", len(self.starts))

    def corners_of(self, faces: Mask) -> Mask:
        return np.repeat(faces, self.sizes)

    def quad_corners(self, faces: Mask | Ints) -> Ints:
        return np.add.outer(self.starts[faces], np.arange(4, dtype=np.int32))

    @cached_property
    def vertices(self) -> Ints:
        """Return the vertex of each face corner."""
        return buffers.corner_vertices(self.mesh)

    @cached_property
    def positions(self) -> Floats:
        """Return each vertex's position, in the object's space and under its shape keys."""
        return shown_points(self.object)

    def in_world(self, corners: Mask | Ints) -> Floats:
        return transform(self.world, self.positions[self.vertices[corners]])

    @cached_property
    def uvs(self) -> Floats:
        """Return each corner's UV.

        A map that does not exist yet has each face on the unit square, as Blender's new ones do.
        """
        if not self.is_new:
            return buffers.attribute_or(self.mesh, self.uv_map, "FLOAT2", "CORNER", 0)
        sizes = np.repeat(self.sizes, self.sizes)
        angles = 2 * np.pi * (np.arange(len(sizes)) - np.repeat(self.starts, self.sizes)) / sizes - 0.75 * np.pi
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        return (0.5 + 0.5 * np.where(sizes[:, None] <= 4, np.sign(ring), ring)).astype(np.float32)

    @cached_property
    def correction(self) -> Correction:
        return Correction.stored(self.mesh, self.uv_map)

    def set_exact(self, faces: Mask, exact: Floats) -> None:
        """Give faces these homogeneous UVs, one for each of their corners, and the plain UVs to match."""
        self.clear_correction(faces)
        corners = self.corners_of(faces)
        self.correction.exact[corners] = exact
        self.uvs[corners] = exact[:, :2] / exact[:, 2:]

    def clear_correction(self, faces: Mask) -> None:
        self.correction.exact[self.corners_of(faces)] = 0
        self.correction.quads[faces] = 0

    @cached_property
    def slots(self) -> Ints:
        """Return each face's material slot."""
        slots = buffers.attribute_or(self.mesh, "material_index", "INT", "FACE", len(self.starts))
        return slots.clip(0, max(len(self.object.material_slots) - 1, 0))

    def material(self, slot: int) -> Material | None:
        slots = self.object.material_slots
        return slots[slot].material if slots else None

    @property
    def is_rendered(self) -> bool:
        """Say whether this is the map that textures use unless they name one."""
        layers = self.mesh.uv_layers
        if self.uv_map not in layers:
            return not layers
        return bool(layers[self.uv_map].active_render)

    def write(self) -> None:
        """Store `uvs` and `correction`."""
        correction = self.correction  # Read before the UVs change.
        make_single_user(self.object)
        mesh = mesh_of(self.object)
        if self.is_new:
            mesh.uv_layers.new(name=self.uv_map, do_init=False)
        buffers.write_attribute(mesh, self.uv_map, "FLOAT2", self.uvs, "CORNER")
        correction.write(mesh, self.uv_map)
        mesh.update()


@contextmanager
def read_uv_faces(
    objects: Objects, uv_map: str | None, report: Report, *, selected_only: bool, create: bool = False
) -> Iterator[list[UVFaces]]:
    """Yield the meshes among `objects`, out of Edit Mode meanwhile.

    Of those that were in it, the selected faces count.
    """
    given = object_list(objects)
    meshes = report.sift(given, {obj: f"{type_name(obj)} has no UVs" for obj in given if obj.type != "MESH"})
    check_local(*meshes, *(obj.data for obj in meshes))
    partial = {obj for obj in meshes if selected_only and obj.mode == "EDIT"}
    with object_mode(meshes):
        depsgraph = evaluated_depsgraph()
        found = [
            UVFaces(obj, uv_map, partial=obj in partial, create=create, world=world_matrix(obj, depsgraph))
            for obj in meshes
            if len(mesh_of(obj).polygons) and (obj not in partial or buffers.selected_vertices(mesh_of(obj)).any())
        ]
        if not found:
            cause = "has no selected faces; select some, or leave Edit Mode" if partial else "has no faces"
            raise PerspectiveError(f"'{meshes[0].name}' {cause}")
        report.objects = [uv_faces.object for uv_faces in found]
        yield found


def with_faces(found: list[UVFaces]) -> list[UVFaces]:
    chosen = [uv_faces for uv_faces in found if uv_faces.faces.any()]
    if not chosen:
        raise PerspectiveError(f"'{found[0].object.name}' has no selected faces; select some, or leave Edit Mode")
    return chosen
