"""This module maps an object through a fixed Perspective modifier, so that all it is made of stays editable."""

from bpy.types import Object

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ..nodes.groups import add_modifier
from ..options import Instances, Textures
from ..report import Report
from ..scene import modifier_stack
from ..scene.animation import moves_over_time
from ..scene.transforms import evaluated_depsgraph, world_matrix
from .add_modifier import choose_instances, new_binding, warn_of_normals
from .binding import Binding
from .fixed_map import FixedMap
from .instances import InstanceSurvey


def add_fixed_map(
    obj: Object,
    world: Floats,
    mapping: CageMap,
    found: InstanceSurvey | None,
    instances: Instances,
    textures: Textures,
    report: Report,
) -> Binding:
    """Give an object a fixed map.

    If its place is animated it moves through the map; otherwise it takes the map along.
    """
    fixed = FixedMap(mapping.source, mapping.target, world, not moves_over_time(obj))
    binding = new_binding(obj, fixed.group().tree())
    fixed.write(binding.modifier)
    binding.fit = "corners" if mapping.fit == "corners" else "best"
    binding.height = mapping.height
    binding.textures = textures
    choose_instances(binding, found, instances, report)
    warn_of_normals(binding, report)
    return binding


def freeze(binding: Binding, *, travels: bool) -> None:
    """Put the map that a binding has now into its modifier, which then needs no cages."""
    mapping = binding.mapping()
    obj = binding.object
    fixed = FixedMap(mapping.source, mapping.target, world_matrix(obj, evaluated_depsgraph()), not travels)
    binding.upgrade()
    settings = binding.fit, binding.vertex_group, binding.height, binding.instances, binding.textures
    # A new modifier, since keyframes and values would otherwise pass to other inputs.
    modifier = add_modifier(obj, "Perspective", fixed.group().tree())
    modifier_stack.move_after(obj, modifier, binding.modifier)
    name = binding.modifier.name
    obj.modifiers.remove(binding.modifier)
    modifier.name = name
    fixed.write(modifier)
    new = Binding(obj, modifier)
    new.fit, new.vertex_group, new.height, new.instances, new.textures = settings
