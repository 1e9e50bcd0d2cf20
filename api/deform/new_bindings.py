"""The buttons that bind share these steps: choosing the objects, adding their modifiers, and checking the result."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, get_args

import bpy
import numpy as np
from bpy.types import Object

from ...core import Cage, PerspectiveError
from ...core.cages.cage_map import HEIGHTS, Height
from ...core.errors import check_choice
from .. import saved
from ..bake.material_check import has_unmappable_materials
from ..bake.result_check import check_bindings, start_check
from ..live.add_modifier import choose_instances, left_as_inputs, new_binding, warn_of_normals
from ..live.binding import Binding, bindings, bound_to
from ..live.binding_kinds import sharing_maps
from ..live.cage_as_parent import ParentChoice, parent_to_cage
from ..live.cage_shape import CageShape, write_rest_shape
from ..live.helper_cage import tidy_cages
from ..live.horizon import horizon_problem
from ..live.inputs import checked_strength, checked_vertex_group
from ..live.instances import survey
from ..live.live_cage import live_cage, make_live, rest_of
from ..live.marker import has_work_to_do, is_only_a_place
from ..live.nodes.in_cage_group import in_cage_group, own_rest_group
from ..live.proxy import can_be_bound, has_bindable_shape, owner_of, proxy_of
from ..live.readers import map_once
from ..live.update_stand_ins import changing_maps
from ..nodes.groups import Group
from ..options import Instances, LiveFit, Textures
from ..report import UNMAPPED, Report
from ..scene import buffers
from ..scene.dependencies import is_unseen
from ..scene.objects import (
    check_takes_modifiers,
    enabled_objects,
    is_in_layer,
    is_local,
    one_object,
    switched_off,
    type_name,
)
from ..scene.parents import Parent, reparent, with_descendants
from ..scene.stand_ins import stood_for
from ..scene.transforms import check_scale, evaluated_depsgraph, invertible, world_matrix
from ..scene.typed import mesh_of, not_none
from ..textures.update import update_textures


class BindOptions(NamedTuple):
    fit: LiveFit = "best"
    strength: float = 1.0
    height: Height = "scale"
    vertex_group: str = ""
    textures: Textures = "follow"
    instances: Instances = "auto"
    for_selection: bool = False

    def checked(self) -> "BindOptions":
        check_choice("fit", self.fit, get_args(LiveFit))
        checked_strength(self.strength)
        check_choice("height", self.height, HEIGHTS)
        checked_vertex_group(self.vertex_group)
        check_choice("textures", self.textures, get_args(Textures))
        check_choice("instances", self.instances, get_args(Instances))
        return self


def with_children(objects: list[Object], report: Report, *, every: bool) -> list[Object]:
    """Return the objects with their descendants: those of `every` one, or only of those without a shape of their own.

    Descendants that are disabled or excluded are left alone.
    """
    roots = [obj for obj in objects if every or not has_bindable_shape(obj)]
    given = dict.fromkeys(objects)
    parts = [obj for obj in with_descendants(roots) if obj not in given and can_be_bound(obj)] if roots else []
    enabled = enabled_objects() if parts else set()
    for obj in parts:
        if obj.hide_viewport and not is_unseen(obj) and is_in_layer(obj):
            warning = (
                "{who} [is|are] disabled in viewports, and so [stays|stay] unmapped in renders; enable [it|them] first"
            )
            report.warn_about(obj, warning, UNMAPPED)
    return [*given, *(obj for obj in parts if obj in enabled)]


def without_inputs(objects: list[Object]) -> list[Object]:
    """Return the objects less the rigs, cutters, parents and the like that show nothing and that the others need."""
    parents = {obj.parent for obj in bpy.data.objects}
    left = {obj for obj in objects if obj in parents and not can_be_bound(obj) and obj.type != "META"}
    left |= {obj for obj in objects if is_only_a_place(obj) and has_work_to_do(obj) and not proxy_of(obj)}
    left |= left_as_inputs(objects, dict.fromkeys(obj for obj in objects if can_be_bound(obj) and obj not in left))
    return [obj for obj in objects if obj not in left] or objects


def bindable(objects: list[Object], report: Report, cages: list[Object]) -> list[Object]:
    """Return the objects that can be bound to these cages, those with a shape first, and warn of the others."""
    for cage in cages:
        if cage in objects:
            raise PerspectiveError(f"'{cage.name}' cannot be bound to itself; leave the cages out of the objects")
    objects = without_inputs(list(dict.fromkeys(map(owner_of, objects))))
    reasons = {obj: reason for obj in objects if (reason := _why_not_bindable(obj))}
    content = [proxy_of(obj) or obj for obj in sorted(report.sift(objects, reasons), key=is_only_a_place)]
    followed = {end for cage in cages for end in _followed_by(cage)}
    depsgraph = evaluated_depsgraph()
    for obj in content:
        if obj in followed:
            raise PerspectiveError(f"A cage already follows '{obj.name}', so binding that to it would make a loop")
        check_takes_modifiers(obj)
        check_scale(obj, world_matrix(obj, depsgraph))
    return content


def _why_not_bindable(obj: Object) -> str | None:
    if not can_be_bound(obj):
        return f"{type_name(obj)} cannot take the Perspective modifier"
    if not is_only_a_place(obj):
        return None
    if has_work_to_do(obj) and not proxy_of(obj):
        return f"{type_name(obj)} that others depend on stays where it is"
    if not is_local(obj):
        return "it is linked from a library; make it local"
    if not invertible(world_matrix(obj, evaluated_depsgraph())):
        return "it is scaled to zero"
    return None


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
        binding = replaced.get(obj) or new_binding(obj, tree, for_selection=options.for_selection)
        if obj in replaced:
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


@contextmanager
def binding_and_checking(
    objects: list[Object], report: Report, replaced: Iterable[Binding] = (), *, is_at_rest: bool = False
) -> Iterator[list[Binding]]:
    """Wrap the making of bindings, which are to be added to the list that this gives.

    Afterwards their textures and readers are brought up to date, and the result is measured. A cage that `is_at_rest`
    would show no fault, so it is tapered while that is done.
    """
    made: list[Binding] = []
    with changing_maps():
        with switched_off(old.modifier for old in replaced):
            check = start_check(objects)
        _take_screen_cameras_along(objects)
        yield made
        report.objects = [binding.owner for binding in made]
        with sharing_maps():
            update_textures(report.objects, report)
            map_once(made)
    _warn_of_problems(made, report)
    if not is_at_rest:
        check_bindings(check, made, report)
    elif check.objects or has_unmappable_materials(report.objects):
        with _tapered(not_none(made[0].target)):
            check_bindings(check, made, report, " once the cage tapers to half")


def _take_screen_cameras_along(objects: list[Object]) -> None:
    """Hang the live camera of each screen among the objects from three of its corners, which a cage moves."""
    quads = {obj for obj in objects if obj.type == "MESH" and len(mesh_of(obj).vertices) == 4}
    children = [obj for obj in bpy.data.objects if obj.parent in quads and Parent.of(obj).is_plain] if quads else []
    frames = [obj for obj in children if saved.SCREEN_WIDTH.read(obj) and saved.SCREEN_PART.read(obj) and is_local(obj)]
    reparent({frame: Parent(frame.parent, "VERTEX_3", vertices=(0, 1, 2)) for frame in frames})


def _warn_of_problems(made: list[Binding], report: Report) -> None:
    with sharing_maps():
        depsgraph = evaluated_depsgraph()
        past = [binding.object for binding in made if horizon_problem(binding.object, depsgraph)]
        for binding in {binding.map_key: binding for binding in made if binding.object not in past}.values():
            if problem := binding.problem():
                report.warn(problem)
    for obj in past:
        warning = "[{problem}|{who} reach past the horizon, and so stay unmapped; make the perspective weaker]"
        report.warn_about(stood_for(obj), warning, UNMAPPED, problem=horizon_problem(obj, depsgraph))
    for binding in made:
        warn_of_normals(binding, report)


@contextmanager
def _tapered(cage: Object) -> Iterator[None]:
    """Halve the top of a cage that the add-on has just made, for a while."""
    mesh = mesh_of(cage)
    rest = buffers.positions(mesh)
    bottom, top = np.split(rest, 2)
    try:
        buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", np.concatenate([bottom, (top + top.mean(0)) / 2]))
        mesh.update()
        yield
    finally:
        buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", rest)
        mesh.update()
        evaluated_depsgraph()
