"""This module checks a written file against what was read, and against what the scene showed."""

from pathlib import Path

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.numerics.arrays import Floats
from ...core.numerics.linear import transform
from ...formats.models import inventory
from ...formats.models.inventory import Inventory, read_inventory
from ...formats.suffixes import ModelFormat
from ..bake.deviation import VISIBLE_ERROR, Deviation
from ..cages.bounds import point_sets_by_owner
from ..scene.animation import sample_frames
from ..scene.objects import is_deleted
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import current_scene, shape_keys
from . import importers
from .exporters import has_modifiers, is_helper
from .losses import NEVER_HELD

_SAMPLES = 400


def scene_inventory() -> Inventory:
    """Return what any format could hold of the open file."""
    result = Inventory("Blender")
    objects = [obj for obj in bpy.data.objects if not is_deleted(obj) and not is_helper(obj)]
    result.add("object", [obj.name for obj in objects if obj.type not in ("CAMERA", "LIGHT")])
    result.add("material", {slot.name for obj in objects for slot in obj.material_slots if slot.material})
    result.add("texture", [image.name for image in bpy.data.images if image.users and image.source != "VIEWER"])
    result.add("animation", [""] * len(bpy.data.actions or bpy.data.cache_files))
    for obj in objects:
        result.add("morph", [key.name for key in shape_keys(obj.data)[1:]])
        result.add("skin", [bone.name for bone in getattr(obj.data, "bones", ())])
        if obj.type in ("CAMERA", "LIGHT"):
            result.add("object", [obj.name])
            result.add("camera" if obj.type == "CAMERA" else "light", [obj.name])
        if isinstance(obj.data, Mesh):
            _add_mesh(result, obj.data)
        result.note(
            "primitive", {inventory.LINES: obj.type in ("CURVE", "CURVES"), inventory.POINTS: obj.type == "POINTCLOUD"}
        )
    return result


def _add_mesh(result: Inventory, mesh: Mesh) -> None:
    names = [
        *inventory.numbered(inventory.UVS, len(mesh.uv_layers)),
        *inventory.numbered(inventory.COLORS, len(mesh.color_attributes)),
    ]
    # Blender works out normals and tangents, and holds loose edges and vertices in any mesh.
    result.note(
        "attribute", dict.fromkeys([*names, *mesh.attributes.keys(), inventory.NORMALS, inventory.TANGENTS], True)
    )
    result.note(
        "primitive", {inventory.FACES: len(mesh.polygons), inventory.LINES: len(mesh.edges), inventory.POINTS: True}
    )


def shown_inventory() -> Inventory:
    """Return what an output of an open .blend should have. `losses` tells of the rest."""
    result = Inventory("Blender")
    shown = [obj for obj in current_scene().objects if not (obj.hide_render or is_helper(obj)) and obj.visible_get()]
    meshes = [obj for obj in shown if isinstance(obj.data, Mesh) and len(obj.data.polygons)]
    result.add("object", [obj.name for obj in meshes])
    result.note("primitive", {inventory.FACES: meshes})
    result.add("morph", [key.name for obj in meshes for key in shape_keys(obj.data)[1:]])
    is_skinned = any(
        each.type == "ARMATURE" and getattr(each, "object", None) for obj in meshes for each in obj.modifiers
    )
    result.add("skin", [bone.name for obj in shown for bone in getattr(obj.data, "bones", ()) if is_skinned])
    return result


def inventory_warnings(before: Inventory | None, path: Path, kind: ModelFormat) -> list[str]:
    """Return a warning that names what the output lacks, if it lacks anything."""
    if before is None:
        return []
    after = scene_inventory() if kind == "Blender" else read_inventory(path, kind)
    if after is None:
        return []
    missing = inventory.differences(before, after, () if before.format == kind else NEVER_HELD[kind])
    parts = [f"lacks {'; '.join(missing)}"] if missing else []
    if before.format == kind and (
        gained := inventory.lacking(after, before, "animation")[len(before.names("animation")) :]
    ):
        parts.append(f"has further animations: {', '.join(gained[:5])}")
    return [f"Beside its input, the output {', and '.join(parts)}"] if parts else []


class ShapeCheck:
    """Make this check before an export. Formats keep a skin or morphs only as the last thing that shapes a mesh."""

    def __init__(self, kind: ModelFormat) -> None:
        self._kind = kind
        shown = (
            [obj for obj in current_scene().objects if not obj.hide_render] if kind in ("glTF", "FBX", "USD") else []
        )
        self._names = [obj.name for obj in shown if has_modifiers(obj) and _is_skinned_or_morphed(obj)]
        self._rate = current_scene().render.fps, current_scene().render.fps_base
        frames = [current_scene().frame_current, *(sample_frames() if bpy.data.actions else ())]
        self._shapes = {frame: _shown_at(frame) for frame in reversed(frames)} if self._names else {}

    def warnings(self, path: Path) -> list[str]:
        """Return warnings of changed shapes. If there is anything to check, the output replaces the open scene."""
        if not self._shapes:
            return []
        importers.load(path, self._kind, self._kind)
        speed = current_scene().render.fps / current_scene().render.fps_base * self._rate[1] / self._rate[0]
        deviations = []
        for frame, wanted in self._shapes.items():
            distance = _distance(wanted, _shown_at(frame * speed))
            share = distance / (float(np.ptp(wanted, axis=0).max()) or 1)
            deviations.append(Deviation(share, distance, frame if len(self._shapes) > 1 else None))
        worst = max(deviations, key=lambda each: each.distance)
        if worst.share <= VISIBLE_ERROR:
            return []
        return [
            f"{self._kind} cannot hold modifiers over the skin or morphs of '{self._names[0]}', so the output is off "
            f"by {worst}; for the shape as shown, use --modifiers apply, without --live"
        ]


def _is_skinned_or_morphed(obj: Object) -> bool:
    return bool(shape_keys(obj.data)) or any(modifier.type == "ARMATURE" for modifier in obj.modifiers)


def _shown_at(frame: float) -> Floats:
    scene = current_scene()
    scene.frame_set(int(frame), subframe=frame % 1)
    meshes = [obj for obj in scene.objects if obj.type == "MESH" and not obj.hide_render and obj.visible_get()]
    point_sets = [transform(world, points) for _, (points, world) in point_sets_by_owner(meshes, evaluated_depsgraph())]
    return np.concatenate([np.empty((0, 3)), *point_sets])


def _distance(one: Floats, other: Floats) -> float:
    """Return how far some points of each are from the nearest of the other. Exporters split and reorder vertices."""
    if not (len(one) and len(other)):
        return 0
    worst = 0.0
    for points, among in (one, other), (other, one):
        for point in points[:: 1 + len(points) // _SAMPLES]:
            worst = max(worst, float(np.square(among - point).sum(1).min()))
    return worst**0.5
