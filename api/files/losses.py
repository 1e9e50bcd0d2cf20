"""This module finds what the scene has that a format cannot keep."""

from collections.abc import Callable
from typing import NamedTuple

from bpy.types import Material, Mesh, Object

from ...formats.models.inventory import LINES, NORMALS, POINTS, TANGENTS, UVS, numbered
from ...formats.suffixes import ModelFormat
from ..cameras.render_settings import Framing
from ..live.binding import bindings
from ..scene.compat import keeps_usd_units
from ..scene.typed import current_scene
from ..textures.modifier_plan import corrected_coordinates
from .exporters import has_modifiers, is_helper

Test = Callable[[Object], object]  # True for an object that has the feature.


class Feature(NamedTuple):
    description: str
    lost_in: tuple[ModelFormat, ...]
    found_on: Test
    is_ours: bool = False  # The job adds it, rather than the input.


def _mesh_with(test: Callable[[Mesh], object]) -> Test:
    return lambda obj: isinstance(obj.data, Mesh) and test(obj.data)


def _of_type(*types: str) -> Test:
    return lambda obj: obj.type in types


def _materials(obj: Object) -> list[Material]:
    return [slot.material for slot in obj.material_slots if slot.material]


def _has_packed_textures(obj: Object) -> bool:
    trees = [material.node_tree for material in _materials(obj) if material.node_tree]
    images = [getattr(node, "image", None) for tree in trees for node in tree.nodes]
    return any(image.packed_file for image in images if image)


def _has_shape_keys(obj: Object) -> bool:
    return getattr(obj.data, "shape_keys", None) is not None


def _is_animated(obj: Object) -> bool:
    return obj.animation_data is not None and obj.animation_data.action is not None


def _follows_a_cache(obj: Object) -> bool:
    return any(constraint.type == "TRANSFORM_CACHE" for constraint in obj.constraints)


def _is_hidden(obj: Object) -> bool:
    return obj.hide_render or not obj.visible_get()


def _has_more_than_triangles(mesh: Mesh) -> bool:
    return len(mesh.loops) > 3 * len(mesh.polygons)


def _has_mapped_coordinates(obj: Object) -> bool:
    corrected = corrected_coordinates(obj)
    return corrected.generated or corrected.object


_FLAT: tuple[ModelFormat, ...] = ("OBJ", "PLY", "STL")
_EXCHANGE: tuple[ModelFormat, ...] = (*_FLAT, "glTF", "FBX", "USD")

_FEATURES = [
    Feature("UVs", ("STL",), _mesh_with(lambda mesh: mesh.uv_layers), True),
    Feature("vertex colors", ("STL",), _mesh_with(lambda mesh: mesh.color_attributes)),
    Feature("custom normals", ("STL",), _mesh_with(lambda mesh: mesh.has_custom_normals)),
    Feature("materials", ("PLY", "STL"), _materials),
    Feature("packed textures", ("OBJ",), _has_packed_textures),
    Feature("the hierarchy", _FLAT, lambda obj: obj.parent),
    Feature("shape keys", _FLAT, _has_shape_keys, True),
    Feature("armatures", _FLAT, _of_type("ARMATURE")),
    Feature("animation", _FLAT, _is_animated),
    Feature("animation from a cache", (*_FLAT, "glTF"), _follows_a_cache),
    Feature("objects that are hidden", (*_FLAT, "USD"), _is_hidden),
    Feature("more than one UV map", ("OBJ", "PLY"), _mesh_with(lambda mesh: len(mesh.uv_layers) > 1), True),
    Feature("points and edges without faces", ("STL",), _mesh_with(lambda mesh: not mesh.polygons)),
    Feature("cameras and lights", _FLAT, _of_type("CAMERA", "LIGHT"), True),
    Feature("quads and n-gons (they become triangles)", ("STL", "glTF"), _mesh_with(_has_more_than_triangles)),
    Feature("Generated and Object coordinates as they were before the map", _EXCHANGE, _has_mapped_coordinates, True),
    Feature("a camera's frame (its shear and pixel aspect)", ("glTF", "FBX", "USD"), Framing.of_camera, True),
    Feature("modifiers (their result is written)", _EXCHANGE, lambda obj: has_modifiers(obj) and not bindings(obj)),
    Feature("live modifiers (their result is written)", _EXCHANGE, bindings, True),
    Feature("curves and text as such", (*_FLAT, "glTF", "FBX"), _of_type("CURVE", "SURFACE", "FONT")),
    Feature("hair and point clouds", (*_FLAT, "glTF", "FBX"), _of_type("CURVES", "POINTCLOUD")),
    Feature("lattices and Grease Pencil", _EXCHANGE, _of_type("LATTICE", "GPENCIL", "GREASEPENCIL")),
]

# The kinds and names in a file's inventory that the features above have told of, or that are no loss in another format.
_DERIVED = NORMALS, TANGENTS
_RIGS = "skin", "morph", "animation", "camera", "light"
NEVER_HELD: dict[ModelFormat, tuple[str, ...]] = {
    "Blender": (),
    "OBJ": (*_DERIVED, *_RIGS, "object", *numbered(UVS, 8)[1:]),
    "PLY": (*_DERIVED, *_RIGS, "object", "material", "texture", *numbered(UVS, 8)[1:]),
    "STL": (*_RIGS, "object", "material", "texture", "attribute", LINES, POINTS),
    **dict.fromkeys(("glTF", "FBX", "USD"), _DERIVED),
}


def losses(kind: ModelFormat, origin: ModelFormat) -> list[str]:
    """Return a warning of what will be lost, if anything.

    What an importer made goes back into its format as it came.
    """
    objects = [obj for obj in current_scene().objects if not is_helper(obj)]
    at_risk = [feature for feature in _FEATURES if kind in feature.lost_in and (kind != origin or feature.is_ours)]
    lost = [feature.description for feature in at_risk if any(map(feature.found_on, objects))]
    if kind in ("PLY", "STL") and sum(obj.type == "MESH" for obj in objects) > 1:
        lost.append("separate objects")
    if kind == "USD" and not keeps_usd_units():
        lost.append("a metersPerUnit other than 1, subdivision, or hidden and proxy prims in this version of Blender")
    if not lost:
        return []
    return [f"{kind} cannot keep {', '.join(lost)}"]
