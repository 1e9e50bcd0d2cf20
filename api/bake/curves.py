"""Curves and surfaces: NURBS exactly through their weights, Bezier splines within a tolerance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ...core.curves import bezier
from ...core.maps.corners import size_of
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, lengths, transform
from ..cages.bounds import Cloud
from ..scene import buffers
from ..scene.access import is_animated
from ..scene.typed import curve_of, shape_keys
from .job import Change, Job, check_takes_shape_key, new_shape_key
from .splines import Spline, between, free_handles, read_key, read_splines, write_key, write_splines
from .transforms import square_axes


def clouds(obj: Object, job: Job) -> Iterator[Cloud]:
    """The curve itself with its bevel, rather than its control points."""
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
    """Keyframes and hooks name points by their number, which added points would shift."""
    return is_animated(obj.data) or any(modifier.type == "HOOK" for modifier in obj.modifiers)


def warn_stray(job: Job, obj: Object, distance: float, advice: str) -> None:
    job.report.warn(f"Between its points, '{obj.name}' strays up to {distance:.3g} from true perspective; {advice}")


def _warn_inexact_nurbs(obj: Object, mapping: CageMap, job: Job, *, has_keys: bool) -> None:
    if job.as_shape_key or has_keys:
        job.report.warn(f"Shape keys hold no NURBS weights, so those of '{obj.name}' are exact only at control points")
    elif not mapping.projective:
        job.report.warn(f"This map bends lines, so the NURBS of '{obj.name}' follow it only at control points")


def _mapped(splines: list[Spline], obj: Object, mapping: CageMap, job: Job, *, may_cut: bool) -> list[Spline]:
    """In world space, which is where the tolerance applies."""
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
    """The world matrix to hold the mapped curve, and whether it is 2D there.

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
