"""This module puts a mesh copy in the place of an object whose shape cannot hold a perspective, such as text."""

from bpy.types import Curve, Mesh, Object

from .. import saved
from ..cages.read_cage import evaluated_mesh
from ..live.cage_as_parent import inherit_parent
from ..report import Report
from ..scene.animation import copy_animation
from ..scene.collections import link_in_place_of
from ..scene.objects import RAY_VISIBILITY, hide, is_in_layer
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import current_layer

_COPIED = (
    *("parent", "parent_type", "parent_bone", "parent_vertices", "matrix_parent_inverse", "rotation_mode"),
    *("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale"),
    *("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale"),
    *("hide_render", "hide_viewport", "color", "pass_index", "is_holdout", "is_shadow_catcher"),
    *RAY_VISIBILITY,
)


def replace_with_copy(copy: Object, original: Object, report: Report) -> None:
    for name in _COPIED:
        setattr(copy, name, getattr(original, name))
    inherit_parent(copy, original)
    for constraint in original.constraints:
        copy.constraints.copy(constraint)
    copy.add_rest_position_attribute = original.add_rest_position_attribute
    copy_animation(original, copy)
    link_in_place_of(copy, original)
    if is_in_layer(copy):
        copy.select_set(original.select_get())
        if current_layer().objects.active == original:
            current_layer().objects.active = copy
    original.hide_render = True
    saved.IS_REPLACED.write(original, True)
    hide(original)
    warning = (
        "{who} [was converted to the mesh '{copy}'|were converted to meshes]; "
        "the [original is|originals are] kept, hidden"
    )
    report.warn_about(original, warning, copy=copy.name)


def is_replaced(obj: Object) -> bool:
    """Return whether this is the hidden original of a mesh copy."""
    if not obj.hide_render:
        return False
    return bool(saved.IS_REPLACED.read(obj)) or _has_unmarked_copy(obj)


def _has_unmarked_copy(obj: Object) -> bool:
    """Return whether a mesh beside the object has its topology. That is all that marks a copy in format version 1."""
    if not isinstance(obj.data, Curve) or obj.visible_get():
        return False
    with evaluated_mesh(obj, evaluated_depsgraph()) as mesh:
        if mesh is None or not len(mesh.polygons):
            return False
        counts = _counts(mesh)
    beside = [other.data for home in obj.users_collection for other in home.objects]
    return any(isinstance(data, Mesh) and _counts(data) == counts for data in beside)


def _counts(mesh: Mesh) -> tuple[int, int]:
    return len(mesh.vertices), len(mesh.polygons)
