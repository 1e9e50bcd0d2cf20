"""Putting objects into a live cage."""

from typing import NamedTuple, get_args

import numpy as np
from bpy.types import Object

from ...core import Cage, PerspectiveError
from ...core.cages.cage_map import HEIGHTS, Height
from ...core.errors import check_choice
from ..nodes.groups import Group
from ..report import Report
from ..scene.access import Objects, check_local, object_list, one_object, switched_off, type_name
from ..scene.parents import with_descendants
from ..scene.placement import check_scale, refresh, world_matrix
from ..textures.carrying import Textures
from ..textures.following import update_textures
from .attaching import choose_instances, left_as_inputs, new_binding, warn_of_normals
from .binding import Binding, bindings, bound_to, sharing_maps
from .carriers import can_be_bound, carrier_of
from .ends import End, write_rest
from .helper_cages import tidy_cages
from .horizon import horizon_problem
from .inputs import LiveFit, checked_strength, checked_vertex_group
from .instances import Instances, survey
from .live_cages import live_cage, make_live, rest_of
from .nodes.followers import follower, own_follower
from .parenting import Place, can_carry, carry


class Options(NamedTuple):
    fit: LiveFit = "best"
    strength: float = 1.0
    height: Height = "scale"
    vertex_group: str = ""
    textures: Textures = "follow"
    instances: Instances = "auto"

    def checked(self) -> "Options":
        check_choice("fit", self.fit, get_args(LiveFit))
        checked_strength(self.strength)
        check_choice("height", self.height, HEIGHTS)
        checked_vertex_group(self.vertex_group)
        check_choice("textures", self.textures, get_args(Textures))
        check_choice("instances", self.instances, get_args(Instances))
        return self


def add_to_cage(
    objects: Objects,
    cage: Object,
    *,
    children: bool = False,
    textures: Textures = "follow",
    instances: Instances = "auto",
) -> Report:
    """Let more objects follow a live cage, from where they stand in its rest shape. The cage is not fitted anew.

    With `children`, all that hangs from them comes too.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> _ = bpy.ops.mesh.primitive_cone_add()
    >>> _ = api.add_to_cage(bpy.context.object, cage)
    >>> [binding.object.name for binding in api.bound_to(cage)]
    ['Cone', 'Cube']
    """
    live = live_cage(cage)
    if live is None:
        raise PerspectiveError(
            f"'{cage.name}' is no live cage; use Bind Into Cage, or Upgrade Cage if it is an old one"
        )
    check_local(live.object)
    options = Options(live.fit, live.strength, live.height, "", textures, instances).checked()
    given = [obj for obj in with_children(object_list(objects), every=children) if obj != live.object]
    within = {binding.object for binding in bound_to(live.object) if binding.shares_settings}
    report = Report()
    content = [obj for obj in bindable(given or [live.object], report, [live.object]) if obj not in within]
    if not content:
        raise PerspectiveError(f"The objects are in '{cage.name}' already")
    if not can_carry(live.object, content):
        raise PerspectiveError(f"'{cage.name}' is a child of one of the objects; clear its parent first")
    rest = live.rest
    replaced = {old.object: old for obj in content for old in bindings(obj) if old.target == live.object}
    made = enter(content, live.object, rest, options, report, replaced, "keep")
    conclude(made, report)
    return report


def with_children(objects: list[Object], *, every: bool) -> list[Object]:
    """An asset's root stands for its parts. Unless `every`, only one that cannot be bound itself, such as an empty."""
    roots = [obj for obj in objects if every or not can_be_bound(obj)]
    given = dict.fromkeys(objects)
    parts = [obj for obj in with_descendants(roots) if obj not in given and can_be_bound(obj) and not obj.hide_render]
    everything = [*given, *parts]
    parents = {obj.parent for obj in with_descendants(roots)} if roots else set()
    kept = [obj for obj in everything if can_be_bound(obj) or obj not in parents]
    return kept if any(map(can_be_bound, kept)) else everything


def without_inputs(objects: list[Object], report: Report) -> list[Object]:
    """Less the rigs, cutters and the like that the others are made from."""
    left = left_as_inputs(objects, dict.fromkeys(filter(can_be_bound, objects)), report)
    return [obj for obj in objects if obj not in left] or objects


def bindable(objects: list[Object], report: Report, cages: list[Object]) -> list[Object]:
    for cage in set(objects) & set(cages):
        raise PerspectiveError(f"'{cage.name}' cannot be bound to itself; leave the cages out of the objects")
    objects = without_inputs(list(dict.fromkeys(carrier_of(obj) or obj for obj in objects)), report)
    reasons = {
        obj: f"{type_name(obj)} cannot take the Perspective modifier" for obj in objects if not can_be_bound(obj)
    }
    content = report.sift(objects, reasons)
    followed = {end for cage in cages for end in _followed_by(cage)}
    depsgraph = refresh()
    for obj in content:
        if obj in followed:
            raise PerspectiveError(f"A cage already follows '{obj.name}', so binding that to it would make a loop")
        check_local(obj)
        check_scale(obj, world_matrix(obj, depsgraph))
    return content


def _followed_by(cage: Object, depth: int = 8) -> list[Object]:
    ends = [end for binding in bindings(one_object(cage, "The cage")) for end in binding.cages()]
    return ends + [further for end in ends if depth for further in _followed_by(end, depth - 1)]


def attach(
    objects: list[Object],
    group: Group,
    cages: dict[str, Object],
    options: Options,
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


def enter(
    objects: list[Object],
    cage: Object,
    rest: Cage,
    options: Options,
    report: Report,
    replaced: dict[Object, Binding],
    place: Place | None,
) -> list[Binding]:
    """The first objects give the cage its rest shape and settings. Later ones keep their own where those differ.

    The cage becomes their parent. Without a `place` it does not, and each object carries the rest shape itself.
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
        carry(cage, objects, place)
    made = attach(objects, follower if is_plain else own_follower, {"Target": cage}, options, report, replaced)
    if place and replaced:
        carry(cage, objects, place)
    if is_plain:
        return made

    depsgraph = refresh()
    for binding in made:
        frame = world_matrix(binding.object if rest_on_objects else cage, depsgraph)
        write_rest(own_follower, binding.modifier, End.of(rest).transformed(np.linalg.inv(frame)))
        own_follower.set_input(binding.modifier, "Rest On Object", rest_on_objects)
        own_follower.set_input(binding.modifier, "Own Settings", not shares)
        if not shares:
            binding.fit, binding.strength, binding.height = options.fit, options.strength, options.height
    return made


def conclude(made: list[Binding], report: Report) -> None:
    report.objects = [binding.object for binding in made]
    with sharing_maps():
        update_textures(report.objects, report)
        first = {binding.map_key: binding for binding in reversed(made)}
        depsgraph = refresh()
        for binding in made:
            is_first = first[binding.map_key] is binding
            if problem := binding.problem() if is_first else horizon_problem(binding.object, depsgraph):
                report.warn(problem)
            warn_of_normals(binding, report)
