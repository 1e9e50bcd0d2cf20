"""Emission materials that show a mesh's texture coordinates."""

import bpy
import numpy as np

from . import scenes


def gradient(size=256):
    """Red and green are the texel's own u and v."""
    steps = (np.arange(size) + 0.5) / size
    values = np.dstack([*np.meshgrid(steps, steps), np.zeros((size, size)), np.ones((size, size))])
    image = scenes.image(values, is_float=True)
    image.pack()
    return image


class Shader:
    def __init__(self, tree):
        self.tree = tree

    def node(self, kind, *inputs, **settings):
        """Inputs are output sockets, values, or None."""
        node = self.tree.nodes.new(kind if kind.startswith("Node") else f"ShaderNode{kind}")
        for name, value in settings.items():
            setattr(node, name, value)
        for socket, value in zip(node.inputs, inputs, strict=False):
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, socket)
            elif value is not None:
                socket.default_value = value
        return node

    def coordinates(self, name):
        if name == "Position":
            return self.node("NewGeometry").outputs[name]
        if name in ("UV", "Generated", "Object"):
            return self.node("TexCoord").outputs[name]
        return self.node("UVMap", uv_map=name).outputs[0]

    def checker(self, vector=None, scale=4.7):
        """Shifted, so that no face of a box lies on the border between two cells."""
        node = self.node("TexChecker", vector, (1, 1, 1, 1), (0, 0, 0, 1), scale)
        node.texture_mapping.translation = 0.031, 0.043, 0.057
        return node.outputs[0]


def material(color, *objects):
    """`color` takes a `Shader` and gives the socket to show."""
    made = bpy.data.materials.new("Glow")
    if bpy.app.version < (5, 0, 0):
        made.use_nodes = True
    made.node_tree.nodes.clear()
    shader = Shader(made.node_tree)
    shader.node("OutputMaterial", shader.node("Emission", color(shader)).outputs[0])
    for obj in objects:
        obj.data.materials.clear()
        obj.data.materials.append(made)
    return made


def showing(name, *objects):
    return material(lambda shader: shader.coordinates(name), *objects)


def checkered(name, *objects, scale=4.7):
    return material(lambda shader: shader.checker(name and shader.coordinates(name), scale), *objects)


def grouped(color):
    """The same colour, from inside a node group."""
    tree = bpy.data.node_groups.new("Maps", "ShaderNodeTree")
    tree.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    inner = Shader(tree)
    inner.node("NodeGroupOutput", color(inner))
    return lambda shader: shader.node("Group", node_tree=tree).outputs[0]


def links(tree):
    return sorted((link.from_node.name, link.from_socket.name, link.to_node.name) for link in tree.links)
