"""Remove and Remove from Cage take the Perspective modifier away, with all that was made for it."""

import bpy
from bpy.types import Object

from ...core import PerspectiveError
from ..live.binding import Bound, bindings, bindings_among, bound_items
from ..live.helper_cage import is_unused_cage, tidy_cages
from ..live.parent_instancing import show_by_parenting
from ..live.proxy import without_proxy
from ..live.update_stand_ins import changing_maps, update_stand_ins
from ..nodes.groups import remove_unused_groups
from ..report import Report
from ..scene.former_settings import restore_settings
from ..scene.objects import Objects, object_list, one_object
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

    Given such a cage whose objects have been deleted, this clears it away.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> _ = api.add_perspective_cage(bpy.context.object)
    >>> _ = api.unbind(bpy.data.objects["Cube"])
    >>> bpy.data.objects.keys()
    ['Cube']
    """
    items = bound_items(objects)
    orphans = [item for item in items if isinstance(item, Object) and is_unused_cage(item)]
    if len(orphans) == len(items):
        rest_cages = [obj for obj in bpy.data.objects if is_unused_cage(obj) and not obj.visible_get()]
        tidy_cages(orphans + rest_cages)
        remove_unused_groups()
        return Report()
    found = bindings_among(items)
    report = Report(list(dict.fromkeys(binding.owner for binding in found)))
    cages = [cage for binding in found for cage in binding.cages()]
    with changing_maps():
        for binding in found:
            binding.object.modifiers.remove(binding.modifier)
        update_stand_ins()
        tidy_cages(cages)
        for obj in [obj for obj in report.objects if not bindings(obj)]:
            show_by_parenting(obj)
            restore_settings(obj)
        update_textures(report.objects, report)
    report.objects = list(map(without_proxy, report.objects))
    remove_unused_groups()
    return report
