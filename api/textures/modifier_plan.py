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
from ..live.carrying import carried_by
from ..live.nodes.carry_textures import Carried
from ..live.parent_instancing import child_instances
from ..live.proxy import collection_instance
from ..materials.coordinates import Coordinates, maps_read, read_by, rendered_map, repeats, slot_materials
from ..scene import buffers, modifier_stack
from ..scene.modifier_stack import role_of
from ..scene.typed import as_type, shape_keys
from . import attributes, older
from .generated import has_rest_box, is_deformed
from .modifier import is_texture_modifier
from .modifier_nodes import Followed
from .slip import slipping_maps

# A cage that can still be edited is taken to taper this much, or as much as it does if that is more.
LIKELY_TAPER = 4

LazyDepsgraph = Callable[[], Depsgraph]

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
    for carried in filter(None, map(present_carried, bindings(obj))):
        found |= Coordinates(frozenset(carried.uv_maps), carried.generated, carried.object)
    if not found.uv_maps:
        return found
    rendered = rendered_map(obj.data) if isinstance(obj.data, Mesh) else None
    if rendered is None or rendered in found.uv_maps:
        found |= Coordinates(frozenset([""]))
    return found


def present_carried(binding: Binding) -> Carried | None:
    return carried_by(binding.modifier) or (older.carried(binding.object) if binding.textures == "follow" else None)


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


def following_bindings(obj: Object, *, as_upgraded: bool = False) -> list[Binding]:
    return [each for each in bindings(obj) if each.textures == "follow" or (as_upgraded and each.is_outdated)]


def live_weights(live: list[Binding], shown: Floats) -> Floats:
    """Return the q that an object's bindings have given the points that it shows. A broken one has given none."""
    weights = np.ones(len(shown))
    for binding in reversed(live):
        if binding.modifier.show_viewport and binding.problem() is None:
            mapping = binding.local_mapping()
            shown = mapping.before(shown)
            weights *= np.nan_to_num(mapping.texture_weights(shown), nan=1)
    return weights


def _live_coordinates(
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


def wanted_carried(
    obj: Object, depsgraph: LazyDepsgraph, *, with_uvs: bool = True, as_upgraded: bool = False
) -> Carried | None:
    """Return what the object's Perspective modifiers have to carry: what the mesh stores, and what would slip."""
    following = following_bindings(obj, as_upgraded=as_upgraded)
    needed = stored_coordinates(obj) | _live_coordinates(obj, following, depsgraph, with_uvs=with_uvs)
    if not (following and needed):
        return None
    carried = Carried(sorted(needed.uv_maps), needed.generated, needed.object)
    if not needed.generated:
        return carried
    above = modifier_stack.above(following[0].object, following[0].modifier)
    deformed = is_deformed(obj, above) and not stored_coordinates(obj).generated
    return carried._replace(finds_space=has_rest_box(obj, above), is_deformed=deformed)


def wanted_followed(obj: Object) -> list[Followed]:
    """Return what the texture modifier has to do for the mesh's own corrections, if anything."""
    stored = stored_coordinates(obj)
    is_keyed = bool(stored) and saved.SHAPE_KEY_WEIGHT in as_type(obj.data, Mesh).attributes
    if not (is_keyed or (stored.uv_maps and _may_follow_edits(obj))):
        return []
    points = (stored.generated, stored.object) if is_keyed else (False, False)
    return [Followed(sorted(stored.uv_maps), *points, is_keyed, has_instances=_may_have_instances(obj))]


def with_changed_uvs(obj: Object, followed: list[Followed]) -> list[Followed]:
    """Return the texture modifiers for an object whose other modifiers change its UVs."""
    uv_maps = sorted(corrected_coordinates(obj).uv_maps - {""})
    late = Followed(uv_maps, follows_quads=False, has_instances=_may_have_instances(obj))
    is_needed = followed and (followed[0].is_keyed or attributes.has_quad_maps(as_type(obj.data, Mesh)))
    return [*followed, late] if is_needed else [late]


def _may_follow_edits(obj: Object) -> bool:
    """Return whether the mesh may get a modifier just to follow edits.

    Exporters drop the shape keys of a mesh that has any modifier but an armature, so such a mesh gets none.
    """
    if len(as_type(obj.data, Mesh).polygons) > attributes.MOST_FOLLOWED_FACES:
        return False
    others = [each for each in modifier_stack.enabled(obj.modifiers) if each.type != "ARMATURE"]
    return not all(map(is_texture_modifier, others)) or not shape_keys(obj.data)
