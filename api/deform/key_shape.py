"""Key Shape keyframes a cage's corners, as plain keyframes on its mesh."""

from collections.abc import Iterator

import numpy as np
from bpy.types import ID, FCurve, Key, Mesh, Object

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats, finite_array
from ...core.numerics.linear import transform
from ..cages.edit_cage import editable_reading, store_order
from ..live.live_cage import live_cage
from ..scene import buffers, compat
from ..scene.objects import animation_of, make_single_user, object_mode, one_object
from ..scene.typed import current_scene, mesh_of, shape_keys


def key_cage(cage: Object, frame: float | None = None) -> None:
    """Keyframe a cage's present shape, at `frame` or else the current one.

    The keys show in the timeline. Between them the cage is blended, and the fit "best" keeps lines straight.

    >>> cage = api.create_cage(unit_corners(3))
    >>> api.key_cage(cage, 1)
    >>> _ = api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.5)
    >>> api.key_cage(cage, 40)
    >>> api.keyed_frames(cage)
    [1.0, 40.0]
    """
    obj = one_object(cage, "The cage")
    time = _time(frame)
    live = live_cage(obj)
    if live and live.surface:
        raise PerspectiveError(f"'{obj.name}' follows a face of '{live.surface.name}'; animate that instead")
    reading = editable_reading(obj, use_selection=False)
    with object_mode([obj]):
        if not reading.stored:  # Or its corners might swap from one frame to the next.
            store_order(obj, reading)
        for block, path in _corner_paths(_own_mesh(obj)):
            block.keyframe_insert(path, frame=time, group="Cage Shape")


def unkey_cage(cage: Object, frame: float | None = None) -> None:
    """Remove the key of a cage's shape at `frame`, or else at the current one.

    >>> cage = api.create_cage(unit_corners(3))
    >>> api.key_cage(cage)
    >>> api.unkey_cage(cage)
    >>> api.keyed_frames(cage)
    []
    """
    obj = one_object(cage, "The cage")
    time = _time(frame)
    if not np.isclose(keyed_frames(obj), time, rtol=0, atol=0.01).any():
        raise PerspectiveError(f"The shape of '{obj.name}' has no key at frame {time:g}")
    editable_reading(obj, use_selection=False)
    with object_mode([obj]):
        for block, curve in _shape_curves(_own_mesh(obj)):
            block.keyframe_delete(curve.data_path, index=curve.array_index, frame=time)


def keyed_frames(cage: Object) -> list[float]:
    """Return the frames at which a cage's shape has a key.

    >>> api.keyed_frames(api.add_cage())
    []
    """
    data = one_object(cage, "The cage").data
    curves = _shape_curves(data) if isinstance(data, Mesh) else []
    return sorted({key.co.x for _, curve in curves for key in curve.keyframe_points})


def move_shape_keyframes(cage: Object, change: Floats) -> None:
    """Keep the keyed shapes in place after Apply Transform. `change` takes the cage's former space to its new one."""
    by_corner: dict[str, list[FCurve]] = {}
    for _, curve in sorted(_shape_curves(mesh_of(cage)), key=lambda pair: pair[1].array_index):
        by_corner.setdefault(curve.data_path, []).append(curve)
    for curves in by_corner.values():
        if len(curves) != 3 or len({len(curve.keyframe_points) for curve in curves}) > 1:
            continue
        for part in "co", "handle_left", "handle_right":
            keys = np.array([buffers.read(curve.keyframe_points, part, 2) for curve in curves])
            keys[..., 1] = transform(change, keys[..., 1].T).T
            for curve, values in zip(curves, keys, strict=True):
                buffers.write(curve.keyframe_points, part, values)
    for block, _ in _shape_curves(mesh_of(cage))[:1]:
        if (animation := animation_of(block)) and animation.action:
            animation.action.update_tag()


def _time(frame: float | None) -> float:
    if frame is None:
        return current_scene().frame_current_final
    return float(finite_array(frame, "The frame", ()))


def _own_mesh(obj: Object) -> Mesh:
    """Return the cage's mesh, after copying it and its keyframes if a duplicate shares them."""
    make_single_user(obj)
    mesh = mesh_of(obj)
    for animation in filter(None, map(animation_of, (mesh, mesh.shape_keys))):
        action = animation.action
        sharing = [each for each in map(animation_of, (obj, mesh, mesh.shape_keys)) if each and each.action == action]
        if action and action.users - action.use_fake_user > len(sharing):
            animation.action = action.copy()
    return mesh


def _corner_paths(mesh: Mesh) -> Iterator[tuple[Mesh | Key, str]]:
    """Yield the places that hold the shape. Those of a mesh with shape keys are in the keys."""
    count = len(mesh.vertices)
    if mesh.shape_keys is None:
        yield from ((mesh, f"vertices[{index}].co") for index in range(count))
        return
    for key in shape_keys(mesh):
        yield from ((mesh.shape_keys, f"{key.path_from_id()}.data[{index}].co") for index in range(count))


def _shape_curves(mesh: Mesh) -> list[tuple[ID, FCurve]]:
    blocks = filter(None, (mesh, mesh.shape_keys))
    return [
        (each, curve) for each in blocks for curve in compat.animation_curves(each) if curve.data_path.endswith("].co")
    ]
