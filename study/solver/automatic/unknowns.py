"""Estimates that must be made more than once: for an equation's unknown constants, or the noise."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from study.arrays import Array
from study.solver.automatic.estimate import Estimate
from study.solver.automatic.medium import Medium
from study.solver.automatic.noise import noise_of

# A wrong guess is an error in the data, to which precise ones would bend the shape. So the first
# rounds add this much noise.
_FIRST_ROUNDS = (1e-4, 1e-6)
_MOST_ROUNDS = 5
_MOST_NOISE_ROUNDS = 3
# In units of the misfits.
_FIRST_NOISE, _LEAST_NOISE, _MOST_NOISE = 1e-3, 1e-7, 0.1
# A level this many times the guess, or this share of it, calls for another round.
_FAR = 5.0
# The band takes the level as known, so it gets one above the median.
_QUANTILE = 0.7


def settled_estimate(medium: Medium) -> Estimate:
    """Return the estimate, linearised where its own constants lie."""
    finest = np.median(noise_of(medium).std)
    for added in _FIRST_ROUNDS if medium.constants else ():
        if added > finest:
            rough = Estimate(replace(medium, std=noise_of(medium, added).std))
            medium = medium.near(rough.best_constants)
    for _ in range(_MOST_ROUNDS):
        estimate = Estimate(medium)
        if (moved := _moved(estimate)) is None:
            break
        medium = moved
    return estimate


def estimated_noise(medium_at: Callable[[float], Medium]) -> float:
    """Return the noise that the data's scatter about all the likely shapes shows.

    `medium_at` gives the medium with a level of noise added, in units of the misfits.
    """
    level = _FIRST_NOISE
    constants: Array = np.empty(0)
    stated = medium_at(0).std
    least = 0 if stated is None else float(np.median(stated))
    for _ in range(_MOST_NOISE_ROUNDS):
        medium = replace(medium_at(level), noise_is_guessed=True)
        estimate = Estimate(medium.near(constants) if constants.size else medium)
        guess, total = float(np.median(noise_of(medium).std)), _likely_noise(estimate)
        level = float(np.clip(np.sqrt(max(total**2 - least**2, 0)), _LEAST_NOISE, _MOST_NOISE))
        constants = estimate.best_constants
        if 1 / _FAR < max(total, least) / guess < _FAR and _moved(estimate) is None:
            break
    return level


@np.errstate(all="ignore")
def _moved(estimate: Estimate) -> Medium | None:
    """Return the medium at the estimate's constants, if that changes the misfits noticeably."""
    medium, answer = estimate.medium, estimate.answer
    if not medium.constants or not np.isfinite(estimate.best_constants).all():
        return None
    moved = medium.near(estimate.best_constants)
    change = moved.respond(answer.layers, mirrored=False).misfit - answer.response.misfit
    return moved if np.square(change / noise_of(medium).std).sum() > 1 else None


def _likely_noise(estimate: Estimate) -> float:
    grid: Array = np.geomspace(_LEAST_NOISE, 10 * _MOST_NOISE, 400)
    below = np.zeros(grid.size)
    for shape, weight in zip(estimate.shapes, estimate.weights, strict=True):
        if weight > 0:
            noise, shares = shape.posterior.noise, shape.posterior.weights.sum(axis=(0, 1))
            levels = np.log(np.median(noise.std) * noise.factors)
            below += weight * np.interp(np.log(grid), levels, np.cumsum(shares) - shares / 2, 0, 1)
    return float(grid[min(int(np.searchsorted(below, _QUANTILE)), grid.size - 1)])
