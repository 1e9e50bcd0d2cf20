"""A `Tracing` is a box and lines over a photograph, which gives a camera at every stage of the work."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PerspectiveError, check_choice
from ..maps.corners import checked_corners
from ..numerics.arrays import Floats, Ints, Mask, finite_array, real_array
from ..numerics.linear import determinant, lengths
from .box_placement import box_at, box_on_lines, grounded, resized, usual_rotation
from .least_squares import GUESSED_LENS, solve_view
from .match import Distortion, checked_box, checked_lines, evidence_of, knowns_of, match_lines
from .optics import FULL_FRAME, Optics
from .residuals import CUBE
from .view_match import ViewMatch

Shape = Literal["box", "floor", "wall"]

# The corners that each shape has. A rectangle's go counter-clockwise from its bottom left.
CORNERS: Mapping[Shape, list[int]] = {"box": list(range(8)), "floor": [0, 1, 3, 2], "wall": [0, 1, 5, 4]}

_LOOSE = 0.003  # The weight of a corner that has not been placed: it only settles what nothing else does.
_FOUND_DOUBT = 0.02  # Of the focal length. However many lines are found, their errors are not independent.
_MOST_FOUND = 60  # For each axis.
_AGREES = 0.007  # Of the longer side: how far found lines may pull the camera from what has been traced.


class Solution(NamedTuple):
    """The lines of `match` are the traced ones, then the `found_lines` that were used, along `found_axes`."""

    match: ViewMatch
    found_lines: Floats
    found_axes: Ints
    error_px: float  # Of the placed corners and the traced lines alone.


@dataclass(frozen=True, eq=False)
class Tracing:
    """A tracing is in pixels from the top left of the upright photograph. Each change gives a new tracing.

    Only the corners that are `placed` count, and the others follow. The found lines count while they agree with what
    has been traced. `exif_px` is the focal length to fall back on; the other options are those of `match_lines`.

    >>> tracing = Tracing.start((800, 600)).with_corner(0, (400, 500))
    >>> tracing.solution.match.project([0, 0, 0]).round().tolist(), tracing.solution.match.focal_source
    ([400.0, 500.0], 'guess')
    """

    image_size: tuple[int, int]
    corners: Floats
    placed: Mask
    shape: Shape = "box"
    lines: tuple[Floats, ...] = ()
    axes: tuple[int, ...] = ()
    found_lines: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    found_axes: Ints = field(default_factory=lambda: np.empty(0, int))
    use_found: bool = True
    focal_px: float | None = None
    exif_px: float | None = None
    principal_point: tuple[float, float] | Literal["solve"] | None = None
    distortion: Distortion = 0.0

    @classmethod
    def start(
        cls,
        image_size: tuple[int, int],
        found: tuple[list[Floats], Ints] | None = None,
        exif_px: float | None = None,
    ) -> "Tracing":
        """Start a tracing with a box along what `find_lines` has found, if that is good.

        The box lies on those lines if they show one.

        >>> Tracing.start((800, 600)).placed.any().item()
        False
        """
        size = np.array(image_size, float)
        ends, axes = _best_found(*found, size) if found else (np.empty((0, 2, 2)), np.empty(0, int))
        optics = Optics(exif_px or size.max() * GUESSED_LENS / FULL_FRAME, size / 2)
        rotation = usual_rotation()
        box = None
        try:
            match = match_lines(ends, axes, size, fallback_px=exif_px)
        except PerspectiveError:
            ends, axes = ends[:0], axes[:0]
        else:
            optics, rotation = match.optics, match.rotation
            box = box_on_lines(ends, axes, optics, rotation, size)
        if box is None:
            box = grounded(box_at(size / 2, optics, rotation, size), optics, rotation, size)
        corners = optics.pixels(box @ rotation)
        return cls(image_size, corners, np.zeros(8, bool), found_lines=ends, found_axes=axes, exif_px=exif_px)

    @cached_property
    def solution(self) -> Solution:
        """Return the camera that sees the tracing, or raise `PerspectiveError` if none does.

        >>> round(Tracing.start((900, 600)).solution.match.focal_px)
        700
        """
        tried = []
        problem = None
        for ends, axes in self._choices_of_found():
            try:
                tried.append(self._solved_with(ends, axes))
            except PerspectiveError as error:
                problem = error
                continue
            if tried[-1].error_px <= _AGREES * max(self.image_size):
                return tried[-1]
        if not tried:
            raise PerspectiveError(str(problem))
        # If all disagree, the fault is in the tracing, and the found lines help to show where.
        least = min(each.error_px for each in tried)
        return next(each for each in tried if each.error_px <= 2 * least)

    def _choices_of_found(self) -> Iterator[tuple[Floats, Ints]]:
        """Yield ways to use the found lines. The box may have its level axes swapped, stand askew, or be tilted."""
        ends, axes = self.found_lines, self.found_axes
        if self.use_found and len(ends):
            yield ends, axes
            if self.placed.sum() > 2:
                yield ends, np.array([1, 0, 2])[axes]
            yield ends[axes == 2], axes[axes == 2]
        yield ends[:0], axes[:0]

    def _solved_with(self, ends: Floats, axes: Ints) -> Solution:
        own = len(self.lines)
        evidence = replace(
            evidence_of(self.image_size, self.corners, self.lines, self.axes, self.distortion),
            weights=np.where(self.placed, 1, _LOOSE),
            lines=[*self.lines, *ends],
            axes=np.append(self.axes, axes).astype(int),
            line_weights=np.ones(own + len(ends)),
        )
        match = solve_view(evidence, knowns_of(self.principal_point, self.focal_px, self.exif_px, self.distortion))
        if len(ends) and match.focal_source == "solved":
            doubt = float(np.hypot(match.overall_uncertainty, _FOUND_DOUBT * match.focal_px))
            match = replace(match, overall_uncertainty=doubt)
        error = np.append(match.corner_errors[self.placed], match.line_errors[:own]).max(initial=0)
        return Solution(match, ends, axes, float(error))

    def settled(self) -> "Tracing":
        """Return the tracing with its loose corners where the camera sees them.

        >>> tracing = Tracing.start((800, 600)).with_corner(0, (400, 500)).with_corner(4, (400, 100)).settled()
        >>> tracing.corners[4].tolist()
        [400.0, 100.0]
        """
        match = self.solution.match
        is_loose = np.isin(np.arange(8), CORNERS[self.shape]) & ~self.placed
        result = replace(self, corners=np.where(is_loose[:, None], match.project(match.corners), self.corners))
        vars(result)["solution"] = self.solution  # It has not changed.
        return result

    def with_corner(self, index: int, pixel: ArrayLike | None) -> "Tracing":
        """Place one corner, or let it loose with None.

        The box is resized so that the other corners stay where they can. The first to be placed takes them along if it
        goes far.

        >>> Tracing.start((800, 600)).with_corner(3, (400, 300)).with_corner(3, None).placed.any().item()
        False
        """
        if index not in CORNERS[self.shape]:
            raise PerspectiveError(f"A {self.shape} has the corners {sorted(CORNERS[self.shape])}, and not {index}")
        corners = self.corners
        placed = self.placed.copy()
        placed[index] = False
        if pixel is not None:
            point = finite_array(pixel, "The corner", (2,))
            corners = self._making_way(index, point, placed)
            corners[index] = point
            placed[index] = True
        return replace(self, corners=corners, placed=placed)

    def _making_way(self, index: int, pixel: Floats, placed: Mask) -> Floats:
        """Return the corners, with the loose ones where they suit this one."""
        own = np.isfinite(self.corners[:, 0])
        way = pixel - self.corners[index]
        is_free = not placed.any()
        carried = way * is_free * np.clip(2 * lengths(way) / np.ptp(self.corners[own], axis=0).mean() - 1, 0, 1)
        try:
            moved = resized(self.solution.match, index, pixel - carried, np.where(placed, 100, own))
        except PerspectiveError:
            moved = None
        if moved is None:
            return self.corners + way * is_free
        return np.where((own & ~placed)[:, None], moved + carried, self.corners)

    def with_corners(self, corners_px: ArrayLike, shape: Shape = "floor") -> "Tracing":
        """Place the eight corners of a box in corner order, NaN where hidden, or four around a "floor" or a "wall".

        >>> Tracing.start((1000, 600)).with_corners([(300, 500), (700, 500), (600, 400), (400, 400)]).shape
        'floor'
        """
        check_choice("shape", shape, get_args(Shape))
        given = real_array(corners_px, "The corners")
        if given.shape != (4, 2):
            corners = checked_box(given)
            placed = np.isfinite(corners[:, 0])
            if placed.sum() < 6:
                raise PerspectiveError(f"A box needs six corners or more, and {placed.sum()} are given; trace more")
            return replace(self, shape="box", corners=corners, placed=placed).settled()
        shape = "floor" if shape == "box" else shape
        corners = np.full((8, 2), np.nan)
        corners[CORNERS[shape]] = _from_bottom_left(given)
        return replace(self, shape=shape, corners=corners, placed=np.isfinite(corners[:, 0]))

    def with_shape(self, shape: Shape) -> "Tracing":
        """Change the shape. The corners that both shapes have stay, unless the new one would be too thin to work on.

        >>> int(np.isfinite(Tracing.start((800, 600)).with_shape("wall").corners).all(1).sum())
        4
        """
        check_choice("shape", shape, get_args(Shape))
        match = self.solution.match
        own = np.isin(np.arange(8), CORNERS[shape])
        size = np.where(match.size > 0, match.size, match.size[match.size > 0].min() / 2)
        corners = np.where(self.placed[:, None], self.corners, match.project(CUBE * size))
        placed = self.placed & own
        if not np.isfinite(corners[own]).all() or (shape != "box" and not _faces_camera(corners[CORNERS[shape]])):
            corners = self._fresh_corners(shape)
            placed = np.zeros(8, bool)
        return replace(self, shape=shape, corners=np.where(own[:, None], corners, np.nan), placed=placed)

    def _fresh_corners(self, shape: Shape) -> Floats:
        size = np.array(self.image_size, float)
        match = self.solution.match
        for rotation in match.rotation, usual_rotation():
            box = grounded(box_at(size * (0.5, 0.55), match.optics, rotation, size), match.optics, rotation, size)
            corners = match.optics.pixels(box @ rotation)
            if shape == "box" or _faces_camera(corners[CORNERS[shape]]):
                break
        return corners

    def with_line(self, index: int, points: ArrayLike | None, axis: int | None = None) -> "Tracing":
        """Change a line, remove it with None, or add one at the next index, by default along the axis it suits best.

        >>> Tracing.start((800, 600)).with_line(0, [(400, 100), (400, 500)]).axes
        (2,)
        """
        if not 0 <= index <= len(self.lines) - (points is None):
            raise PerspectiveError(f"There is no line {index}; the tracing has {len(self.lines)}")
        lines, axes = list(self.lines), list(self.axes)
        if points is None:
            del lines[index], axes[index]
        else:
            (line,), _ = checked_lines([points], [axis or 0])
            if axis is None:
                axis = axes[index] if index < len(axes) else self.solution.match.axis_along(line)
            lines[index : index + 1] = [line]
            axes[index : index + 1] = [axis]
        return replace(self, lines=tuple(lines), axes=tuple(axes))

    def as_dict(self) -> dict[str, object]:
        """Return the tracing as plain lists and numbers, with None for NaN, as JSON takes them.

        >>> Tracing.from_dict(Tracing.start((800, 600)).as_dict()).image_size
        (800, 600)
        """
        return {each.name: _plain(getattr(self, each.name)) for each in fields(self)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, object]) -> "Tracing":
        """Make a tracing from what `as_dict` has returned.

        >>> Tracing.from_dict(Tracing.start((800, 600)).with_shape("wall").as_dict()).shape
        'wall'
        """
        values: dict = {each.name: stored[each.name] for each in fields(cls) if each.name in stored}
        values |= {name: tuple(value) for name, value in values.items() if isinstance(value, list)}
        values["corners"] = np.array(values["corners"], float)
        values["placed"] = np.array(values["placed"], bool)
        values["lines"] = tuple(np.array(line, float) for line in values["lines"])
        values["found_lines"] = np.array(values["found_lines"], float).reshape(-1, 2, 2)
        values["found_axes"] = np.array(values["found_axes"], int)
        return cls(**values)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and np.isnan(value) else value


def _best_found(lines: list[Floats], axes: Ints, size: Floats) -> tuple[Floats, Ints]:
    """Return the longest lines along each axis, or none unless two axes have long ones."""
    ends = np.reshape(lines, (-1, 2, 2))
    shares = lengths(ends[:, 1] - ends[:, 0]) / size.max()
    totals = np.bincount(axes, shares * (shares > 0.045), minlength=3)
    if np.sort(totals)[1] < 0.3:
        return ends[:0], axes[:0]
    kept = np.sort(np.concatenate([np.flatnonzero(axes == axis)[:_MOST_FOUND] for axis in range(3)]))
    return ends[kept], axes[kept]


def _area(quad: Floats) -> float:
    """Return a quad's area, which is above zero if it runs counter-clockwise in the picture."""
    return float(determinant(np.array([quad[3] - quad[1], quad[2] - quad[0]]))) / 2


def _faces_camera(quad: Floats) -> bool:
    return _area(quad) > 0.08 * np.ptp(quad, axis=0).max() ** 2


def _from_bottom_left(given: Floats) -> Floats:
    quad = checked_corners(finite_array(given, "The corners"), "traced quad")
    if _area(quad) < 0:
        quad = quad[::-1]
    rightward = np.roll(quad, -1, 0) - quad
    return np.roll(quad, -int((rightward[:, 0] / lengths(rightward)).argmax()), 0)
