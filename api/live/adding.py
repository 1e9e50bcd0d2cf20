"""Binding objects to cages with the Perspective modifier."""

from contextlib import suppress
from typing import get_args

import numpy as np
from bpy.types import Object

from ...core import Cage, CageMap, PerspectiveError
from ...core.cages.cage_map import HEIGHTS, Fit, Height
from ...core.errors import check_choice
from ..cages.bounds import Axes, fitting_box, visible_clouds
from ..cages.editing import Kind, cage_around, editable_reading, store_order
from ..cages.reading import CageLike, Reading, as_cage, locate, optional_cage
from ..report import Report
from ..scene.access import Objects, check_local, has_attribute, object_list, one_object, switched_off, type_name
from ..scene.placement import check_scale, refresh, world_matrix
from ..textures.carrying import Textures
from ..textures.following import update_textures
from .attaching import choose_instances, left_as_inputs, new_binding, warn_of_normals
from .binding import Binding, LiveFit, bindings, checked_strength, checked_vertex_group
from .carriers import can_be_bound, carrier_of
from .helper_cages import HELPER_PROPERTY, helper_cage, is_unused_cage, remove_unused_helpers
from .instances import Instances, survey
from .nodes.modifier import perspective


def bind(
    objects: Objects,
    source: CageLike | None,
    target: CageLike | None,
    fit: Fit = "best",
    *,
    strength: float = 1.0,
    vertex_group: str = "",
    height: Height = "scale",
    textures: Textures = "follow",
    instances: Instances = "auto",
) -> Report:
    """The map of `map_objects` as a live modifier that follows both cages.

    For plain corners, or None, a cage object is made. An object that is already bound to this source or this target
    is bound anew; any other binding stays, and the new one comes after it. `textures` and `instances` are as for
    `map_objects`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> report = api.bind(bpy.context.object, None, [(0, 0), (4, 0), (4, 3), (0, 3)])
    >>> [modifier.name for modifier in report.objects[0].modifiers]
    ['Perspective']
    """
    checked_strength(strength)
    checked_vertex_group(vertex_group)
    _check_choices(textures, instances)
    report = Report()
    content = _bindable(object_list(objects), report, [end for end in (source, target) if isinstance(end, Object)])
    for obj in content:
        if vertex_group and vertex_group not in obj.vertex_groups and not has_attribute(obj, vertex_group):
            raise PerspectiveError(f"'{obj.name}' has no vertex group '{vertex_group}'")
    mapping = CageMap(_whole_cage(source), _whole_cage(target), fit, height)
    report.note_miss(mapping)

    rest = _adopted(source) or _helper_like(mapping.source, [old.source for old in _bindings_of(content)])
    cage = _adopted(target) or _helper_like(mapping.target, [old.target for old in _bindings_of(content)])
    rest = rest or helper_cage(mapping.source, content[0], hidden=True)
    cage = cage or helper_cage(mapping.target, content[0], hidden=False)
    made = _attach(content, rest, cage, instances, report)
    for binding in made:
        binding.fit = "corners" if fit == "corners" else "best"
        binding.strength = strength
        binding.vertex_group = vertex_group
        binding.height = height
    _conclude(made, textures, report)
    return report


def bind_into(
    objects: Objects,
    cage: CageLike,
    fit: Fit = "best",
    *,
    keep_proportions: bool = False,
    axes: Axes = "auto",
    strength: float = 1.0,
    vertex_group: str = "",
    height: Height = "scale",
    textures: Textures = "follow",
    instances: Instances = "auto",
) -> Report:
    """The map of `fit_objects` as a live modifier. Further options are those of `bind`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.bind_into(bpy.context.object, sign).objects[0].dimensions.to_tuple(4)
    (4.0, 3.0, 0.0)
    """
    given = object_list(objects)
    target = _whole_cage(cage) or as_cage(cage)
    # An earlier binding to this cage is about to be replaced, so the box must be that of the shape before it.
    earlier = _bindings_of(given)
    known = cage if isinstance(cage, Object) else _helper_like(target, [old.target for old in earlier])
    replaced = [old.modifier for old in earlier if known and old.target == known]
    with switched_off(replaced):
        clouds = visible_clouds(carrier_of(obj) or obj for obj in _without_inputs(given, Report()) if can_be_bound(obj))
    source = fitting_box(clouds, given, cage, target, axes, keep_proportions=keep_proportions)
    return bind(
        given,
        source,
        cage,
        fit,
        strength=strength,
        vertex_group=vertex_group,
        height=height,
        textures=textures,
        instances=instances,
    )


