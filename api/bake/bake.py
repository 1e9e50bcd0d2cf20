"""This module carries out a job. Everything is planned first, and written only once nothing can fail."""

from collections.abc import Callable
from contextlib import ExitStack

import bpy
from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ..cages.bounds import point_sets_by_owner
from ..live.add_fixed_map import add_fixed_map
from ..live.binding import bindings
from ..live.helper_cage import tidy_cages
from ..live.proxy import owner_of
from ..live.readers import map_once
from ..live.update_stand_ins import update_stand_ins
from ..nodes.groups import remove_unused_groups
from ..report import UNMAPPED
from ..scene.animation import moves_over_time, sample_frames
from ..scene.former_settings import restore_settings
from ..scene.objects import make_single_user
from ..scene.transforms import (
    check_evaluated,
    check_scale,
    dependents,
    evaluated_depsgraph,
    set_world_matrices,
    world_matrix,
)
from ..scene.typed import data_of, shape_keys
from ..textures.modifier import follow_shape_key
from ..textures.update import update_textures
from . import empties_and_lights, make_real
from .classify import is_keyed_light
from .deviation import VISIBLE_ERROR, DeviationCheck
from .job import Change, Job
from .material_check import warn_of_materials
from .mesh_copy import replace_with_copy
from .meshes import check_some_selected
from .object_types import OBJECT_TYPES
from .result_check import OFF_BY, start_check, warn_of_deviations

FindMaps = Callable[[list[Object]], list[CageMap]]

REMEDIES = 'set Modifiers to "keep" or "apply" (--modifiers keep, --modifiers apply)'


def bake(objects: list[Object], job: Job, find_maps: FindMaps) -> None:
    """Bake a map into each of the objects, which must be out of Edit Mode.

    `find_maps` gives the map for each object. It is called once those that are made real have been copied.
    """
    with ExitStack() as undo:
        undo.callback(remove_unused_groups)
        content = _content(objects, job, undo)
        mappings = dict(zip(content, find_maps(content), strict=True))
        for mapping in dict.fromkeys(mappings.values()):
            job.report.note_miss(mapping)
        _check_horizon(mappings, job)
        changes = {obj: _plan(obj, mapping, job) for obj, mapping in mappings.items() if obj not in job.kept}
        _check_constraints(changes)
        checks = _start_checks(job)
        undo.pop_all()

    results = _write(changes, job)
    kept = []
    for obj in job.kept:
        found = job.surveys.get(obj)
        kept.append(add_fixed_map(obj, job.worlds[obj], mappings[obj], found, job.instances, job.textures, job.report))
        results[obj] = kept[-1].owner
    if kept:
        map_once(kept)
        update_stand_ins()
    job.report.objects = [results[obj] for obj in content]
    job.report.beyond_meshes |= bool(job.kept or job.to_make_real or job.as_shape_key)
    _warn_of_deviations(checks, mappings, results, job)
    used_up = [copy for copy, original in job.originals.items() if original.type == "MESH"]
    job.originals = {copy: original for copy, original in job.originals.items() if original.type != "MESH"}
    bpy.data.batch_remove(used_up)


def finish_bake(job: Job) -> None:
    """Bring the baked objects' materials and texture modifiers up to date, and undo what their bindings had needed."""
    for obj in job.report.objects:
        if not bindings(obj):
            restore_settings(obj, but=("particle_systems",))  # Under the texture modifier, particles still need those.
    update_textures([*job.report.objects, *job.originals.values()], job.report, wire=not job.for_export)
    if not job.as_shape_key:
        return
    for obj in job.report.objects:
        if keys := shape_keys(obj.data):
            follow_shape_key(obj, keys[-1])


def _content(objects: list[Object], job: Job, undo: ExitStack) -> list[Object]:
    """Return what is to be mapped: the objects, with copies for those that are made real, and their real instances."""
    if job.partial >= set(objects):
        check_some_selected(objects)
    depsgraph = evaluated_depsgraph()
    job.worlds = {obj: world_matrix(obj, depsgraph) for obj in objects}
    for obj in objects:
        if obj.type != "EMPTY" or obj in job.kept or obj in job.to_make_real:
            check_scale(obj, job.worlds[obj])
        if obj in job.kept:
            check_evaluated(obj, depsgraph)
    copies = make_real.mesh_copies(
        [obj for obj in objects if obj in job.to_make_real and obj.type != "EMPTY"], job, undo
    )
    content = [copies.get(obj, obj) for obj in objects]
    make_real.make_instances_real(job, undo)
    for owner, made in job.instance_objects.items():
        content += made
        _choose_wholes(owner, job)
    return content


def _choose_wholes(owner: Object, job: Job) -> None:
    found = job.surveys.get(owner)
    if found and (job.instances == "whole" or (job.instances == "auto" and found.is_large)):
        job.wholes.update(obj for obj in job.instance_objects[owner] if obj.type != "LIGHT")
        if job.instances == "auto":
            warning = (
                "Each instance of {who} was mapped as a whole, as mapping every point would take [|up to ]{count:,} "
                "vertices. For that, set Instances to Exact"
            )
            job.report.warn_about(owner, warning, count=found.vertices)


