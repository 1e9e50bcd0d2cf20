"""This module places a tree's nodes so that it reads from left to right, as a row of labeled frames."""

from collections import defaultdict
from typing import TypeAlias

from bpy.types import Node, NodeTree

from ..scene.typed import not_none

_COLUMN = 230
_WIDTH = 170
_GAP = 30
_ROW = 22

Feeds: TypeAlias = dict[Node, list[Node]]  # For each node, those that take its outputs.
Places: TypeAlias = dict[Node, tuple[float, float]]


def step(tree: NodeTree, label: str) -> None:
    """Start a frame. It takes in the nodes that are made from here to the next step."""
    not_none(tree.nodes.new("NodeFrame")).label = label


def arrange(tree: NodeTree) -> None:
    """Place the tree's nodes, and remove those whose result nothing uses."""
    _remove_unused(tree)
    feeds = _feeds(tree)
    places: Places = {}
    left = 0
    for frame, nodes in _steps(tree):
        left = _place(nodes, feeds, left, places) + _COLUMN // 2
        if frame and not nodes:
            tree.nodes.remove(frame)
        for node in nodes:
            node.parent = frame
    # All at once, since Blender goes over the whole tree after each single change.
    tree.nodes.foreach_set("location", [part for node in tree.nodes for part in places.get(node, (0, 0))])
    tree.nodes.foreach_set("width", [_WIDTH] * len(tree.nodes))


def _feeds(tree: NodeTree) -> Feeds:
    feeds = defaultdict(list)
    for link in tree.links:
        feeds[not_none(link.from_node)].append(not_none(link.to_node))
    return feeds


def _remove_unused(tree: NodeTree) -> None:
    feeds = _feeds(tree)
    used: set[Node] = set()
    for node in reversed(list(tree.nodes)):  # A node is made after those that feed it.
        if node.type in ("GROUP_OUTPUT", "FRAME") or used.intersection(feeds[node]):
            used.add(node)
        else:
            tree.nodes.remove(node)


def _steps(tree: NodeTree) -> list[tuple[Node | None, list[Node]]]:
    """Return each frame with its nodes. The group's input and output stand outside."""
    steps: list[tuple[Node | None, list[Node]]] = [(None, [])]
    for node in tree.nodes:
        if node.type == "FRAME":
            steps.append((node, []))
        elif node.type == "GROUP_OUTPUT":
            steps.append((None, [node]))
        else:
            steps[-1][1].append(node)
    return steps


def _place(nodes: list[Node], feeds: Feeds, left: int, places: Places) -> int:
    """Place each node just left of the first that needs it, level with those that it feeds. Return the right edge."""
    depths: dict[Node, int] = {}
    columns = defaultdict(list)
    for node in reversed(nodes):
        depths[node] = max((depths[target] + 1 for target in feeds[node] if target in depths), default=0)
        columns[depths[node]].append(node)
    right = left + len(columns) * _COLUMN
    for depth, column in sorted(columns.items()):
        heights = {node: _mean([places[to][1] for to in feeds[node] if to in depths]) for node in reversed(column)}
        places |= {node: (right - (depth + 1) * _COLUMN, y) for node, y in _stacked(heights).items()}
    return right


def _stacked(wanted: dict[Node, float]) -> dict[Node, float]:
    """Return heights that put the nodes one below the other, as near to the wanted heights as they fit."""
    heights = {}
    ceiling = float("inf")
    for node in sorted(wanted, key=wanted.__getitem__, reverse=True):
        heights[node] = min(wanted[node], ceiling)
        ceiling = heights[node] - _tidy(node) - _GAP
    lift = _mean([wanted[node] - height for node, height in heights.items()])
    return {node: height + lift for node, height in heights.items()}


def _mean(values: list[float]) -> float:
    return sum(values) / max(len(values), 1)


def _tidy(node: Node) -> float:
    """Hide the outputs that are not used, and estimate the height: Blender knows it only after drawing."""
    for socket in node.outputs:
        if not socket.is_linked and socket.enabled and node.type != "GROUP_INPUT":
            socket.hide = True
    shown = [socket for socket in (*node.inputs, *node.outputs) if socket.enabled and not socket.hide]
    typed_vectors = sum(socket.type == "VECTOR" and not socket.is_linked for socket in shown)
    return _ROW * (len(shown) + 3 * typed_vectors + 4)
