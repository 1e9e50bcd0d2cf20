"""Putting the UV correction into materials, and taking it out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import bpy
import numpy as np
from bpy.types import (
    Image,
    Material,
    Modifier,
    NodeSocket,
    NodeTree,
    Object,
    ShaderNodeAttribute,
    ShaderNodeGroup,
    ShaderNodeTexCoord,
    ShaderNodeUVMap,
)
from bpy.types import Node as BlenderNode

from ..nodes.groups import remove_unused_groups, shader_group
from ..nodes.values import Node, Value, connect, math, mix, vector
from ..report import Report
from ..scene import compat
from ..scene.access import is_shared
from ..scene.typed import mesh_of, present
from .surfaces import Surface
from .textures import fed_by, feeder, image_nodes, tree_of, trees_in

# On a Texture Coordinate node that stands in for an image node's unconnected input.
_ADDED_PROPERTY = "perspective_map_added"


@shader_group("Perspective UV", UV="Vector", Correction="Vector")
def perspective_uv(uv: Value, correction: Value) -> dict[str, Value]:
    """The exact UV from (u q, v q, q). Faces and meshes without a correction keep their plain UV."""
    u, v, q = correction
    return {"UV": mix(math("GREATER_THAN", q, 0), uv, vector(u / q, v / q, 0))}


def wire_materials(corrected: list[Surface], report: Report) -> None:
    """Feed the correction to the image textures of the corrected faces, on copies of what others use too."""
    meshes = {surface.mesh for surface in corrected}
    in_use_elsewhere = _materials([obj for obj in bpy.data.objects if obj.data not in meshes])
    copies: dict[Material, Material] = {}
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
                    copies[material] = material = copies.get(material) or present(material.copy())
                    surface.object.material_slots[slot].material = material
                _wire_tree(compat.node_tree(material), surface)
            elif surface.correction_name not in _wired_names(tree_of(material)):
                report.warn(
                    f"No image texture of the material '{material.name}' uses the UV map '{surface.uv_map}'; "
                    "add one, then repeat this"
                )


def _changes_uvs(modifier: Modifier) -> bool:
    settings = ("use_mirror_u", "use_mirror_v", "offset_u", "offset_v")
    return modifier.type in ("UV_WARP", "UV_PROJECT") or any(getattr(modifier, name, 0) for name in settings)


def _materials(objects: Iterable[Object]) -> set[Material]:
    return {slot.material for obj in objects for slot in obj.material_slots if slot.material}


def textured_material(name: str, image: Image, extension: str = "REPEAT", uv_map: str = "") -> Material:
    material = compat.new_material(name)
    tree = compat.node_tree(material)
    shader = compat.principled(material)
    x = shader.location.x
    y = shader.location.y
    texture = Node(tree, "ShaderNodeTexImage", image=image, extension=extension, location=(x - 320, y))
    connect(texture["Color"], shader.inputs["Base Color"])
    if uv_map:
        connect(Node(tree, "ShaderNodeUVMap", uv_map=uv_map, location=(x - 540, y)).out, texture.node.inputs[0])
    return material


def _grid_image() -> Image:
    for image in bpy.data.images:
        if image.source == "GENERATED" and image.generated_type == "COLOR_GRID" and not image.is_dirty:
            return image
    image = bpy.data.images.new("Perspective Grid", 1024, 1024)
    image.generated_type = "COLOR_GRID"
    return image


def _give_grid_material(surface: Surface, slot: int, report: Report) -> Material:
    material = textured_material(surface.object.name, _grid_image())
    if not surface.object.material_slots:
        surface.mesh.materials.append(None)
    surface.object.material_slots[slot].material = material
    report.warn(f"'{surface.object.name}' had no material, and got one with a test grid; put your image in its place")
    return material


def _corrections(tree: NodeTree) -> list[BlenderNode]:
    return [node for node in tree.nodes if isinstance(node, ShaderNodeGroup) and perspective_uv.made(node.node_tree)]


def _attribute_of(correction: BlenderNode) -> ShaderNodeAttribute | None:
    socket = feeder(correction.inputs[1])
    if socket and isinstance(socket.node, ShaderNodeAttribute):
        return socket.node
    return None


def _wired_names(tree: NodeTree | None) -> set[str]:
    attributes = (_attribute_of(node) for inner in trees_in(tree) for node in _corrections(inner))
    return {attribute.attribute_name for attribute in attributes if attribute}


def _gives_uvs(socket: NodeSocket, surface: Surface) -> bool:
    node = socket.node
    if isinstance(node, ShaderNodeUVMap):
        return node.uv_map == surface.uv_map or (not node.uv_map and surface.is_rendered)
    if isinstance(node, ShaderNodeAttribute):
        return node.attribute_name == surface.uv_map
    return isinstance(node, ShaderNodeTexCoord) and socket.identifier == "UV" and surface.is_rendered


def _inlets(tree: NodeTree | None, surface: Surface) -> Iterator[NodeSocket | ShaderNodeGroup]:
    """The inputs where plain UVs start on their way to an image texture, and the groups that hold more of them."""
    if tree is None:
        return
    seen = set()
    corrections = _corrections(tree)

    def upstream(socket: NodeSocket) -> Iterator[NodeSocket]:
        origin = feeder(socket)
        if origin is None:
            return
        node = present(origin.node)
        if _gives_uvs(origin, surface):
            yield socket
        elif node not in seen and node.type != "TEX_IMAGE":
            seen.add(node)
            attribute = _attribute_of(node) if node in corrections else None
            if not attribute or attribute.attribute_name != surface.correction_name:
                for earlier in node.inputs:
                    yield from upstream(earlier)

    for node in tree.nodes:
        inputs = list(node.inputs)
        if node.type == "TEX_IMAGE":
            if not inputs[0].is_linked and surface.is_rendered:
                yield inputs[0]
            yield from upstream(inputs[0])
        elif isinstance(node, ShaderNodeGroup) and image_nodes(node.node_tree):
            for socket in inputs:
                yield from upstream(socket)
            if any(_inlets(node.node_tree, surface)):
                yield node


def _wire_tree(tree: NodeTree, surface: Surface) -> None:
    inserted: dict[NodeSocket | None, Value] = {}
    for inlet in dict.fromkeys(_inlets(tree, surface)):
        if isinstance(inlet, ShaderNodeGroup):
            inner = present(inlet.node_tree)
            if is_shared(inner) or not inner.is_editable:
                inlet.node_tree = inner.copy()
            _wire_tree(present(inlet.node_tree), surface)
            continue
        origin = feeder(inlet)
        if origin not in inserted:
            inserted[origin] = _insert(tree, origin, surface.correction_name)
        connect(inserted[origin], inlet)


def _insert(tree: NodeTree, origin: NodeSocket | None, attribute_name: str) -> Value:
    """The new nodes go below all others, where they cover none."""
    left = min(node.location.x for node in tree.nodes)
    bottom = min(node.location.y for node in tree.nodes) - 380
    if origin is None:
        coordinates = Node(tree, "ShaderNodeTexCoord", location=(left - 420, bottom + 280))
        coordinates.node[_ADDED_PROPERTY] = True
        origin = coordinates["UV"].socket
    attribute = Node(tree, "ShaderNodeAttribute", attribute_name=attribute_name, location=(left - 420, bottom))
    correction = perspective_uv(Value(origin), attribute["Vector"])
    correction.node.location = left - 200, bottom + 120
    return correction.out


def unwire(objects: Iterable[Object]) -> None:
    """From these objects' materials, take the corrections that no mesh which uses them has any more."""
    trees = {inner for material in _materials(objects) for inner in trees_in(tree_of(material)) if _corrections(inner)}
    if not trees:
        return
    needed: dict[NodeTree, set[str]] = defaultdict(set)
    for obj in [obj for obj in bpy.data.objects if obj.type == "MESH"]:
        for material in _materials([obj]):
            for inner in trees_in(tree_of(material)):
                needed[inner].update(mesh_of(obj).attributes.keys())
    for tree in [tree for tree in trees if tree.is_editable]:
        for correction in _corrections(tree):
            attribute = _attribute_of(correction)
            if attribute and attribute.attribute_name not in needed[tree]:
                _bypass(tree, correction)
                tree.nodes.remove(attribute)
    remove_unused_groups()


def _bypass(tree: NodeTree, correction: BlenderNode) -> None:
    origin = feeder(correction.inputs[0])
    inlets = fed_by(correction.outputs[0])
    tree.nodes.remove(correction)
    if origin is None:
        return
    source = present(origin.node)
    added = source.get(_ADDED_PROPERTY)
    for inlet in inlets:
        if not (added and present(inlet.node).type == "TEX_IMAGE"):
            tree.links.new(origin, inlet)
    if added and not any(output.is_linked for output in source.outputs):
        tree.nodes.remove(source)
