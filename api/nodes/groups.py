"""This module turns a Python function into a node group, once for each file."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import bpy
from bpy.types import NodesModifier, NodeTree, NodeTreeInterfaceSocket, Object

from .. import properties, saved
from ..scene import compat
from ..scene.node_trees import inputs_of
from ..scene.typed import as_type, not_none
from .arrange import arrange
from .values import Node, Operand, Value, connect, tree_among

# A group's version is this plus its own revision, which is raised when its nodes change. Files keep the groups that
# they have; new ones are built beside them.
VERSION = 2


_SOCKET_TYPES = {"VALUE": "Float", "BOOLEAN": "Bool"}

TreeType = Literal["GeometryNodeTree", "ShaderNodeTree"]
Formula: TypeAlias = Callable[..., dict[str, Value]]


@dataclass
class Input:
    kind: str
    description: str = ""
    settings: Mapping[str, object] = field(default_factory=dict)


# Settings for an `Input`. The first takes one value and never a field; the second is also left out of the modifier's
# panel, since the add-on sets it.
SINGLE_VALUE_INPUT = {"force_non_field": True}
HIDDEN_INPUT = {"hide_in_modifier": True, **SINGLE_VALUE_INPUT}

# Takes up an identifier and makes no socket, so that groups which replace each other agree on the other inputs.
SKIPPED = Input("Bool")


@dataclass
class Group:
    """A group is a formula with its inputs. Call it with `Value`s to use it in another tree."""

    name: str
    build: Formula
    inputs: dict[str, Input]
    tree_type: TreeType
    settings: tuple[object, ...] = ()
    revision: int = 0
    keywords: Mapping[str, object] = field(default_factory=dict)  # Settings that the formula takes by name.
    further_inputs: Mapping[str, Input] = field(default_factory=dict)  # Those that only some variants have.

    @property
    def version(self) -> int:
        return VERSION + self.revision

    def variant(self, *settings: object) -> "Group":
        """Return the group that the formula builds when it is given these first.

        They must survive a trip through JSON.
        """
        return replace(self, settings=settings)

    def __call__(self, *arguments: Operand) -> Node:
        return self.add_to(tree_among(*arguments), *arguments)

    def add_to(self, tree: NodeTree, *arguments: Operand) -> Node:
        made = Node(tree, self.tree_type.replace("Tree", "Group"), *arguments, node_tree=self.tree())
        made.node.show_options = False
        made.node.label = self.name.removeprefix(".Perspective ")
        return made

    def made(self, tree: NodeTree | None) -> bool:
        """Return whether `tree` is this group, in any version and under any name."""
        return tree is not None and saved.ROLE.read(tree) == self.name

    def identifier(self, tree: NodeTree, name: str) -> str | None:
        """Return an input's identifier, whatever the user has called it, or None if the tree's version lacks it.

        Blender numbers sockets as they are made, so a new version must add its inputs after the older ones.
        """
        if self.inputs.get(name, SKIPPED) is SKIPPED:
            return None
        identifier = f"Socket_{list(self.inputs).index(name)}"
        if saved.GROUP_VERSION.read(tree) == self.version:
            return identifier
        return next((socket.identifier for socket in inputs_of(tree) if socket.identifier == identifier), None)

    def set_input(self, modifier: NodesModifier, name: str, value: object) -> None:
        compat.set_input(modifier, not_none(self.identifier(not_none(modifier.node_group), name)), value)

    def get_input(self, modifier: NodesModifier, name: str) -> object:
        return compat.get_input(modifier, not_none(self.identifier(not_none(modifier.node_group), name)))

    def modifiers_of(self, obj: Object) -> list[NodesModifier]:
        return [each for each in obj.modifiers if isinstance(each, NodesModifier) and self.made(each.node_group)]

    def tree(self) -> NodeTree:
        """Return the group's node tree in this file, and build it if there is none yet."""
        blender = "{}.{}".format(*bpy.app.version)
        settings = json.dumps([*self.settings, self.keywords] if self.keywords else self.settings)
        for existing in bpy.data.node_groups:
            if not self.made(existing) or existing.library or saved.GROUP_VERSION.read(existing) != self.version:
                continue
            has_settings = (saved.GROUP_SETTINGS.read(existing) or "[]") == settings
            if has_settings and saved.GROUP_BLENDER.read(existing) == blender:
                return existing
        # A leading dot keeps a part out of the menus where groups are picked.
        tree = not_none(bpy.data.node_groups.new(self.name, self.tree_type))
        summary, _, _ = (self.build.__doc__ or "").partition("\n\n")
        tree.description = " ".join(summary.split()).rstrip(".")
        self._fill(tree)
        saved.ROLE.write(tree, self.name)
        saved.GROUP_VERSION.write(tree, self.version)
        saved.GROUP_BLENDER.write(tree, blender)
        if self.settings or self.keywords:
            saved.GROUP_SETTINGS.write(tree, settings)
        return tree

    def _fill(self, tree: NodeTree) -> None:
        for name, given in (*self.inputs.items(), *self.further_inputs.items()):
            socket = _add_socket(tree, name, given.kind, "INPUT")
            socket.description = given.description
            if given is SKIPPED:
                not_none(tree.interface).remove(socket)
        inputs = [given for given in self.inputs.values() if given is not SKIPPED]
        entry = Node(tree, "NodeGroupInput")
        results = self.build(*self.settings, *(entry[index] for index in range(len(inputs))), **self.keywords)
        for name, value in results.items():
            _add_socket(tree, name, _SOCKET_TYPES.get(value.socket.type, value.socket.type.title()), "OUTPUT")
        for output, value in zip(Node(tree, "NodeGroupOutput").node.inputs, results.values(), strict=False):
            connect(value, output)
        for item, given in zip(inputs_of(tree), (*inputs, *self.further_inputs.values()), strict=True):
            for setting, chosen in given.settings.items():
                setattr(item, setting, chosen)
        arrange(tree)


