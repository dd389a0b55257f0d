"""The direct fit: minimise Σ_k (w_k r_k)² + (weight·|La|)².

r_k is the model's misfit of eigenvalue k, and |La|² the integral of the profile's squared slope.
Its basin is far wider than that of the traces, so it is also their default start.
"""

import numpy as np

from study.arrays import Array, Integers
from study.solver.gauss_newton import Objective
from study.solver.model import Model


def eigenvalue_residual(
    model: Model, penalty: Array | None = None, weights: Array | None = None
) -> Objective:
    """Return the objective. `penalty` is each case's weight on the roughness."""
    count = model.data.shape[1]
    used = model.weights if weights is None else weights
    roughness = np.empty((model.basis.size, 0)) if penalty is None else model.basis.roughness.T

    def objective(coefficients: Array, cases: Integers) -> Array:
        system = np.empty((cases.size, len(roughness) + 1, count + roughness.shape[1]))
        model.fill_misfits(coefficients, cases, used[cases], system[:, :, :count])
        if penalty is not None:
            system[:, :-1, count:] = roughness
            system[:, -1:, count:] = coefficients[:, None] @ roughness
            system[:, :, count:] *= penalty[cases, None, None]
        return system

    return objective
