"""A first guess of a potential, from the direct fit.

From a constant, plain steps find most potentials. A case that they leave unexplained starts again
under a smoothness penalty that fades away, and if that fails too, with one term more at a time.
Each of those two finds potentials that the other misses.
"""

import numpy as np

from study.arrays import Array, Mask
from study.solver.continuation import fit_term_by_term, fit_under_fading_penalty
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.gauss_newton import Minimization
from study.solver.model import Model

_PLAIN_STEPS = 10
_RESTARTED_STEPS = 50
_CLOSE = 1e-4


def first_guess(model: Model, tolerance: float) -> Array:
    """Return coefficients that nearly fit the eigenvalues."""
    # Newton's error is the square of its step, so the last step is taken on trust.
    last_step = np.sqrt(tolerance) / 10

    def attempt(part: Model, start: Array, most: int) -> Minimization:
        objective = eigenvalue_residual(part, weights=np.ones(part.data.shape))
        return part.minimize(objective, start, last_step, most)

    best = attempt(model.coarse(), model.constant_profile(), _PLAIN_STEPS)
    coefficients, cost = best.after_last_step, best.cost
    left = np.flatnonzero(~best.at_minimum)
    for restart in (fit_under_fading_penalty, fit_term_by_term):
        if not left.size:
            break
        part = model.select(left)
        fitted = attempt(part, restart(part.coarse()), _RESTARTED_STEPS)
        model.steps[left] = part.steps
        better = fitted.cost < cost[left]
        coefficients[left[better]] = fitted.after_last_step[better]
        cost[left[better]] = fitted.cost[better]
        left = left[~(fitted.at_minimum & _is_close(part, fitted.cost))]
    return coefficients


def _is_close(model: Model, cost: Array) -> Mask:
    return np.sqrt(cost) < _CLOSE * np.ravel(model.misfit_unit)
