"""This module finds a material's image textures, and how UVs reach them."""

from collections.abc import Iterator

import numpy as np
from bpy.types import Material, Node, NodeSocket, NodeTree, ShaderNodeMapping, ShaderNodeTexImage
from mathutils import Matrix

from ...core.numerics.arrays import Floats
from ..scene import buffers, compat
from ..scene.node_trees import trees_in
from ..scene.typed import not_none


def tree_of(material: Material | None) -> NodeTree | None:
    if material is None or not compat.uses_nodes(material):
        return None
    return material.node_tree


def image_nodes(tree: NodeTree | None) -> list[ShaderNodeTexImage]:
    """Return a tree's image nodes, with those inside its groups."""
    return [node for inner in trees_in(tree) for node in inner.nodes if isinstance(node, ShaderNodeTexImage)]


def linked_output(socket: NodeSocket) -> NodeSocket | None:
    """Return the output that is linked to an input."""
    return next((link.from_socket for link in socket.links or ()), None)


def linked_inputs(socket: NodeSocket) -> list[NodeSocket]:
    """Return the inputs that an output is linked to."""
    return [not_none(link.to_socket) for link in socket.links or ()]


def upstream(node: Node) -> Iterator[Node]:
    """Yield the chain of nodes that leads into the first input, from the nearest on."""
    while node.inputs and (socket := linked_output(node.inputs[0])):
        node = not_none(socket.node)
        yield node


def main_texture(material: Material | None) -> ShaderNodeTexImage | None:
    """Return the image node that the material most likely takes its color from."""

    def rank(texture: ShaderNodeTexImage) -> tuple[bool, ...]:
        is_data = not_none(not_none(texture.image).colorspace_settings).is_data
        inputs = linked_inputs(not_none(texture.outputs)[0])
        return not is_data, any(socket.identifier in ("Base Color", "Color") for socket in inputs), bool(inputs)

    return max((node for node in image_nodes(tree_of(material)) if node.image), key=rank, default=None)


def uv_transform(texture: Node) -> Floats:
    """Return the 3x3 matrix of the Mapping nodes between the UVs and an image node."""
    result = Matrix.Identity(4)
    for node in upstream(texture):
        if node.type not in ("MAPPING", "REROUTE"):
            break
        if isinstance(node, ShaderNodeMapping) and not node.mute:
            result @= _matrix_of(node)
    return buffers.to_array(result)[np.ix_([0, 1, 3], [0, 1, 3])]


def _matrix_of(mapping: ShaderNodeMapping) -> Matrix:
    location, rotation, scale = (compat.get_default(socket) for socket in list(not_none(mapping.inputs))[1:])
    if mapping.vector_type in ("VECTOR", "NORMAL"):
        location = None
    matrix = Matrix.LocRotScale(location, rotation, scale)
    return matrix.inverted_safe() if mapping.vector_type == "TEXTURE" else matrix


def named_uv_map(texture: Node) -> str:
    """Return the UV map that a node before the image node asks for, if any does."""
    *_, origin = texture, *upstream(texture)
    return getattr(origin, "uv_map", "") or getattr(origin, "attribute_name", "")


def texel_density(material: Material | None) -> Floats | None:
    """Return the texels for each unit of U and of V, in the material's finest texture."""
    densities = []
    for texture in image_nodes(tree_of(material)):
        size = texture_size(texture)
        if size.all():
            densities.append(np.linalg.norm(uv_transform(texture)[:2, :2] * size[:, None], axis=0))
    return np.max(densities, 0) if densities else None


def texture_size(texture: ShaderNodeTexImage | None) -> Floats:
    """Return the size of a texture's image, or zeros if it has none to read."""
    if texture is None or texture.image is None:
        return np.zeros(2)
    return buffers.to_array(texture.image.size)
