"""This module decides what happens to each object: whether it is baked as it is, kept editable, or made real first."""

from bpy.types import Modifier, Object

from ..live.add_modifier import left_as_inputs
from ..live.instances import InstanceSurvey, survey
from ..live.marker import has_work_to_do, is_only_a_place, marker_of
from ..live.proxy import collection_proxy_of, has_bindable_shape
from ..live.readers import changed_by_map, read_references
from ..materials.coordinates import read_by, slot_materials, sources_of
from ..scene import modifier_stack
from ..scene.animation import is_keyed, is_simulated, moves_over_time
from ..scene.compat import takes_nodes
from ..scene.dependencies import is_unseen
from ..scene.instances import has_hair, has_old_instancing, prototypes_among, shows_collection
from ..scene.node_trees import trees_in
from ..scene.objects import check_local, check_takes_modifiers, is_local, type_name
from ..scene.typed import curve_of, key_of
from .curves import has_thickness
from .job import Job, Obstacle
from .make_real import applicable
from .object_types import GEOMETRY_TYPES, OBJECT_TYPES

LIGHT_SIZES = ("energy", "size", "size_y", "shadow_soft_size")
_TAKES_SHAPE_KEYS = ("MESH", "CURVE", "SURFACE", "LATTICE", "FONT")
_BECOMES_A_MESH = ("MESH", "CURVE", "SURFACE", "FONT")


def classify(objects: list[Object], job: Job) -> list[Object]:
    """Fill in the job, and return the objects that it will change."""
    objects = list(dict.fromkeys(collection_proxy_of(obj) or obj for obj in objects))
    blocked: dict[Object, list[Obstacle]] = {}
    for obj in objects:
        found = [] if obj in job.partial else obstacles(obj)
        if job.textures == "follow" and is_textured_curve(obj):
            found.append(Obstacle("textures", "textures"))
        if obj.override_library and job.modifiers != "ignore" and takes_nodes(obj) and not job.as_shape_key:
            job.kept[obj] = found  # Its data is the library's.
        elif found and (obj.type in GEOMETRY_TYPES or has_bindable_shape(obj)):
            blocked[obj] = found
    if job.modifiers != "ignore":
        job.surveys = survey([*blocked, *job.kept])
    for obj, found in blocked.items():
        _choose(obj, found, job)
    job.kept |= {obj: [] for obj in objects if _follows_a_marker(obj, job)}
    _keep_what_is_read(objects, job)
    for obj in objects:
        if obj.type == "FONT" and obj not in job.kept:
            job.to_make_real.setdefault(obj, applicable(obj))
    left = left_as_inputs(objects, job.kept) | _rigs(objects, job) | _texture_anchors(objects, job)
    left |= _acting_on_kept(objects, job) | prototypes_among(objects, job.instance_objects)
    job.to_make_real = {obj: modifiers for obj, modifiers in job.to_make_real.items() if obj not in left}
    job.instance_objects = {obj: [] for obj in job.instance_objects if obj not in left}
    job.kept = {obj: found for obj, found in job.kept.items() if obj not in left}
    return mappable([obj for obj in objects if obj not in left] or objects, job)


def _follows_a_marker(obj: Object, job: Job) -> bool:
    """Return whether this is a light, a camera or an empty that would not stay where a bake put it."""
    if not is_only_a_place(obj) or marker_of(obj):
        return marker_of(obj) is not None
    if job.modifiers != "keep" or not _may_be_kept(obj, job):
        return False
    return moves_over_time(obj) or is_keyed_light(obj) or any(constraint.enabled for constraint in obj.constraints)


def _may_be_kept(obj: Object, job: Job) -> bool:
    if job.as_shape_key or obj in job.partial or not is_local(obj):
        return False
    return has_bindable_shape(obj) or (is_only_a_place(obj) and not has_work_to_do(obj))


def _keep_what_is_read(objects: list[Object], job: Job) -> None:
    """Keep the objects that kept ones read or collide with. Baking those would leave nothing unmapped to read."""
    candidates = [obj for obj in objects if _may_be_kept(obj, job) and not is_unseen(obj)] if job.kept else []
    read = {obj for obj in candidates if job.modifiers == "keep" and is_collider(obj)}
    added = list(job.kept)
    while added:
        read |= {obj for _, reference in read_references(added) for obj in changed_by_map(reference)}
        added = [obj for obj in candidates if obj in read and obj not in job.kept]
        for obj in added:
            job.kept[obj] = []
            job.to_make_real.pop(obj, None)
            job.instance_objects.pop(obj, None)


def is_collider(obj: Object) -> bool:
    is_force = obj.field is not None and obj.field.type != "NONE"
    return is_force or bool(obj.rigid_body) or any(modifier.type == "COLLISION" for modifier in obj.modifiers)


def is_keyed_light(obj: Object) -> bool:
    return obj.type == "LIGHT" and is_keyed(obj.data, LIGHT_SIZES)


def _choose(obj: Object, found: list[Obstacle], job: Job) -> None:
    is_kept = job.modifiers == "keep" and not job.as_shape_key
    if job.modifiers == "ignore" or (job.modifiers == "keep" and job.as_shape_key):
        job.ignored[obj] = found
    elif has_bindable_shape(obj) and (is_kept or not _can_be_made_real(obj, job)) and not job.as_shape_key:
        job.kept[obj] = found
    elif obj.type in _BECOMES_A_MESH or shows_collection(obj):
        plan_to_make_real(obj, job)
    else:
        job.ignored[obj] = found


