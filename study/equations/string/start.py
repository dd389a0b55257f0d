"""A first guess of a density, from the direct fit.

From a constant, plain steps find a mild density. A strong one can draw them into a false minimum,
or to a second density with the same first eigenvalues. Such a case starts again under a smoothness
penalty that fades away, and if that fails too, under one on the slope of log ρ.
"""

import functools

import numpy as np

from study.arrays import Array, Integers
from study.equations.string.operator import string_blocks
from study.profiles.bases import Basis
from study.settings.modes import Modes
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.extremes import value_ranges
from study.solver.fading_penalty import FADING_WEIGHTS, STEPS_PER_WEIGHT, fit_under_fading_penalty
from study.solver.gauss_newton import Minimization
from study.solver.labelled import LabelledModel
from study.solver.operator import Operator

_MILD_CONTRAST = 3.0
_PLAIN_STEPS = 8
_CLOSE = 1e-3


def first_guess(model: LabelledModel, tolerance: float) -> Array:
    """Return coefficients that nearly fit the eigenvalues, from no first guess."""
    # Newton's error is the square of its step, so the last step is taken on trust.
    last_step = np.sqrt(tolerance) / 10

    def attempt(part: LabelledModel, start: Array, most: int) -> tuple[Minimization, Array]:
        objective = eigenvalue_residual(part, weights=np.ones(part.data.shape))
        fitted = part.minimize(objective, start, last_step, most)
        low, high = value_ranges(model.basis.on_grid, fitted.after_last_step)
        return fitted, low / high

    coarse = model.coarse()
    best, evenness = attempt(coarse, _first_order(coarse), _PLAIN_STEPS)
    coefficients, cost = best.after_last_step, np.full(len(evenness), np.inf)
    left = np.flatnonzero(~(best.at_minimum & (evenness > 1 / _MILD_CONTRAST)))
    for restart in (fit_under_fading_penalty, _fit_under_fading_log_penalty):
        if not left.size:
            break
        part = model.select(left)
        fitted, evenness = attempt(part, restart(part.coarse()), 50)
        model.steps[left] = part.steps
        # Any positive density is a better start than one that is not.
        score = fitted.cost + 1e3 * (evenness <= 0)
        better = ~(score >= cost[left])
        coefficients[left[better]], cost[left[better]] = (
            fitted.after_last_step[better],
            score[better],
        )
        left = left[~(score < _CLOSE**2)]
    return coefficients


def _first_order(model: LabelledModel) -> Array:
    """Take the step from the uniform string, whose Jacobian is the same for every case."""
    settings = model.settings
    values, inverse = _uniform_string(
        model.basis,
        settings.boundary,
        settings.matrix_size,
        model.modes,
        model.constants["stiffness"],
    )
    guess = model.basis.constant - (np.log(values * model.data)[:, None] @ inverse)[:, 0]
    positive = value_ranges(model.basis.on_grid, guess)[0] > 0
    return np.where(positive[:, None], guess, model.basis.constant)


@functools.lru_cache(maxsize=32)
def _uniform_string(
    basis: Basis, boundary: str, size: int, modes: Modes, stiffness: float
) -> tuple[Array, Array]:
    """Return its κ, and the pseudo-inverse of the Jacobian of log κ."""
    operator = Operator(string_blocks(basis, boundary, size, stiffness), modes)
    values, gradients = operator.linearize(basis.constant[None])
    return values, np.linalg.pinv(gradients[0] / values, rcond=1e-6)


def _fit_under_fading_log_penalty(model: LabelledModel) -> Array:
    """Fade a penalty on the slope of log ρ, which no step can follow to a negative density."""
    grid = model.basis.grid
    x = grid[:: max(1, grid.size // (8 * model.basis.size))]
    functions, spacing = model.basis(x).T, np.sqrt(np.diff(x))
    misfit = eigenvalue_residual(model, weights=np.ones(model.data.shape))

    def objective(weight: float, coefficients: Array, cases: Integers) -> Array:
        density = coefficients[:, None] @ functions
        logs = np.concatenate([functions / density, np.log(density)], axis=1)
        return np.concatenate(
            [misfit(coefficients, cases), weight * np.diff(logs) / spacing], axis=2
        )

    coefficients = model.constant_profile()
    for weight in (0.3, 0.1, *FADING_WEIGHTS):
        penalized = functools.partial(objective, weight)
        coefficients = model.minimize(penalized, coefficients, 1e-3, STEPS_PER_WEIGHT).coefficients
    return coefficients
