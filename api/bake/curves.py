"""This module bakes a map into curves and surfaces: NURBS exactly by their weights, Bezier splines to a tolerance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from operator import attrgetter

import numpy as np
from bpy.types import Curve, Object, ShapeKey, SplineBezierPoints, bpy_prop_collection

from ...core import CageMap, PerspectiveError
from ...core.curves import bezier
from ...core.curves.bezier import extremes
from ...core.maps.corners import size_of
from ...core.numerics.arrays import Floats, Mask
from ...core.numerics.linear import affine, lengths, transform
from ..cages.bounds import PointSet
from ..scene import buffers
from ..scene.objects import is_animated
from ..scene.typed import curve_of, shape_keys
from .empties_and_lights import square_axes
from .job import Change, Job, check_takes_shape_key, new_shape_key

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
        """Return points that span at least what the spline does."""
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
    """Make all handles free, since Blender would place automatic, vector and aligned ones anew."""
    for points in filter(None, (spline.bezier_points for spline in curve.splines)):
        for side in "left", "right":
            buffers.write(points, f"handle_{side}_type", np.full(len(points), _FREE_HANDLE), np.int32)


def between(values: Floats, places: Floats) -> Floats:
    """Return per-point values at fractional indices. Past the last point, a cyclic spline heads for the first."""
    return np.interp(places, np.arange(len(values) + 1), np.append(values, values[0]))


def _add_points(items: SplineBezierPoints, places: Floats) -> None:
    kept = {field: between(buffers.read(items, field), places) for field in ("tilt", "weight_softbody")}
    items.add(len(places) - len(items))
    for field, values in kept.items():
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


def point_sets(obj: Object, job: Job) -> Iterator[PointSet]:
    """Yield points of the curve itself with its bevel, rather than its control points."""
    mesh = obj.to_mesh()
    if mesh:
        yield buffers.positions(mesh), job.worlds[obj]
    obj.to_mesh_clear()
    for spline in read_splines(curve_of(obj)):
        if spline.kind == "BEZIER":
            world = transform(job.worlds[obj], spline.points)
            yield bezier.extremes(world, spline.cyclic), np.eye(4)


def plan(obj: Object, mapping: CageMap, job: Job) -> Change:
    base = read_splines(curve_of(obj))
    if not base:
        return Change()
    keys = [read_key(key, base) for key in shape_keys(obj.data)]
    if job.as_shape_key:
        check_takes_shape_key(obj)
        shapes = [_mapped(keys[0] if keys else base, obj, mapping, job, may_cut=False)]
    else:
        may_cut = not keys and not _counts_on_indices(obj)
        shapes = [_mapped(shape, obj, mapping, job, may_cut=may_cut) for shape in (base, *keys)]
    if any(spline.kind == "NURBS" for spline in base):
        _warn_inexact_nurbs(obj, mapping, job, has_keys=len(keys) > 1)

    world, flat = _holder(obj, mapping, job, shapes)
    to_local = np.linalg.inv(world)
    if flat:
        to_local[2] = 0
    shapes = [[replace(spline, points=transform(to_local, spline.points)) for spline in shape] for shape in shapes]

    def write() -> None:
        if curve_of(obj).dimensions == "2D" and not flat:
            curve_of(obj).dimensions = "3D"
        if job.as_shape_key:
            free_handles(curve_of(obj))
            write_key(new_shape_key(obj), shapes[0])
            return
        write_splines(curve_of(obj), shapes[0])
        for key, shape in zip(shape_keys(obj.data), shapes[1:], strict=True):
            write_key(key, shape)

    if world is job.worlds[obj]:
        return Change(write)
    return Change(write, world)


def has_thickness(obj: Object) -> bool:
    if obj.type != "CURVE":
        return False
    curve = curve_of(obj)
    return bool(curve.bevel_depth or curve.extrude or curve.offset or curve.bevel_object)


def _counts_on_indices(obj: Object) -> bool:
    """Return whether keyframes or hooks name the curve's points by their number, which added points would shift."""
    return is_animated(obj.data) or any(modifier.type == "HOOK" for modifier in obj.modifiers)


