"""This module finds the camera that misses the traced corners and lines by the fewest pixels, and how sure that is."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..errors import PerspectiveError
from ..numerics.arrays import Floats, Mask
from ..numerics.levenberg_marquardt import adjusted, covariance, linearized
from ..numerics.linear import lengths
from .initial_guess import starts
from .optics import FULL_FRAME
from .residuals import BEND, CENTRE, FOCAL, PLACE, SIZE, TURN, UNKNOWNS, Evidence, rotations
from .view_match import FocalSource, ViewMatch

GUESSED_LENS = 28.0  # Millimeters, on a full frame: about what telephones and kit lenses start at.
_OTHER_LENSES = 50, 18, 100, 200, 400

# Lengths are in units of the image's longer side. Doubts are standard deviations.
_FOCALS = np.geomspace(0.3, 8, 7)
_FOCAL_RANGE = 0.15, 40
_ASSUMED = {"given": 0.0, "fallback": 0.03, "guess": 0.35}  # The doubt of a focal length that was not solved.
_CENTRE_DOUBT = 0.008  # How far real cameras have their principal point from the image's center.
_WORLD_DOUBT = 0.015  # Of the focal length, since lenses bend a little and buildings are not quite square.
_OPEN_FOCAL = 0.2
_OPEN_CENTRE = 0.03
_OPEN_BEND = 0.1
_OPEN_TURN = 0.5


class Knowns(NamedTuple):
    principal_point: Floats | None = None
    focal_px: float | None = None
    fallback_px: float | None = None
    solves_centre: bool = False
    solves_distortion: bool = False

    @property
    def centre_doubt(self) -> float:
        return _CENTRE_DOUBT if self.principal_point is None else 0


@dataclass(frozen=True)
class _Fit:
    evidence: Evidence
    start: Floats
    guess: Floats
    free: Mask
    cost: float = np.inf

    def refitted(self, *also: int | slice) -> "_Fit":
        free = self.free.copy()
        for unknown in also:
            free[unknown] = True
        guess, cost = adjusted(partial(self.evidence.residuals, self.start), self.guess, free)
        return replace(self, guess=guess, free=free, cost=cost)

    @cached_property
    def _jacobian(self) -> Floats:
        with np.errstate(all="ignore"):
            residuals = partial(self.evidence.residuals, self.start)
            return np.nan_to_num(linearized(residuals, self.guess, np.ones(UNKNOWNS, bool))[1])

    @property
    def noise(self) -> float:
        """Return the tracing error in pixels.

        With fewer than three residuals to spare, a usual one makes up the rest.
        """
        evidence = self.evidence
        spare = max(evidence.measurements - self.free.sum(), 0)
        lacking = max(3 - spare, 0)
        # One less than are spare allows for Student's t: the truth is within one deviation two times in three.
        return float(np.sqrt((self.cost + lacking * usual_error(evidence.unit) ** 2) / (spare + lacking - 1)))

    def deviations(self, noise: float, focal: float = 0, centre: float = 0) -> Floats:
        """Return each unknown's standard deviation, given the doubts of those that were held."""
        assumed = np.zeros(UNKNOWNS)
        assumed[FOCAL] = focal
        assumed[CENTRE] = centre
        return np.sqrt(np.diag(covariance(self._jacobian, self.free, noise, assumed)))

    def doubts(self, centre: float = 0) -> Floats:
        """Return deviations to decide by.

        Residuals may be small by chance, so the tracing counts as no better than usual.
        """
        return self.deviations(max(self.noise, usual_error(self.evidence.unit)), centre=centre)


def usual_error(longer_side: float) -> float:
    """Return the error of a point that is traced with some care, in pixels."""
    return max(0.5, longer_side / 2000)


def solve_view(evidence: Evidence, knowns: Knowns) -> ViewMatch:
    unit = evidence.unit
    centre = evidence.image_size / 2 if knowns.principal_point is None else knowns.principal_point

    def fitted(focal_px: float | None) -> _Fit | None:
        return _with_extras(_first_fit(evidence, centre / unit, focal_px and focal_px / unit), knowns)

    source: FocalSource = "given"
    fit = None
    if knowns.focal_px is None:
        source = "solved"
        fit = fitted(None)
        if not _shows_focal_length(fit, knowns):
            source = "fallback" if knowns.fallback_px else "guess"
    if source == "guess":
        # What leaves the focal length open may still rule out some, as a distant box does the wide ones.
        fair = max(2 * fit.noise, 3 * usual_error(unit)) if fit else np.inf
        guesses = (fitted(unit * lens / FULL_FRAME) for lens in (GUESSED_LENS, *_OTHER_LENSES))
        fit = next((each for each in guesses if each and each.noise <= fair), fit)
    elif source != "solved":
        fit = fitted(knowns.focal_px or knowns.fallback_px)
    if fit is None:
        raise PerspectiveError("No camera sees a box with these corners; check that each is in its place in the order")
    if not evidence.seen.any() and fit.doubts()[TURN].max() > _OPEN_TURN:
        raise PerspectiveError(
            "The lines leave the camera's direction open; trace two that lie well apart along each of two axes"
        )
    return _match(fit, source, knowns)


