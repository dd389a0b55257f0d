"""The direct fit: minimise Σ_k (w_k log κ_k(a)λ_k)² + (weight·|La|)², where |La|² ≈ ∫ρ′².

Its basin is far wider than that of the traces, so it is also their default start. From a constant,
plain steps find a mild density. A strong one can draw them into a false minimum, or to a second
density with the same first eigenvalues. Such a case starts again under a smoothness penalty that
fades away, and if that fails too, under one on the slope of log ρ.
"""

import functools

import numpy as np

from study.arrays import Array, Integers
from study.solver.extremes import density_ranges
from study.solver.gauss_newton import Descent, Objective
from study.solver.model import Problem

_MILD_CONTRAST = 3.0
_PLAIN_STEPS = 8
_CLOSE = 1e-3
_FADING_WEIGHTS = (2e-2, 7e-3, 2e-3, 7e-4, 2e-4, 2e-5)
_STEPS_PER_WEIGHT = 8


def eigenvalue_residual(
    problem: Problem, penalty: Array | None = None, weights: Array | None = None
) -> Objective:
    """Return the objective. `penalty` is each case's weight on the roughness."""
    operator, count = problem.operator, problem.data.shape[1]
    used = problem.weights if weights is None else weights
    roughness = np.empty((problem.basis.size, 0)) if penalty is None else problem.basis.roughness.T

    def objective(coefficients: Array, cases: Integers) -> Array:
        values, gradients = operator.linearize(coefficients)
        system = np.empty((cases.size, len(roughness) + 1, count + roughness.shape[1]))
        own = used[cases]
        np.multiply(gradients, (own / values)[:, None], out=system[:, :-1, :count])
        np.multiply(own, np.log(values * problem.data[cases]), out=system[:, -1, :count])
        if penalty is not None:
            system[:, :-1, count:] = roughness
            system[:, -1:, count:] = coefficients[:, None] @ roughness
            system[:, :, count:] *= penalty[cases, None, None]
        return system

    return objective


def approach(problem: Problem, tolerance: float) -> Array:
    """Return coefficients that nearly fit the eigenvalues, from no first guess."""
    # Newton's error is the square of its step, so the last step is taken on trust.
    last_step = np.sqrt(tolerance) / 10

    def attempt(part: Problem, start: Array, most: int) -> tuple[Descent, Array]:
        objective = eigenvalue_residual(part, weights=np.ones(part.data.shape))
        descent = part.descend(objective, start, last_step, most)
        low, high = density_ranges(problem.basis.on_grid, descent.ahead)
        return descent, low / high

    coarse = problem.coarse()
    best, evenness = attempt(coarse, _first_order(coarse), _PLAIN_STEPS)
    coefficients, cost = best.ahead, np.full(len(evenness), np.inf)
    left = np.flatnonzero(~(best.at_minimum & (evenness > 1 / _MILD_CONTRAST)))
    for lead in (fade, _fade_logarithm):
        if not left.size:
            break
        part = problem.select(left)
        descent, evenness = attempt(part, lead(part.coarse()), 50)
        problem.steps[left] = part.steps
        # Any positive density is a better start than one that is not.
        score = descent.cost + 1e3 * (evenness <= 0)
        better = ~(score >= cost[left])
        coefficients[left[better]], cost[left[better]] = descent.ahead[better], score[better]
        left = left[~(score < _CLOSE**2)]
    return coefficients


def _first_order(problem: Problem) -> Array:
    """Take the step from the uniform string, whose Jacobian is the same for every case."""
    values, gradients = problem.operator.linearize(problem.basis.constant[None])
    inverse = np.linalg.pinv(gradients[0] / values, rcond=1e-6)
    guess = problem.basis.constant - (np.log(values * problem.data)[:, None] @ inverse)[:, 0]
    positive = density_ranges(problem.basis.on_grid, guess)[0] > 0
    return np.where(positive[:, None], guess, problem.basis.constant)


def fade(problem: Problem, floor: float = 0) -> Array:
    """Follow the penalised fit from a constant as the weight falls, while it is above `floor`."""
    coefficients = problem.uniform()
    for weight in (weight for weight in _FADING_WEIGHTS if weight > floor):
        penalty = np.full(len(coefficients), weight)
        objective = eigenvalue_residual(problem, penalty, np.ones(problem.data.shape))
        coefficients = problem.descend(objective, coefficients, 1e-3, _STEPS_PER_WEIGHT).ahead
    return coefficients


def _fade_logarithm(problem: Problem) -> Array:
    """Fade a penalty on the slope of log ρ, which no step can follow to a negative density."""
    grid = problem.basis.grid
    x = grid[:: max(1, grid.size // (8 * problem.basis.size))]
    functions, spacing = problem.basis(x).T, np.sqrt(np.diff(x))
    misfit = eigenvalue_residual(problem, weights=np.ones(problem.data.shape))

    def objective(weight: float, coefficients: Array, cases: Integers) -> Array:
        density = coefficients[:, None] @ functions
        logs = np.concatenate([functions / density, np.log(density)], axis=1)
        return np.concatenate(
            [misfit(coefficients, cases), weight * np.diff(logs) / spacing], axis=2
        )

    coefficients = problem.uniform()
    for weight in (0.3, 0.1, *_FADING_WEIGHTS):
        penalized = functools.partial(objective, weight)
        coefficients = problem.descend(
            penalized, coefficients, 1e-3, _STEPS_PER_WEIGHT
        ).coefficients
    return coefficients