def warn_stray(job: Job, obj: Object, distance: float, advice: str) -> None:
    warning = "Between [its|their] points, {who} [strays|stray] up to {distance:.3g} from true perspective; " + advice
    job.report.warn_about(obj, warning, distance / (max(obj.dimensions[:]) or 1), distance=distance)


def _warn_inexact_nurbs(obj: Object, mapping: CageMap, job: Job, *, has_keys: bool) -> None:
    if job.as_shape_key or has_keys:
        job.report.warn_about(
            obj, "Shape keys hold no NURBS weights, so those of {who} are exact only at control points"
        )
    elif not mapping.projective:
        job.report.warn_about(obj, "This map bends lines, so the NURBS of {who} follow it only at control points")


def _mapped(splines: list[Spline], obj: Object, mapping: CageMap, job: Job, *, may_cut: bool) -> list[Spline]:
    """Return the mapped splines in world space, which is where the tolerance applies."""
    local = mapping.in_frame(job.worlds[obj])
    mapping = mapping.in_frame(job.worlds[obj], np.eye(4))
    outline = np.concatenate([spline.outline for spline in splines])
    tolerance = job.tolerance * float(size_of(mapping(outline, obj.name)))
    result = []
    stray = 0.0
    for spline in splines:
        radii = spline.radii
        weights = spline.weights
        places = None
        anchors = spline.anchors
        if spline.kind != "BEZIER":
            points = mapping(spline.points, obj.name)
            if spline.kind == "NURBS" and weights is not None:
                factors = mapping.weights(anchors)
                weights = weights * factors / factors.mean()
        elif may_cut and tolerance:
            points, places, error = bezier.mapped_within(spline.points, spline.cyclic, mapping, tolerance, obj.name)
            pieces = np.bincount(places.astype(int))[: spline.segment_count]
            radii = between(radii, places)
            anchors = bezier.cut(spline.points, spline.cyclic, pieces)[0][:, 1]
            stray = max(stray, error)
        else:
            points, errors = bezier.mapped(spline.points, bezier.chain(spline.points, spline.cyclic), mapping, obj.name)
            stray = max(stray, errors.max(initial=0))
        result.append(Spline(spline.kind, spline.cyclic, points, radii * local.scales(anchors), weights, places))
    if stray > tolerance and may_cut:
        warn_stray(job, obj, stray, "subdivide it first")
    elif stray > tolerance:
        warn_stray(job, obj, stray, "shape keys, keyframes and hooks allow no new points")
    return result


def _holder(obj: Object, mapping: CageMap, job: Job, shapes: list[list[Spline]]) -> tuple[Floats, bool]:
    """Return the world matrix to hold the mapped curve, and whether the curve is 2D there.

    A 2D curve lives in its object's XY plane and loses its fill in 3D, so the object goes along to the new plane.
    """
    curve = curve_of(obj)
    world = job.worlds[obj]
    if curve.dimensions != "2D" or obj.type == "SURFACE":
        return world, False
    points = np.concatenate([spline.points.reshape(-1, 3) for shape in shapes for spline in shape])
    if _lies_in(world, points):
        return world, True
    filled = curve.fill_mode != "NONE" and any(spline.cyclic for spline in shapes[0])
    if (filled or curve.extrude) and not job.as_shape_key:
        centre = transform(world, np.concatenate([spline.anchors for spline in read_splines(curve)]).mean(0))
        x, y, z = (mapping.jacobian(centre) @ world[:3, :3]).T
        normal = np.cross(x, y)
        if normal @ z < 0:
            normal = -normal
        moved = affine(square_axes(np.column_stack([x, y, normal]), world[:3, :3]), mapping(centre))
        if lengths(normal) and _lies_in(moved, points):
            return moved, True
    if filled:
        raise PerspectiveError(
            f"'{obj.name}' is a filled 2D curve, and would lose its fill by leaving its plane; convert it to a mesh"
        )
    return world, False


def _lies_in(world: Floats, points: Floats) -> bool:
    heights = transform(np.linalg.inv(world), points)[:, 2] * lengths(world[:3, 2])
    return bool(np.abs(heights).max() <= 1e-6 * size_of(points))
