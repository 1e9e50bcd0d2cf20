"""Curves and surfaces: NURBS exactly through their weights, Bezier splines within a tolerance."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import PerspectiveError
from ...core.curves import bezier
from ...core.maps.corners import size_of
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, lengths, transform
from ..cages.bounds import Cloud
from ..scene import buffers
from ..scene.access import is_animated
from .job import Change, Job, check_takes_shape_key, new_shape_key, shape_keys
from .splines import Spline, between, free_handles, read_key, read_splines, write_key, write_splines
from .transforms import square_frame


def clouds(obj: Any, job: Job) -> Iterator[Cloud]:
    """The curve itself with its bevel, rather than its control points."""
    mesh = obj.to_mesh()
    points = buffers.positions(mesh) if mesh else np.empty((0, 3))
    obj.to_mesh_clear()
    yield points, job.worlds[obj]
    for spline in read_splines(obj.data):
        if spline.kind == "BEZIER":
            world = transform(job.worlds[obj], spline.points)
            yield bezier.extremes(world, spline.cyclic), np.eye(4)


def plan(obj: Any, job: Job) -> Change:
    base = read_splines(obj.data)
    if not base:
        return Change()
    keys = [read_key(key, base) for key in shape_keys(obj)]
    if job.as_shape_key:
        check_takes_shape_key(obj)
        shapes = [_mapped(keys[0] if keys else base, obj, job, may_cut=False)]
    else:
        shapes = [_mapped(shape, obj, job, may_cut=not keys and not _counts_on_indices(obj)) for shape in (base, *keys)]
    if any(spline.kind == "NURBS" for spline in base):
        _warn_inexact_nurbs(obj, job, has_keys=len(keys) > 1)

    if has_thickness(obj):
        job.report.warn(f"The bevel, extrusion and offset of '{obj.name}' are not in perspective; convert it to a mesh")

    world, flat = _frame(obj, job, shapes)
    to_local = np.linalg.inv(world)
    shapes = [
        [replace(spline, points=transform(to_local, spline.points) * [1, 1, not flat]) for spline in shape]
        for shape in shapes
    ]

    def write() -> None:
        if obj.data.dimensions == "2D" and not flat:
            obj.data.dimensions = "3D"
        if job.as_shape_key:
            free_handles(obj.data)
            write_key(new_shape_key(obj), shapes[0])
            return
        write_splines(obj.data, shapes[0])
        for key, shape in zip(shape_keys(obj), shapes[1:], strict=True):
            write_key(key, shape)

    return Change(write, None if world is job.worlds[obj] else world)


def has_thickness(obj: Any) -> bool:
    curve = obj.data
    return obj.type == "CURVE" and bool(curve.bevel_depth or curve.extrude or curve.offset or curve.bevel_object)


def _counts_on_indices(obj: Any) -> bool:
    """Keyframes and hooks name points by their number, which added points would shift."""
    return is_animated(obj.data) or any(modifier.type == "HOOK" for modifier in obj.modifiers)


def warn_stray(job: Job, obj: Any, distance: float, advice: str) -> None:
    job.report.warn(f"Between its points, '{obj.name}' strays up to {distance:.3g} from true perspective; {advice}")


def _warn_inexact_nurbs(obj: Any, job: Job, *, has_keys: bool) -> None:
    if job.as_shape_key or has_keys:
        job.report.warn(f"Shape keys hold no NURBS weights, so those of '{obj.name}' are exact only at control points")
    elif not job.mapping.projective:
        job.report.warn(f"This map bends lines, so the NURBS of '{obj.name}' follow it only at control points")


def _mapped(splines: list[Spline], obj: Any, job: Job, *, may_cut: bool) -> list[Spline]:
    """In world space, which is where the tolerance applies."""
    mapping, local = job.mapping.in_frame(job.worlds[obj], np.eye(4)), job.local(obj)
    outline = np.concatenate(
        [bezier.extremes(s.points, s.cyclic) if s.kind == "BEZIER" else s.anchors for s in splines]
    )
    tolerance = job.tolerance * float(size_of(mapping(outline, obj.name)))
    result, stray = [], 0.0
    for spline in splines:
        radii, weights, places = spline.radii, spline.weights, None
        anchors = spline.anchors
        if spline.kind != "BEZIER":
            points = mapping(spline.points, obj.name)
            if spline.kind == "NURBS" and weights is not None:
                factors = mapping.weights(anchors)
                weights = weights * factors / factors.mean()
        elif may_cut and tolerance:
            points, places, error = bezier.mapped_within(spline.points, spline.cyclic, mapping, tolerance, obj.name)
            pieces = np.bincount(places.astype(int))[: len(anchors) - (not spline.cyclic)]
            radii, anchors = between(radii, places), bezier.cut(spline.points, spline.cyclic, pieces)[0][:, 1]
            stray = max(stray, error)
        else:
            points, errors = bezier.mapped(spline.points, bezier.chain(spline.points, spline.cyclic), mapping, obj.name)
            stray = max(stray, errors.max(initial=0))
        result.append(Spline(spline.kind, spline.cyclic, points, radii * local.scales(anchors), weights, places))
    if stray > tolerance:
        warn_stray(
            job, obj, stray, "subdivide it first" if may_cut else "shape keys, keyframes and hooks allow no new points"
        )
    return result


def _frame(obj: Any, job: Job, shapes: list[list[Spline]]) -> tuple[Floats, bool]:
    """The world matrix to hold the mapped curve, and whether it is 2D there.

    A 2D curve lives in its object's XY plane and loses its fill in 3D, so the object goes along to the new plane.
    """
    curve, world = obj.data, job.worlds[obj]
    if curve.dimensions != "2D" or obj.type == "SURFACE":
        return world, False
    points = np.concatenate([spline.points.reshape(-1, 3) for shape in shapes for spline in shape])
    if _lies_in(world, points):
        return world, True
    filled = curve.fill_mode != "NONE" and any(spline.cyclic for spline in shapes[0])
    if (filled or curve.extrude) and not job.as_shape_key:
        centre = transform(world, np.concatenate([spline.anchors for spline in read_splines(curve)]).mean(0))
        x, y, z = (job.mapping.jacobian(centre) @ world[:3, :3]).T
        normal = np.cross(x, y) * (-1 if np.cross(x, y) @ z < 0 else 1)
        moved = affine(square_frame(np.column_stack([x, y, normal]), world[:3, :3]), job.mapping(centre))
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
