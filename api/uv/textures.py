"""Finding a material's image textures, and how UVs reach them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from mathutils import Matrix

from ...core.numerics.arrays import Floats
from ..scene import buffers


def tree_of(material: Any) -> Any:
    return material.node_tree if material else None


def image_nodes(tree: Any) -> Iterator[Any]:
    """Those inside groups too."""
    for node in tree.nodes if tree else ():
        if node.type == "TEX_IMAGE":
            yield node
        elif node.type == "GROUP":
            yield from image_nodes(node.node_tree)


def main_texture(material: Any) -> Any:
    """The image node that the material most likely takes its colour from, or None."""
    nodes = [node for node in image_nodes(tree_of(material)) if node.image]

    def rank(node: Any) -> tuple[bool, ...]:
        links = node.outputs[0].links
        colors = any(link.to_socket.name in ("Base Color", "Color") for link in links)
        return not node.image.colorspace_settings.is_data, colors, bool(links)

    return max(nodes, key=rank, default=None)


def uv_transform(texture: Any) -> Floats:
    """The 3x3 matrix of the Mapping nodes between the UVs and an image node."""
    result, socket = Matrix.Identity(4), texture.inputs["Vector"]
    while socket.links and (node := socket.links[0].from_node).type in ("MAPPING", "REROUTE"):
        if node.type == "MAPPING" and not node.mute:
            location, rotation, scale = (node.inputs[index].default_value for index in (1, 2, 3))
            step = Matrix.LocRotScale(location if node.inputs[1].enabled else None, rotation, scale)
            result @= step.inverted_safe() if node.vector_type == "TEXTURE" else step
        socket = node.inputs[0]
    return buffers.to_array(result)[np.ix_([0, 1, 3], [0, 1, 3])]


def named_uv_map(texture: Any) -> str:
    """The one that a node before the image node asks for, if any does."""
    node = texture
    while node.inputs and node.inputs[0].links:
        node = node.inputs[0].links[0].from_node
    return getattr(node, "uv_map", "") or getattr(node, "attribute_name", "")


def texel_density(material: Any) -> Floats | None:
    """Texels for each unit of U and of V, in the material's finest texture."""
    sizes = [
        np.linalg.norm(uv_transform(node)[:2, :2] * np.array(node.image.size)[:, None], axis=0)
        for node in image_nodes(tree_of(material))
        if node.image and node.image.size[0]
    ]
    return np.max(sizes, 0) if sizes else None
