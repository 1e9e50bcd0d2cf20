"""`CageEditor` moves a cage's corners and faces, so that it stays an exact perspective and its objects stay mapped."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from bpy.types import Object, ShapeKey
from numpy.typing import ArrayLike

from ...core import Cage, PerspectiveError
from ...core.cages import reshape
from ...core.cages.guides import vanishing_points
from ...core.cages.reshape import Face
from ...core.maps.corners import corner_edges
from ...core.numerics.arrays import Floats, finite_array, positive_number
from ...core.numerics.linear import determinant, lengths, normalized, transform
from ..cages.bounds import point_sets_by_owner
from ..cages.edit_cage import editable_reading, store_order
from ..cages.read_cage import CageReading, as_cage, locate_corners
from ..live.binding import Binding, bound_to
from ..live.cage_shape import CageShape, map_between
from ..scene import buffers, modifier_stack
from ..scene.modifier_stack import enabled, names_of
from ..scene.objects import is_being_edited, make_single_user, object_mode, one_object, switched_off
from ..scene.transforms import evaluated_depsgraph, world_matrix
from ..scene.typed import mesh_of, not_none, shape_keys

# A drag stops before a corner is this flat, an edge this short beside the longest, or a point this near the horizon.
_FLATTEST = 0.02
_SHORTEST = 0.002
_HORIZON = 0.02


class _MappedPoints(NamedTuple):
    """These are the points outside the rest shape of all objects that share one map, with that map's source."""

    binding: Binding
    rest: CageShape
    points: Floats


class CageEditor:
    """An editor reshapes a cage again and again, as a drag does.

    Each change starts from the shape that the cage had when the editor was made, and edits the active shape key if
    there is one. It stops short of a broken cage or the horizon, and returns the share of the way that it went.

    >>> editor = api.CageEditor(api.create_cage(unit_corners(3)))
    >>> editor.move_face((4, 5, 6, 7), scale=0.5)
    1.0
    >>> editor.move_face((4, 5, 6, 7), shift=(0, 0, -2)) < 0.5
    True
    """

    def __init__(self, cage: Object) -> None:
        self._object = one_object(cage, "The cage")
        reading = editable_reading(self._object, use_selection=False)
        self.cage = reading.cage
        self._mapped_points = _mapped_points(self._object)
        self._writer = _CornerWriter(self._object, reading)
        self._floor = min(1.0, 0.9 * self._clearance(self.cage.corners))

    def move_corner(
        self, corner: int, to: ArrayLike, hold: Iterable[int] | None = None, *, strict: bool = False
    ) -> float:
        """Move a corner as `api.move_corner` does. With `strict`, a move that would stop short is refused.

        >>> api.CageEditor(api.create_cage(unit_corners(3))).move_corner(7, (1, 1, 2))
        1.0
        """
        corners = self.cage.corners
        if not isinstance(corner, int | np.integer) or not 0 <= corner < len(corners):
            raise PerspectiveError(f"The corner must be a number from 0 to {len(corners) - 1}, not {corner!r}")
        way = finite_array(to, "The corner's place", (3,)) - corners[corner]
        held = reshape.face_to_hold(corners, corner) if hold is None else self._face(hold)
        return self._go(
            lambda share: reshape.with_corner_at(corners, corner, corners[corner] + share * way, held), strict=strict
        )

    def move_face(self, corners: Iterable[int], shift: ArrayLike = (0, 0, 0), scale: float = 1) -> float:
        """Slide, push or taper the face with these corners, or a quad's edge. The opposite one holds.

        >>> api.CageEditor(api.create_cage(unit_corners(3))).move_face((4, 5, 6, 7), (1, 0, 0))
        1.0
        """
        face = self._face(corners)
        way = finite_array(shift, "The shift", (3,))
        factor = positive_number(scale, "The scale")
        return self._go(lambda share: reshape.with_face_changed(self.cage.corners, face, share * way, factor**share))

    def move_vanishing_point(self, axis: int, to: ArrayLike) -> float:
        """Move the point at which the edges along an axis meet. The wide end holds, and the cage keeps its length.

        >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
        >>> api.CageEditor(sign).move_vanishing_point(1, (0, 6, 0))
        1.0
        >>> api.read_cage(sign).corners[2].round(5).tolist()
        [2.0, 3.0, 0.0]
        """
        start = vanishing_points(self.cage).get(axis)
        if start is None:
            raise PerspectiveError(f"{self.cage.label} has no vanishing point along axis {axis!r}; taper it first")
        way = finite_array(to, "The vanishing point's place", (3,)) - start
        return self._go(lambda share: reshape.with_vanishing_point_at(self.cage, axis, start + share * way))

    def cancel(self) -> None:
        """Put back the shape from the start.

        >>> api.CageEditor(api.create_cage(unit_corners(3))).cancel()
        """
        self._writer.restore()

    def _face(self, corners: Iterable[int]) -> Face:
        return reshape.face_of(
            finite_array(list(corners), "A face's corners").ravel().astype(int).tolist(), self.cage.dimension
        )

    def _go(self, shape_at: Callable[[float], Floats], *, strict: bool = False) -> float:
        """Give the cage the shape at the largest share of the way that keeps all limits, and return that share."""
        good, bad = 1.0, 1.0
        if self._clearance(shape_at(1)) < (1e-3 if strict else self._floor):
            if strict:
                raise PerspectiveError(
                    f"That would break {self.cage.label} or take its objects past the horizon; move it less far"
                )
            good = 0
            for _ in range(14):
                middle = (good + bad) / 2
                if self._clearance(shape_at(middle)) >= self._floor:
                    good = middle
                else:
                    bad = middle
        self._writer.write(shape_at(good) if good else self.cage.corners)
        return good

    def _clearance(self, corners: Floats) -> float:
        """Return 1 or more where all limits are kept, and zero for a broken cage or one that is turned inside out."""
        end = CageShape.of(self.cage)._replace(points=corners)
        try:
            clearance = [_soundness(end.cage, self.cage)]
            for binding, rest, points in self._mapped_points:
                mapping = map_between(rest, end, binding.strength, "best", binding.height)
                nearest = mapping.weights(points).min(initial=np.inf) / mapping.weights(mapping.source.fitted).min()
                clearance.append(nearest / _HORIZON)
        except PerspectiveError:
            return 0
        return max(0.0, float(min(clearance)))


