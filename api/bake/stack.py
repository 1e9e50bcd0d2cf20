"""Which of an object's modifiers give it a shape that a bake of its own data would miss."""

from collections.abc import Iterable

from bpy.types import GeometryNodeGroup, Modifier, NodesModifier, NodeTree

_KEEPS_SHAPE = {"SUBSURF", "TRIANGULATE", "EDGE_SPLIT", "WEIGHTED_NORMAL", "DECIMATE", "WELD", "UV_WARP", "MASK"}

# Nodes through which geometry passes with its shape unchanged. Blender's Smooth by Angle is made of them.
_PASSES_SHAPE = {"NodeGroupInput", "NodeReroute", "GeometryNodeSetShadeSmooth", "GeometryNodeSwitch"}


def shaping_modifiers(modifiers: Iterable[Modifier]) -> list[Modifier]:
    """Those whose result is not the same before and after a map."""
    enabled = [modifier for modifier in modifiers if modifier.show_viewport or modifier.show_render]
    return [modifier for modifier in enabled if not _keeps_shape(modifier)]


def names_of(modifiers: Iterable[Modifier]) -> str:
    return ", ".join(modifier.name for modifier in modifiers)


def _keeps_shape(modifier: Modifier) -> bool:
    if isinstance(modifier, NodesModifier):
        return _passes_shape(modifier.node_group)
    return modifier.type in _KEEPS_SHAPE


def _passes_shape(tree: NodeTree | None) -> bool:
    if tree is None:
        return True
    for link in tree.links:
        if link.from_socket is None or link.from_socket.type != "GEOMETRY" or link.from_node is None:
            continue
        if isinstance(link.from_node, GeometryNodeGroup):
            if not _passes_shape(link.from_node.node_tree):
                return False
        elif link.from_node.bl_idname not in _PASSES_SHAPE:
            return False
    return True
