"""This module carries shape keys through the making real of modifiers, by building the mesh once for each key."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from bpy.types import Key, Object

from ...core.numerics.arrays import Floats, Ints
from ..scene import buffers
from ..scene.animation import copy_animation
from ..scene.shape_keys import shown_points
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import key_of, mesh_of, not_none, shape_keys

KEYS_LOST = "The shape keys of {who} were lost, since [its|their] modifiers give some keys another topology"

# The range comes before the value, which it limits, and its top before its bottom.
_SETTINGS = ("slider_max", "slider_min", "slider_max", "value", "mute", "vertex_group", "interpolation", "lock_shape")


def built_shape_keys(objects: list[Object]) -> dict[Object, list[Floats] | None]:
    """Return the points that each mesh with shape keys shows for each key, or None if its faces differ between keys."""
    keyed = [obj for obj in objects if obj.type == "MESH" and len(shape_keys(obj.data)) > 1]
    faces = {obj: _built(obj)[1] for obj in keyed}
    shapes: dict[Object, list[Floats]] = {obj: [] for obj in keyed}
    counts = {obj: len(mesh_of(obj.evaluated_get(evaluated_depsgraph())).vertices) for obj in keyed}
    for index in range(max((len(shape_keys(obj.data)) for obj in keyed), default=0)):
        waiting = [obj for obj in shapes if index < len(shape_keys(obj.data))]
        with ExitStack() as pins:
            for obj in waiting:
                pins.enter_context(_pinned(obj, index))
            for obj in waiting:
                points, corners = _built(obj)
                if len(points) == counts[obj] and np.array_equal(corners, faces[obj]):
                    shapes[obj].append(points)
                else:
                    del shapes[obj]
    return {obj: shapes.get(obj) for obj in keyed}


def _built(obj: Object) -> tuple[Floats, Ints]:
    mesh = mesh_of(obj.evaluated_get(evaluated_depsgraph()))
    return buffers.positions(mesh), buffers.corner_vertices(mesh)


@contextmanager
def _pinned(obj: Object, index: int) -> Iterator[None]:
    """Have an object show all of one shape key, and no other."""
    key = shape_keys(obj.data)[index]
    former = obj.show_only_shape_key, obj.active_shape_key_index, key.mute, key.vertex_group
    obj.show_only_shape_key, obj.active_shape_key_index, key.mute, key.vertex_group = True, index, False, ""
    try:
        yield
    finally:
        obj.show_only_shape_key, obj.active_shape_key_index, key.mute, key.vertex_group = former


def write_shape_keys(obj: Object, shapes: list[Floats], former: Key) -> None:
    """Give a mesh that has none the shape keys that it had, with these points. It goes on showing the same.

    A mix of mapped keys is not quite the map of their mix. The keys that are partly on take up the difference.
    """
    wanted = buffers.positions(mesh_of(obj))
    active = obj.active_shape_key_index
    for old in former.key_blocks:
        obj.shape_key_add(name=old.name, from_mix=False)
    keys = shape_keys(obj.data)
    for key, old in zip(keys, former.key_blocks, strict=True):
        for name in _SETTINGS:
            setattr(key, name, getattr(old, name))
        key.relative_key = keys[former.key_blocks.find(not_none(old.relative_key).name)]
    own = not_none(key_of(obj.data))
    own.use_relative, own.eval_time = former.use_relative, former.eval_time
    copy_animation(former, own)
    obj.active_shape_key_index = active

    def write(offsets: list[Floats]) -> None:
        for key, shape, offset in zip(keys, shapes, offsets, strict=True):
            buffers.write(key.points, "co", shape + offset)
        buffers.write_attribute(mesh_of(obj), "position", "FLOAT_VECTOR", shapes[0] + offsets[0])
        mesh_of(obj).update()

    nothing = np.zeros(3)
    write([nothing] * len(keys))
    values = np.array([0, *(0 if key.mute else key.value for key in keys[1:])])
    shares = values / (values @ values or 1)
    offsets = [share * (wanted - shown_points(obj)) if share else nothing for share in shares]
    write(offsets)
    remainder = wanted - shown_points(obj)  # Vertex groups and absolute keys leave some.
    write([offset + remainder for offset in offsets])
