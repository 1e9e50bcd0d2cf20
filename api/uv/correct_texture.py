"""Correct Texture takes the kink out of textures, and Remove Correction goes back to plain UVs."""

from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object

from ...core import PerspectiveError
from ...core.errors import counted
from ...core.numerics.arrays import Mask
from ...core.uv.homogeneous import divided, region_weights
from ..live.binding import bindings
from ..materials.coordinates import maps_read, read_by
from ..materials.new_materials import grid_image, textured_material
from ..report import Report
from ..scene.objects import Objects, check_local, make_single_user, object_list, object_mode
from ..scene.typed import mesh_of
from ..textures import attributes, projection_modifier
from ..textures.modifier_plan import corrected_coordinates
from ..textures.update import update_textures
from .uv_faces import UVFaces, read_uv_faces, with_faces

_REASONS = {
    "concave": ("concave or collapsed quad", ""),
    "concave_uvs": ("quad with concave or collapsed UVs", "quads with concave or collapsed UVs"),
    "ngons": ("n-gon", ""),
    "triangles": ("triangle", ""),
}


@dataclass
class FaceReport(Report):
    """This report counts the `faces` that were worked on.

    `left` counts the others as "concave", "concave_uvs", "ngons" and "triangles".

    >>> _ = bpy.ops.mesh.primitive_monkey_add()
    >>> api.correct_uv(bpy.context.object).left["triangles"]
    32
    """

    faces: int = 0
    left: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_REASONS, 0))

    def summary_of_left(self) -> str:
        return ", ".join(counted(count, *_REASONS[reason]) for reason, count in self.left.items() if count)

    def conclude(self) -> None:
        if not self.faces:
            raise PerspectiveError(
                f"There is no convex quad to correct, only {self.summary_of_left()}; a flat region of any faces can be "
                "corrected as one"
            )
        if any(self.left.values()):
            self.warn(f"Left as they were: {self.summary_of_left()}")


def correct_uv(
    objects: Objects,
    *,
    uv_map: str | None = None,
    region: bool = False,
    wire: bool = True,
    selected_only: bool = True,
) -> FaceReport:
    """Texture quads without a kink, by giving each its exact map at every pixel. That follows later edits.

    With `region`, all faces of each object, which must lie in one plane, share one seamless map, and their UVs move
    onto it. Without `wire`, no material or modifier is touched. In Edit Mode only the selected faces change, unless
    `selected_only` is off.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.correct_uv(sign).faces
    1
    """
    report = FaceReport()
    with read_uv_faces(objects, uv_map, report, selected_only=selected_only, create=True) as found:
        chosen = with_faces(found)
        for uv_faces in chosen:
            settle_uvs(uv_faces, uv_faces.faces)
            if region:
                _correct_region(uv_faces, report)
            else:
                correct_quads(uv_faces, uv_faces.faces, report)
        report.conclude()
        for uv_faces in chosen:
            if uv_faces.is_new:
                report.warn_about(uv_faces.object, "{who} got a new UV map, with each face on the whole image")
            uv_faces.write()
            if not wire:
                continue
            for binding in bindings(uv_faces.object):
                report.beyond_meshes |= binding.textures != "follow"
                binding.textures = "follow"
        if wire:
            wire_materials(chosen, report)
    return report


def settle_uvs(uv_faces: UVFaces, faces: Mask) -> None:
    """Move plain UVs onto the exact ones, from which a cut leaves its new corners apart. That changes no pixel."""
    if not uv_faces.correction.exact.any():
        return
    exact = divided(uv_faces.correction.exact, uv_faces.uvs)
    strayed = np.flatnonzero(np.abs(exact - uv_faces.uvs).ravel() > 1e-6) // 2
    strayed = strayed[uv_faces.corners_of(faces)[strayed]]
    uv_faces.uvs[strayed] = exact[strayed]


def correct_quads(uv_faces: UVFaces, faces: Mask, report: FaceReport) -> None:
    """Give each of these quads its own map. Triangles and n-gons keep any correction, and then count as corrected."""
    correction = uv_faces.correction
    quads = np.flatnonzero(faces & (uv_faces.sizes == 4))
    convex, convex_uvs = correction.fit_quads(
        uv_faces.starts[quads], uv_faces.vertices, uv_faces.positions, uv_faces.uvs, uv_faces.uvs
    )
    correction.quads[quads] = attributes.FOLLOWS_SHAPE_AND_UVS
    others = faces & (uv_faces.sizes != 4)
    uncorrected = others & (correction.exact[uv_faces.starts, 2] == 0)
    report.faces += int((convex & convex_uvs).sum() + (others & ~uncorrected).sum())
    report.left["concave"] += int((~convex).sum())
    report.left["concave_uvs"] += int((convex & ~convex_uvs).sum())
    report.left["ngons"] += int((uncorrected & (uv_faces.sizes > 4)).sum())
    report.left["triangles"] += int((uncorrected & (uv_faces.sizes < 4)).sum())


