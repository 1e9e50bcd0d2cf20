"""Bringing objects' texture modifiers and materials in line with their maps, and telling when they are not."""

from collections import defaultdict
from functools import cache

import bpy
from bpy.types import Material, Mesh, Object

from ..live.binding import bindings
from ..report import Report
from ..scene.access import Objects, check_local, is_being_edited, object_list, object_mode, one_object, own_data
from ..scene.placement import refresh
from ..scene.shapes import shown_points
from ..scene.typed import mesh_of
from . import attributes, modifier
from .corrections import Correction, adopt_orphans, is_stale, orphans
from .materials import tree_of
from .planning import (
    SURFACES,
    brought_materials,
    corrected_coordinates,
    following_bindings,
    live_coordinates,
    wanted_plan,
)
from .reading import Coordinates, slot_materials
from .splicing import lacks
from .wiring import Wiring

_MOST_CHECKED_FACES = 20_000  # The sidebar asks after every change, so it measures no larger mesh.


def update_textures(objects: list[Object], report: Report, *, wire: bool = True) -> None:
    """After their corrections or bindings have changed. Without `wire`, no material or modifier is touched."""
    surfaces = [obj for obj in objects if obj.type in SURFACES]
    if not wire or not any(map(_is_concerned, surfaces)):
        return
    for obj in surfaces:
        for binding in following_bindings(obj):
            binding.upgrade()
    # Everything is read before anything changes, so that the scene is evaluated once at most.
    depsgraph = cache(refresh)
    plans = {obj: wanted_plan(obj, depsgraph) for obj in surfaces}
    brought = {obj: brought_materials(obj, depsgraph) for obj in _with_live_textures(plans)}
    for obj, plan in plans.items():
        for binding in bindings(obj):
            binding.store_for_textures(weights=plan is not None, rest=bool(plan and (plan.generated or plan.object)))
        report.beyond_meshes |= modifier.install(obj, plan)

    wiring = Wiring(cache(corrected_coordinates))
    wiring.wire_slots(surfaces)
    in_place: dict[Material, Coordinates] = defaultdict(Coordinates)
    for obj, materials in brought.items():
        for material in materials:
            in_place[material] |= wiring.corrected(obj)
    wiring.wire_in_place(in_place)
    wiring.finish()
    # What is added does nothing once an undo has taken the mesh's attributes away, but what is removed would be missed.
    report.beyond_meshes |= wiring.has_removed


def _is_concerned(obj: Object) -> bool:
    has_attributes = isinstance(obj.data, Mesh) and attributes.ours(obj.data)
    return bool(has_attributes or obj.material_slots or any(each.type == "NODES" for each in obj.modifiers))


def _with_live_textures(plans: dict[Object, modifier.Plan | None]) -> list[Object]:
    """In the whole file, once these plans are carried out."""
    found = [(obj, plans[obj] if obj in plans else modifier.plan_of(obj)) for obj in bpy.data.objects if obj.modifiers]
    return [obj for obj, plan in found if plan and plan.is_live]


def refresh_textures(objects: Objects) -> Report:
    """Bring corrections up to date, after edits that they could not follow by themselves. `texture_problem` tells.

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
        for obj in [obj for obj in stale if attributes.ours(mesh_of(obj))]:
            own_data(obj)
            mesh = mesh_of(obj)
            adopt_orphans(mesh)
            for uv_map in attributes.corrected_maps(mesh):
                Correction.current(mesh, uv_map, shown_points(obj)).write(mesh, uv_map)
            mesh.update()
        for obj in report.objects:
            if existing := modifier.texture_modifier(obj):
                existing.show_viewport = existing.show_render = True
            for binding in bindings(obj):
                binding.upgrade()
        update_textures(report.objects, report)
    return report


def texture_problem(obj: Object) -> str | None:
    """Why the object's textures are out of date, and show plain coordinates in places. None if all is well.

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
        return "The textures do not follow the Perspective modifier"
    for material in slot_materials(obj):
        if lacks(tree_of(material), corrected):
            return f"The material '{material.name}' reads coordinates without their correction"
    return None


def _stored_problem(obj: Object, mesh: Mesh) -> str | None:
    if renamed := orphans(mesh):
        return f"The UV map '{renamed[0]}' has been renamed or removed"
    if is_being_edited(obj):  # Its bulk data is stale.
        return None
    plan = modifier.plan_of(obj)
    for uv_map in attributes.corrected_maps(mesh):
        is_followed = plan is not None and uv_map in plan.stored_maps
        if not is_followed and is_stale(mesh, uv_map, uv_map):
            return f"The UVs of '{uv_map}' have been edited"
        if not is_followed and _has_reshaped_quads(obj, mesh, uv_map):
            return "Corrected faces have changed their shape"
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
    shown = obj.evaluated_get(refresh()).data
    is_heavy = isinstance(shown, Mesh) and len(shown.polygons) > _MOST_CHECKED_FACES
    needed = live_coordinates(obj, followed, refresh, with_uvs=not is_heavy)
    if plan is None or not plan.is_live:
        return bool(needed)
    is_missing = needed.generated > plan.generated or needed.object > plan.object
    return is_missing or not needed.uv_maps <= corrected.uv_maps
