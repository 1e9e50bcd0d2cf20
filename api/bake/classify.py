"""Deciding what happens to each object: whether it is baked as it is, kept editable, or made real first.

Why mapping an object's own data would not give the shape that it shows.
"""

from bpy.types import Modifier, Object

from ..live.add_modifier import left_as_inputs
from ..live.collection_proxy import can_be_bound, proxy_of
from ..live.instances import COLORS, Survey, survey
from ..materials.coordinates import read_by, slot_materials, sources_of
from ..scene import modifier_stack
from ..scene.animation import is_keyed, moves_over_time
from ..scene.dependencies import is_unseen
from ..scene.instances import has_old_instancing, prototypes_among, shows_collection
from ..scene.objects import check_local, type_name
from ..scene.typed import curve_of, key_of
from .curves import has_thickness
from .job import Job
from .make_real import applicable
from .object_types import GEOMETRY_TYPES, OBJECT_TYPES

_TAKES_SHAPE_KEYS = ("MESH", "CURVE", "SURFACE", "LATTICE", "FONT")
_BECOMES_A_MESH = ("MESH", "CURVE", "SURFACE", "FONT")


def classify(objects: list[Object], job: Job) -> list[Object]:
    """Fills in the job. Returns the objects that it will change."""
    objects = list(dict.fromkeys(proxy_of(obj) or obj for obj in objects))
    blocked = {obj: found for obj in objects if obj not in job.partial and (found := obstacles(obj))}
    for obj in filter(is_textured_curve, objects if job.textures == "follow" else ()):
        blocked[obj] = [*blocked.get(obj, ()), TEXTURES]
    blocked = {obj: found for obj, found in blocked.items() if obj.type in GEOMETRY_TYPES or can_be_bound(obj)}
    if job.modifiers != "ignore":
        job.surveys = survey(blocked)
    for obj, found in blocked.items():
        _choose(obj, found, job)
    for obj in objects:
        if obj.type == "FONT" and obj not in job.kept:
            job.applied.setdefault(obj, applicable(obj))
    left = left_as_inputs(objects, job.kept, job.report) | _rigs(objects, job) | _texture_anchors(objects, job)
    left |= prototypes_among(objects, job.made_real)
    job.applied = {obj: modifiers for obj, modifiers in job.applied.items() if obj not in left}
    job.made_real = {obj: [] for obj in job.made_real if obj not in left}
    job.kept = dict.fromkeys(obj for obj in job.kept if obj not in left)
    return mappable([obj for obj in objects if obj not in left] or objects, job)


def _choose(obj: Object, found: list[str], job: Job) -> None:
    is_kept = job.modifiers == "keep" and not job.as_shape_key
    if job.modifiers == "ignore" or (job.modifiers == "keep" and job.as_shape_key):
        job.ignored[obj] = found
    elif can_be_bound(obj) and (is_kept or not _can_be_made_real(obj, job)) and not job.as_shape_key:
        job.kept[obj] = None
    elif obj.type in _BECOMES_A_MESH or shows_collection(obj):
        plan_to_make_real(obj, job)
    else:
        job.ignored[obj] = found


def _can_be_made_real(obj: Object, job: Job) -> bool:
    """Instances that are to stay instances need the modifier, as do points and hair, which no mesh can hold."""
    if obj.type not in _BECOMES_A_MESH and not shows_collection(obj):
        return False
    found = job.surveys.get(obj)
    if found is None or has_old_instancing(obj) or job.instances == "exact":
        return True
    return job.instances == "auto" and not found.is_large and COLORS not in found.losses


def plan_to_make_real(obj: Object, job: Job) -> None:
    """Instances join the object's mesh where that loses nothing, and otherwise become objects of their own."""
    job.applied.setdefault(obj, applicable(obj))
    found = job.surveys.get(obj, Survey())
    if obj.type == "EMPTY" or has_old_instancing(obj) or found.losses or job.instances == "whole":
        job.made_real[obj] = []
    elif found.count:
        job.joined.add(obj)


def _rigs(objects: list[Object], job: Job) -> set[Object]:
    """Armatures whose work is kept or made real need no map, and no word about that."""
    if job.modifiers == "ignore":
        return set()
    deformed = [*job.kept, *job.applied]
    rigs = {getattr(modifier, "object", None) for obj in deformed for modifier in obj.modifiers}
    parents = {obj.parent for obj in deformed}
    moving = {obj for obj in objects if obj in parents and is_unseen(obj) and moves_over_time(obj)}
    return moving | {obj for obj in objects if obj.type == "ARMATURE" and obj in rigs | parents}


def _texture_anchors(objects: list[Object], job: Job) -> set[Object]:
    """An empty that textures take their Object coordinates from stays, or they would slide along with it."""
    if job.textures == "leave" or not any(obj.type == "EMPTY" for obj in objects):
        return set()
    sources = sources_of({material for obj in objects for material in slot_materials(obj)})
    return {source.other for source in sources if source.other and source.other.type == "EMPTY"} & set(objects)


def mappable(objects: list[Object], job: Job) -> list[Object]:
    reasons = {}
    for obj in objects:
        if obj.type == "META":
            reasons[obj] = f"{type_name(obj)} cannot be mapped; convert it to a mesh"
        elif obj.type not in OBJECT_TYPES and obj.type != "FONT":
            reasons[obj] = f"{type_name(obj)} cannot be mapped"
        elif job.as_shape_key and obj.type not in _TAKES_SHAPE_KEYS:
            reasons[obj] = f"{type_name(obj)} has no shape keys"
        elif obj.type in GEOMETRY_TYPES and obj not in job.kept and obj not in job.applied:
            check_local(obj, obj.data)
        else:
            check_local(obj)
    return job.report.sift(objects, reasons)


THICKNESS = "bevel, extrusion and offset"
TEXTURES = "textures"


def obstacles(obj: Object, modifiers: list[Modifier] | None = None, *, moving: bool = True) -> list[str]:
    """Each is something of the object's, such as "keyframes". None for an object that is simply baked.

    Only some of its `modifiers` may count, and without `moving`, not its own motion.
    """
    is_curve = obj.type in ("CURVE", "SURFACE", "FONT")
    modifiers = modifier_stack.shaping_modifiers(obj.modifiers if modifiers is None else modifiers)
    found = {
        f"modifiers ({modifier_stack.names_of(modifiers)})": bool(modifiers),
        "instances": shows_collection(obj) or has_old_instancing(obj),
        THICKNESS: has_thickness(obj),
        "mixed shape keys": _mixes_shape_keys(obj),
        "keyframes": moving and moves_over_time(obj),
        "animated points and settings": is_curve and is_keyed(obj.data),
    }
    return [name for name, is_there in found.items() if is_there]


def is_textured_curve(obj: Object) -> bool:
    """A curve or surface with faces, which can hold no attributes to make its textures follow."""
    if obj.type not in ("CURVE", "SURFACE") or not read_by(slot_materials(obj)):
        return False
    curve = curve_of(obj)
    is_filled = (
        curve.dimensions == "2D" and curve.fill_mode != "NONE" and any(each.use_cyclic_u for each in curve.splines)
    )
    return is_filled or obj.type == "SURFACE"


def _mixes_shape_keys(obj: Object) -> bool:
    """A bake maps each key exactly, but not what lies between them."""
    keys = key_of(obj.data)
    if keys is None or len(keys.key_blocks) < 2:
        return False
    return is_keyed(keys) or not keys.use_relative or any(key.value and not key.mute for key in keys.key_blocks[1:])
