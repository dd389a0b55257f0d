"""Fit a template from many starts at once, by Levenberg-Marquardt steps.

Each mode adds local minima. So the starts are tried on the lowest modes, and the best few are then
fitted to twice as many, again and again.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Mask
from study.solver.automatic.noise import noise_of
from study.solver.automatic.templates import Template

FIRST_MODES = 16

_COMPLEX_STEP = 1e-30
# After so many steps, so many of the best starts go on.
_SURVIVORS = {3: 24, 6: 8, 12: 4}
_CARRIED_ON = 6
_MOST_STEPS = 50
_LONGEST_STEP = 1.0
_LEAST_DAMPING = 1e-14
# In χ²: a step that gains less ends a fit, and two minima that differ by less are one.
_NO_GAIN = 1e-3
_SAME_COST = 0.05
_SAME_PLACE = 9.0
_OUT_OF_THE_RACE = 20.0
_MOST_MINIMA = 3
# Bold steps are for shapes of so few numbers, which miss precise data by so small a share.
_BOLD_STEPS = 14
_MOST_BOLD_UNKNOWNS = 4
_NEAR = 1e-3


class Minimum(NamedTuple):
    parameters: Array
    misfit: Array
    jacobian: Array
    cost: float
    steps: int


class _Fits(NamedTuple):
    """One row for each start. The Jacobian holds the rates of the misfit's prediction."""

    parameters: Array
    misfit: Array
    jacobian: Array
    cost: Array

    def select(self, rows: Integers) -> "_Fits":
        return _Fits(*(each[rows] for each in self))

    def improve(self, rows: Integers, tried: "_Fits") -> Mask:
        """Take what was `tried` for these rows where it is better, and say where that was."""
        better = tried.cost < self.cost[rows]
        for old, new in zip(self, tried, strict=True):
            old[rows[better]] = new[better]
        return better


class _Objective:
    """χ² plus the prior's penalty."""

    def __init__(self, template: Template) -> None:
        self.template, self.std = template, noise_of(template.medium).std
        variances = template.priors.variances
        self.stiffness = np.r_[0, 1 / variances[-min(2, len(variances))]]

    def __call__(self, parameters: Array) -> _Fits:
        template = self.template
        response = template.medium.respond(template.layers(parameters), template.mirrored)
        nudges = 1j * _COMPLEX_STEP * np.eye(parameters.shape[1])
        widths, contents = (
            np.imag(each).transpose(0, 2, 1) / _COMPLEX_STEP
            for each in template.layers(parameters[:, None] + nudges)
        )
        jacobian = response.by_width @ widths + response.by_content @ contents
        cost = np.square(response.misfit / self.std).sum(axis=1)
        cost += np.square(parameters) @ self.stiffness
        cost[~(np.isfinite(cost) & np.isfinite(jacobian).all(axis=(1, 2)))] = np.inf
        return _Fits(parameters, response.misfit, jacobian, cost)

    def step(self, fits: _Fits, damping: Array) -> _Fits:
        whitened, size = fits.jacobian / self.std[:, None], self.stiffness.size
        curvature = whitened.transpose(0, 2, 1) @ whitened + np.diag(self.stiffness)
        pull = np.einsum("skp,sk->sp", whitened, fits.misfit / self.std)
        pull -= self.stiffness * fits.parameters
        scale = damping * np.trace(curvature, axis1=1, axis2=2) / size
        damped = curvature + scale[:, None, None] * np.eye(size)
        step = np.linalg.solve(damped, pull[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        return self(fits.parameters + step)

    def are_one(self, found: Minimum, other: Minimum) -> bool:
        gap = found.parameters - other.parameters
        distance = np.square(other.jacobian @ gap / self.std).sum()
        distance += np.square(gap) @ self.stiffness
        return bool(found.cost - other.cost < _SAME_COST or distance < _SAME_PLACE)


def distinct_minima(template: Template, starts: Array) -> list[Minimum]:
    """Return the best local minima of χ² plus the prior's penalty, the lowest first."""
    count = FIRST_MODES
    objective = _Objective(replace(template, medium=template.medium.lowest(count)))
    fits, steps = _descend(objective, objective(_levelled(objective, starts)))
    while objective.template.medium is not template.medium and fits.cost.size:
        count *= 2
        objective = _Objective(replace(template, medium=template.medium.lowest(count)))
        best = np.argsort(fits.cost, kind="stable")[:_CARRIED_ON]
        fits, more = _descend(objective, objective(fits.parameters[best]))
        steps += more
    if template.unknowns <= _MOST_BOLD_UNKNOWNS:
        steps += _cut_corners(objective, fits)
    minima: list[Minimum] = []
    for row in np.argsort(fits.cost, kind="stable"):
        parameters, misfit, jacobian, cost = (each[row] for each in fits)
        found = Minimum(parameters, misfit, jacobian, cost, steps)
        if not any(objective.are_one(found, other) for other in minima):
            minima.append(found)
    return [each for each in minima[:_MOST_MINIMA] if each.cost < minima[0].cost + _OUT_OF_THE_RACE]


def _levelled(objective: _Objective, starts: Array) -> Array:
    """Raise each start by the level that suits it best, which shifts all misfits alike."""
    template, std = objective.template, objective.std
    misfit = template.medium.respond(template.layers(starts), template.mirrored).misfit
    rate = -1 if template.medium.positive else 1
    parameters = starts.copy()
    parameters[:, 0] += rate * np.nan_to_num(np.average(misfit, axis=1, weights=std**-2))
    return parameters


def _descend(objective: _Objective, fits: _Fits) -> tuple[_Fits, int]:
    """Return the fits that survive, and the number of steps."""
    damping, kept = np.full(fits.cost.size, 1e-3), np.isfinite(fits.cost)
    going, steps = kept.copy(), 0
    while steps < _MOST_STEPS and (rows := np.flatnonzero(going)).size:
        steps += 1
        tried = objective.step(fits.select(rows), damping[rows])
        gain = fits.cost[rows] - tried.cost
        better = fits.improve(rows, tried)
        # Far above the noise, a fit that creeps will never matter.
        least_gain = _NO_GAIN * np.maximum(1, 10 * fits.cost[rows] / objective.std.size - 100)
        going[rows] = ~(np.abs(gain) < least_gain) | (damping[rows] > 1e-5) & better
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.1, 10), _LEAST_DAMPING)
        if steps in _SURVIVORS:
            ranking = np.argsort(np.where(kept, fits.cost, np.inf), kind="stable")
            kept[ranking[_SURVIVORS[steps] :]] = False
        going &= kept & (damping < 1e3)
    return fits.select(np.flatnonzero(kept)), steps


def _cut_corners(objective: _Objective, fits: _Fits) -> int:
    """Improve the near misses by undamped steps, which may go uphill. Return their number.

    Where only a product of two numbers shows clearly, as a narrow piece's width and height do, the
    valley is so narrow and bent that steps which must descend only creep along it.
    """
    near = np.abs(fits.misfit).max(axis=1) < _NEAR
    rows = np.flatnonzero(near & (fits.cost > _OUT_OF_THE_RACE + 3 * objective.std.size))
    latest = fits.select(rows)
    for steps in range(_BOLD_STEPS):
        if not rows.size:
            return steps
        tried = objective.step(latest, np.full(rows.size, _LEAST_DAMPING))
        fits.improve(rows, tried)
        going = np.flatnonzero(np.isfinite(tried.cost) & ~np.isclose(tried.cost, latest.cost, 1e-3))
        rows, latest = rows[going], tried.select(going)
    return _BOLD_STEPS