def _plan(obj: Object, mapping: CageMap, job: Job) -> Change:
    if obj in job.wholes:
        return empties_and_lights.plan_whole(obj, mapping, job)
    return OBJECT_TYPES[obj.type].plan(obj, mapping, job)


def _check_horizon(mappings: dict[Object, CageMap], job: Job) -> None:
    """Raise an error if an object that is to be kept reaches past the horizon. Its modifier would leave it unmapped."""
    if not job.kept:
        return
    for obj, (points, world) in point_sets_by_owner(job.kept):
        mappings[obj].in_frame(world)(points, obj.name)


def _check_constraints(changes: dict[Object, Change]) -> None:
    moved = {obj for obj, change in changes.items() if change.world is not None}
    for obj in [obj for obj, change in changes.items() if change.write and change.world is None]:
        for constraint in obj.constraints:
            target = getattr(constraint, "target", None)
            if constraint.enabled and constraint.influence and target and target in moved:
                raise PerspectiveError(
                    f"A constraint would make '{obj.name}' follow '{target.name}' on top of being mapped; "
                    "apply the constraint, or leave one of the two out"
                )


def _start_checks(job: Job) -> list[DeviationCheck]:
    """Note what the objects that are not simply baked show now, to compare it after the bake."""
    # Particles are made real as renders have them, and other instances may be taken as wholes, as the user is told.
    made_real = [obj for obj in job.to_make_real if obj not in job.instance_objects and not bindings(obj)]
    return [
        DeviationCheck(job.ignored, sample_frames() if job.ignored else []),
        start_check(job.kept),
        start_check(made_real, over_time=False),
    ]


def _write(changes: dict[Object, Change], job: Job) -> dict[Object, Object]:
    """Write the planned changes, and return the object that each has become."""
    moves = {obj: change.world for obj, change in changes.items() if change.world is not None}
    depsgraph = evaluated_depsgraph()
    holds = {obj: world_matrix(obj, depsgraph) for obj in dependents(moves, map(job.original, changes))}
    for obj, change in changes.items():
        if change.write:
            make_single_user(obj)
            change.write()
            data_of(obj).update_tag()
    results = _replace_originals(list(changes), job)
    holds |= {result: job.worlds[obj] for obj, result in results.items() if obj in job.originals}
    for obj in set_world_matrices(moves, holds):
        job.report.warn_about(
            obj, "Constraints keep {who} from [its|their] mapped place; remove or apply them", UNMAPPED
        )
    for obj in dict.fromkeys(results.values()):
        original = job.original(obj)
        if original in job.ignored:  # Its error is measured instead.
            continue
        is_placed = obj in moves or original in job.to_make_real
        if is_placed and (moves_over_time(obj) or is_keyed_light(obj)):
            warning = (
                "{who} [is|are] animated: [its|their] keyframes were not mapped, "
                "so [it is|they are] right only at this frame"
            )
            job.report.warn_about(obj, warning, VISIBLE_ERROR)
    if moves or holds:
        evaluated_depsgraph()
    return results


def _replace_originals(objects: list[Object], job: Job) -> dict[Object, Object]:
    results = {}
    cages = []
    for obj in objects:
        original = job.original(obj)
        results[obj] = original if original.type == "MESH" else obj
        if original not in job.to_make_real:
            continue
        if original.type == "MESH":
            cages += [cage for binding in bindings(original) for cage in binding.cages()]
        elif obj != original:
            replace_with_copy(obj, original, job.report)
        make_real.finish(original, obj, job)
    tidy_cages(cages)
    if job.to_make_real:
        remove_unused_groups()
    return results


def _warn_of_deviations(
    checks: list[DeviationCheck], mappings: dict[Object, CageMap], results: dict[Object, Object], job: Job
) -> None:
    report = job.report
    maps = {owner_of(job.original(obj)): mapping for obj, mapping in mappings.items()}
    parts = {job.original(obj): [result] for obj, result in results.items() if job.original(obj) != result}
    for obj, causes in job.ignored.items():
        if obj.instance_type in ("VERTS", "FACES") and not obj.children:
            report.warn_about(
                obj, "{who} [has|have] no instances yet; those that [it gets|they get] will keep their shape"
            )
        if any(each.kind == "textures" for each in causes):
            report.warn_about(
                obj, "The textures of {who} stay as they were, since a curve cannot hold them; " + REMEDIES
            )
    ignored, *others = (check.deviations(maps.get, parts) for check in checks)
    for obj, deviation in ignored.items():
        described = " and ".join(obstacle.description for obstacle in job.ignored[obj])
        warning = (
            OFF_BY + ", because [its {causes}|their modifiers, instances or keyframes] were not mapped; " + REMEDIES
        )
        report.warn_about(obj, warning, deviation.share, deviation=deviation, causes=described)
    for deviations in others:
        warn_of_deviations(deviations, report)
    whole = {results[obj]: mapping for obj, mapping in mappings.items() if obj not in job.partial}
    warn_of_materials(whole, whole.get, report)