def _first_fit(evidence: Evidence, centre: Floats, focal: float | None) -> _Fit | None:
    free = np.zeros(UNKNOWNS, bool)
    free[TURN] = True
    free[FOCAL] = focal is None
    free[PLACE] = evidence.seen.any()
    free[SIZE] = evidence.spans & (np.arange(3) > evidence.spans.argmax())
    if focal is None and evidence.measurements < free.sum() - 0.5:
        return None
    found = starts(evidence, centre, _FOCALS if focal is None else np.array([focal]))
    tries = 1 if len(evidence.lines) > 12 else 2  # Many lines leave no doubt about the start.
    fits = [_Fit(evidence, start.rotation, start.guess, free).refitted() for start in found[:tries]]
    return min(fits, key=lambda fit: fit.cost, default=None)


def _with_extras(fit: _Fit | None, knowns: Knowns) -> _Fit | None:
    """Fit the distortion and the principal point too, or as much of them as the evidence determines."""
    if fit and knowns.solves_distortion:
        wider = fit.refitted(BEND)
        if wider.doubts()[BEND] < _OPEN_BEND:
            fit = wider
    if fit and knowns.solves_centre:
        for parts in [4, 5], [5], [4]:
            wider = fit.refitted(*parts)
            doubts = wider.doubts()
            if doubts[CENTRE].max() < _OPEN_CENTRE and doubts[FOCAL] < _OPEN_FOCAL:
                return wider
    return fit


def _shows_focal_length(fit: _Fit | None, knowns: Knowns) -> bool:
    """Return whether the fit shows the focal length better than the fallback does, or plainly contradicts that."""
    if fit is None or not _FOCAL_RANGE[0] < np.exp(fit.guess[FOCAL]) < _FOCAL_RANGE[1]:
        return False
    doubt = fit.doubts(knowns.centre_doubt)[FOCAL]
    if not doubt < _OPEN_FOCAL:
        return False
    if knowns.fallback_px is None or doubt < _ASSUMED["fallback"]:
        return True
    difference = abs(fit.guess[FOCAL] - np.log(knowns.fallback_px / fit.evidence.unit))
    return bool(difference > 3 * np.hypot(doubt, _ASSUMED["fallback"]))


def _match(fit: _Fit, source: FocalSource, knowns: Knowns) -> ViewMatch:
    evidence = fit.evidence
    guesses = fit.guess[None]
    focal = float(np.exp(fit.guess[FOCAL]))
    rotation = rotations(fit.start, guesses)[0].T * (1, -1, -1)
    size = position = np.zeros(3)
    first = int(evidence.spans.argmax())
    if evidence.seen.any():
        size = np.exp(fit.guess[SIZE] - fit.guess[SIZE][first]) * evidence.spans
        x, y, scale = fit.guess[PLACE]
        position = size / 2 - rotation @ np.array([x, -y, -focal]) / np.exp(scale + fit.guess[SIZE][first])
    else:
        rotation = _upright(rotation)

    corner_errors = np.full(8, np.nan)
    corner_errors[evidence.seen] = lengths(evidence.corner_misses(fit.start, guesses)[0])
    corner_errors[evidence.weights < 1] = np.nan
    distances = np.abs(evidence.line_misses(fit.start, guesses)[0])
    errors = np.concatenate([corner_errors[np.isfinite(corner_errors)], distances])
    doubts = fit.deviations(fit.noise, _ASSUMED.get(source, 0))
    overall = fit.deviations(fit.noise, _ASSUMED.get(source, 0), knowns.centre_doubt)
    world_doubt = _WORLD_DOUBT if source == "solved" else 0
    return ViewMatch(
        focal_px=focal * evidence.unit,
        rotation=rotation,
        position=position,
        size=size,
        principal_point=fit.guess[CENTRE] * evidence.unit,
        distortion=evidence.distortion + float(fit.guess[BEND]) * focal**2,
        focal_source=source,
        focal_uncertainty=float(doubts[FOCAL]) * focal * evidence.unit,
        overall_uncertainty=float(np.hypot(overall[FOCAL], world_doubt)) * focal * evidence.unit,
        size_uncertainty=overall[SIZE],
        corner_errors=corner_errors,
        line_errors=np.maximum.reduceat(distances, evidence.starts) if len(distances) else distances,
        error_px=float(errors.max(initial=0)),
        rms_px=float(np.sqrt(np.square(errors).sum() / max(len(errors), 1))),
    )


def _upright(rotation: Floats) -> Floats:
    """Turn the axes so that Z goes up the picture or toward the camera, and X to the right. Lines do not tell that."""
    choices = [rotation * np.array(signs)[:, None] for signs in ((1, 1, 1), (-1, -1, 1), (-1, 1, -1), (1, -1, -1))]
    return max(choices, key=lambda each: (each[2, 1] + each[2, 2] / 2 > 0, each[0, 0] + each[1, 1] - each[1, 2]))
