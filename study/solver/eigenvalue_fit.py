"""The direct fit: minimise Σ_k (w_k log κ_k(a)λ_k)² + (weight·|La|)², where |La|² ≈ ∫ρ′².

Its basin is far wider than that of the traces, so it is also their default start. From a constant,
plain steps find a mild density. A strong one can draw them into a false minimum, or to a second
density with the same first eigenvalues. Such a case starts again under a smoothness penalty that
fades away, and if that fails too, under one on the slope of log ρ.
"""

import functools

import numpy as np

from study.arrays import Array, Integers
from study.solver.extremes import value_ranges
from study.solver.gauss_newton import Minimization, Objective
from study.solver.model import Model

_MILD_CONTRAST = 3.0
_PLAIN_STEPS = 8
_CLOSE = 1e-3
_FADING_WEIGHTS = (2e-2, 7e-3, 2e-3, 7e-4, 2e-4, 2e-5)
_STEPS_PER_WEIGHT = 8


def eigenvalue_residual(
    model: Model, penalty: Array | None = None, weights: Array | None = None
) -> Objective:
    """Return the objective. `penalty` is each case's weight on the roughness."""
    operator, count = model.operator, model.data.shape[1]
    used = model.weights if weights is None else weights
    roughness = np.empty((model.basis.size, 0)) if penalty is None else model.basis.roughness.T

    def objective(coefficients: Array, cases: Integers) -> Array:
        values, gradients = operator.linearize(coefficients)
        system = np.empty((cases.size, len(roughness) + 1, count + roughness.shape[1]))
        own = used[cases]
        np.multiply(gradients, (own / values)[:, None], out=system[:, :-1, :count])
        np.multiply(own, np.log(values * model.data[cases]), out=system[:, -1, :count])
        if penalty is not None:
            system[:, :-1, count:] = roughness
            system[:, -1:, count:] = coefficients[:, None] @ roughness
            system[:, :, count:] *= penalty[cases, None, None]
        return system

    return objective


def first_guess(model: Model, tolerance: float) -> Array:
    """Return coefficients that nearly fit the eigenvalues, from no first guess."""
    # Newton's error is the square of its step, so the last step is taken on trust.
    last_step = np.sqrt(tolerance) / 10

    def attempt(part: Model, start: Array, most: int) -> tuple[Minimization, Array]:
        objective = eigenvalue_residual(part, weights=np.ones(part.data.shape))
        descent = part.minimize(objective, start, last_step, most)
        low, high = value_ranges(model.basis.on_grid, descent.after_last_step)
        return descent, low / high

    coarse = model.coarse()
    best, evenness = attempt(coarse, _first_order(coarse), _PLAIN_STEPS)
    coefficients, cost = best.after_last_step, np.full(len(evenness), np.inf)
    left = np.flatnonzero(~(best.at_minimum & (evenness > 1 / _MILD_CONTRAST)))
    for lead in (fit_under_fading_penalty, _fade_logarithm):
        if not left.size:
            break
        part = model.select(left)
        descent, evenness = attempt(part, lead(part.coarse()), 50)
        model.steps[left] = part.steps
        # Any positive density is a better start than one that is not.
        score = descent.cost + 1e3 * (evenness <= 0)
        better = ~(score >= cost[left])
        coefficients[left[better]], cost[left[better]] = (
            descent.after_last_step[better],
            score[better],
        )
        left = left[~(score < _CLOSE**2)]
    return coefficients


def _first_order(model: Model) -> Array:
    """Take the step from the uniform string, whose Jacobian is the same for every case."""
    values, gradients = model.operator.linearize(model.basis.constant[None])
    inverse = np.linalg.pinv(gradients[0] / values, rcond=1e-6)
    guess = model.basis.constant - (np.log(values * model.data)[:, None] @ inverse)[:, 0]
    positive = value_ranges(model.basis.on_grid, guess)[0] > 0
    return np.where(positive[:, None], guess, model.basis.constant)


def fit_under_fading_penalty(model: Model, floor: float = 0) -> Array:
    """Follow the penalised fit from a constant as the weight falls, while it is above `floor`."""
    coefficients = model.uniform()
    for weight in (weight for weight in _FADING_WEIGHTS if weight > floor):
        penalty = np.full(len(coefficients), weight)
        objective = eigenvalue_residual(model, penalty, np.ones(model.data.shape))
        coefficients = model.minimize(
            objective, coefficients, 1e-3, _STEPS_PER_WEIGHT
        ).after_last_step
    return coefficients


def _fade_logarithm(model: Model) -> Array:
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

    coefficients = model.uniform()
    for weight in (0.3, 0.1, *_FADING_WEIGHTS):
        penalized = functools.partial(objective, weight)
        coefficients = model.minimize(penalized, coefficients, 1e-3, _STEPS_PER_WEIGHT).coefficients
    return coefficients
