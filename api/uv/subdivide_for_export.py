"""Subdivide for Export cuts faces into enough triangles that plain UVs are right to within a set error."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Modifier, Object
from numpy.typing import ArrayLike

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats, Mask, finite_array, positive_number
from .. import saved
from ..bake.deviation import DeviationCheck, unchanged
from ..live.binding import bindings
from ..materials.image_textures import texel_density
from ..report import Report
from ..scene import buffers, modifier_stack
from ..scene.animation import sample_frames
from ..scene.modifier_stack import shaping_modifiers
from ..scene.objects import Objects, is_local, object_list, switched_off
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import mesh_of, shape_keys
from ..textures import attributes, projection_modifier
from ..textures.corrections import Correction, read_uvs
from ..textures.modifier import is_texture_modifier
from ..textures.modifier_plan import corrected_coordinates
from ..textures.update import update_textures
from .correct_texture import FaceReport, correct_quads
from .cut_faces import Refinement
from .uv_faces import UVFaces, read_uv_faces, with_faces

DEFAULT_TEXTURE_SIZE = 1024
MAX_NEW_FACES = 2_000_000


@dataclass
class SubdivisionReport(FaceReport):
    """In this report, `error` is the largest that is left, in texels, and `added` counts the new faces.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.subdivide_uv(sign, 2, texture_size=256).error <= 2
    True
    """

    error: float = 0.0
    added: int = 0


def subdivide_uv(
    objects: Objects,
    error: float = 0.5,
    *,
    texture_size: ArrayLike | None = None,
    uv_map: str | None = None,
    selected_only: bool = True,
) -> SubdivisionReport:
    """Cut faces into triangles, only where and as far as needed for plain UVs to be within `error` texels of exact.

    Faces of any shape keep the correction that they have from a map, a live cage, `correct_uv` or `project_uv`, and no
    longer need its nodes. Other quads are corrected first. Without a `uv_map`, every corrected one counts. Texels are
    those of each material's finest image, or of `texture_size`: one number, or a width and a height. Modifiers
    such as Subdivision, which would give cut faces another shape, are applied first.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.subdivide_uv(sign, texture_size=256).added > 100
    True
    """
    limit = positive_number(error, "The error")
    size = _checked_size(texture_size)
    report = SubdivisionReport()
    given = object_list(objects)
    shaped = [obj for obj in given if obj.type == "MESH" and shaping_modifiers(obj.modifiers)]
    deviation_check = DeviationCheck(shaped, sample_frames() if shaped else [])
    with as_shown(given, report):
        _subdivide(given, uv_map or None, limit, size, report, selected_only=selected_only)
    for obj, deviation in deviation_check.deviations(unchanged).items():
        warning = (
            "[Its|Their] modifiers now give {who} another shape, by [|up to ]{deviation}; undo, and apply them first"
        )
        report.warn_about(obj, warning, deviation.share, deviation=deviation)
    return report


def _subdivide(
    objects: list[Object],
    uv_map: str | None,
    limit: float,
    size: Floats | None,
    report: SubdivisionReport,
    *,
    selected_only: bool,
) -> None:
    with (
        read_uv_faces(objects, uv_map, report, selected_only=selected_only, create=True) as found,
        ExitStack() as scratch,
    ):
        refined = []
        for uv_faces in with_faces(found):
            denominators = _live_denominators(uv_faces)
            exact = _exact_uvs(uv_faces, report, every_map=uv_map is None, is_bound=denominators is not None)
            faces = uv_faces.faces & _has_any(uv_faces, list(exact.values()))
            work = scratch.enter_context(Refinement(uv_faces))
            work.start(exact, _texels(uv_faces, faces, size, report), denominators)
            report.error = max(report.error, work.refine(limit, MAX_NEW_FACES))
            refined.append(work)
        report.conclude()
        for work in refined:
            report.added += work.finish()
            projection_modifier.renew_marks(work.uv_faces.object, work.uv_faces.uv_map)
        update_textures(report.objects, report)


def _checked_size(texture_size: ArrayLike | None) -> Floats | None:
    if texture_size is None:
        return None
    size = finite_array(texture_size, "texture_size")
    if size.shape not in ((), (2,)) or (size <= 0).any():
        raise PerspectiveError("texture_size must be one or two numbers greater than zero")
    return size


def _live_denominators(uv_faces: UVFaces) -> Floats | None:
    """Return the w of the object's Perspective modifiers at each vertex, or None if it has none."""
    live = [binding for binding in bindings(uv_faces.object) if binding.modifier.show_render]
    if not live:
        return None
    points = uv_faces.positions
    denominators = np.ones(len(points))
    for binding in live:
        mapping = binding.local_mapping()
        denominators /= mapping.texture_weights(points)
        points = mapping(points, uv_faces.object.name)
    return denominators


