"""This module picks the objects that get a Perspective modifier, and its place in each one's stack."""

from collections.abc import Collection
from itertools import pairwise, takewhile

from bpy.types import Mesh, Modifier, NodeTree, Object

from ..nodes.groups import add_modifier
from ..options import Instances
from ..report import Report
from ..scene import compat, modifier_stack
from ..scene.dependencies import inputs_among, is_unseen
from ..scene.former_settings import change_setting, remember_stack
from ..scene.instances import has_old_instancing, prototypes_among
from ..scene.objects import is_local, is_shared
from ..scene.typed import not_none
from .binding import Binding
from .instances import InstanceSurvey
from .parent_instancing import show_by_modifier
from .proxy import owner_of, with_proxy

# These repeat what is above them, so the copies of selected vertices would lie outside the cage around those.
_REPEATERS = ("MIRROR", "ARRAY", "SCREW")


def left_as_inputs(objects: list[Object], bound: Collection[Object]) -> set[Object]:
    """Return the objects that show nothing, and that the `bound` ones are made from. Those stay where they are."""
    return set(filter(is_unseen, inputs_among(objects, bound))) | prototypes_among(objects, bound)


def new_binding(obj: Object, tree: NodeTree, *, for_selection: bool = False) -> Binding:
    """Add the modifier after all that shapes the object or, `for_selection`, before anything repeats its vertices.

    Particles follow only what is above them, and Cycles dices only a last Subdivision, so those come later.
    """
    owner = with_proxy(obj)
    if owner.override_library:
        owner.override_library.is_system_override = False  # Blender saves no changes to such a one.
    else:
        show_by_modifier(owner)
    if owner.type == "EMPTY":  # Once its instances are real, they count as the instancer's own.
        change_setting(owner, "show_instancer_for_render", True)
        change_setting(owner, "show_instancer_for_viewport", True)
    earlier = [each for each in modifier_stack.without_solver(owner.modifiers) if not _stays_below(owner, each)]
    if for_selection:
        earlier = list(takewhile(lambda each: each.type not in _REPEATERS, earlier))
    systems = [each for each in earlier if each.type == "PARTICLE_SYSTEM" and is_local(owner)]
    if any(each.type in ("EXPLODE", "PARTICLE_INSTANCE") for each in earlier):  # These make particles into the mesh.
        systems = []
    shaping = [each for each in earlier if each not in systems]
    if all(each.type in modifier_stack.DEFORMERS for each in modifier_stack.shaping_modifiers(shaping)):
        _emit_from_stack(owner)
    if systems:
        remember_stack(owner)
    for each in [each for each in earlier if each.use_pin_to_last]:
        change_setting(owner, each.path_from_id("use_pin_to_last"), False)
    modifier = add_modifier(owner, "Perspective", tree)
    modifier_stack.move_after(owner, modifier, shaping[-1] if shaping else None)
    for previous, system in pairwise([modifier, *systems]):
        modifier_stack.move_after(owner, system, previous)
    return Binding(owner, modifier)


def _stays_below(obj: Object, modifier: Modifier) -> bool:
    is_for_textures = modifier_stack.role_of(modifier) == modifier_stack.TEXTURE_ROLE
    return is_for_textures or modifier == modifier_stack.adaptive_subdivision(obj)


def _emit_from_stack(obj: Object) -> None:
    """Make the object's particles use the modifier stack.

    Otherwise Blender shuffles them within some faces under any node modifier. While the mesh has only its own faces,
    the setting moves none. Combed hair would be lost by changing it.
    """
    for index, system in enumerate(obj.particle_systems):
        settings = not_none(system.settings)
        path = f"particle_systems[{index}].settings"
        if not (settings.use_modifier_stack or system.is_edited):
            if is_shared(settings) or not is_local(settings):
                change_setting(obj, path, settings.copy())
            change_setting(obj, f"{path}.use_modifier_stack", True)


def choose_instances(binding: Binding, found: InstanceSurvey | None, wanted: Instances, report: Report) -> None:
    if found and found.losses and wanted == "exact" and not has_old_instancing(binding.object):
        warning = "Making the instances of {who} real loses their {losses}; Each as a Whole keeps them"
        report.warn_about(owner_of(binding.object), warning, losses=" and ".join(found.losses))
    if found or wanted != "auto":
        binding.instances = (found or InstanceSurvey()).choice(wanted)


def warn_of_normals(binding: Binding, report: Report) -> None:
    obj = binding.object
    if compat.sets_normals_in_nodes() or not isinstance(obj.data, Mesh):
        return
    weighted = any(
        each.type in ("WEIGHTED_NORMAL", "NORMAL_EDIT") for each in modifier_stack.above(obj, binding.modifier)
    )
    if obj.data.has_custom_normals or weighted:
        report.warn_about(
            obj,
            "The custom normals of {who} follow a modifier only from Blender 4.5; to map them, bake with Modifiers set "
            "to Apply",
        )
