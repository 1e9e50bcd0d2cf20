"""This module makes the add-on's plain textured materials."""

import bpy
from bpy.types import Image, Material

from ..nodes.values import Node, connect
from ..scene import compat

UNSEEN = 0.2  # The linear gray of what the photograph does not show.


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


def grid_image() -> Image:
    for image in bpy.data.images:
        if image.source == "GENERATED" and image.generated_type == "COLOR_GRID" and not image.is_dirty:
            return image
    image = bpy.data.images.new("Perspective Grid", 1024, 1024)
    image.generated_type = "COLOR_GRID"
    return image