def _can_be_made_real(obj: Object, job: Job) -> bool:
    """Return whether a mesh can hold what the object shows. It cannot hold points, hair, or instances that stay so."""
    if obj.type not in _BECOMES_A_MESH and not shows_collection(obj):
        return False
    if shows_more_than_a_mesh(obj, job):
        return False
    found = job.surveys.get(obj)
    if found is None or has_old_instancing(obj) or job.instances == "exact":
        return True
    return job.instances == "auto" and not found.is_large and not found.has_own_colors


def shows_more_than_a_mesh(obj: Object, job: Job) -> bool:
    """Return whether the object has hair, points, curves or volumes, or nodes that tell renders from the viewport."""
    if has_hair(obj) or (obj in job.surveys and job.surveys[obj].has_points):
        return True
    trees = [tree for each in obj.modifiers for tree in trees_in(getattr(each, "node_group", None))]
    return any(node.type == "IS_VIEWPORT" and node.outputs[0].is_linked for tree in trees for node in tree.nodes)


def plan_to_make_real(obj: Object, job: Job) -> None:
    """Mark an object to be made real. Its instances join its mesh where that loses nothing, or else become objects."""
    job.to_make_real.setdefault(obj, applicable(obj))
    found = job.surveys.get(obj, InstanceSurvey())
    if obj.type == "EMPTY" or has_old_instancing(obj) or found.losses or job.instances == "whole":
        job.instance_objects[obj] = []
    elif found.count:
        job.joined.add(obj)


def _rigs(objects: list[Object], job: Job) -> set[Object]:
    """Return the armatures and animated parents whose work is kept or made real. They need no map, and no warning."""
    if job.modifiers == "ignore":
        return set()
    deformed = [*job.kept, *job.to_make_real]
    rigs = {getattr(modifier, "object", None) for obj in deformed for modifier in obj.modifiers}
    parents = {obj.parent for obj in deformed}
    moving = {obj for obj in objects if obj in parents and is_unseen(obj) and moves_over_time(obj)}
    return moving | {obj for obj in objects if obj.type == "ARMATURE" and obj in rigs | parents}


def _acting_on_kept(objects: list[Object], job: Job) -> set[Object]:
    """Return the force fields, rigid body constraints and animated parents, which kept objects need where they are."""
    if job.modifiers != "keep" or not job.kept:
        return set()
    working = [obj for obj in objects if obj.type == "EMPTY" and is_only_a_place(obj) and has_work_to_do(obj)]
    return {obj for obj in working if is_collider(obj) or obj.rigid_body_constraint or moves_over_time(obj)}


def _texture_anchors(objects: list[Object], job: Job) -> set[Object]:
    """Return the empties that textures take Object coordinates from. They stay, or the textures would slide along."""
    if job.textures == "leave" or not any(obj.type == "EMPTY" for obj in objects):
        return set()
    sources = sources_of({material for obj in objects for material in slot_materials(obj)})
    return {source.other for source in sources if source.other and source.other.type == "EMPTY"} & set(objects)


def mappable(objects: list[Object], job: Job) -> list[Object]:
    """Return the objects that can be mapped, and warn of the others."""
    reasons = {}
    for obj in objects:
        if obj.type == "META":
            reasons[obj] = f"{type_name(obj)} cannot be mapped; convert it to a mesh"
        elif obj.type not in OBJECT_TYPES and obj.type != "FONT":
            reasons[obj] = f"{type_name(obj)} cannot be mapped"
        elif job.as_shape_key and obj.type not in _TAKES_SHAPE_KEYS:
            reasons[obj] = f"{type_name(obj)} has no shape keys"
        elif obj.type in GEOMETRY_TYPES and obj not in job.kept and obj not in job.to_make_real:
            check_local(obj, obj.data)
        elif obj in job.kept:
            check_takes_modifiers(obj)
        else:
            check_local(obj)
    return job.report.sift(objects, reasons)


def obstacles(obj: Object, modifiers: list[Modifier] | None = None, *, moving: bool = True) -> list[Obstacle]:
    """Return what keeps the object from being baked as it is.

    If `modifiers` are given, only those are looked at. With `moving=False`, the object's own animation is not.
    """
    is_curve = obj.type in ("CURVE", "SURFACE", "FONT")
    modifiers = modifier_stack.shaping_modifiers(obj.modifiers if modifiers is None else modifiers)
    found = []
    if modifiers:
        found.append(Obstacle("modifiers", f"modifiers ({modifier_stack.names_of(modifiers)})"))
    if shows_collection(obj) or has_old_instancing(obj):
        found.append(Obstacle("instances", "instances"))
    if has_thickness(obj):
        found.append(Obstacle("thickness", "bevel, extrusion and offset"))
    if _mixes_shape_keys(obj):
        found.append(Obstacle("shape_keys", "mixed shape keys"))
    if moving and moves_over_time(obj):
        found.append(Obstacle("keyframes", "rigid body motion" if is_simulated(obj) else "keyframes"))
    if is_curve and is_keyed(obj.data):
        found.append(Obstacle("animated_data", "animated points and settings"))
    return found


def is_textured_curve(obj: Object) -> bool:
    """Return whether this is a textured curve or surface with faces, which can hold no attributes for its textures."""
    if obj.type not in ("CURVE", "SURFACE") or not read_by(slot_materials(obj)):
        return False
    curve = curve_of(obj)
    is_filled = (
        curve.dimensions == "2D" and curve.fill_mode != "NONE" and any(each.use_cyclic_u for each in curve.splines)
    )
    return is_filled or obj.type == "SURFACE"


def _mixes_shape_keys(obj: Object) -> bool:
    """Return whether the object shows a mix of shape keys. A bake maps each key exactly, but not what lies between."""
    keys = key_of(obj.data)
    if keys is None or len(keys.key_blocks) < 2:
        return False
    return is_keyed(keys) or not keys.use_relative or any(key.value and not key.mute for key in keys.key_blocks[1:])
