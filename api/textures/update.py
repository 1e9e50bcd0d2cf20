"""This module brings objects' texture modifiers and materials in line with their maps."""

from collections import defaultdict
from functools import cache

import bpy
from bpy.types import Material, Mesh, Object

from ..live.binding import bindings
from ..materials.assign import MaterialUpdate
from ..materials.coordinates import Coordinates
from ..report import Report
from ..scene.transforms import evaluated_depsgraph
from . import attributes, modifier
from .modifier_nodes import TexturePlan
from .modifier_plan import SURFACES, brought_materials, corrected_coordinates, following_bindings, wanted_plan


def update_textures(objects: list[Object], report: Report, *, wire: bool = True) -> None:
    """Update the objects' texture modifiers and materials, after their corrections or bindings have changed.

    Without `wire`, nothing is touched.
    """
    surfaces = [obj for obj in objects if obj.type in SURFACES]
    if not wire or not any(map(_is_concerned, surfaces)):
        return
    for obj in surfaces:
        for binding in following_bindings(obj):
            binding.upgrade()
    # Everything is read before anything changes, so that the scene is evaluated once at most.
    depsgraph = cache(evaluated_depsgraph)
    plans = {obj: wanted_plan(obj, depsgraph) for obj in surfaces}
    brought = {obj: brought_materials(obj, depsgraph) for obj in _with_live_textures(plans)}
    for obj, plan in plans.items():
        for binding in bindings(obj):
            binding.store_for_textures(weights=plan is not None, rest=bool(plan and (plan.generated or plan.object)))
        report.beyond_meshes |= modifier.set_plan(obj, plan)

    materials_update = MaterialUpdate(cache(corrected_coordinates))
    materials_update.wire_slots(surfaces)
    in_place: dict[Material, Coordinates] = defaultdict(Coordinates)
    for obj, materials in brought.items():
        for material in materials:
            in_place[material] |= materials_update.corrected(obj)
    materials_update.wire_in_place(in_place)
    materials_update.finish()
    # What is added does nothing once an undo has taken the mesh's attributes away, but what is removed would be missed.
    report.beyond_meshes |= materials_update.has_removed


def _is_concerned(obj: Object) -> bool:
    has_attributes = isinstance(obj.data, Mesh) and attributes.correction_attributes(obj.data)
    return bool(has_attributes or obj.material_slots or any(each.type == "NODES" for each in obj.modifiers))


def _with_live_textures(plans: dict[Object, TexturePlan | None]) -> list[Object]:
    """Return all objects in the file whose textures follow a live map, once these plans are carried out."""
    found = [(obj, plans[obj] if obj in plans else modifier.plan_of(obj)) for obj in bpy.data.objects if obj.modifiers]
    return [obj for obj, plan in found if plan and plan.is_live]
