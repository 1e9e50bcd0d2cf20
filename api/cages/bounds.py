"""This module finds the box around objects, as the corners of a cage."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from bpy.types import Curves, Depsgraph, Mesh, Object, PointCloud

from ...core import Cage, PerspectiveError
from ...core.errors import check_choice
from ...core.numerics.arrays import EPS32, Floats, Mask, finite_array
from ...core.numerics.linear import lengths, normalized, transform
from ..scene import buffers
from ..scene.instances import instances_of
from ..scene.stand_ins import is_stand_in
from ..scene.transforms import evaluated_depsgraph, world_matrix
from ..scene.typed import not_none
from .read_cage import CageLike, evaluated_mesh, own_axes

NamedAxes = Literal["auto", "world", "local"]

# The world's axes as someone sees them who faces a wall from the front, and from the right.
_WALLS = np.array([[[1, 0, 0], [0, 0, 1], [0, -1, 0]], [[0, 1, 0], [0, 0, 1], [1, 0, 0]]], np.float64)

_SAMPLED = 64

Axes: TypeAlias = NamedAxes | Floats
PointSet = tuple[Floats, Floats]  # Points, and the matrix that takes them into the world.


@dataclass
class Box:
    axes: Floats  # Orthonormal rows.
    center: Floats  # Along `axes`, like `extent`.
    extent: Floats

    @classmethod
    def around(cls, point_sets: list[PointSet], axes: Floats) -> "Box":
        ends = []
        for points, world in point_sets:
            rows = axes @ world[:3, :3] @ points.T
            offset = axes @ world[:3, 3]
            ends += [rows.min(1) + offset, rows.max(1) + offset]
        low = np.min(ends, 0)
        high = np.max(ends, 0)
        if not np.isfinite(high - low).all():
            raise PerspectiveError("Some of the objects' points are not finite; remove the NaN or infinity")
        return cls(axes, (low + high) / 2, high - low)

    @property
    def thin(self) -> Mask:
        """Say along which axes the box's extent is nothing but rounding."""
        return self.extent <= 8 * EPS32 * (self.extent.max() + np.abs(self.center))

    def cage(self, proportions: Floats, *, keep_proportions: bool = False, margin: float = 0) -> Cage:
        """Return the box as a cage or, for two `proportions`, its floor.

        A thin side grows to the proportions; with `keep_proportions`, every side does. The `margin` all round is a
        share of the least of them.
        """
        dimension = len(proportions)
        extent = self.extent[:dimension] / (1 - 2 * margin * proportions.min() / proportions)
        thin = self.thin[:dimension]
        if thin.all():
            raise PerspectiveError("The objects have no width or length to span a cage; choose some that do")
        grown = proportions * (extent / proportions).max()
        extent = np.where(thin | keep_proportions, grown, extent)
        size = np.append(extent, self.extent[dimension:])
        return Cage((self.center + (Cage.unit(dimension).corners - 0.5) * size) @ self.axes)


def bounding_box(point_sets: list[PointSet], objects: list[Object], axes: Axes, *, for_quad: bool) -> Box:
    """Return the box around the points, along the "world" axes, the first object's "local" ones, or three given rows.

    "auto" is "world", except for a quad around something flat that is tilted or stands upright, such as a logo: that is
    boxed in its own plane.
    """
    point_sets = [point_set for point_set in point_sets if len(point_set[0])]
    if not point_sets:
        raise PerspectiveError("The objects have no points to put a cage around; choose some that do")
    if not isinstance(axes, str):
        return Box.around(point_sets, squared_axes(finite_array(axes, "The axes", (3, 3))))
    check_choice("axes", axes, get_args(NamedAxes))
    if axes == "world" or (axes == "auto" and not for_quad):
        return Box.around(point_sets, np.eye(3))
    own = squared_axes(own_axes(objects[0], world_matrix(objects[0], evaluated_depsgraph())))
    if axes == "local":
        return Box.around(point_sets, own)
    stands_upright = abs(own[2, 2]) < 0.7
    if stands_upright:
        box = Box.around(point_sets, own)
        if box.extent[2] <= 0.5 * box.extent[:2].min():
            return box
    box = Box.around(point_sets, np.eye(3))
    if box.thin[:2].sum() == 1 and not box.thin[2]:
        return Box.around(point_sets, _WALLS[int(box.thin[0])])
    if box.thin.any():
        return box
    return _flat_box(point_sets, own) or box


