"""Mapping an object through a fixed Perspective modifier, so that all it is made of stays editable."""

from bpy.types import Object

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ..nodes.groups import add_modifier
from ..report import Report
from ..scene import stack
from ..scene.motion import moves_over_time
from ..scene.placement import refresh, world_matrix
from ..textures.carrying import Textures
from .attaching import choose_instances, new_binding, warn_of_normals
from .binding import Binding
from .fixed_maps import FixedMap
from .instances import Instances, Survey
from .nodes.modifier import fixed_perspective


def keep(
    obj: Object,
    world: Floats,
    mapping: CageMap,
    found: Survey | None,
    instances: Instances,
    textures: Textures,
    report: Report,
) -> Binding:
    """An object whose place is animated moves through the map. Any other takes it along, as a baked one would."""
    binding = new_binding(obj, fixed_perspective.tree(), report)
    FixedMap(mapping.source, mapping.target, world, not moves_over_time(obj)).write(binding.modifier)
    binding.fit = "corners" if mapping.fit == "corners" else "best"
    binding.height = mapping.height
    binding.textures = textures
    choose_instances(binding, found, instances, report)
    warn_of_normals(binding, report)
    return binding


def fix(binding: Binding, *, travels: bool) -> None:
    """Put the map that a binding has now into its modifier, which then needs no cages."""
    mapping = binding.mapping()
    obj = binding.object
    fixed = FixedMap(mapping.source, mapping.target, world_matrix(obj, refresh()), not travels)
    binding.upgrade()
    settings = binding.fit, binding.vertex_group, binding.height, binding.instances, binding.textures
    # A new modifier, since keyframes and values would otherwise pass to other inputs.
    modifier = add_modifier(obj, "Perspective", fixed_perspective.tree())
    stack.move_after(obj, modifier, binding.modifier)
    name = binding.modifier.name
    obj.modifiers.remove(binding.modifier)
    modifier.name = name
    fixed.write(modifier)
    new = Binding(obj, modifier)
    new.fit, new.vertex_group, new.height, new.instances, new.textures = settings
