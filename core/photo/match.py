"""These functions find the camera that took a photograph, from a box, a rectangle or lines in it."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PerspectiveError, check_choice, counted
from ..maps.corners import checked_corners
from ..numerics.arrays import Floats, Ints, finite_array, positive_number, real_array
from .least_squares import Knowns, solve_view, usual_error
from .residuals import Evidence
from .view_match import ViewMatch

PrincipalPoint: TypeAlias = ArrayLike | Literal["solve"] | None
Distortion: TypeAlias = float | Literal["solve"]

FLOOR_CORNERS = [0, 1, 3, 2]  # Of a box, going round.

_MIRRORED = [1, 0, 3, 2, 5, 4, 7, 6]


def match_box(
    corners_px: ArrayLike,
    image_size: ArrayLike,
    principal_point: PrincipalPoint = None,
    focal_px: float | None = None,
    *,
    lines: Iterable[ArrayLike] = (),
    axes: ArrayLike = (),
    distortion: Distortion = 0,
    fallback_px: float | None = None,
) -> ViewMatch:
    """Find the camera from six or more corners of a box of unknown proportions.

    They are (8, 2) pixels in corner order, with NaN for hidden ones.

    `lines` along the box's `axes` join the same solve. They and the other options are as for `match_lines`.

    >>> corners = [(430, 560), (760, 470), (240, 450), (np.nan,) * 2, (425, 260), (775, 220), (228, 212), (555, 187)]
    >>> match = match_box(corners, (1000, 750))
    >>> round(match.focal_px, -2), match.size.round(1).tolist()
    (1300.0, [1.0, 0.8, 0.6])
    """
    corners = checked_box(corners_px)
    count = int(np.isfinite(corners[:, 0]).sum())
    if count < 6:
        raise PerspectiveError(f"A box needs six corners or more, and {count} are given; trace more, or a rectangle")
    evidence = evidence_of(image_size, corners, lines, axes, distortion)
    knowns = knowns_of(principal_point, focal_px, fallback_px, distortion)
    try:
        match = solve_view(evidence, knowns)
    except PerspectiveError:
        _refuse_mirrored(corners, image_size, np.inf)
        raise
    error = float(np.nanmax(match.corner_errors))
    if error > 3 * usual_error(evidence.unit):
        _refuse_mirrored(corners, image_size, error)
    return match


def _refuse_mirrored(corners: Floats, image_size: ArrayLike, error: float) -> None:
    try:
        other = solve_view(evidence_of(image_size, corners[_MIRRORED], (), (), 0), Knowns())
    except PerspectiveError:
        return
    if other.error_px < min(error / 4, 0.02 * np.nanmax(np.ptp(corners[np.isfinite(corners[:, 0])], axis=0))):
        raise PerspectiveError(
            "The corners are in mirrored order: with Z up, corner 1 must be to the right of corner 0 when corner 2 is "
            "behind it; swap corners 1 and 2, and 5 and 6"
        )


def match_lines(
    lines: Iterable[ArrayLike],
    axes: ArrayLike,
    image_size: ArrayLike,
    principal_point: PrincipalPoint = None,
    focal_px: float | None = None,
    distortion: Distortion = 0,
    *,
    fallback_px: float | None = None,
) -> ViewMatch:
    """Find the camera from lines along two or three square axes.

    Each line is (k, 2) pixels with k >= 2, and has 0, 1 or 2 in `axes`.

    The principal point is the image's center unless it is given. `distortion` is k1 as in OpenCV. Either may be
    "solve", which frees it as far as the lines determine it. Where they leave the focal length open, or show it less
    surely than a camera's own data would, it is `fallback_px`; without one it is a guess. `focal_source` tells.

    >>> left = [[(100, 200), (400, 150)], [(100, 400), (400, 450)]]
    >>> right = [[(400, 150), (700, 200)], [(400, 450), (700, 400)]]
    >>> round(match_lines(left + right, [1, 1, 0, 0], (800, 600)).focal_px)
    900
    """
    evidence = evidence_of(image_size, np.full((8, 2), np.nan), lines, axes, distortion)
    counts = np.sort(np.bincount(evidence.axes, minlength=3))
    if counts[2] < 2 or counts[1] < 1:
        raise PerspectiveError(
            f"{counted(len(evidence.lines), 'line')} along {counted(int((counts > 0).sum()), 'axis', 'axes')} cannot "
            "give a camera; trace two or more along each of two axes"
        )
    return solve_view(evidence, knowns_of(principal_point, focal_px, fallback_px, distortion))


def match_rectangle(
    corners_px: ArrayLike,
    image_size: ArrayLike,
    principal_point: PrincipalPoint = None,
    focal_px: float | None = None,
    *,
    lines: Iterable[ArrayLike] = (),
    axes: ArrayLike = (),
    distortion: Distortion = 0,
    fallback_px: float | None = None,
) -> ViewMatch:
    """Find the camera from the four corners of a rectangle, going round. The options are those of `match_box`.

    Unlike `match_camera`, this takes any view.

    >>> match = match_rectangle([(300, 500), (700, 500), (600, 400), (400, 400)], (1000, 600), fallback_px=800)
    >>> match.focal_source, match.size.round(2).tolist()
    ('fallback', [1.0, 2.0, 0.0])
    """
    corners = np.full((8, 2), np.nan)
    corners[FLOOR_CORNERS] = checked_corners(finite_array(corners_px, "The corners", (4, 2)), "traced quad")
    evidence = evidence_of(image_size, corners, lines, axes, distortion)
    return solve_view(evidence, knowns_of(principal_point, focal_px, fallback_px, distortion))


def checked_box(corners_px: ArrayLike) -> Floats:
    corners = real_array(corners_px, "The corners").astype(np.float64)
    if corners.shape != (8, 2):
        raise PerspectiveError(f"The corners must have shape (8, 2), with NaN for hidden ones, not {corners.shape}")
    hidden = np.isnan(corners).all(1)
    broken = np.flatnonzero(~hidden & ~np.isfinite(corners).all(1))
    if len(broken):
        raise PerspectiveError(f"Corner {broken[0]} must be two finite numbers, or two NaN if it is hidden")
    seen = corners[~hidden]
    if len(seen) > 3 and np.linalg.svd(seen - seen.mean(0), compute_uv=False)[1] <= 1e-9 * np.abs(seen).max():
        raise PerspectiveError("The corners lie in one line; trace a box whose faces can be seen")
    return corners


def checked_lines(lines: Iterable[ArrayLike], axes: ArrayLike) -> tuple[list[Floats], Ints]:
    if not isinstance(lines, Iterable):
        raise PerspectiveError(f"The lines must be a list of lines, not {type(lines).__name__}")
    checked = [finite_array(line, f"Line {index}") for index, line in enumerate(lines)]
    for index, line in enumerate(checked):
        if line.ndim != 2 or line.shape[1] != 2 or len(line) < 2:
            raise PerspectiveError(f"Line {index} must be two or more points of shape (k, 2), not {line.shape}")
        if not np.ptp(line, axis=0).any():
            raise PerspectiveError(f"Line {index} has no length; move its ends apart")
    numbers = finite_array(axes, "The axes")
    if numbers.shape != (len(checked),):
        raise PerspectiveError(f"There are {counted(len(checked), 'line')} and {numbers.size} axes; give one for each")
    wrong = numbers[~np.isin(numbers, (0, 1, 2))]
    if len(wrong):
        raise PerspectiveError(f"A line's axis must be 0, 1 or 2, not {wrong[0]:g}")
    return checked, numbers.astype(int)


def checked_size(image_size: ArrayLike) -> Floats:
    size = finite_array(image_size, "The image size", (2,))
    if (size <= 0).any():
        raise PerspectiveError(f"The image size must be a width and a height above zero, not {size.tolist()}")
    return size


def evidence_of(
    image_size: ArrayLike, corners: Floats, lines: Iterable[ArrayLike], axes: ArrayLike, distortion: Distortion
) -> Evidence:
    size = checked_size(image_size)
    known = 0.0 if _is_solve("distortion", distortion) else float(finite_array(distortion, "The distortion", ()))
    checked, numbers = checked_lines(lines, axes)
    return Evidence(size, corners, np.ones(8), checked, numbers, np.ones(len(checked)), known)


def knowns_of(
    principal_point: PrincipalPoint, focal_px: float | None, fallback_px: float | None, distortion: Distortion
) -> Knowns:
    solves_centre = _is_solve("principal point", principal_point)
    centre = None
    if principal_point is not None and not solves_centre:
        centre = finite_array(principal_point, "The principal point", (2,))
    focal, fallback = (
        None if px is None else positive_number(px, "The focal length") for px in (focal_px, fallback_px)
    )
    return Knowns(centre, focal, fallback, solves_centre, _is_solve("distortion", distortion))


def _is_solve(option: str, value: object) -> bool:
    if isinstance(value, str):
        check_choice(option, value, ("solve",))
    return isinstance(value, str)
