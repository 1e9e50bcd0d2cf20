"""Turning a Python function into a node group, once for each file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import bpy

from .arranging import arrange
from .values import Node, Value, connect

# Raise this when a group's nodes change. Files keep the groups that they have; new ones are built beside them.
VERSION = 1

ROLE_PROPERTY = "perspective_map_role"
VERSION_PROPERTY = "perspective_map_version"
_BLENDER_PROPERTY = "perspective_map_blender"  # Later versions of Blender have more nodes to build with.

_SOCKET_TYPES = {"VALUE": "Float", "BOOLEAN": "Bool"}


@dataclass
class Input:
    kind: str
    description: str = ""
    settings: dict[str, Any] = field(default_factory=dict)


@dataclass
class Group:
    """Call it with `Value`s to use it in another tree."""

    name: str
    build: Callable[..., dict[str, Value]]
    inputs: dict[str, Input]
    tree_type: str

    def __call__(self, *arguments: Any) -> Node:
        return self.add_to(next(value for value in arguments if isinstance(value, Value)).tree, *arguments)

    def add_to(self, tree: Any, *arguments: Any) -> Node:
        made = Node(tree, self.tree_type.replace("Tree", "Group"), *arguments, node_tree=self.tree())
        made.node.show_options = False
        return made

    def made(self, tree: Any) -> bool:
        """Whether `tree` is this group, in any version and under any name."""
        return tree is not None and tree.get(ROLE_PROPERTY) == self.name

    def tree(self) -> Any:
        stamp = {ROLE_PROPERTY: self.name, VERSION_PROPERTY: VERSION, _BLENDER_PROPERTY: _blender()}
        for existing in bpy.data.node_groups:
            if not existing.library and all(existing.get(key) == value for key, value in stamp.items()):
                return existing
        # A leading dot keeps a part out of the menus where groups are picked.
        tree: Any = bpy.data.node_groups.new(self.name, self.tree_type)  # type: ignore[arg-type]
        tree.description = " ".join((self.build.__doc__ or "").split("\n\n")[0].split()).rstrip(".")
        self._fill(tree)
        for key, value in stamp.items():
            tree[key] = value
        return tree

    def _fill(self, tree: Any) -> None:
        for name, given in self.inputs.items():
            tree.interface.new_socket(name, description=given.description, socket_type=f"NodeSocket{given.kind}")
        entry = Node(tree, "NodeGroupInput")
        results = self.build(*(entry[index] for index in range(len(self.inputs))))
        for name, value in results.items():
            kind = _SOCKET_TYPES.get(value.socket.type, value.socket.type.title())
            tree.interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{kind}")
        for socket, value in zip(tree.nodes.new("NodeGroupOutput").inputs, results.values(), strict=False):
            connect(value, socket)
        for name, socket in inputs_of(tree).items():
            for setting, value in self.inputs[name].settings.items():
                setattr(socket, setting, value)
        arrange(tree)


def _blender() -> str:
    return "{}.{}".format(*bpy.app.version)


def group(name: str, tree_type: str = "GeometryNodeTree", **inputs: str | Input) -> Callable[[Any], Group]:
    """The keywords are the group's inputs, with underscores for spaces. The function returns its outputs by name."""
    sockets = {key.replace("_", " "): Input(kind) if isinstance(kind, str) else kind for key, kind in inputs.items()}
    return lambda build: Group(name, build, sockets, tree_type)


def inputs_of(tree: Any) -> dict[str, Any]:
    items = tree.interface.items_tree
    return {item.name: item for item in items if item.item_type == "SOCKET" and item.in_out == "INPUT"}


def remove_unused_groups() -> None:
    while unused := [tree for tree in bpy.data.node_groups if tree.get(ROLE_PROPERTY) and not tree.users]:
        bpy.data.batch_remove(unused)
