"""Homography matrices for other renderers."""

from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, CageMap, PerspectiveError
from ...core.cameras import volumes
from ...core.cameras.screens import quad_rays, view_of
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine
from ..cages.bounds import squared_axes
from ..cages.reading import CageLike, as_cage
from ..report import Report
from .lenses import read_lens, scene_or_current
from .screens import Eye, eye_point

SPACES = ("world", "view")


def view_projection(
    subject: CageLike,
    convention: str = "opengl",
    *,
    eye: Eye = None,
    near: float | None = None,
    far: float | None = None,
    space: str = "world",
    fit: str = "exact",
    scene: Scene | None = None,
    report: Report | None = None,
) -> Floats:
    """The 4x4 matrix to clip space, for column vectors, of a camera, a cuboid, or a quad seen from `eye`.

    It starts from the "world" `space`, or from "view" space, where it is the textbook projection matrix: the eye at the
    origin, looking down -Z. `near` and `far` are a camera's own unless given; for a quad they default to 0.1 and 1000,
    measured at right angles to it.
    """
    check_choice("space", space, SPACES)
    home = scene_or_current(scene)
    if isinstance(subject, Object) and subject.type == "CAMERA":
        lens = read_lens(subject, home)
        projection = volumes.view_projection(lens.volume(near, far), convention)
        return projection if space == "view" else projection @ np.linalg.inv(lens.world)
    cage = as_cage(subject)
    if cage.dimension == 2:
        pose, volume = _quad_volume(
            cage, eye_point(eye, home), 0.1 if near is None else near, 1000 if far is None else far
        )
        projection = volumes.view_projection(volume, convention, fit)
        return projection if space == "view" else projection @ np.linalg.inv(pose)
    if near is not None or far is not None:
        raise PerspectiveError("A cuboid has its own near and far faces; leave those distances out")
    # Typed corners are in the order that was meant; a mesh's default order knows nothing of an eye.
    cage = volumes.as_view(cage) if isinstance(subject, Object) else cage
    matrix = volumes.view_projection(cage, convention, fit)
    if report and volumes.find_eye(cage) is None:
        report.note_miss(CageMap(None, cage))
    if space == "world":
        return matrix
    view = view_of(cage)
    return matrix @ affine(squared_axes(view.axes.T).T, view.eye)


def _quad_volume(quad: Cage, eye: Floats, near: float, far: float) -> tuple[Floats, Floats]:
    """The eye's pose, square to the quad, and the volume in its space."""
    if not 0 < near < far < np.inf:
        raise PerspectiveError(f"The distances must be 0 < near < far, not {near:g} and {far:g}")
    rays = quad_rays(quad, eye)
    backward = quad.normal * -np.sign(rays[0] @ quad.normal)
    along = rays[1] - rays[0]
    axes = squared_axes(np.array([along - backward * (along @ backward), np.zeros(3), backward]))
    local = rays @ axes.T
    return affine(axes.T, eye), np.concatenate([local / -local[:, 2:] * distance for distance in (near, far)])


def projection_facts(convention: str, space: str) -> dict[str, Any]:
    """The conventions of a matrix, in words, to go with it into JSON."""
    return {
        "convention": convention,
        "clip_space": volumes.CONVENTIONS[convention][0],
        "from": "Blender's world, Z up" if space == "world" else "view space: x right, y up, looking down -z",
        "layout": "a list of rows, for column vectors: clip = matrix * (x, y, z, 1); transpose it for row vectors",
    }