def _add_socket(tree: NodeTree, name: str, kind: str, side: Literal["INPUT", "OUTPUT"]) -> NodeTreeInterfaceSocket:
    # The stubs list no socket types, which Blender registers as it starts.
    return not_none(not_none(tree.interface).new_socket(name, in_out=side, socket_type=f"NodeSocket{kind}"))  # type: ignore[arg-type]


def _decorator(name: str, tree_type: TreeType, inputs: Mapping[str, str | Input]) -> Callable[[Formula], Group]:
    sockets = {}
    for key, given in inputs.items():
        sockets[key.replace("_", " ")] = Input(given) if isinstance(given, str) else given
    return lambda build: Group(name, build, sockets, tree_type)


def group(name: str, /, **inputs: str | Input) -> Callable[[Formula], Group]:
    """Declare a Geometry Nodes group.

    The keywords are its inputs, with underscores for spaces. The decorated function returns its outputs by name, and
    its docstring becomes the group's description.
    """
    return _decorator(name, "GeometryNodeTree", inputs)


def revised(revision: int) -> Callable[[Group], Group]:
    """Mark a group whose nodes have changed so many times. It must still take the inputs that it took before."""
    return lambda given: replace(given, revision=revision)


def shader_group(name: str, /, **inputs: str | Input) -> Callable[[Formula], Group]:
    return _decorator(name, "ShaderNodeTree", inputs)


def settings_of(tree: NodeTree) -> list[Any]:
    """Return the settings of a variant, as JSON gives them back."""
    return properties.from_json(saved.GROUP_SETTINGS.read(tree), list) or []


def is_outdated(tree: NodeTree) -> bool:
    """Say whether one of our groups is so old that it must be replaced before its textures can follow."""
    return (saved.GROUP_VERSION.read(tree) or 0) < VERSION


def make_modifier(tree: NodeTree) -> None:
    as_type(tree, bpy.types.GeometryNodeTree).is_modifier = True


def add_modifier(obj: Object, name: str, tree: NodeTree) -> NodesModifier:
    modifier = as_type(obj.modifiers.new(name, "NODES"), NodesModifier)
    modifier.node_group = tree
    modifier.show_group_selector = False
    return modifier


def remove_unused_groups() -> None:
    while unused := [tree for tree in bpy.data.node_groups if saved.ROLE.read(tree) and not tree.users]:
        bpy.data.batch_remove(unused)