def add_perspective_cage(
    objects: Objects,
    kind: Kind = "auto",
    fit: LiveFit = "best",
    *,
    axes: Axes = "auto",
    height: Height = "scale",
    textures: Textures = "follow",
    instances: Instances = "auto",
    report: Report | None = None,
) -> Object:
    """Wrap objects in a new cage and bind them to it. Nothing moves until the returned cage is edited.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> api.add_perspective_cage(bpy.context.object).name
    'Cube Cage'
    """
    check_choice("fit", fit, ("best", "corners"))
    check_choice("height", height, HEIGHTS)
    _check_choices(textures, instances)
    report = report or Report()
    content = _bindable(object_list(objects), report, [])
    cage, box_axes = cage_around(content, kind, axes)
    source = helper_cage(cage, content[0], hidden=True, axes=box_axes)
    target = helper_cage(cage, content[0], hidden=False, axes=box_axes)
    made = _attach(content, source, target, instances, report)
    for binding in made:
        binding.fit = fit
        binding.height = height
    _conclude(made, textures, report)
    return target


def _check_choices(textures: Textures, instances: Instances) -> None:
    check_choice("textures", textures, get_args(Textures))
    check_choice("instances", instances, get_args(Instances))


def _without_inputs(objects: list[Object], report: Report) -> list[Object]:
    """Less the rigs, cutters and the like that the others are made from."""
    left = left_as_inputs(objects, dict.fromkeys(filter(can_be_bound, objects)), report)
    return [obj for obj in objects if obj not in left] or objects


def _bindable(objects: list[Object], report: Report, cages: list[Object]) -> list[Object]:
    for cage in set(objects) & set(cages):
        raise PerspectiveError(f"'{cage.name}' cannot be bound to itself; leave the cages out of the objects")
    objects = _without_inputs(list(dict.fromkeys(carrier_of(obj) or obj for obj in objects)), report)
    reasons = {
        obj: f"{type_name(obj)} cannot take the Perspective modifier" for obj in objects if not can_be_bound(obj)
    }
    content = report.sift(objects, reasons)
    depsgraph = refresh()
    for obj in content:
        if any(_follows(cage, obj) for cage in cages):
            raise PerspectiveError(f"A cage already follows '{obj.name}', so binding that to it would make a loop")
        check_local(obj)
        check_scale(obj, world_matrix(obj, depsgraph))
    return content


def _follows(cage: Object, obj: Object, depth: int = 8) -> bool:
    ends = [end for binding in bindings(cage) for end in binding.cages()]
    return obj in ends or (depth > 0 and any(_follows(end, obj, depth - 1) for end in ends))


def _bindings_of(objects: list[Object]) -> list[Binding]:
    return [binding for obj in objects for binding in bindings(obj)]


def _helper_like(cage: Cage, candidates: list[Object | None]) -> Object | None:
    """The cage that an earlier call made of the same corners, so that repeating the call does not map twice."""
    for helper in dict.fromkeys(candidates):
        if helper is None or not helper.get(HELPER_PROPERTY):
            continue
        with suppress(PerspectiveError):
            corners = locate(helper, use_selection=False).points
            if corners.shape == cage.corners.shape and np.abs(corners - cage.corners).max() <= cage.tolerance:
                return helper
    return None


def _whole_reading(cage: Object) -> Reading:
    reading = locate(one_object(cage, "The cage"), use_selection=False)
    if reading.stored:
        return reading
    return editable_reading(cage, use_selection=False)


def _whole_cage(given: CageLike | None) -> Cage | None:
    """A modifier reads all of a cage object, whatever is selected in it."""
    if isinstance(given, Object):
        return _whole_reading(given).cage
    return optional_cage(given)


def _adopted(given: CageLike | None) -> Object | None:
    """The user's own cage object, ready to be an input. None for plain corners."""
    if not isinstance(given, Object):
        return None
    reading = _whole_reading(given)
    if not reading.stored:
        store_order(given, reading)
    if is_unused_cage(given):
        del given[HELPER_PROPERTY]  # A duplicate that the user brings is the user's.
    return given


def _attach(
    objects: list[Object], source: Object, target: Object, instances: Instances, report: Report
) -> list[Binding]:
    tree = perspective.tree()
    replaced = {
        old.object: old for old in reversed(_bindings_of(objects)) if old.source == source or old.target == target
    }
    with switched_off(old.modifier for old in replaced.values()):
        surveys = survey(objects)
    former = []
    made = []
    for obj in objects:
        binding = replaced.get(obj) or new_binding(obj, tree, report)
        former += binding.cages()
        binding.source = source
        binding.target = target
        choose_instances(binding, surveys.get(obj), instances, report)
        made.append(binding)
    remove_unused_helpers(former)
    return made


def _conclude(made: list[Binding], textures: Textures, report: Report) -> None:
    report.objects = [binding.object for binding in made]
    for binding in made:
        binding.textures = textures
    update_textures(report.objects, report)
    for binding in made:
        if problem := binding.problem():
            report.warn(problem)
        warn_of_normals(binding, report)
