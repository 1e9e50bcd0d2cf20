"""Where Blender 4.2 and its successors differ."""

from typing import Any

import bpy


def node_tree(owner: Any) -> Any:
    """A material's or world's nodes, switched on. From 5.0 they always are."""
    if bpy.app.version < (5, 0, 0):
        owner.use_nodes = True
    return owner.node_tree


def new_material(name: str) -> Any:
    material = bpy.data.materials.new(name)
    node_tree(material)
    return material


def principled(material: Any) -> Any:
    return next((node for node in node_tree(material).nodes if node.type == "BSDF_PRINCIPLED"), None)


def new_world(name: str, color: tuple[float, float, float]) -> Any:
    world = bpy.data.worlds.new(name)
    background = next(node for node in node_tree(world).nodes if node.type == "BACKGROUND")
    background.inputs["Color"].default_value = (*color, 1)
    return world
