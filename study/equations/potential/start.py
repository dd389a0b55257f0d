"""A first guess of a potential, from the direct fit.

From a constant, plain steps find most potentials. A case that they leave unexplained starts again
with the fit of the gaps, and if that fails too, with one term more at a time.
"""

import numpy as np

from study.arrays import Array
from study.equations.potential.free import apparent_size, offsets
from study.equations.potential.gaps import fit_gaps
from study.solver.continuation import fit_term_by_term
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
    coefficients, cost = best.after_last_step, np.full(len(model.data), np.inf)
    left = np.flatnonzero(~best.at_minimum)
    for restart in (lambda part: fit_gaps(part, _sizes(part)), fit_term_by_term):
        if not left.size:
            break
        part = model.select(left)
        fitted = attempt(part, restart(part.coarse()), _RESTARTED_STEPS)
        model.steps[left] = part.steps
        better = fitted.cost < cost[left]
        coefficients[left[better]] = fitted.after_last_step[better]
        cost[left[better]] = fitted.cost[better]
        left = left[~(fitted.at_minimum & (np.sqrt(fitted.cost) < _CLOSE * _sizes(part)))]
    return coefficients


def _sizes(model: Model) -> Array:
    return apparent_size(offsets(model.settings.boundary, model.modes, model.data))
