"""These functions look into node trees of any kind."""

from collections.abc import Iterator

from bpy.types import GeometryNodeGroup, NodeTree, NodeTreeInterfaceSocket, ShaderNodeGroup

from .typed import not_none


def trees_in(tree: NodeTree | None) -> Iterator[NodeTree]:
    """Yield the tree, and the groups inside it at any depth."""
    if tree is None:
        return
    yield tree
    for node in tree.nodes:
        if isinstance(node, GeometryNodeGroup | ShaderNodeGroup):
            yield from trees_in(node.node_tree)


def inputs_of(tree: NodeTree) -> list[NodeTreeInterfaceSocket]:
    items = not_none(tree.interface).items_tree
    return [item for item in items if isinstance(item, NodeTreeInterfaceSocket) and item.in_out == "INPUT"]
