"""Putting the UV correction into materials, and taking it out."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy
import numpy as np

from ..nodes.groups import group, remove_unused_groups
from ..nodes.values import Node, Value, connect, math, mix, vector
from ..report import Report
from ..scene import compat
from ..scene.access import is_shared
from .surfaces import Surface
from .textures import image_nodes, tree_of

# On a Texture Coordinate node that stands in for an image node's unconnected input.
_ADDED_PROPERTY = "perspective_map_added"


@group("Perspective UV", "ShaderNodeTree", UV="Vector", Correction="Vector")
def perspective_uv(uv: Value, correction: Value) -> dict[str, Value]:
    """The exact UV from (u q, v q, q). Faces and meshes without a correction keep their plain UV."""
    u, v, q = correction
    return {"UV": mix(math("GREATER_THAN", q, 0), uv, vector(u / q, v / q, 0))}


def wire_materials(corrected: list[Surface], report: Report) -> None:
    """Feed the correction to the image textures of the corrected faces, on copies of what others use too."""
    meshes = {surface.mesh for surface in corrected}
    in_use_elsewhere = _materials([obj for obj in bpy.data.objects if obj.data not in meshes])
    copies: dict[Any, Any] = {}
    for surface in corrected:
        if names := ", ".join(modifier.name for modifier in surface.object.modifiers if _changes_uvs(modifier)):
            report.warn(
                f"The correction overrules what {names} does to the UVs of '{surface.object.name}'; apply that first"
            )
        faces = surface.correction[surface.starts, 2] > 0
        for slot in np.flatnonzero(np.bincount(surface.slots[faces])).tolist():
            material = surface.material(slot) or _give_grid_material(surface, slot, report)
            if any(_inlets(tree_of(material), surface)):
                if not material.is_editable or material.override_library or material in in_use_elsewhere:
                    copies[material] = material = copies.get(material) or material.copy()
                    surface.object.material_slots[slot].material = material
                _wire_tree(material.node_tree, surface)
            elif surface.correction_name not in _wired_names(tree_of(material)):
                report.warn(
                    f"No image texture of the material '{material.name}' uses the UV map '{surface.uv_map}'; "
                    "add one, then repeat this"
                )


def _changes_uvs(modifier: Any) -> bool:
    settings = ("use_mirror_u", "use_mirror_v", "offset_u", "offset_v")
    return modifier.type in ("UV_WARP", "UV_PROJECT") or any(getattr(modifier, name, 0) for name in settings)


def _materials(objects: Iterable[Any]) -> set[Any]:
    return {slot.material for obj in objects for slot in obj.material_slots} - {None}


def textured_material(name: str, image: Any, extension: str = "REPEAT", uv_map: str = "") -> Any:
    material = compat.new_material(name)
    shader, texture = compat.principled(material), material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image, texture.extension = image, extension
    texture.location = shader.location.x - 320, shader.location.y
    material.node_tree.links.new(texture.outputs["Color"], shader.inputs["Base Color"])
    if uv_map:
        place = texture.location.x - 220, texture.location.y
        connect(Node(material.node_tree, "ShaderNodeUVMap", uv_map=uv_map, location=place).out, texture.inputs[0])
    return material


def _give_grid_material(surface: Surface, slot: int, report: Report) -> Any:
    image: Any = bpy.data.images.get("Perspective Grid") or bpy.data.images.new("Perspective Grid", 1024, 1024)
    image.generated_type = "COLOR_GRID"
    material = textured_material(surface.object.name, image)
    if not surface.object.material_slots:
        surface.mesh.materials.append(None)
    surface.object.material_slots[slot].material = material
    report.warn(f"'{surface.object.name}' had no material, and got one with a test grid; put your image in its place")
    return material


def _corrections(tree: Any) -> list[Any]:
    return [node for node in tree.nodes if node.type == "GROUP" and perspective_uv.made(node.node_tree)]


def _attribute_of(correction: Any) -> Any:
    links = correction.inputs["Correction"].links
    return links[0].from_node if links and links[0].from_node.type == "ATTRIBUTE" else None


def _trees(tree: Any) -> Iterator[Any]:
    if tree:
        yield tree
        for node in tree.nodes:
            if node.type == "GROUP":
                yield from _trees(node.node_tree)


def _wired_names(tree: Any) -> set[str]:
    attributes = (_attribute_of(node) for inner in _trees(tree) for node in _corrections(inner))
    return {attribute.attribute_name for attribute in attributes if attribute}


def _gives_uvs(link: Any, surface: Surface) -> bool:
    node = link.from_node
    if node.type == "UVMAP":
        return node.uv_map == surface.uv_map or (not node.uv_map and surface.is_rendered)
    if node.type == "ATTRIBUTE":
        return node.attribute_name == surface.uv_map
    return node.type == "TEX_COORD" and link.from_socket.name == "UV" and surface.is_rendered


def _inlets(tree: Any, surface: Surface) -> Iterator[Any]:
    """The inputs where plain UVs start on their way to an image texture, and the groups that hold more of them."""
    seen = set()

    def upstream(socket: Any) -> Iterator[Any]:
        for link in socket.links:
            node = link.from_node
            if _gives_uvs(link, surface):
                yield socket
            elif node not in seen and node.type != "TEX_IMAGE":
                seen.add(node)
                attribute = _attribute_of(node) if node in corrections else None
                if not attribute or attribute.attribute_name != surface.correction_name:
                    for earlier in node.inputs:
                        yield from upstream(earlier)

    corrections = _corrections(tree) if tree else []
    for node in tree.nodes if tree else ():
        if node.type == "TEX_IMAGE":
            if not node.inputs["Vector"].is_linked and surface.is_rendered:
                yield node.inputs["Vector"]
            yield from upstream(node.inputs["Vector"])
        elif node.type == "GROUP" and any(image_nodes(node.node_tree)):
            for socket in node.inputs:
                yield from upstream(socket)
            if any(_inlets(node.node_tree, surface)):
                yield node


def _wire_tree(tree: Any, surface: Surface) -> None:
    inserted: dict[Any, Value] = {}
    for inlet in dict.fromkeys(_inlets(tree, surface)):
        if isinstance(inlet, bpy.types.ShaderNodeGroup):
            inner: Any = inlet.node_tree
            if is_shared(inner) or not inner.is_editable:
                inlet.node_tree = inner.copy()
            _wire_tree(inlet.node_tree, surface)
            continue
        origin = inlet.links[0].from_socket if inlet.is_linked else None
        if origin not in inserted:
            inserted[origin] = _insert(tree, origin, surface.correction_name)
        connect(inserted[origin], inlet)


def _insert(tree: Any, origin: Any, attribute_name: str) -> Value:
    """The new nodes go below all others, where they cover none."""
    left, bottom = np.min([node.location for node in tree.nodes], 0) - (0, 380)
    if origin is None:
        coordinates = Node(tree, "ShaderNodeTexCoord", location=(left - 420, bottom + 280))
        coordinates.node[_ADDED_PROPERTY] = True
        origin = coordinates["UV"].socket
    attribute = Node(tree, "ShaderNodeAttribute", attribute_name=attribute_name, location=(left - 420, bottom))
    correction = perspective_uv(Value(origin), attribute["Vector"])
    correction.node.location = left - 200, bottom + 120
    return correction.out


def unwire(objects: Iterable[Any]) -> None:
    """From these objects' materials, take the corrections that no mesh which uses them has any more."""
    needed: dict[Any, set[str]] = {}
    trees = {inner for material in _materials(objects) for inner in _trees(tree_of(material)) if _corrections(inner)}
    for obj in bpy.data.objects if trees else ():
        for material in _materials([obj]) if obj.type == "MESH" else ():
            for inner in _trees(tree_of(material)):
                needed.setdefault(inner, set()).update(obj.data.attributes.keys())  # type: ignore[union-attr]
    for tree in trees:
        for correction in _corrections(tree) if tree.is_editable else ():
            attribute = _attribute_of(correction)
            if attribute and attribute.attribute_name not in needed.get(tree, ()):
                _bypass(tree, correction)
                tree.nodes.remove(attribute)
    remove_unused_groups()


def _bypass(tree: Any, correction: Any) -> None:
    origins = [link.from_socket for link in correction.inputs["UV"].links]
    inlets = [link.to_socket for link in correction.outputs[0].links]
    tree.nodes.remove(correction)
    for origin in origins:
        added = origin.node.get(_ADDED_PROPERTY)
        for inlet in inlets:
            if not (added and inlet.node.type == "TEX_IMAGE"):
                tree.links.new(origin, inlet)
        if added and not any(output.is_linked for output in origin.node.outputs):
            tree.nodes.remove(origin.node)
