"""Remove and Remove from Cage take the Perspective modifier away, with all that was made for it."""

import bpy
from bpy.types import Mesh, Object

from ...core import PerspectiveError
from .. import saved
from ..cages.hide_cage import show_again
from ..cages.read_cage import has_stored_order
from ..live.binding import Bound, bindings, bindings_among, bound_items
from ..live.converted import is_converted
from ..live.helper_cage import has_left_its_parent, is_unused_cage, tidy_cages
from ..live.live_cage import live_cage
from ..live.parent_instancing import show_by_parenting
from ..live.proxy import without_proxy
from ..live.update_stand_ins import changing_maps, update_stand_ins
from ..materials.coordinates import Coordinates, slot_materials
from ..materials.image_textures import tree_of
from ..materials.insert_nodes import has_surplus
from ..nodes.groups import remove_unused_groups
from ..report import Report
from ..scene.dependencies import is_unseen
from ..scene.former_settings import restore_settings
from ..scene.objects import Objects, is_deleted, is_local, object_list, one_object
from ..scene.stand_ins import is_stand_in
from ..textures.attributes import correction_attributes
from ..textures.modifier_plan import corrected_coordinates
from ..textures.update import update_textures


def remove_from_cage(objects: Objects, cage: Object) -> Report:
    """Take objects out of a cage, which goes on as it is for the others. They get their former parents back.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cube = bpy.context.object
    >>> api.remove_from_cage(cube, api.add_perspective_cage(cube)).objects[0].parent is None
    True
    """
    cage = one_object(cage, "The cage")
    leaving = [binding for obj in object_list(objects) for binding in bindings(obj) if binding.target == cage]
    if not leaving:
        raise PerspectiveError(f"None of the objects is in '{cage.name}'")
    return unbind(leaving)


def unbind(objects: Bound) -> Report:
    """Remove single bindings, or all of an object's, with the cages and node groups that were made for them.

    It also clears away what objects have left behind that were deleted, or taken out of their cages by hand.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> _ = api.add_perspective_cage(bpy.context.object)
    >>> _ = api.unbind(bpy.data.objects["Cube"])
    >>> bpy.data.objects.keys()
    ['Cube']
    """
    items = bound_items(objects)
    given = [item for item in items if isinstance(item, Object)]
    has_bindings = len(given) < len(items) or any(map(bindings, given))
    is_only_tidying = not has_bindings and any(has_leftovers(obj) or is_unused_cage(obj) for obj in given)
    found = [] if is_only_tidying else bindings_among(items)
    owners = list(dict.fromkeys(binding.owner for binding in found))
    cages = [cage for binding in found for cage in binding.cages()] + list(filter(is_unused_cage, given))
    cages += [obj.parent for obj in given if obj.parent and has_leftovers(obj) and live_cage(obj.parent)]
    if is_only_tidying:
        cages += [obj for obj in bpy.data.objects if is_unused_cage(obj) and not obj.visible_get()]
    near = [*given, *(obj for obj in bpy.data.objects if obj.parent in cages)]
    leaving = list(dict.fromkeys([*owners, *filter(has_leftovers, near)]))
    report = Report(list(dict.fromkeys([*owners, *(obj for obj in given if obj in leaving)])))
    displays = {cage: former for cage in cages if (former := saved.FORMER_DISPLAY.read(cage))}
    with changing_maps():
        for binding in found:
            binding.object.modifiers.remove(binding.modifier)
        update_stand_ins()
        tidy_cages(cages)
        for cage, former in displays.items():
            if not live_cage(cage):
                show_again(cage, former)
        for obj in [obj for obj in leaving if not bindings(obj)]:
            show_by_parenting(obj)
            restore_settings(obj)
        update_textures(leaving, report)
    report.objects = list(map(without_proxy, report.objects))
    remove_unused_groups()
    return report


def has_leftovers(obj: Object) -> bool:
    """Return whether an object was taken out of its map by hand, and still has things that `unbind` clears away.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cube = bpy.context.object
    >>> _ = api.add_perspective_cage(cube)
    >>> cube.modifiers.clear()
    >>> api.has_leftovers(cube)
    True
    """
    if not is_local(obj) or is_deleted(obj) or is_stand_in(obj) or bindings(obj):
        return False
    if saved.FORMER_SETTINGS.read(obj) or saved.ADDED_REST_POSITION.read(obj) or has_left_its_parent(obj):
        return True
    if _has_idle_corrections(obj) or is_converted(obj):
        return True
    # Rigs, cutters and the parents of members hang from a cage too, but they show nothing.
    return saved.FORMER_PARENT.read(obj) is not None and not is_unseen(obj) and not has_stored_order(obj)


def _has_idle_corrections(obj: Object) -> bool:
    """Return whether one of the object's materials has correction nodes that none of its users needs."""
    if isinstance(obj.data, Mesh) and correction_attributes(obj.data):
        return False
    own = [each for each in slot_materials(obj) if is_local(each) and not saved.IS_CORRECTED_IN_PLACE.read(each)]
    for material in [each for each in own if has_surplus(tree_of(each), Coordinates())]:
        if not any(corrected_coordinates(each) for each in bpy.data.objects if material in slot_materials(each)):
            return True
    return False
