"""Refresh Textures brings corrections up to date, and `texture_problem` tells when they need it."""

from collections.abc import Iterator

from bpy.types import Mesh, Object

from ..live.binding import bindings
from ..live.carrying import carried_by
from ..materials.coordinates import slot_materials
from ..materials.image_textures import tree_of
from ..materials.insert_nodes import lacks
from ..report import Report
from ..scene import modifier_stack
from ..scene.objects import Objects, check_local, object_list, object_mode, one_object
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import mesh_of
from .attributes import has_quad_maps
from .modifier import predecessor, texture_modifiers
from .modifier_plan import (
    SURFACES,
    corrected_coordinates,
    following_bindings,
    present_carried,
    wanted_carried,
    wanted_followed,
)
from .projection_modifier import projected_maps
from .settle import MOST_CHECKED_FACES, mesh_faults, settle_mesh
from .update import changed_uv_map, outdated_space_inputs, update_textures


def texture_problem(obj: Object) -> str | None:
    """Return why the object's textures are out of date, and show plain coordinates in places, or None.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> _ = api.correct_uv(sign)
    >>> sign.data.uv_layers[0].name = "Logo"
    >>> api.texture_problem(sign)
    "The UV map 'UVMap' has been renamed or removed"
    """
    obj = one_object(obj, "The object")
    return next(filter(None, _problems(obj)), None) if obj.type in SURFACES else None


def _problems(obj: Object) -> Iterator[str | None]:
    """Yield each difference from what `update_textures` would make, and from what the renderer needs."""
    if isinstance(obj.data, Mesh):
        yield from (sentence for sentence, _ in mesh_faults(obj))
        for uv_map in projected_maps(obj) - set(obj.data.uv_layers.keys()):
            yield f"The UV map '{uv_map}' has been renamed or removed"
    if _carries_too_little(obj) or outdated_space_inputs(obj):
        yield "A material, a UV map or a modifier has been added or changed since the object was mapped"
    if _has_lost_its_place(obj):
        yield "Perspective Texture is missing, or a modifier below it changes the shape"
    if changed := changed_uv_map(obj, evaluated_depsgraph):
        yield f"The UVs of '{changed}' have been edited, or a modifier changes them"
    corrected = corrected_coordinates(obj)
    for material in slot_materials(obj):
        if lacks(tree_of(material), corrected):
            yield f"The material '{material.name}' is new, or has a new texture"


def _carries_too_little(obj: Object) -> bool:
    """Return whether a Perspective modifier does less for the textures than they need."""
    if not bindings(obj):
        return False
    shown = obj.evaluated_get(evaluated_depsgraph()).data
    is_heavy = isinstance(shown, Mesh) and len(shown.polygons) > MOST_CHECKED_FACES
    wanted = wanted_carried(obj, evaluated_depsgraph, with_uvs=not is_heavy, as_upgraded=True)
    for binding in following_bindings(obj, as_upgraded=True) if wanted else []:
        present = present_carried(binding)
        if not wanted or not present or set(wanted.uv_maps) - set(present.uv_maps):
            return True
        # The older texture modifier sat below all deformers.
        flags = ("generated", "object", "is_deformed")[: 3 if carried_by(binding.modifier) else 2]
        if any(getattr(wanted, flag) and not getattr(present, flag) for flag in flags):
            return True
        if wanted.generated and present.finds_space and not (wanted.finds_space and obj.add_rest_position_attribute):
            return True
    return False


def _has_lost_its_place(obj: Object) -> bool:
    """Return whether a shape key's map is not followed, or quads are reshaped after they have been."""
    wanted, present = wanted_followed(obj), [each for each in texture_modifiers(obj) if each.show_viewport]
    if not (wanted and present):
        return bool(wanted) and wanted[0].is_keyed
    below = modifier_stack.below(obj, present[0])
    last = predecessor(obj, follows_quads=True)
    passed = below[: below.index(last) + 1] if last in below else []
    return has_quad_maps(mesh_of(obj)) and any(each.type in modifier_stack.DEFORMERS for each in passed)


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
    with object_mode(report.objects):
        for obj in report.objects:
            settle_mesh(obj, whatever_the_size=True)
            for existing in texture_modifiers(obj):
                existing.show_viewport = existing.show_render = True
            for binding in bindings(obj):
                binding.upgrade()
        update_textures(report.objects, report)
    return report
