"""A first guess of a potential, from the direct fit.

From a constant, plain steps find most potentials. A case in which they do not settle starts again
with the fit of the gaps.
"""

import numpy as np

from study.arrays import Array
from study.equations.potential.gaps import fit_gaps
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.gauss_newton import Minimization
from study.solver.labelled import LabelledModel

_PLAIN_STEPS = 10
_RESTARTED_STEPS = 50


def first_guess(model: LabelledModel, tolerance: float) -> Array:
    """Return coefficients that nearly fit the eigenvalues."""
    # Newton's error is the square of its step, so the last step is taken on trust.
    last_step = np.sqrt(tolerance) / 10

    def attempt(part: LabelledModel, start: Array, most: int) -> Minimization:
        objective = eigenvalue_residual(part, weights=np.ones(part.data.shape))
        return part.minimize(objective, start, last_step, most)

    plain = attempt(model.coarse(), model.constant_profile(), _PLAIN_STEPS)
    coefficients, left = plain.after_last_step, np.flatnonzero(~plain.at_minimum)
    if left.size:
        part = model.select(left)
        coefficients[left] = attempt(
            part, fit_gaps(part.coarse()), _RESTARTED_STEPS
        ).after_last_step
        model.steps[left] = part.steps
    return coefficients
