"""Refresh Textures brings corrections up to date, and `texture_problem` tells when they need it."""

from bpy.types import Mesh, Object

from .. import saved
from ..live.binding import bindings
from ..materials.coordinates import Coordinates, maps_read, read_by, slot_materials
from ..materials.image_textures import tree_of
from ..materials.insert_nodes import lacks
from ..report import Report
from ..scene.objects import (
    Objects,
    check_local,
    is_being_edited,
    make_single_user,
    object_list,
    object_mode,
    one_object,
)
from ..scene.shape_keys import shown_points
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import mesh_of
from . import attributes, modifier
from .added_uv_maps import missing_corrections
from .corrections import Correction, follow_renamed_maps, is_stale, renamed_maps
from .modifier_plan import SURFACES, corrected_coordinates, live_coordinates
from .update import update_textures

_MOST_CHECKED_FACES = 20_000  # The sidebar asks after every change, so it measures no larger mesh.


def texture_problem(obj: Object) -> str | None:
    """Return why the object's textures are out of date, and show plain coordinates in places, or None.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> _ = api.correct_uv(sign)
    >>> sign.data.uv_layers[0].name = "Logo"
    >>> api.texture_problem(sign)
    "The UV map 'UVMap' has been renamed or removed"
    """
    obj = one_object(obj, "The object")
    if obj.type not in SURFACES:
        return None
    if isinstance(obj.data, Mesh) and (problem := _stored_problem(obj, obj.data)):
        return problem
    if modifier.is_misplaced(obj):
        return "A modifier below Perspective Texture changes the UVs or the shape"
    corrected = corrected_coordinates(obj)
    if _needs_live_correction(obj, corrected):
        return "A texture or UV map has changed since the object was mapped"
    for material in slot_materials(obj):
        if lacks(tree_of(material), corrected):
            return f"The material '{material.name}' is new, or has a new texture"
    return None


def _stored_problem(obj: Object, mesh: Mesh) -> str | None:
    if renamed := renamed_maps(mesh):
        return f"The UV map '{renamed[0]}' has been renamed or removed"
    if is_being_edited(obj):  # Its bulk data is stale.
        return None
    plan = modifier.plan_of(obj)
    if plan and not plan.has_stored_points and saved.WEIGHT in attributes.correction_attributes(mesh):
        return "A mapped mesh has been joined to this one"
    for uv_map in attributes.corrected_maps(mesh):
        is_followed = plan is not None and uv_map in plan.stored_maps
        if not is_followed and is_stale(mesh, uv_map, uv_map):
            return f"The UVs of '{uv_map}' have been edited"
        if not is_followed and _has_reshaped_quads(obj, mesh, uv_map):
            return "Corrected faces have changed their shape"
    if len(mesh.polygons) > _MOST_CHECKED_FACES:
        return None
    missing = list(missing_corrections(obj, maps_read(mesh, read_by(slot_materials(obj)))))
    if missing:
        return f"The UV map '{missing[0]}' came into use after the mesh was put in perspective"
    return None


def _has_reshaped_quads(obj: Object, mesh: Mesh, uv_map: str) -> bool:
    if len(mesh.polygons) > _MOST_CHECKED_FACES:
        return False
    then = Correction.stored(mesh, uv_map)
    return then.differs_from(Correction.current(mesh, uv_map, shown_points(obj)), mesh)


def _needs_live_correction(obj: Object, corrected: Coordinates) -> bool:
    followed = [binding for binding in bindings(obj) if binding.textures == "follow" or binding.is_outdated]
    if not followed:
        return False
    plan = modifier.plan_of(obj)
    shown = obj.evaluated_get(evaluated_depsgraph()).data
    is_heavy = isinstance(shown, Mesh) and len(shown.polygons) > _MOST_CHECKED_FACES
    needed = live_coordinates(obj, followed, evaluated_depsgraph, with_uvs=not is_heavy)
    if plan is None or not plan.is_live:
        return bool(needed)
    is_missing = (needed.generated and not plan.generated) or (needed.object and not plan.object)
    return is_missing or not needed.uv_maps <= corrected.uv_maps


def refresh_textures(objects: Objects) -> Report:
    """Bring corrections up to date after edits that they could not follow. `texture_problem` tells of those.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> _ = api.correct_uv(sign)
    >>> sign.data.uv_layers[0].name = "Logo"
    >>> _ = api.refresh_textures(sign)
    >>> api.texture_problem(sign) is None
    True
    """
    report = Report([obj for obj in object_list(objects) if obj.type in SURFACES])
    check_local(*report.objects)
    stale = [obj for obj in report.objects if isinstance(obj.data, Mesh) and obj.data.is_editable]
    with object_mode(report.objects):
        for obj in stale:
            _refresh_mesh(obj)
        for obj in report.objects:
            if existing := modifier.texture_modifier(obj):
                existing.show_viewport = existing.show_render = True
            for binding in bindings(obj):
                binding.upgrade()
        update_textures(report.objects, report)
    return report


def _refresh_mesh(obj: Object) -> None:
    """Write the mesh's corrections anew for its present shape and UVs, if it has any."""
    if not attributes.correction_attributes(mesh_of(obj)) and not saved.BAKED_WEIGHTS.read(mesh_of(obj)):
        return
    make_single_user(obj)
    mesh = mesh_of(obj)
    follow_renamed_maps(mesh)
    for uv_map in attributes.corrected_maps(mesh):
        Correction.current(mesh, uv_map, shown_points(obj)).write(mesh, uv_map)
    read = maps_read(mesh, read_by(slot_materials(obj)))
    for uv_map, correction in missing_corrections(obj, read).items():
        correction.write(mesh, uv_map)
    mesh.update()
