"""This module picks the objects that get a Perspective modifier, and its place in each one's stack."""

from collections.abc import Collection

from bpy.types import Mesh, Modifier, NodeTree, Object

from ..nodes.groups import add_modifier
from ..options import Instances
from ..report import Report
from ..scene import compat, modifier_stack
from ..scene.dependencies import inputs_among, is_unseen, surface_under
from ..scene.instances import has_old_instancing, prototypes_among
from ..scene.objects import is_local, is_shared
from ..scene.typed import not_none
from .binding import Binding
from .collection_proxy import with_proxy
from .instances import InstanceSurvey
from .parent_instancing import show_by_modifier


def left_as_inputs(objects: list[Object], bound: Collection[Object], report: Report) -> set[Object]:
    """Return the objects that the `bound` ones are made from, and that would reach them through the map twice."""
    left = set()
    for source, consumer in inputs_among(objects, bound).items():
        if is_unseen(source):
            left.add(source)
        else:
            report.warn(
                f"'{consumer.name}' is made from '{source.name}', so that part of it is mapped twice; leave "
                f"'{source.name}' out, or bake with Modifiers set to Apply"
            )
    return left | prototypes_among(objects, bound) | {obj for obj in objects if surface_under(obj) in bound}


def new_binding(obj: Object, tree: NodeTree, report: Report) -> Binding:
    """Add the modifier after all that shapes the object.

    Particles follow only what is above them, so they come later.
    """
    owner = with_proxy(obj)
    show_by_modifier(owner)
    modifier = add_modifier(owner, "Perspective", tree)
    others = [each for each in modifier_stack.without_solver(owner.modifiers) if each != modifier]
    earlier = [each for each in others if modifier_stack.role_of(each) != modifier_stack.TEXTURE_ROLE]
    systems = [each for each in earlier if each.type == "PARTICLE_SYSTEM"]
    if any(each.type in ("EXPLODE", "PARTICLE_INSTANCE") for each in earlier):  # These make particles into the mesh.
        systems = []
    shaping = [each for each in earlier if each not in systems]
    shapers = set(modifier_stack.shaping_modifiers(shaping))
    are_moved = any(shapers.intersection(modifier_stack.below(owner, system)) for system in systems)
    if all(each.type in modifier_stack.DEFORMERS for each in modifier_stack.shaping_modifiers(shaping)):
        _emit_from_stack(owner)
    modifier_stack.move_after(owner, modifier, shaping[-1] if shaping else None)
    last: Modifier = modifier
    for system in systems:
        modifier_stack.move_after(owner, system, last)
        last = system
    if are_moved:
        report.warn(f"The particles of '{obj.name}' now come after all its other modifiers, so that they follow")
    return Binding(owner, modifier)


def _emit_from_stack(obj: Object) -> None:
    """Make the object's particles use the modifier stack.

    Otherwise Blender shuffles them within some faces under any node modifier. While the mesh has only its own faces,
    the setting moves none. Combed hair would be lost by changing it.
    """
    for system in obj.particle_systems:
        settings = not_none(system.settings)
        if not (settings.use_modifier_stack or system.is_edited):
            if is_shared(settings) or not is_local(settings):
                settings = system.settings = not_none(settings.copy())
            settings.use_modifier_stack = True


def choose_instances(binding: Binding, found: InstanceSurvey | None, wanted: Instances, report: Report) -> None:
    obj = binding.object
    if has_old_instancing(obj):
        report.warn(
            f"The instances on '{obj.name}' move along but keep their shape; use Make Instances Real first, or bake "
            "with Modifiers set to Apply"
        )
    elif found:
        found.explain(obj, wanted, report)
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
        report.warn(
            f"The custom normals of '{obj.name}' follow a modifier only from Blender 4.5; to map them, bake with "
            "Modifiers set to Apply"
        )
