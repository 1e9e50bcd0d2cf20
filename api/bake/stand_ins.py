"""A mesh copy that takes the place of an object whose shape cannot hold a perspective, such as text."""

from contextlib import ExitStack
from typing import Any

import bpy

from ..report import Report
from ..scene.access import check_local, hide, link_beside
from ..scene.placement import check_evaluated, refresh
from ..scene.typed import current_layer
from .job import Job

_CARRIED = (
    *("parent", "parent_type", "parent_bone", "parent_vertices", "matrix_parent_inverse", "rotation_mode"),
    *("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale"),
    *("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale"),
    *("hide_render", "hide_viewport", "color", "pass_index", "is_holdout", "is_shadow_catcher"),
    *(f"visible_{ray}" for ray in ("camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow")),
)


def mesh_copy(obj: Any, job: Job, undo: ExitStack) -> Any:
    """Not yet in the scene, and gone again if `undo` unwinds."""
    depsgraph = refresh()
    check_local(obj)
    check_evaluated(obj, depsgraph)
    mesh = bpy.data.meshes.new_from_object(obj.evaluated_get(depsgraph))
    undo.callback(bpy.data.meshes.remove, mesh)  # Takes its object along.
    copy = bpy.data.objects.new(f"{obj.name} Mesh", mesh)
    job.worlds[copy], job.originals[copy] = job.worlds[obj], obj
    return copy


def stand_in(copy: Any, original: Any, report: Report) -> None:
    for name in _CARRIED:
        setattr(copy, name, getattr(original, name))
    for constraint in original.constraints:
        copy.constraints.copy(constraint)
    for slot, given in zip(copy.material_slots, original.material_slots, strict=False):
        slot.material = given.material
    if animation := original.animation_data:
        own = copy.animation_data_create()
        own.action = animation.action
        if getattr(animation, "action_slot", None):
            own.action_slot = animation.action_slot
        for driver in animation.drivers:
            own.drivers.from_existing(src_driver=driver)
    link_beside(copy, original)
    layer = current_layer()
    layer.update()
    if copy.name in layer.objects:
        copy.select_set(original.select_get())
        if layer.objects.active == original:
            layer.objects.active = copy
    original.hide_render = True
    hide(original)
    report.warn(f"'{original.name}' was converted to the mesh '{copy.name}'; the original is kept, hidden")
