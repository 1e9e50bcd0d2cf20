"""Placing a tree's nodes so that it reads from left to right."""

from collections import defaultdict
from functools import cache
from typing import Any

_COLUMN, _GAP, _ROW = 230, 30, 22


def arrange(tree: Any) -> None:
    """Each node goes just left of the first node that needs it, at the height of those it feeds."""
    feeds = defaultdict(list)
    for link in tree.links:
        feeds[link.from_node].append(link.to_node)

    @cache
    def depth(node: Any) -> int | None:
        """None for a node whose result nothing uses."""
        if node.type == "GROUP_OUTPUT":
            return 0
        return min((-1 + after for target in feeds[node] if (after := depth(target)) is not None), default=None)

    depths = {node: depth(node) for node in tree.nodes}
    layers = defaultdict(list)
    for node, level in depths.items():
        if level is not None:
            layers[level].append(node)
    for level in sorted(layers, reverse=True):
        wanted = {
            node: _mean([to.location.y for to in feeds[node] if depths[to] is not None]) for node in layers[level]
        }
        ceiling = float("inf")
        for node in sorted(wanted, key=wanted.__getitem__, reverse=True):
            node.location = level * _COLUMN, min(wanted[node], ceiling)
            ceiling = node.location.y - _tidy(node) - _GAP
        lift = _mean([wanted[node] - node.location.y for node in wanted])
        for node in wanted:
            node.location.y += lift
    for node in [node for node, level in depths.items() if level is None]:
        tree.nodes.remove(node)


def _mean(values: list[float]) -> float:
    return sum(values) / max(len(values), 1)


def _tidy(node: Any) -> float:
    """Hide the outputs that are not used, and estimate the height: Blender knows it only after drawing."""
    node.width = 170
    for socket in node.outputs:
        socket.hide = not socket.is_linked and node.type != "GROUP_INPUT"
    shown = [socket for socket in (*node.inputs, *node.outputs) if socket.enabled and not socket.hide]
    typed_vectors = sum(socket.type == "VECTOR" and not socket.is_linked for socket in shown)
    return _ROW * (len(shown) + 3 * typed_vectors + 4)
