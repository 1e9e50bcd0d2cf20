"""This module finds which texture coordinates a material reads, and where."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from bpy.types import (
    Material,
    Mesh,
    Node,
    NodeSocket,
    NodeTree,
    Object,
    ShaderNodeAttribute,
    ShaderNodeGroup,
    ShaderNodeTexCoord,
    ShaderNodeUVMap,
)

from .. import saved
from ..scene.node_trees import trees_in
from ..scene.typed import not_none
from .image_textures import image_nodes, linked_inputs, tree_of, uv_transform

# "position" is the world's, and "other object" the Object coordinates of a named object.
CoordinateKind = Literal["uv", "generated", "object", "position", "other object"]

# The procedural textures whose unconnected Vector input means Generated coordinates.
_PROCEDURALS = {"BRICK", "CHECKER", "GABOR", "GRADIENT", "MAGIC", "NOISE", "VORONOI", "WAVE"}


class Source(NamedTuple):
    kind: CoordinateKind
    uv_map: str = ""  # Empty for the map that the mesh marks for rendering.
    other: Object | None = None


class Use(NamedTuple):
    """In a use, `inputs` take `source` from `output` or, where that is None, by being unconnected."""

    source: Source
    output: NodeSocket | None
    inputs: list[NodeSocket]


@dataclass(frozen=True)
class Coordinates:
    """This is a choice among a mesh's coordinates: those that its materials read, or those that are corrected."""

    uv_maps: frozenset[str] = frozenset()  # With "" among them for the map that is marked for rendering.
    generated: bool = False
    object: bool = False

    def __or__(self, other: "Coordinates") -> "Coordinates":
        return Coordinates(self.uv_maps | other.uv_maps, self.generated or other.generated, self.object or other.object)

    def __bool__(self) -> bool:
        return bool(self.uv_maps) or self.generated or self.object

    def __contains__(self, source: Source) -> bool:
        if source.kind == "uv":
            return source.uv_map in self.uv_maps
        if source.kind == "generated":
            return self.generated
        return self.object


def source_of(output: NodeSocket) -> Source | None:
    node = not_none(output.node)
    if node.mute or getattr(node, "from_instancer", False):
        return None
    if isinstance(node, ShaderNodeUVMap):
        return Source("uv", node.uv_map)
    if isinstance(node, ShaderNodeAttribute):
        is_vector = node.attribute_type == "GEOMETRY" and output.identifier in ("Vector", "Color")
        return Source("uv", node.attribute_name) if is_vector and node.attribute_name else None
    if isinstance(node, ShaderNodeTexCoord):
        if output.identifier == "Object" and node.object:
            return Source("other object", other=node.object)
        return {"UV": Source("uv"), "Generated": Source("generated"), "Object": Source("object")}.get(output.identifier)
    if node.type == "NEW_GEOMETRY" and output.identifier == "Position":
        return Source("position")
    return None


def implied_source(node: Node) -> Source | None:
    """Return what a texture reads while its Vector input is unconnected."""
    if node.type == "TEX_IMAGE":
        return Source("uv")
    if node.type.removeprefix("TEX_") in _PROCEDURALS:
        return Source("generated")
    return None


def uses_in(tree: NodeTree) -> Iterator[Use]:
    """Yield the uses in the tree itself. A texture that feeds nothing, such as a target for baking, reads nothing."""
    for node in tree.nodes:
        outputs = [output for output in node.outputs if output.is_linked]
        implied = implied_source(node)
        if implied and outputs and not node.inputs[0].is_linked:
            yield Use(implied, None, [node.inputs[0]])
        for output in outputs:
            if source := source_of(output):
                yield Use(source, output, linked_inputs(output))


def user_groups(tree: NodeTree) -> list[ShaderNodeGroup]:
    """Return the group nodes that are not the add-on's own."""
    groups = [node for node in tree.nodes if isinstance(node, ShaderNodeGroup)]
    return [node for node in groups if node.node_tree and not saved.ROLE.read(node.node_tree)]


def sources_of(materials: Iterable[Material]) -> set[Source]:
    trees = {tree for material in materials for tree in trees_in(tree_of(material)) if not saved.ROLE.read(tree)}
    return {use.source for tree in trees for use in uses_in(tree)}


def read_by(materials: Iterable[Material]) -> Coordinates:
    """Return the coordinates that materials read. An Attribute node's name counts as a UV map here."""
    sources = sources_of(materials)
    kinds = {source.kind for source in sources}
    uv_maps = frozenset(source.uv_map for source in sources if source.kind == "uv")
    return Coordinates(uv_maps, "generated" in kinds, bool(kinds - {"uv", "generated"}))


def repeats(materials: Iterable[Material]) -> float:
    """Return how often the most tiled image repeats in one unit of UVs, but at least 1."""
    textures = [texture for material in materials for texture in image_nodes(tree_of(material))]
    return max([1.0, *(float(np.abs(uv_transform(texture)[:2, :2]).max()) for texture in textures)])


def slot_materials(obj: Object) -> list[Material]:
    return list(dict.fromkeys(slot.material for slot in obj.material_slots if slot.material))


def rendered_map(mesh: Mesh) -> str | None:
    return next((layer.name for layer in mesh.uv_layers if layer.active_render), None)


def maps_read(mesh: Mesh, read: Coordinates) -> list[str]:
    wanted = {name or rendered_map(mesh) for name in read.uv_maps}
    return [layer.name for layer in mesh.uv_layers if layer.name in wanted]
