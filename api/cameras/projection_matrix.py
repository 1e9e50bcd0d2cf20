"""Copy Projection gives projection matrices for other renderers."""

from typing import Literal, get_args

import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, CageMap, PerspectiveError
from ...core.cameras import volumes
from ...core.cameras.screens import quad_rays, view_of
from ...core.cameras.volumes import Convention
from ...core.errors import check_choice
from ...core.maps.solve import ProjectiveFit
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine
from ..cages.bounds import squared_axes
from ..cages.read_cage import CageLike, as_cage
from ..report import Report
from .eye import EyeLike, eye_point
from .lens import bad_distances, read_lens
from .scenes import scene_or_current

Space = Literal["world", "view"]


def view_projection(
    subject: CageLike,
    convention: Convention = "opengl",
    *,
    eye: EyeLike = None,
    near: float | None = None,
    far: float | None = None,
    space: Space = "world",
    fit: ProjectiveFit = "exact",
    scene: Scene | None = None,
    report: Report | None = None,
) -> Floats:
    """Return the 4x4 matrix to clip space, for column vectors, of a camera, a cuboid, or a quad seen from `eye`.

    It starts from the "world" `space`, or from "view" space, where it is the textbook projection matrix: the eye at the
    origin, looking down -Z. `near` and `far` are a camera's own unless given; for a quad they default to 0.1 and 1000,
    measured at right angles to it.

    >>> screen = [(-2, -1), (2, -1), (2, 1), (-2, 1)]
    >>> matrix = api.view_projection(screen, eye=(0, 0, 1), near=1, far=3, space="view")
    >>> np.allclose(matrix, [[0.5, 0, 0, 0], [0, 1, 0, 0], [0, 0, -2, -3], [0, 0, -1, 0]])
    True
    """
    check_choice("space", space, get_args(Space))
    home = scene_or_current(scene)
    if isinstance(subject, Object) and subject.type == "CAMERA":
        lens = read_lens(subject, home)
        projection = volumes.view_projection(lens.volume(near, far), convention)
        return _starting_from(space, projection, lens.world)

    cage = as_cage(subject)
    if cage.dimension == 2:
        pose, volume = _quad_volume(cage, eye_point(eye, home), near, far)
        projection = volumes.view_projection(volume, convention, fit)
        return _starting_from(space, projection, pose)

    if near is not None or far is not None:
        raise PerspectiveError("A cuboid has its own near and far faces; leave those distances out")
    # Typed corners are in the order that was meant; a mesh's default order knows nothing of an eye.
    if isinstance(subject, Object):
        cage = volumes.as_view(cage)
    matrix = volumes.view_projection(cage, convention, fit)
    if report and volumes.find_eye(cage) is None:
        report.note_miss(CageMap(None, cage))
    if space == "world":
        return matrix
    view = view_of(cage)
    return matrix @ affine(squared_axes(view.axes.T).T, view.eye)


def _starting_from(space: Space, projection: Floats, pose: Floats) -> Floats:
    """Return the projection from the wanted space. It is given from view space, which `pose` places in the world."""
    if space == "view":
        return projection
    return projection @ np.linalg.inv(pose)


def _quad_volume(quad: Cage, eye: Floats, near: float | None, far: float | None) -> tuple[Floats, Floats]:
    """Return the eye's pose, square to the quad, and the volume in its space."""
    if near is None:
        near = 0.1
    if far is None:
        far = 1000
    if not 0 < near < far < np.inf:
        raise bad_distances(near, far)
    rays = quad_rays(quad, eye)
    backward = quad.normal * -np.sign(rays[0] @ quad.normal)
    bottom_edge = rays[1] - rays[0]
    right = bottom_edge - backward * (bottom_edge @ backward)
    axes = squared_axes(np.array([right, np.zeros(3), backward]))
    local = rays @ axes.T
    frame = local / -local[:, 2:]
    return affine(axes.T, eye), np.concatenate([frame * near, frame * far])


def projection_facts(convention: Convention, space: Space) -> dict[str, str]:
    """Return the conventions of a matrix in words, to go with it into JSON.

    >>> api.projection_facts("vulkan", "world")["clip_space"]
    'x right, y down, depth from 0 (near) to 1 (far)'
    """
    clip_space, _ = volumes.CONVENTIONS[convention]
    start = "view space: x right, y up, looking down -z"
    if space == "world":
        start = "Blender's world, Z up"
    return {
        "convention": convention,
        "clip_space": clip_space,
        "from": start,
        "layout": "a list of rows, for column vectors: clip = matrix * (x, y, z, 1); transpose it for row vectors",
    }
