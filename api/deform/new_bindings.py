"""The buttons that bind share these steps: choosing the objects, adding their modifiers, and checking the result."""

from typing import NamedTuple, get_args

import numpy as np
from bpy.types import Object

from ...core import Cage, PerspectiveError
from ...core.cages.cage_map import HEIGHTS, Height
from ...core.errors import check_choice
from ..live.add_modifier import choose_instances, left_as_inputs, new_binding, warn_of_normals
from ..live.binding import Binding, bindings, bound_to
from ..live.binding_kinds import sharing_maps
from ..live.cage_as_parent import ParentChoice, parent_to_cage
from ..live.cage_shape import CageShape, write_rest_shape
from ..live.collection_proxy import can_be_bound, proxy_of
from ..live.helper_cage import tidy_cages
from ..live.horizon import horizon_problem
from ..live.inputs import checked_strength, checked_vertex_group
from ..live.instances import survey
from ..live.live_cage import live_cage, make_live, rest_of
from ..live.nodes.in_cage_group import in_cage_group, own_rest_group
from ..nodes.groups import Group
from ..options import Instances, LiveFit, Textures
from ..report import Report
from ..scene.objects import check_local, one_object, switched_off, type_name
from ..scene.parents import with_descendants
from ..scene.transforms import check_scale, evaluated_depsgraph, world_matrix
from ..textures.update import update_textures


class BindOptions(NamedTuple):
    fit: LiveFit = "best"
    strength: float = 1.0
    height: Height = "scale"
    vertex_group: str = ""
    textures: Textures = "follow"
    instances: Instances = "auto"

    def checked(self) -> "BindOptions":
        check_choice("fit", self.fit, get_args(LiveFit))
        checked_strength(self.strength)
        check_choice("height", self.height, HEIGHTS)
        checked_vertex_group(self.vertex_group)
        check_choice("textures", self.textures, get_args(Textures))
        check_choice("instances", self.instances, get_args(Instances))
        return self


def with_children(objects: list[Object], *, every: bool) -> list[Object]:
    """Return the objects with their descendants: those of `every` one, or only of those that cannot be bound."""
    roots = [obj for obj in objects if every or not can_be_bound(obj)]
    given = dict.fromkeys(objects)
    parts = [obj for obj in with_descendants(roots) if obj not in given and can_be_bound(obj) and not obj.hide_render]
    everything = [*given, *parts]
    parents = {obj.parent for obj in with_descendants(roots)} if roots else set()
    kept = [obj for obj in everything if can_be_bound(obj) or obj not in parents]
    return kept if any(map(can_be_bound, kept)) else everything


def without_inputs(objects: list[Object], report: Report) -> list[Object]:
    """Return the objects less the rigs, cutters and the like that the others are made from."""
    left = left_as_inputs(objects, dict.fromkeys(filter(can_be_bound, objects)), report)
    return [obj for obj in objects if obj not in left] or objects


def bindable(objects: list[Object], report: Report, cages: list[Object]) -> list[Object]:
    """Return the objects that can be bound to these cages, and warn of the others."""
    for cage in cages:
        if cage in objects:
            raise PerspectiveError(f"'{cage.name}' cannot be bound to itself; leave the cages out of the objects")
    objects = without_inputs(list(dict.fromkeys(proxy_of(obj) or obj for obj in objects)), report)
    reasons = {
        obj: f"{type_name(obj)} cannot take the Perspective modifier" for obj in objects if not can_be_bound(obj)
    }
    content = report.sift(objects, reasons)
    followed = {end for cage in cages for end in _followed_by(cage)}
    depsgraph = evaluated_depsgraph()
    for obj in content:
        if obj in followed:
            raise PerspectiveError(f"A cage already follows '{obj.name}', so binding that to it would make a loop")
        check_local(obj)
        check_scale(obj, world_matrix(obj, depsgraph))
    return content


def _followed_by(cage: Object, depth: int = 8) -> list[Object]:
    ends = [end for binding in bindings(one_object(cage, "The cage")) for end in binding.cages()]
    return ends + [further for end in ends if depth for further in _followed_by(end, depth - 1)]


def add_bindings(
    objects: list[Object],
    group: Group,
    cages: dict[str, Object],
    options: BindOptions,
    report: Report,
    replaced: dict[Object, Binding],
) -> list[Binding]:
    """Give each object a modifier with these cages as inputs, in place of the one that is `replaced`."""
    tree = group.tree()
    with switched_off(old.modifier for old in replaced.values()):
        surveys = survey(objects)
    former = [cage for old in replaced.values() for cage in old.cages()]
    made = []
    for obj in objects:
        binding = replaced.get(obj) or new_binding(obj, tree, report)
        if binding.modifier.node_group != tree:
            binding.switch_to(group)
        for name, cage in cages.items():
            group.set_input(binding.modifier, name, cage)
        binding.vertex_group = options.vertex_group
        binding.textures = options.textures
        choose_instances(binding, surveys.get(obj), options.instances, report)
        made.append(binding)
    tidy_cages(cage for cage in former if cage not in cages.values() or "Source" in cages)
    return made


def put_in_cage(
    objects: list[Object],
    cage: Object,
    rest: Cage,
    options: BindOptions,
    report: Report,
    replaced: dict[Object, Binding],
    place: ParentChoice | None,
) -> list[Binding]:
    """Bind objects to a cage, and make that a live cage and their parent.

    The first objects give the cage its rest shape and settings. Later ones keep their own where those differ. Without a
    `place` the cage does not become their parent, and each object holds the rest shape itself.
    """
    live = live_cage(cage)
    others = [old for old in bound_to(cage) if old.is_in_live_cage and replaced.get(old.object) != old]
    if live is None or not others:
        live = make_live(cage, rest)
        live.fit, live.strength, live.height = options.fit, options.strength, options.height
    shares = (live.fit, live.height) == (options.fit, options.height) and abs(live.strength - options.strength) < 1e-6
    rest_on_objects = place is None
    is_plain = shares and not rest_on_objects and (not others or rest_of(live).is_like(rest))
    if place and not replaced:  # Quicker before they have modifiers; but a former cage must let go of them first.
        parent_to_cage(cage, objects, place)
    made = add_bindings(
        objects, in_cage_group if is_plain else own_rest_group, {"Target": cage}, options, report, replaced
    )
    if place and replaced:
        parent_to_cage(cage, objects, place)
    if is_plain:
        return made

    depsgraph = evaluated_depsgraph()
    for binding in made:
        frame = world_matrix(binding.object if rest_on_objects else cage, depsgraph)
        write_rest_shape(own_rest_group, binding.modifier, CageShape.of(rest).transformed(np.linalg.inv(frame)))
        own_rest_group.set_input(binding.modifier, "Rest On Object", rest_on_objects)
        own_rest_group.set_input(binding.modifier, "Own Settings", not shares)
        if not shares:
            binding.fit, binding.strength, binding.height = options.fit, options.strength, options.height
    return made


def finish_bindings(made: list[Binding], report: Report) -> None:
    """Bring the textures of newly bound objects up to date, and warn of what is not mapped."""
    report.objects = [binding.object for binding in made]
    with sharing_maps():
        update_textures(report.objects, report)
        first = {binding.map_key: binding for binding in reversed(made)}
        depsgraph = evaluated_depsgraph()
        for binding in made:
            is_first = first[binding.map_key] is binding
            problem = binding.problem() if is_first else horizon_problem(binding.object, depsgraph)
            if problem:
                report.warn(problem)
            warn_of_normals(binding, report)
