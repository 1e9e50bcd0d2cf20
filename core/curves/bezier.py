"""This module maps cubic Bezier splines. Their exact image is rational, so they are cut until cubics come close.

A spline is (n, 3, 3): each point's left handle, anchor and right handle. Its links are (m, 2): the points at the
two ends of each segment.
"""

import numpy as np

from ..cages.cage_map import CageMap
from ..numerics.arrays import Floats, Ints, Mask, all_along
from ..numerics.linear import lengths, normalized, times

MAX_PIECES = 256
_SAMPLES = np.linspace(0, 1, 17)


def links_of(counts: Ints, cyclic: Mask) -> Ints:
    """Return the links of splines with so many points each, stored one after another."""
    last = np.cumsum(counts) - 1
    starts = np.arange(counts.sum())
    ends = starts + 1
    ends[last] = last + 1 - counts
    return np.delete(np.column_stack([starts, ends]), last[~cyclic], axis=0)


def chain(spline: Floats, cyclic: bool) -> Ints:
    return links_of(np.array([len(spline)]), np.array([cyclic]))


def segments(spline: Floats, links: Ints) -> Floats:
    """Return the control points of each segment, as (m, 4, 3)."""
    return np.concatenate([spline[links[:, 0], 1:], spline[links[:, 1], :2]], 1)


def sample(controls: Floats, t: Floats = _SAMPLES) -> Floats:
    """Return (m, k, 3) points along each segment, for parameters (k,) or (m, k)."""
    s = 1 - t
    return np.stack([s**3, 3 * s * s * t, 3 * s * t * t, t**3], -1) @ controls


def extremes(spline: Floats, cyclic: bool) -> Floats:
    """Return points of the spline that include its extremes along every axis."""
    controls = segments(spline, chain(spline, cyclic))
    first, second, third = np.moveaxis(np.diff(controls, axis=1), 1, 0)
    # The derivative is proportional to a t**2 + 2 b t + first.
    a = first - 2 * second + third
    b = second - first
    with np.errstate(all="ignore"):
        q = -(b + np.copysign(np.sqrt(b * b - a * first), b))
        roots = np.nan_to_num(np.concatenate([q / a, first / q], 1)).clip(0, 1)
    return np.concatenate([spline[:, 1], sample(controls, roots).reshape(-1, 3)])


def mapped(spline: Floats, links: Ints, mapping: CageMap, name: str) -> tuple[Floats, Floats]:
    """Return the spline with mapped anchors and tangents, and how far each segment strays from the true image."""
    anchors = spline[:, 1]
    result = mapping(anchors, name)[:, None] + times(mapping.jacobian(anchors)[:, None], spline - anchors[:, None])
    controls = segments(spline, links)
    truth = mapping(sample(controls), name)
    errors = lengths(sample(segments(result, links)) - truth).max(1)
    if mapping.projective:
        # A straight segment stays straight; only the pace along it changes, which needs no cut.
        straight = _is_straight(controls)
        handles = mapping(controls[straight, 1:3], name)
        result[links[straight, 0], 2] = handles[:, 0]
        result[links[straight, 1], 0] = handles[:, 1]
        errors[straight] = 0
    return result, errors


def _is_straight(controls: Floats) -> Mask:
    chord = controls[:, 3:] - controls[:, :1]
    handles = controls[:, 1:3] - controls[:, :1]
    along = (handles * normalized(chord)).sum(-1).clip(0, lengths(chord))
    off_chord = lengths(handles - along[..., None] * normalized(chord))
    return all_along(off_chord <= 1e-6 * lengths(chord), 1)


def cut(spline: Floats, cyclic: bool, pieces: Ints) -> tuple[Floats, Floats]:
    """Return the same curve with each segment in so many pieces, and each new point's place as a fractional index."""
    if not cyclic:
        pieces = np.append(pieces, 1)
    segment = np.repeat(np.arange(len(spline)), pieces)
    width = 1 / pieces[segment]
    t = (np.arange(len(segment)) - (np.cumsum(pieces) - pieces)[segment]) * width
    controls = segments(spline, chain(spline, cyclic=True))[segment]
    anchors = sample(controls, t[:, None])[:, 0]
    steps = np.diff(controls, axis=1)
    tangents = (np.stack([(1 - t) ** 2, 2 * t * (1 - t), t**2], -1)[..., None] * steps).sum(1)
    backward = np.where((t == 0)[:, None], (spline[:, 0] - spline[:, 1])[segment], -tangents)
    left = anchors + backward * np.roll(width, 1)[:, None]
    right = anchors + tangents * width[:, None]
    return np.stack([left, anchors, right], 1), segment + t


def mapped_within(
    spline: Floats, cyclic: bool, mapping: CageMap, tolerance: float, name: str
) -> tuple[Floats, Floats, float]:
    """Return the mapped spline, cut as far as `tolerance` needs, its points' fractional indices, and the error left."""
    pieces = np.ones(len(spline) if cyclic else len(spline) - 1, int)
    while True:
        finer, places = cut(spline, cyclic, pieces)
        result, errors = mapped(finer, chain(finer, cyclic), mapping, name)
        worst = np.zeros(len(pieces))
        np.maximum.at(worst, places[: len(errors)].astype(int), errors)
        coarse = (worst > tolerance) & (pieces < MAX_PIECES)
        if not coarse.any():
            return result, places, float(worst.max(initial=0))
        # The error falls with the fourth power of a piece's length.
        needed = np.ceil(pieces[coarse] * (worst[coarse] / tolerance) ** 0.25)
        pieces[coarse] = np.clip(needed, pieces[coarse] + 1, MAX_PIECES)
