"""Writing a cage's corners again and again, into its mesh or its active shape key."""

import numpy as np
from bpy.types import Object, ShapeKey

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ..scene import buffers
from ..scene.access import is_being_edited, own_data
from ..scene.placement import refresh, world_matrix
from ..scene.stack import enabled, names_of
from ..scene.typed import mesh_of, present, shape_keys
from .editing import store_order
from .reading import Reading, locate


class Shaper:
    def __init__(self, obj: Object, reading: Reading) -> None:
        if is_being_edited(obj):
            raise PerspectiveError(f"'{obj.name}' is being edited; switch to Object Mode")
        self._object = obj
        self._reading = reading
        self._to_local = np.linalg.inv(world_matrix(obj, refresh())[:3, :3])
        self._shapes = [buffers.read(key.points, "co", 3) for key in shape_keys(obj.data)]
        self._positions = buffers.positions(mesh_of(obj))
        self._response = self._measured_response()

    def write(self, corners: Floats) -> None:
        own_data(self._object)
        if not self._reading.stored:  # Or a strong taper might swap its corners.
            store_order(self._object, self._reading)
            self._reading = self._reading._replace(stored=True)
        wanted = (corners - self._reading.points)[..., None]
        self._shift(np.linalg.solve(self._response, wanted)[..., 0] @ self._to_local.T)

    def restore(self) -> None:
        self._shift(np.zeros_like(self._reading.points))

    def _shift(self, by_corner: Floats) -> None:
        """As in Edit Mode, the keys that are relative to the edited one go along."""
        mesh = mesh_of(self._object)
        shift = by_corner[self._reading.corners]
        active = self._object.active_shape_key
        keys = shape_keys(mesh)
        if active is None or active == keys[0]:
            buffers.write_attribute(mesh, "position", "FLOAT_VECTOR", self._positions + shift)
        for key, shape in zip(keys, self._shapes, strict=True):
            if active is None or _rests_on(key, active):
                buffers.write(key.points, "co", shape + shift)
        mesh.update()

    def _measured_response(self) -> Floats:
        """For each corner, how it moves as shown when it is moved in the mesh: a key may be half on, a hook turned."""
        count = len(self._reading.points)
        if not (self._shapes or enabled(self._object.modifiers)):
            return np.tile(np.eye(3), (count, 1, 1))
        step = 0.25 * self._reading.cage.size
        columns = []
        try:
            for axis in self._to_local.T:
                self._shift(np.tile(step * axis, (count, 1)))
                columns.append((locate(self._object, use_selection=False).points - self._reading.points) / step)
        finally:
            self.restore()
        response = np.stack(columns, -1)
        if np.abs(np.linalg.det(response)).min() < 1e-6:
            raise PerspectiveError(self._why_stuck())
        return response

    def _why_stuck(self) -> str:
        obj = self._object
        if self._shapes:
            return f"The shape key '{present(obj.active_shape_key).name}' of '{obj.name}' is off; turn it up to edit it"
        return f"The corners of '{obj.name}' come from its modifiers ({names_of(enabled(obj.modifiers))}); apply those"


def _rests_on(key: ShapeKey, other: ShapeKey) -> bool:
    seen = []
    while key != other and key not in seen:
        seen.append(key)
        key = present(key.relative_key)
    return key == other