def _flat_box(point_sets: list[PointSet], own: Floats) -> Box | None:
    """Return the box in the plane of the points, if they lie in one: along an object's `own` axes, or else level."""
    sample = np.concatenate([_spread_sample(*point_set) for point_set in point_sets[:_SAMPLED]])
    _, spreads, (*_, normal) = np.linalg.svd(sample - sample.mean(0), full_matrices=False)
    if not spreads[2] < 1e-3 * spreads[1]:
        return None
    if normal @ (0.5, -1, 0.1) < 0:  # As for the walls, it faces the front or the right.
        normal = -normal
    level = squared_axes(np.array([np.cross((0, 0, 1), normal), normal, normal])) if normal[:2].any() else own
    for axes in own, *(_WALLS @ own), level:
        box = Box.around(point_sets, axes) if abs(axes[2] @ normal) > 0.999 else None
        if box and box.extent[2] <= 8 * EPS32 * (box.extent.max() + lengths(box.center)):
            box.extent[2] = 0
            return box
    return None


def _spread_sample(points: Floats, world: Floats) -> Floats:
    """Return a few of the points, in the world. The step is irregular, so that it follows no line of a grid."""
    if len(points) > _SAMPLED:
        points = points[(np.arange(_SAMPLED) * 0.6180339887 % 1 * len(points)).astype(int)]
    return transform(world, points.astype(np.float64))


def fitting_box(
    point_sets: list[PointSet],
    objects: list[Object],
    cage: CageLike,
    target: Cage,
    axes: Axes,
    *,
    keep_proportions: bool,
    margin: float = 0,
) -> Cage:
    """Return the source cage that fits the objects into `target`, which was read from `cage`."""
    if isinstance(axes, str) and axes == "auto" and isinstance(cage, Object) and _turned_alike([*objects, cage]):
        axes = "local"
    box = bounding_box(point_sets, objects, axes, for_quad=target.dimension == 2)
    return box.cage(target.proportions, keep_proportions=keep_proportions, margin=margin)


def _turned_alike(objects: list[Object]) -> bool:
    """Return whether the objects all share one rotation other than none, as do those from one Y-up file."""
    depsgraph = evaluated_depsgraph()
    first, *others = (own_axes(obj, world_matrix(obj, depsgraph)) for obj in objects)
    return not np.allclose(first, np.eye(3), atol=1e-5) and np.allclose(others, first, atol=1e-5)


def squared_axes(axes: Floats) -> Floats:
    """Return right-handed orthonormal rows, with the same X and as nearly as can be the same Z."""
    x = normalized(axes[0])
    y = normalized(np.cross(axes[2], axes[0]))
    if not y.any():
        raise PerspectiveError("The axes do not span space; give three rows at right angles")
    return np.array([x, y, np.cross(x, y)])


def shown_point_sets(objects: Iterable[Object]) -> list[PointSet]:
    """Return the points that the objects show, after their modifiers and with their instances."""
    return [point_set for _, point_set in point_sets_by_owner(objects)]


def point_sets_by_owner(objects: Iterable[Object], depsgraph: Depsgraph | None = None) -> list[tuple[Object, PointSet]]:
    """Return what `shown_point_sets` does, each set with the object that shows it."""
    depsgraph = depsgraph or evaluated_depsgraph()
    owners = dict.fromkeys(objects)
    found = [(obj, (_shown_points(obj, depsgraph), world_matrix(obj, depsgraph))) for obj in owners]
    shapes: dict[int, Floats] = {}  # Thousands of instances may share one.
    for owner, instance in instances_of(owners, depsgraph):
        data = not_none(instance.object).data
        if isinstance(data, Mesh | Curves | PointCloud):
            if data.as_pointer() not in shapes:
                shapes[data.as_pointer()] = buffers.positions(data)
            found.append((owner, (shapes[data.as_pointer()], buffers.to_array(instance.matrix_world))))
    return [(obj, point_set) for obj, point_set in found if len(point_set[0])]


def _shown_points(obj: Object, depsgraph: Depsgraph) -> Floats:
    evaluated = obj.evaluated_get(depsgraph)
    if is_stand_in(obj) or obj.type in ("LIGHT", "CAMERA", "SPEAKER", "LIGHT_PROBE"):
        return np.empty((0, 3))
    if obj.type in ("MESH", "CURVE", "SURFACE", "FONT", "META"):
        with evaluated_mesh(obj, depsgraph) as mesh:
            return buffers.positions(mesh) if mesh else np.empty((0, 3))
    if isinstance(evaluated.data, Curves | PointCloud):
        return buffers.positions(evaluated.data)
    box = buffers.to_array(evaluated.bound_box)
    if obj.data is None or not box.any():
        return np.empty((0, 3))
    return box