def _exact_uvs(uv_faces: UVFaces, report: FaceReport, *, every_map: bool, is_bound: bool) -> dict[str, Floats]:
    """Return the homogeneous UVs of each UV map to get right. They are zero on faces that have none."""
    mesh = uv_faces.mesh
    others = mesh.uv_layers.keys() if is_bound else attributes.corrected_maps(mesh)
    corrections = {name: Correction.current(mesh, name, uv_faces.positions) for name in others if every_map}
    uv_faces.correction = corrections[uv_faces.uv_map] = Correction.current(mesh, uv_faces.uv_map, uv_faces.positions)
    if any((each.exact[uv_faces.corners_of(uv_faces.faces), 2] < 0).any() for each in corrections.values()):
        raise PerspectiveError(
            f"Faces of '{uv_faces.object.name}' reach behind the camera that was projected onto them, where no plain "
            "UVs will do; use Rectify Faces"
        )
    if is_bound:  # A live map gives every face a perspective.
        for name, correction in corrections.items():
            correction.exact = correction.or_plain(uv_faces.uvs if name == uv_faces.uv_map else read_uvs(mesh, name))
    corrected = uv_faces.faces & _has_any(uv_faces, [correction.exact for correction in corrections.values()])
    report.faces += int(corrected.sum())
    correct_quads(uv_faces, uv_faces.faces & ~corrected, report)
    return {name: correction.exact for name, correction in corrections.items()}


def _has_any(uv_faces: UVFaces, corrections: list[Floats]) -> Mask:
    """Return which faces one of these corrections covers."""
    return np.any([np.logical_and.reduceat(exact[:, 2] > 0, uv_faces.starts) for exact in corrections], axis=0)


def _texels(uv_faces: UVFaces, faces: Mask, size: Floats | None, report: FaceReport) -> Floats:
    texels = np.zeros((len(faces), 3))
    for slot in np.unique(uv_faces.slots[faces]).tolist():
        density = texel_density(uv_faces.material(slot)) if size is None else size
        if density is None:
            warning = "{who} [has|have] faces without an image; taking {size} texels"
            report.warn_about(uv_faces.object, warning, size=DEFAULT_TEXTURE_SIZE)
            density = np.array(DEFAULT_TEXTURE_SIZE)
        texels[faces & (uv_faces.slots == slot), :2] = density
    return texels


_SHAPED_BY_FACES = ("SUBSURF", "MULTIRES", "BEVEL", "WIREFRAME", "DECIMATE", "REMESH")


def _to_apply(obj: Object) -> list[Modifier]:
    """Return the modifiers down to the last whose shape depends on the faces.

    There are none if applying them would freeze shape keys, a rig or a live map, or if nothing is corrected.
    """
    shown = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    count = max((index + 1 for index, each in enumerate(shown) if each.type in _SHAPED_BY_FACES), default=0)
    modifiers = [each for each in shown[:count] if not is_texture_modifier(each)]
    if obj.type != "MESH" or obj.mode != "OBJECT" or not is_local(obj) or shape_keys(obj.data):
        return []
    is_alive = any(each.type in modifier_stack.DEFORMERS or modifier_stack.role_of(each) for each in modifiers)
    is_corrected = attributes.corrected_maps(mesh_of(obj)) or corrected_coordinates(obj)
    return modifiers if is_corrected and not is_alive else []


@contextmanager
def as_shown(objects: list[Object], report: Report) -> Iterator[None]:
    """Apply the modifiers that would give cut faces another shape. If the work inside fails, they are put back."""
    wanted = {obj: modifiers for obj in objects if (modifiers := _to_apply(obj))}
    former = {obj: mesh_of(obj) for obj in wanted}
    with ExitStack() as undo:
        for obj, modifiers in wanted.items():
            with switched_off(modifier_stack.below(obj, modifiers[-1])):
                depsgraph = evaluated_depsgraph()
                evaluated = obj.evaluated_get(depsgraph)
                mesh = bpy.data.meshes.new_from_object(evaluated, preserve_all_data_layers=True, depsgraph=depsgraph)
            for name in attributes.correction_attributes(mesh):
                if name.startswith(saved.QUADS_PREFIX):  # The small quads have no maps of their own.
                    buffers.remove_attribute(mesh, name)
            undo.callback(bpy.data.meshes.remove, mesh)
            undo.callback(setattr, obj, "data", former[obj])
            obj.data = mesh
        with switched_off(modifier for modifiers in wanted.values() for modifier in modifiers):
            yield
        undo.pop_all()
    for obj, modifiers in wanted.items():
        names = modifier_stack.names_of(modifiers)
        warning = (
            "Applied [{names}|modifiers] on {who} as the viewport shows [it|them]; "
            "cuts would have changed [its|their] shape"
        )
        report.warn_about(obj, warning, names=names)
        for modifier in modifiers:
            obj.modifiers.remove(modifier)
    bpy.data.batch_remove([mesh for mesh in set(former.values()) if not mesh.users])
