"""`update_textures` brings objects' textures in line with their present state, whatever has led to that."""

from collections import defaultdict
from functools import cache

import bpy
import numpy as np
from bpy.types import Material, Mesh, NodesModifier, Object

from .. import saved
from ..cages.read_cage import evaluated_mesh
from ..live.binding import bindings
from ..live.carrying import carried_by, generated_inputs, older_texture_modifier
from ..live.nodes.carry_textures import Carried
from ..live.undeformed_copy import UndeformedCopy
from ..materials.assign import MaterialUpdate
from ..materials.coordinates import Coordinates
from ..report import Report
from ..scene import buffers, compat
from ..scene.objects import is_being_edited, is_local
from ..scene.stand_ins import remove_stand_in
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import not_none
from . import attributes, modifier_plan, older
from .corrections import is_stale
from .generated import texture_space
from .modifier import builds_mesh, set_texture_modifiers
from .modifier_plan import SURFACES, LazyDepsgraph, brought_materials, corrected_coordinates, following_bindings
from .projection_modifier import follow_renamed_projections
from .settle import settle_mesh


def update_textures(objects: list[Object], report: Report, *, wire: bool = True) -> None:
    """Update what the objects' meshes store, what their modifiers carry, and their materials.

    Without `wire`, nothing is touched.
    """
    surfaces = [obj for obj in objects if obj.type in SURFACES]
    if not wire or not any(map(_is_concerned, surfaces)):
        return
    for obj in surfaces:
        settle_mesh(obj)
        follow_renamed_projections(obj)
    # Everything is read before anything changes, so that the scene is not evaluated for each object.
    depsgraph = cache(evaluated_depsgraph)
    wanted = {obj: modifier_plan.wanted_carried(obj, depsgraph) for obj in surfaces}
    others = [obj for obj in bpy.data.objects if obj.modifiers and obj not in wanted]
    carriers = [obj for obj in others if any(map(modifier_plan.present_carried, bindings(obj)))]
    brought = {obj: brought_materials(obj, depsgraph) for obj in [*carriers, *filter(wanted.get, wanted)]}
    followed = {obj: modifier_plan.wanted_followed(obj) for obj in surfaces}
    for obj, carried in wanted.items():
        _set_carried(obj, carried)
        report.beyond_meshes |= set_texture_modifiers(obj, followed[obj])
    depsgraph.cache_clear()
    built = [obj for obj in surfaces if any(map(builds_mesh, obj.modifiers))]
    for obj in [obj for obj in built if changed_uv_map(obj, depsgraph)]:
        set_texture_modifiers(obj, modifier_plan.with_changed_uvs(obj, followed[obj]))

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


def _set_carried(obj: Object, carried: Carried | None) -> None:
    """Make the object's Perspective modifiers carry these coordinates, and give them what they need for that."""
    following = following_bindings(obj)
    for binding in bindings(obj):
        own = carried if binding in following else None
        if own != carried_by(binding.modifier) or (older_texture_modifier(obj) and not binding.is_outdated):
            binding.kind.switch_to(binding.kind.own_group(), own)
    follow_texture_space(obj)
    is_deformed = bool(carried and carried.is_deformed)
    copy = UndeformedCopy(obj)
    if is_deformed and is_local(obj) and any(map(builds_mesh, copy.modifiers())):
        copy.attach()
    elif copy.object:
        remove_stand_in(copy.object)
    needs_rest = bool(carried and carried.generated and (carried.finds_space or is_deformed))
    if needs_rest and not obj.add_rest_position_attribute:
        obj.add_rest_position_attribute = True
        saved.ADDED_REST_POSITION.write(obj, True)
    elif not needs_rest and saved.ADDED_REST_POSITION.remove(obj):
        obj.add_rest_position_attribute = False


def outdated_space_inputs(obj: Object) -> list[tuple[NodesModifier, str, list[float]]]:
    """Return each modifier input that should hold the object's texture space and does not, with its value."""
    if not bindings(obj) or (isinstance(obj.data, Mesh) and saved.LIVE_WEIGHT in obj.data.attributes):
        return []
    space = dict(zip(("Texture Origin", "Texture Size"), texture_space(obj), strict=True))
    found = []
    for modifier in [each for each in obj.modifiers if isinstance(each, NodesModifier)]:
        carried = carried_by(modifier) or older.carried(obj)
        inputs = generated_inputs(modifier) if carried and carried.generated and not carried.finds_space else {}
        for name in inputs.keys() & space.keys():
            if not np.allclose(buffers.to_array(compat.get_input(modifier, inputs[name])), space[name]):
                found.append((modifier, inputs[name], space[name].tolist()))
    return found


def follow_texture_space(obj: Object) -> None:
    """Give the texture space to the modifiers that cannot find it for themselves."""
    for modifier, identifier, value in outdated_space_inputs(obj):
        compat.set_input(modifier, identifier, value)


def changed_uv_map(obj: Object, depsgraph: LazyDepsgraph) -> str | None:
    """Return a UV map that reaches the renderer with other UVs than its correction was made for."""
    uv_maps = sorted(corrected_coordinates(obj).uv_maps - {""})
    if not uv_maps or is_being_edited(obj):
        return None
    with evaluated_mesh(obj, depsgraph()) as mesh:
        shown = [name for name in uv_maps if mesh and name in mesh.uv_layers]
        return next((name for name in shown if is_stale(not_none(mesh), name, name, with_leeway=True)), None)
