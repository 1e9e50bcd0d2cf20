"""This module does nonlinear least squares for a handful of unknowns."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .arrays import Floats, Mask

# From a stack of guesses, one to a row, to a row of residuals for each. The unknowns should be of about size 1.
Residuals: TypeAlias = Callable[[Floats], Floats]

_NUDGE = 1e-7
_DAMPINGS = 10.0 ** np.arange(-10, 4, 1.5)


def linearized(residuals: Residuals, guess: Floats, free: Mask) -> tuple[Floats, Floats]:
    """Return the residuals at the guess, and their Jacobian in the free unknowns."""
    values = residuals(np.vstack([guess, guess + _NUDGE * np.eye(len(guess))[free]]))
    return values[0], (values[1:] - values[0]).T / _NUDGE


def adjusted(residuals: Residuals, guess: Floats, free: Mask, steps: int = 40) -> tuple[Floats, float]:
    """Return the nearest minimum of the sum of squares, and that sum. NaN marks a guess as impossible.

    This is Levenberg and Marquardt's method, with every damping tried at once: a stack costs little more than one.
    """
    with np.errstate(all="ignore"):
        cost = float(costs(residuals(guess[None]))[0])
        for _ in range(steps):
            values, jacobian = linearized(residuals, guess, free)
            if not np.isfinite(jacobian).all():
                break
            spread, directions = np.linalg.eigh(jacobian.T @ jacobian)
            shares = directions.T @ (jacobian.T @ values) / (np.abs(spread) + _DAMPINGS[:, None] * spread[-1] + 1e-300)
            trials = np.tile(guess, (len(_DAMPINGS), 1))
            trials[:, free] -= (shares @ directions.T).clip(-1, 1)
            tried = costs(residuals(trials))
            gain = cost - tried.min()
            if gain > 0:
                guess = trials[tried.argmin()]
                cost = float(tried.min())
            if not gain > 1e-5 * cost + 1e-18:
                break
    return guess, cost


def costs(residuals: Floats) -> Floats:
    return np.nan_to_num(np.square(residuals).sum(-1), nan=np.inf, posinf=np.inf)


def covariance(jacobian: Floats, free: Mask, noise: float, assumed: Floats) -> Floats:
    """Return the covariance of all unknowns. Each residual is uncertain by `noise`, and each held unknown by `assumed`.

    What the residuals do not determine comes out huge.
    """
    fitted = jacobian[:, free]
    spread, directions = np.linalg.eigh(fitted.T @ fitted)
    inverse = directions / np.maximum(spread, 1e-15 * spread[-1] + 1e-300) @ directions.T
    carried = np.diag(np.where(free, 0, assumed))
    carried[free] = -inverse @ fitted.T @ jacobian @ carried
    result = carried @ carried.T
    result[np.ix_(free, free)] += noise**2 * inverse
    return result