def _soundness(cage: Cage, former: Cage) -> float:
    def turns(of: Cage) -> Floats:
        edges = normalized(corner_edges(of.corners))
        return np.cross(edges[:, 0], edges[:, 1]) if of.dimension == 2 else determinant(edges)[:, None]

    edges = lengths(corner_edges(cage.corners))
    flatness = turns(cage) @ normalized(turns(former).mean(0))
    return float(min(flatness.min() / _FLATTEST, edges.min() / edges.max() / _SHORTEST))


def _mapped_points(cage: Object) -> list[_MappedPoints]:
    """Return the points that the cage maps now. A binding that is broken already holds nothing back."""
    groups: dict[object, list[Binding]] = {}
    for binding in bound_to(cage):
        if binding.target == cage and binding.modifier.show_viewport and binding.object == binding.owner:
            groups.setdefault(binding.map_key, []).append(binding)
    groups = {key: found for key, found in groups.items() if found[0].problem() is None}
    found = [binding for group in groups.values() for binding in group]
    later = []
    for binding in found:
        later += [binding.modifier, *modifier_stack.below(binding.object, binding.modifier)]
    point_sets: dict[Object, list[Floats]] = {binding.object: [] for binding in found}
    with switched_off(later):
        for obj, (points, world) in point_sets_by_owner(point_sets):
            point_sets[obj].append(transform(world, points))
    mapped = []
    for group in groups.values():
        rest = group[0].rest()
        points = np.concatenate([np.empty((0, 3)), *(each for binding in group for each in point_sets[binding.object])])
        unit = rest.cage.homography.inverse().apply(points)[0][:, : rest.cage.dimension]
        mapped.append(_MappedPoints(group[0], rest, points[~(np.abs(unit - 0.5) < 0.501).all(1)]))
    return mapped


def move_corner(cage: Object, corner: int, to: ArrayLike, hold: Iterable[int] | None = None) -> Cage:
    """Move a corner to a point in the world, and its neighbors as little as keeps the cage an exact perspective.

    `hold` gives the corners of the face that stays, or of a quad's edge: by default the one nearest the ground, or
    for a corner of that, the opposite one. The active shape key is edited, if there is one. Returns the new shape.

    >>> moved = api.move_corner(api.create_cage(unit_corners(3)), 7, (0.8, 0.7, 1.2))
    >>> moved.exact, moved.corners[7].round(5).tolist()
    (True, [0.8, 0.7, 1.2])
    """
    with object_mode([one_object(cage, "The cage")]):
        CageEditor(cage).move_corner(corner, to, hold, strict=True)
        return as_cage(cage)


class _CornerWriter:
    """This writes a cage's corners again and again, into its mesh or its active shape key."""

    def __init__(self, obj: Object, reading: CageReading) -> None:
        if is_being_edited(obj):
            raise PerspectiveError(f"'{obj.name}' is being edited; switch to Object Mode")
        self._object = obj
        self._reading = reading
        self._to_local = np.linalg.inv(world_matrix(obj, evaluated_depsgraph())[:3, :3])
        self._shapes = [buffers.read(key.points, "co", 3) for key in shape_keys(obj.data)]
        self._positions = buffers.positions(mesh_of(obj))
        self._response = self._measured_response()

    def write(self, corners: Floats) -> None:
        make_single_user(self._object)
        if not self._reading.stored:  # Or a strong taper might swap its corners.
            store_order(self._object, self._reading)
            self._reading = self._reading._replace(stored=True)
        wanted = (corners - self._reading.points)[..., None]
        self._shift(np.linalg.solve(self._response, wanted)[..., 0] @ self._to_local.T)

    def restore(self) -> None:
        self._shift(np.zeros_like(self._reading.points))

    def _shift(self, by_corner: Floats) -> None:
        """Shift the corners from where they were.

        As in Edit Mode, keys that are relative to the edited one go along.
        """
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
        """Return how each corner moves as shown when it is moved in the mesh.

        A key may be half on, or a hook turned.
        """
        count = len(self._reading.points)
        if not (self._shapes or enabled(self._object.modifiers)):
            return np.tile(np.eye(3), (count, 1, 1))
        step = 0.25 * self._reading.cage.size
        columns = []
        try:
            for axis in self._to_local.T:
                self._shift(np.tile(step * axis, (count, 1)))
                columns.append((locate_corners(self._object, use_selection=False).points - self._reading.points) / step)
        finally:
            self.restore()
        response = np.stack(columns, -1)
        if np.abs(np.linalg.det(response)).min() < 1e-6:
            raise PerspectiveError(self._why_stuck())
        return response

    def _why_stuck(self) -> str:
        obj = self._object
        if self._shapes:
            return (
                f"The shape key '{not_none(obj.active_shape_key).name}' of '{obj.name}' is off; turn it up to edit it"
            )
        return f"The corners of '{obj.name}' come from its modifiers ({names_of(enabled(obj.modifiers))}); apply those"


def _rests_on(key: ShapeKey, other: ShapeKey) -> bool:
    seen = []
    while key != other and key not in seen:
        seen.append(key)
        key = not_none(key.relative_key)
    return key == other
