"""This module works out which of an object's texture coordinates need correcting, from its mesh and its bindings."""

from collections.abc import Callable

import numpy as np
from bpy.types import Collection, Depsgraph, Material, Mesh, Object

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ...core.uv.slip import slip_under_taper
from .. import saved
from ..cages.read_cage import evaluated_mesh
from ..live.binding import Binding, bindings
from ..live.nodes.in_cage_group import in_cage_group
from ..live.parent_instancing import child_instances
from ..live.proxy import collection_instance
from ..materials.coordinates import Coordinates, maps_read, read_by, rendered_map, repeats, slot_materials
from ..scene import buffers, modifier_stack
from ..scene.modifier_stack import role_of
from ..scene.typed import as_type, shape_keys
from . import attributes
from .generated import is_deformed
from .modifier import plan_of
from .modifier_nodes import TexturePlan, perspective_texture
from .projection_modifier import projected_maps
from .slip import slipping_maps

# A cage that can still be edited is taken to taper this much, or as much as it does if that is more.
LIKELY_TAPER = 4

# Following edits to more faces than this would slow editing down.
MOST_FOLLOWED_FACES = 100_000

LazyDepsgraph = Callable[[], Depsgraph]

_OWN_ROLES = (in_cage_group.name, perspective_texture.name)

SURFACES = ("MESH", "CURVE", "FONT", "EMPTY")


def stored_coordinates(obj: Object) -> Coordinates:
    mesh = obj.data
    if not isinstance(mesh, Mesh):
        return Coordinates()
    names = mesh.attributes.keys()
    return Coordinates(frozenset(attributes.corrected_maps(mesh)), saved.GENERATED in names, saved.OBJECT in names)


def corrected_coordinates(obj: Object) -> Coordinates:
    """Return the coordinates that the object shows a correction for, which its materials should take."""
    found = stored_coordinates(obj)
    if plan := plan_of(obj):
        found |= Coordinates(frozenset(plan.stored_maps + plan.other_maps), plan.generated, plan.object)
    if not found.uv_maps:
        return found
    rendered = rendered_map(obj.data) if isinstance(obj.data, Mesh) else None
    if rendered is None or rendered in found.uv_maps:
        found |= Coordinates(frozenset([""]))
    return found


def _may_have_instances(obj: Object) -> bool:
    roles = [role_of(modifier) for modifier in obj.modifiers if modifier.type == "NODES"]
    return obj.type == "EMPTY" or any(role in (None, collection_instance.name, child_instances.name) for role in roles)


def brought_materials(obj: Object, depsgraph: LazyDepsgraph) -> list[Material]:
    """Return the materials that come from the object's modifiers, or from the instances that they make real."""
    has_booleans = any(modifier.type == "BOOLEAN" for modifier in obj.modifiers)
    if obj.type not in SURFACES or not (has_booleans or _may_have_instances(obj)):
        return []
    if obj.type == "EMPTY":
        return list(dict.fromkeys(material for part in _parts(obj) for material in slot_materials(part)))
    own = {*slot_materials(obj), *getattr(obj.data, "materials", ())}
    with evaluated_mesh(obj, depsgraph()) as mesh:
        shown = [as_type(material.original, Material) for material in (mesh.materials if mesh else ()) if material]
    return [material for material in dict.fromkeys(shown) if material not in own]


def _parts(empty: Object) -> list[Object]:
    """Return the objects that an empty's modifier makes real. Python cannot get at the mesh that comes of them."""
    if empty.instance_collection is None or all(binding.instances == "whole" for binding in bindings(empty)):
        return []
    return _members(empty.instance_collection)


def _members(collection: Collection) -> list[Object]:
    nested = [each.instance_collection for each in collection.all_objects if each.instance_collection]
    return [*collection.all_objects, *(member for inner in nested for member in _members(inner))]


def following_bindings(obj: Object) -> list[Binding]:
    return [binding for binding in bindings(obj) if binding.textures == "follow"]


def live_weights(live: list[Binding], shown: Floats) -> Floats:
    """Return the q that an object's bindings have given the points that it shows. A broken one has given none."""
    weights = np.ones(len(shown))
    for binding in reversed(live):
        if binding.modifier.show_viewport and binding.problem() is None:
            mapping = binding.local_mapping()
            shown = mapping.before(shown)
            weights *= np.nan_to_num(mapping.texture_weights(shown), nan=1)
    return weights


