"""This module reads and writes the custom properties that `saved` declares, and the records that they hold."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeAlias, TypeVar, cast, get_args, get_origin, get_type_hints

import bpy
from bpy.types import ID, Node, NodeTree, Object, Scene

from .phase import Phase

Value = TypeVar("Value")
Fields: TypeAlias = dict[str, Any]  # A group of properties, whose members have many types.

LONGEST_NAME = 63  # In bytes.

# A property is wrapped in a group with these two members. Pressing I keys no group, and the USD and Alembic exporters
# write none. The glTF exporter writes those that JSON can hold, which the bytes prevent.
_VALUE = "value"
_SEAL = "not_for_export"

are_set_aside = Phase()  # Handlers write nothing meanwhile.


@dataclass(frozen=True)
class Declaration:
    """This is one row of the manual's table. `since` is the first format version that has the name."""

    name: str
    owner: str
    type: str
    since: int
    meaning: str


DECLARATIONS: list[Declaration] = []


class Property(Generic[Value]):
    """A custom property of ours is read and written through one of these.

    It is wrapped, so that Blender neither keys nor exports it. It is `bare` only where Blender does neither anyway, or
    where a keyframe or a driver needs the number itself.
    """

    def __init__(self, name: str, owner: str, kind: type, since: int, meaning: str, *, bare: bool = False) -> None:
        self.name = name
        self.kind = kind
        self.bare = bare
        DECLARATIONS.append(Declaration(name, owner, _TYPE_NAMES[kind], since, meaning))
        if not bare:
            _WRAPPED[name] = self

    @property
    def data_path(self) -> str:
        """This is the path by which keyframes and drivers name the property."""
        return f'["{self.name}"]'

    def read(self, owner: ID | Node) -> Value | None:
        """Return the value as plain Python data.

        The result is None if there is no value, or if it has another type, as one from a later release may have.
        """
        value = owner.get(self.name)
        if value is None or type(value) is self.kind:  # Some are read for every modifier of every object.
            return cast(Value, value)
        if _is_wrapped(value):
            value = value.get(_VALUE)
        value = _as_python(value)
        if isinstance(value, self.kind):
            return cast(Value, value)
        return None

    def write(self, owner: ID | Node, value: Value) -> None:
        """Store the value, in place of any earlier one."""
        if self.bare:
            owner[self.name] = value
        else:
            owner[self.name] = {_VALUE: value, _SEAL: b"1"}

    def remove(self, owner: ID | Node) -> Value | None:
        """Take the property away, if it is there, and return what it held."""
        value = self.read(owner)
        if self.name in owner.keys():  # noqa: SIM118  # The stubs know only this way.
            del owner[self.name]
        return value


_TYPE_NAMES: dict[type, str] = {
    bool: "boolean",
    int: "integer",
    float: "float",
    str: "string",
    list: "array",
    dict: "group",
    object: "array or string",
    ID: "data-block",
    Object: "object",
    NodeTree: "node group",
    Scene: "scene",
}
_WRAPPED: dict[str, Property[Any]] = {}


def _is_wrapped(value: Any) -> bool:
    return hasattr(value, "to_dict") and _SEAL in value


def _as_python(value: Any) -> object:
    """Copy Blender's groups and arrays, which are valid only while their property stays as it is."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if hasattr(value, "to_list"):
        return value.to_list()
    return value


def attribute(name: str, owner: str, kind: str, since: int, meaning: str) -> str:
    """Declare a geometry attribute, and return its name. A name that ends in a colon is followed by a UV map's."""
    DECLARATIONS.append(Declaration(name, owner, kind, since, meaning))
    return name


def attribute_name(prefix: str, uv_map: str) -> str:
    """Return the name of the attribute that goes with a UV map, cut to the length that Blender allows."""
    return (prefix + uv_map).encode()[:LONGEST_NAME].decode(errors="ignore")


def field(stored: Mapping[str, object], name: str, kind: type[Value]) -> Value | None:
    """Return one field of a saved group, or None if it is missing or of another type."""
    value = stored.get(name)
    return value if isinstance(value, kind) else None


def from_json(text: object, kind: type[Value]) -> Value | None:
    """Return the list or dict that a saved string holds, or None if it holds anything else."""
    if not isinstance(text, str):
        return None
    try:
        value = json.loads(text)
    except ValueError:
        return None
    return value if isinstance(value, kind) else None


def from_fields(record: type[Value], fields: Fields | None) -> Value | None:
    """Build a dataclass or named tuple from saved fields, leaving out any that a later release has added.

    The result is None if a field is missing, or holds something that this release does not know.
    """
    if fields is None:
        return None
    types = get_type_hints(record)
    known = {name: value for name, value in fields.items() if name in types}
    if not all(_fits(value, types[name]) for name, value in known.items()):
        return None
    try:
        return record(**known)
    except TypeError:
        return None


def _fits(value: object, annotation: Any) -> bool:
    """Say whether a value has the annotated type, which is a plain one, a list or a choice of literals."""
    if get_origin(annotation) is Literal:
        return value in get_args(annotation)
    if get_origin(annotation) is list:
        (item_type,) = get_args(annotation)
        return isinstance(value, list) and all(_fits(item, item_type) for item in value)
    if annotation is float:
        return isinstance(value, int | float)
    return isinstance(value, annotation)


def _local_owners() -> Iterator[ID]:
    """Yield the data-blocks of this file that may have properties of ours."""
    data = bpy.data
    drawn = data.objects, data.collections, data.meshes, data.cameras, data.materials, data.images
    for owners in *drawn, data.node_groups, data.scenes:
        yield from (owner for owner in owners if not (owner.library or owner.override_library))


def _wrappable() -> Iterator[tuple[ID, Property[Any]]]:
    """Yield each property that should be wrapped, with each data-block that has it."""
    for owner in _local_owners():
        names = owner.keys()
        yield from ((owner, _WRAPPED[name]) for name in names if name in _WRAPPED)


def wrap_older_properties() -> list[tuple[ID, str]]:
    """Wrap the properties that format versions 1 and 2 stored bare. Return the owner and data path of each."""
    wrapped = []
    for owner, each in list(_wrappable()):
        value = each.read(owner)
        if value is not None and not _is_wrapped(owner[each.name]):
            each.write(owner, value)
            wrapped.append((owner, each.data_path))
    return wrapped


def remove_hidden_copies() -> None:
    """Remove the second copy that Blender 5 makes of each custom property in a file from Blender 4.

    Nothing reads such a copy, but it goes on counting as a user of whatever it refers to.
    """
    names = {declaration.name for declaration in DECLARATIONS if declaration.name.startswith("perspective_map_")}
    for owner in _local_owners():
        hidden: dict[str, object] = getattr(owner, "bl_system_properties_get", dict)() or {}
        for name in names.intersection(hidden.keys()):
            del hidden[name]


@contextmanager
def set_aside() -> Iterator[None]:
    """Take the wrapped properties away for a while. The FBX exporter writes every custom property, even a group."""
    taken = [(owner, each.name, _as_python(owner[each.name])) for owner, each in _wrappable()]
    for owner, name, _ in taken:
        del owner[name]
    try:
        with are_set_aside:
            yield
    finally:
        for owner, name, value in taken:
            owner[name] = value
