"""The takes of FBX files. Blender writes only one with several objects in it, so they are joined here."""

import struct
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..binary import read_bytes
from .fbx_records import Record, Tree

_ANIMATION = b"AnimationStack", b"AnimationLayer", b"AnimationCurveNode", b"AnimationCurve"
_TICKS = 46_186_158_000  # In a second.

Channel = tuple[str, str]  # The name of an object, and one of its properties.


class Take(NamedTuple):
    name: str
    channels: frozenset[Channel] = frozenset()
    resting: frozenset[str] = frozenset()  # Where the channels are not known: the objects that take no part.
    least_step: float = np.inf  # Between keys, in seconds.


class _Graph:
    """This graph has objects by the bytes of their number, and what each is connected to."""

    def __init__(self, tree: Tree) -> None:
        self.objects = {each.properties[0]: each for each in tree.root.one(b"Objects").children if each.properties}
        self.parts: dict[bytes, list[bytes]] = defaultdict(list)
        self.channels: dict[bytes, Channel] = {}
        for link in tree.root.one(b"Connections").children:
            _, part, whole, *named = link.properties
            if part in self.objects and whole in self.objects:
                self.parts[whole].append(part)
                if named and self.objects[part].name == b"AnimationCurveNode":
                    self.channels[part] = self.objects[whole].text(1), link.text(3)

    def nodes_of(self, stack: bytes) -> list[bytes]:
        return [node for layer in self.parts[stack] for node in self.parts[layer] if node in self.channels]

    def keys(self, node: bytes, name: bytes) -> list[np.ndarray]:
        return [self.objects[curve].one(name).array() for curve in self.parts[node]]


def takes_of(tree: Tree) -> list[Take]:
    """Return the takes that move anything."""
    graph = _Graph(tree)
    takes = []
    for stack in tree.root.one(b"Objects").all(b"AnimationStack"):
        nodes = [node for node in graph.nodes_of(stack.properties[0]) if graph.parts[node]]
        steps = [np.diff(times).min(initial=_TICKS) for node in nodes for times in graph.keys(node, b"KeyTime")]
        if channels := frozenset(graph.channels[node] for node in nodes):
            takes.append(Take(stack.text(1), channels, least_step=min(steps) / _TICKS))
    return takes


def joined(files: list[Path], takes: list[Take]) -> bytes:
    """Return one file out of several that differ only in their one take.

    Each take gets its name, and loses the channels that neither move nor are listed for it.
    """
    trees = [Tree.of(read_bytes(file)) for file in files]
    root = trees[0].root
    for tree, take in zip(trees, takes, strict=True):
        _prune(tree, take)
        for record in tree.root.one(b"Objects").children:
            if record.name in _ANIMATION[:2]:
                record.set_text(1, take.name)
        for record in tree.root.one(b"Takes").all(b"Take"):
            record.set_text(0, take.name)
            record.one(b"FileName").set_text(0, f"{take.name}.tak")
    for tree in trees[1:]:
        added = [record for record in tree.root.one(b"Objects").children if record.name in _ANIMATION]
        numbers = {record.properties[0] for record in added}
        links = [link for link in tree.root.one(b"Connections").children if link.properties[1] in numbers]
        root.one(b"Objects").children += added
        root.one(b"Connections").children += links
        root.one(b"Takes").children += tree.root.one(b"Takes").all(b"Take")
    _recount(root)
    return trees[0].encoded()


def _prune(tree: Tree, take: Take) -> None:
    graph = _Graph(tree)
    idle = set()
    for node, channel in graph.channels.items():
        is_still = all(np.ptp(values) <= 1e-5 * (1 + abs(values[0])) for values in graph.keys(node, b"KeyValueFloat"))
        if is_still and (channel not in take.channels if take.channels else channel[0] in take.resting):
            idle |= {node, *graph.parts[node]}
    objects, links = tree.root.one(b"Objects"), tree.root.one(b"Connections")
    objects.children = [record for record in objects.children if record.properties[0] not in idle]
    links.children = [link for link in links.children if link.properties[1] not in idle]


def _recount(root: Record) -> None:
    definitions = root.one(b"Definitions")
    kinds = definitions.all(b"ObjectType")
    for kind in kinds:
        if (name := kind.text(0).encode()) in _ANIMATION:
            kind.one(b"Count").properties = [b"I" + struct.pack("<i", len(root.one(b"Objects").all(name)))]
    total = sum(int(kind.one(b"Count").number(0)) for kind in kinds)
    definitions.one(b"Count").properties = [b"I" + struct.pack("<i", total)]
