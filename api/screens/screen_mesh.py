"""This module reads a screen of any shape, and decides on its layout."""

from typing import NamedTuple, get_args

import bpy
import bmesh
import numpy as np
from bpy.types import Mesh, Object

from ...core import PerspectiveError
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats, Ints
from ...core.numerics.linear import lengths, transform
from ...core.screens.layouts import areas, facing, lay_out, layout_fault
from .. import saved
from ..cages.read_cage import evaluated_mesh
from ..report import Report
from ..scene import buffers
from ..scene.modifier_stack import enabled
from ..scene.objects import type_name
from ..scene.transforms import check_evaluated, evaluated_depsgraph, world_matrix
from ..scene.typed import mesh_of, not_none
from ..textures import attributes
from .setup import LayoutChoice

LAYOUT_MAP = "Layout"

_SPARSE = 0.6  # A UV map that fills less of the picture was hardly made for it.


class ScreenMesh(NamedTuple):
    """This is a screen as it is shown, in triangles."""

    name: str
    local: Floats
    world: Floats  # The same points.
    triangles: Ints
    faces: Ints  # For each triangle.
    uv_map: str  # The one that renders; empty if there is none.
    uvs: Floats | None
    weights: Floats | None = None  # The q of the map's perspective correction.

    @property
    def corners(self) -> Floats:
        return self.world[self.triangles]

    @property
    def shape(self) -> list[float]:
        """Return a few numbers that stay as the screen is moved, turned or scaled, and change with its proportions."""
        sides = np.cumsum(lengths(self.corners - np.roll(self.corners, 1, 1)))
        return [len(self.triangles), *(sides[np.linspace(0, len(sides) - 1, 12).astype(int)] / sides[-1]).tolist()]


def exact_name(uv_map: str) -> str:
    return attributes.attribute_name(saved.EXACT_UV_PREFIX, uv_map)


def read_screen(screen: Object) -> ScreenMesh:
    label = f"'{screen.name}'"
    if screen.type not in ("MESH", "CURVE", "SURFACE"):
        raise PerspectiveError(f"{label} is {type_name(screen)}; a screen is a mesh, or an extruded curve")
    if thick := [modifier for modifier in enabled(screen.modifiers) if modifier.type == "SOLIDIFY"]:
        raise PerspectiveError(
            f"The modifier '{thick[0].name}' gives {label} a back and a rim; remove it, or put it on a copy: a screen "
            "is only the surface that lights up"
        )
    depsgraph = evaluated_depsgraph()
    check_evaluated(screen, depsgraph)
    with evaluated_mesh(screen, depsgraph) as mesh:
        if mesh is None or not len(mesh.polygons):
            raise PerspectiveError(f"{label} has no faces; fill or extrude it, to give the screen a surface")
        local = buffers.positions(mesh).astype(float)
        corners = buffers.read(mesh.loop_triangles, "loops", 3, np.int32)
        uv_map = next((layer.name for layer in mesh.uv_layers if layer.active_render and screen.type == "MESH"), "")
        uvs = buffers.read_attribute(mesh, uv_map, "FLOAT2", "CORNER")
        exact = buffers.read_attribute(mesh, exact_name(uv_map), "FLOAT_VECTOR", "CORNER")
        surface = ScreenMesh(
            screen.name,
            local,
            transform(world_matrix(screen, depsgraph), local),
            buffers.corner_vertices(mesh)[corners],
            buffers.corner_faces(mesh)[corners[:, 0]],
            uv_map,
            None if uvs is None else uvs[corners].astype(float),
            None if exact is None else exact[corners, 2],
        )
    if not np.isfinite(surface.world).all():
        raise PerspectiveError(f"{label} has vertices that are not finite; replace the NaN or infinity")
    if not areas(surface.corners).any():
        raise PerspectiveError(f"The faces of {label} have no area; give the screen a width and a height")
    return surface


def check_whole(screen: Object) -> None:
    if screen.type != "MESH" or screen.mode != "EDIT":
        return
    mesh = mesh_of(screen)
    if 0 < mesh.total_face_sel < len(bmesh.from_edit_mesh(mesh).faces):
        raise PerspectiveError(
            f"Only some faces of '{screen.name}' are selected; separate them (P) into a screen of their own"
        )


def laid_out(surface: ScreenMesh, eye: Floats, choice: LayoutChoice, report: Report) -> ScreenMesh:
    """Return the screen with its layout as its UVs. It keeps the name of its UV map only if that is the layout."""
    check_choice("layout", choice, get_args(LayoutChoice))
    label = f"'{surface.name}'"
    if np.abs(facing(surface.corners, eye)).sum() < 1e-9:
        raise PerspectiveError(f"The eye lies in the plane of {label}, and sees it as a line; move it to one side")
    if choice != "unrolled" and _suits(surface, choice, report):
        return surface
    layout = lay_out(surface.world, surface.triangles, surface.faces, eye)
    if layout is None:
        raise PerspectiveError(
            f"{label} cannot be unrolled, and hides parts of itself from the eye; keep only the faces that light up, "
            "or unwrap it (U) so that no faces overlap"
        )
    if not layout.is_unrolled:
        report.warn(f"{label} cannot be unrolled, so it is laid out as a fisheye sees it; unwrap it for another layout")
    return surface._replace(uv_map="", uvs=layout.uvs, weights=None)


def _suits(surface: ScreenMesh, choice: LayoutChoice, report: Report) -> bool:
    """Return whether the UV map is to be the layout."""
    uvs = surface.uvs
    if uvs is None:
        if choice == "uv":
            raise PerspectiveError(f"'{surface.name}' has no UV map; unwrap it (U), or choose the unrolled layout")
        return False
    its_map = f"The UV map of '{surface.name}'"
    if fault := layout_fault(surface.corners, uvs):
        if choice == "uv":
            raise PerspectiveError(f"{its_map} {fault}; unwrap it again (U), or choose the unrolled layout")
        report.warn(f"{its_map} {fault}, so the screen is unrolled instead")
        return False
    if np.abs(uvs - 0.5).max() > 0.501:
        report.warn(f"{its_map} reaches outside the picture, which leaves that part out; pack it, or choose Unrolled")
    elif (share := np.abs(areas(uvs)).sum()) < _SPARSE:
        report.warn(f"{its_map} fills {share:.0%} of the picture; the layout Unrolled fills it")
    return True


def layout_mesh(surface: ScreenMesh, name: str) -> Mesh:
    """Return a new mesh of the screen in its own space, with its UVs."""
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(surface.local))
    mesh.loops.add(surface.triangles.size)
    mesh.polygons.add(len(surface.triangles))
    buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", surface.local)
    buffers.write(mesh.loops, "vertex_index", surface.triangles, np.int32)
    buffers.write(mesh.polygons, "loop_start", 3 * np.arange(len(surface.triangles)), np.int32)
    mesh.update(calc_edges=True)
    if surface.uvs is not None:
        buffers.write(not_none(mesh.uv_layers.new(name=LAYOUT_MAP)).uv, "vector", surface.uvs)
    return mesh