def live_coordinates(
    obj: Object, followed: list[Binding], depsgraph: LazyDepsgraph, *, with_uvs: bool = True
) -> Coordinates:
    """Return the coordinates that the materials read, and that these bindings would make slip."""
    if not followed or obj.type not in SURFACES:
        return Coordinates()
    materials = [*slot_materials(obj), *brought_materials(obj, depsgraph)]
    read = read_by(materials)
    on_points = Coordinates(frozenset(), read.generated, read.object)
    if not (read.uv_maps and with_uvs):
        return on_points
    if obj.type == "EMPTY":
        meshes = [part.data for part in _parts(obj) if isinstance(part.data, Mesh)]
        return on_points | Coordinates(frozenset(name for mesh in meshes for name in maps_read(mesh, read)))
    with evaluated_mesh(obj, depsgraph()) as mesh:
        if mesh is None or not len(mesh.polygons):
            return on_points
        starts, _ = buffers.face_spans(mesh)
        vertices = buffers.corner_vertices(mesh)
        cages = [_place_in_cage(binding, buffers.positions(mesh)) for binding in followed]

        def slip(uvs: Floats) -> float:
            return sum(slip_under_taper(uvs, unit[vertices], starts, taper) for unit, taper in cages)

        return on_points | Coordinates(frozenset(slipping_maps(mesh, maps_read(mesh, read), slip, repeats(materials))))


def _place_in_cage(binding: Binding, shown: Floats) -> tuple[Floats, float]:
    """Return where mapped points are in the binding's unit square or cube, and the taper to reckon with."""
    try:
        mapping = binding.local_mapping()
    except PerspectiveError:
        return np.full_like(shown, np.nan), LIKELY_TAPER
    taper = mapping.taper if binding.is_fixed else max(mapping.taper, LIKELY_TAPER)
    return mapping.in_target(shown)[:, : mapping.target.dimension], taper


def wanted_plan(obj: Object, depsgraph: LazyDepsgraph) -> TexturePlan | None:
    """Return what the object's texture modifier has to do, or None if it can do without one."""
    followed = following_bindings(obj)
    stored = stored_coordinates(obj)
    live = live_coordinates(obj, followed, depsgraph)
    names = obj.data.attributes.keys() if isinstance(obj.data, Mesh) else []
    # Blender's own Apply on a Perspective modifier leaves its weights in the mesh.
    former = plan_of(obj) if saved.LIVE_WEIGHT in names else None
    if former:
        live |= Coordinates(frozenset(former.other_maps), former.generated, former.object)
    is_live = bool(followed or former)
    is_keyed = saved.SHAPE_KEY_WEIGHT in names
    if not (is_live or is_keyed):
        if not (stored.uv_maps and _may_follow_edits(obj)):
            return None
        return TexturePlan(sorted(stored.uv_maps), [], has_instances=_may_have_instances(obj))
    both = stored | live
    if not both:
        return None
    stored_maps = stored.uv_maps | (live.uv_maps & projected_maps(obj))
    return TexturePlan(
        sorted(stored_maps),
        sorted(live.uv_maps - stored_maps),
        both.generated,
        both.object,
        is_live,
        is_keyed,
        is_deformed=live.generated and not stored.generated and is_deformed(obj),
        has_instances=_may_have_instances(obj),
        has_stored_points=bool(stored or former or len(followed) > 1 or _has_other_modifiers(obj)),
    )


def _has_other_modifiers(obj: Object) -> bool:
    """Return whether the object has modifiers that may bring in geometry which has been baked."""
    return obj.type == "EMPTY" or any(role_of(each) not in _OWN_ROLES for each in obj.modifiers)


def _may_follow_edits(obj: Object) -> bool:
    """Return whether the mesh may get a modifier just to follow edits.

    Exporters drop the shape keys of a mesh that has any modifier but an armature, so such a mesh gets none.
    """
    if len(as_type(obj.data, Mesh).polygons) > MOST_FOLLOWED_FACES:
        return False
    others = [each for each in modifier_stack.enabled(obj.modifiers) if each.type != "ARMATURE" and not role_of(each)]
    return bool(others) or not shape_keys(obj.data)