def _correct_region(uv_faces: UVFaces, report: FaceReport) -> None:
    if uv_faces.is_new:
        raise PerspectiveError(f"'{uv_faces.object.name}' has no UV map to take the region's corners from; unwrap it")
    corners = uv_faces.corners_of(uv_faces.faces)
    exact = region_weights(uv_faces.in_world(corners), uv_faces.uvs[corners], uv_faces.object.name)
    uv_faces.set_exact(uv_faces.faces, exact)
    report.faces += int(uv_faces.faces.sum())


def wire_materials(corrected: list[UVFaces], report: Report) -> None:
    """Put the correction into the materials. Faces without one get a test grid, so that there is something to see."""
    for uv_faces in corrected:
        faces = uv_faces.correction.exact[uv_faces.starts, 2] != 0
        for slot in np.flatnonzero(np.bincount(uv_faces.slots[faces])).tolist():
            material = uv_faces.material(slot)
            if material is None:
                _give_grid_material(uv_faces, slot, report)
            elif uv_faces.uv_map not in maps_read(uv_faces.mesh, read_by([material])):
                report.warn(
                    f"No image texture of the material '{material.name}' uses the UV map '{uv_faces.uv_map}'; "
                    "add one, then repeat this"
                )
    update_textures([uv_faces.object for uv_faces in corrected], report)


def _give_grid_material(uv_faces: UVFaces, slot: int, report: Report) -> None:
    obj = uv_faces.object
    if not obj.material_slots:
        uv_faces.mesh.materials.append(None)
    uv_map = "" if uv_faces.is_rendered else uv_faces.uv_map
    obj.material_slots[slot].material = textured_material(obj.name, grid_image(), uv_map=uv_map)
    report.beyond_meshes = True
    report.warn_about(obj, "{who} had no material, and got one with a test grid; put your image in its place")


def remove_uv_correction(objects: Objects, *, uv_map: str | None = None, selected_only: bool = True) -> Report:
    """Go back to plain coordinates. The nodes leave a material once no mesh that uses it needs them.

    Of whole objects, and without a `uv_map`, every correction goes: that of each UV map, of Generated and Object
    coordinates, and of live maps.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> _ = api.correct_uv(sign)
    >>> api.remove_uv_correction(sign).objects == [sign]
    True
    """
    given = object_list(objects)
    corrected = [
        obj
        for obj in given
        if corrected_coordinates(obj) or (obj.type == "MESH" and attributes.correction_attributes(mesh_of(obj)))
    ]
    if not corrected:
        raise PerspectiveError(f"'{given[0].name}' has no UV correction to remove")
    report = Report()
    if not uv_map and not any(selected_only and obj.mode == "EDIT" for obj in corrected):
        _remove_everything(corrected)
        report.objects = corrected
        update_textures(corrected, report)
        return report
    with read_uv_faces(corrected, uv_map, report, selected_only=selected_only) as found:
        chosen = with_faces(found)
        for uv_faces in chosen:
            uv_faces.clear_correction(uv_faces.faces)
            uv_faces.write()
            projection_modifier.remove_from_projections(
                uv_faces.object, uv_faces.uv_map, uv_faces.corners_of(uv_faces.faces)
            )
        report.objects = [uv_faces.object for uv_faces in chosen]
        update_textures(report.objects, report)
    return report


def _remove_everything(objects: list[Object]) -> None:
    stored = [obj for obj in objects if obj.type == "MESH" and attributes.correction_attributes(mesh_of(obj))]
    check_local(*objects, *(obj.data for obj in stored))
    with object_mode(objects):
        for obj in stored:
            make_single_user(obj)
            attributes.remove_attributes(mesh_of(obj))
        for obj in objects:
            for modifier in projection_modifier.projection_modifiers(obj):
                obj.modifiers.remove(modifier)
            for binding in bindings(obj):
                if binding.textures == "follow":
                    binding.textures = "leave"
