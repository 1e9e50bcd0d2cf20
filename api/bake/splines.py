"""The splines of curve and surface objects, and their shape keys, as arrays."""

from dataclasses import dataclass, replace
from itertools import compress
from operator import attrgetter

import numpy as np
from bpy.types import Curve, ShapeKey, SplineBezierPoints, bpy_prop_collection

from ...core.curves.bezier import extremes
from ...core.numerics.arrays import Floats, Mask
from ..scene import buffers

_BEZIER_FIELDS = ("handle_left", "co", "handle_right")
_HANDLES = ((0, "handle_left"), (2, "handle_right"))
_FREE_HANDLE = 0


@dataclass(frozen=True)
class Spline:
    kind: str  # BEZIER, NURBS or POLY.
    cyclic: bool
    points: Floats  # (n, 3, 3) with handles for Bezier, else (n, 1, 3).
    radii: Floats
    weights: Floats | None = None
    places: Floats | None = None  # Once points are added: each point's fractional index among the former ones.

    @property
    def anchors(self) -> Floats:
        return self.points[:, self.points.shape[1] // 2]

    @property
    def outline(self) -> Floats:
        """Points that span at least what the spline does."""
        if self.kind == "BEZIER":
            return extremes(self.points, self.cyclic)
        return self.anchors

    @property
    def segment_count(self) -> int:
        return len(self.points) if self.cyclic else len(self.points) - 1


def read_splines(curve: Curve) -> list[Spline]:
    splines = []
    items: bpy_prop_collection
    for spline in curve.splines:
        if spline.type == "BEZIER":
            items = spline.bezier_points
            weights = None
            points = np.stack([buffers.read(items, field, 3) for field in _BEZIER_FIELDS], 1)
        else:
            items = spline.points
            homogeneous = buffers.read(items, "co", 4)
            points = homogeneous[:, None, :3]
            weights = homogeneous[:, 3]
        radii = buffers.read(items, "radius")
        splines.append(Spline(spline.type, spline.use_cyclic_u, points.astype(np.float64), radii, weights))
    return splines


def write_splines(curve: Curve, splines: list[Spline]) -> None:
    items: bpy_prop_collection
    for target, spline in zip(curve.splines, splines, strict=True):
        if spline.weights is not None:
            items = target.points
            buffers.write(items, "co", np.column_stack([spline.anchors, spline.weights]))
        else:
            items = target.bezier_points
            if spline.places is not None:
                _add_points(target.bezier_points, spline.places)
            for index, field in enumerate(_BEZIER_FIELDS):
                buffers.write(items, field, spline.points[:, index])
        buffers.write(items, "radius", spline.radii)
    free_handles(curve)


def free_handles(curve: Curve) -> None:
    """Blender would place automatic, vector and aligned handles anew."""
    for points in filter(None, (spline.bezier_points for spline in curve.splines)):
        for side in "left", "right":
            buffers.write(points, f"handle_{side}_type", np.full(len(points), _FREE_HANDLE), np.int32)


def between(values: Floats, places: Floats) -> Floats:
    """Per-point values at fractional indices; past the last point, a cyclic spline heads for the first."""
    return np.interp(places, np.arange(len(values) + 1), np.append(values, values[0]))


def _add_points(items: SplineBezierPoints, places: Floats) -> None:
    carried = {field: between(buffers.read(items, field), places) for field in ("tilt", "weight_softbody")}
    items.add(len(places) - len(items))
    for field, values in carried.items():
        buffers.write(items, field, values)


def read_key(key: ShapeKey, splines: list[Spline]) -> list[Spline]:
    bezier = _bezier_mask(splines)
    points = np.repeat(buffers.read(key.data, "co", 3).astype(np.float64)[:, None], 3, axis=1)
    for slot, field in _HANDLES:
        if bezier.all():
            points[:, slot] = buffers.read(key.data, field, 3)
        elif bezier.any():  # Bulk access fails on a key that mixes Bezier and other points.
            points[bezier, slot] = list(map(attrgetter(field), compress(key.data, bezier)))
    cuts = np.cumsum([len(spline.points) for spline in splines])[:-1]
    parts = zip(splines, np.split(points, cuts), np.split(buffers.read(key.data, "radius"), cuts), strict=True)
    return [replace(spline, points=own[:, : spline.points.shape[1]], radii=radii) for spline, own, radii in parts]


def write_key(key: ShapeKey, splines: list[Spline]) -> None:
    bezier = _bezier_mask(splines)
    points = np.concatenate([np.broadcast_to(spline.points, (len(spline.points), 3, 3)) for spline in splines])
    buffers.write(key.data, "co", points[:, 1])
    buffers.write(key.data, "radius", np.concatenate([spline.radii for spline in splines]))
    for slot, field in _HANDLES:
        if bezier.all():
            buffers.write(key.data, field, points[:, slot])
        elif bezier.any():
            for item, handle in zip(compress(key.data, bezier), points[bezier, slot], strict=True):
                setattr(item, field, handle)


def _bezier_mask(splines: list[Spline]) -> Mask:
    return np.repeat([spline.kind == "BEZIER" for spline in splines], [len(spline.points) for spline in splines])
