"""What the scene has that a format cannot keep."""

from collections.abc import Callable
from typing import Any

from ..cameras.framing import Framing
from ..scene.compat import keeps_usd_units
from ..scene.typed import current_scene
from ..uv.surfaces import CORRECTION_PREFIX
from .exporters import has_modifiers, is_helper


def _materials(obj: Any) -> list[Any]:
    return [slot.material for slot in obj.material_slots if slot.material]


def _images(obj: Any) -> list[Any]:
    trees = [material.node_tree for material in _materials(obj) if material.node_tree]
    return [node.image for tree in trees for node in tree.nodes if getattr(node, "image", None)]


_FLAT = ("OBJ", "PLY", "STL")
_EXCHANGE = (*_FLAT, "glTF", "FBX", "USD")

# What is lost, by which formats, and how to tell that an object has it.
_FEATURES: list[tuple[str, tuple[str, ...], Callable[[Any], Any]]] = [
    ("UVs", ("STL",), lambda obj: obj.type == "MESH" and obj.data.uv_layers),
    ("vertex colours", ("STL",), lambda obj: obj.type == "MESH" and obj.data.color_attributes),
    ("custom normals", ("STL",), lambda obj: obj.type == "MESH" and obj.data.has_custom_normals),
    ("materials", ("PLY", "STL"), _materials),
    ("packed textures", ("OBJ",), lambda obj: any(image.packed_file for image in _images(obj))),
    ("the hierarchy", _FLAT, lambda obj: obj.parent),
    ("shape keys", _FLAT, lambda obj: getattr(obj.data, "shape_keys", None)),
    ("armatures", _FLAT, lambda obj: obj.type == "ARMATURE"),
    ("animation", _FLAT, lambda obj: obj.animation_data and obj.animation_data.action),
    (
        "animation from a cache",
        (*_FLAT, "glTF"),
        lambda obj: "TRANSFORM_CACHE" in [each.type for each in obj.constraints],
    ),
    ("objects that are hidden", (*_FLAT, "USD"), lambda obj: obj.hide_render or not obj.visible_get()),
    ("more than one UV map", ("OBJ", "PLY"), lambda obj: obj.type == "MESH" and len(obj.data.uv_layers) > 1),
    ("points and edges without faces", ("STL", "glTF"), lambda obj: obj.type == "MESH" and not obj.data.polygons),
    (
        "the names nx, ny and nz of point normals",
        ("PLY",),
        lambda obj: obj.type == "MESH" and "normal" in obj.data.attributes,
    ),
    ("cameras and lights", _FLAT, lambda obj: obj.type in ("CAMERA", "LIGHT")),
    (
        "quads and n-gons (they become triangles)",
        ("STL", "glTF"),
        lambda obj: obj.type == "MESH" and len(obj.data.loops) > 3 * len(obj.data.polygons),
    ),
    (
        "per-pixel UV correction (subdivide for export instead)",
        _EXCHANGE,
        lambda obj: obj.type == "MESH" and any(each.name.startswith(CORRECTION_PREFIX) for each in obj.data.attributes),
    ),
    ("a camera's frame (its shear and pixel aspect)", ("glTF", "FBX", "USD"), Framing.of_camera),
    ("modifiers (their result is written)", _EXCHANGE, has_modifiers),
    (
        "shape keys under modifiers",
        ("glTF", "FBX"),
        lambda obj: has_modifiers(obj) and getattr(obj.data, "shape_keys", None),
    ),
    ("curves and text as such", (*_FLAT, "glTF", "FBX"), lambda obj: obj.type in ("CURVE", "SURFACE", "FONT")),
    ("hair and point clouds", (*_FLAT, "glTF", "FBX"), lambda obj: obj.type in ("CURVES", "POINTCLOUD")),
    ("lattices and Grease Pencil", _EXCHANGE, lambda obj: obj.type in ("LATTICE", "GPENCIL", "GREASEPENCIL")),
]


def losses(kind: str) -> list[str]:
    """One warning, or none."""
    objects = [obj for obj in current_scene().objects if not is_helper(obj)]
    lost = [name for name, formats, has in _FEATURES if kind in formats and any(map(has, objects))]
    if kind in ("PLY", "STL") and sum(obj.type == "MESH" for obj in objects) > 1:
        lost.append("separate objects")
    if kind == "USD" and not keeps_usd_units():
        lost.append("a metersPerUnit other than 1 in this version of Blender")
    return [f"{kind} cannot keep {', '.join(lost)}"] if lost else []
